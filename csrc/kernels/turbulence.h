/* The size of recent moves over their usual size, for n more rows of d series. NaN marks a missing value.
 *
 * Each absolute deviation is divided by its series' mean over the `span` rows before, and capped at `cap`. The mean
 * of these over the series is smoothed, with the weight `smoothing` on the latest, and divided by the median of the
 * last `span` smoothed values. A mean or a median needs `least` values.
 *   deviations  in      n x d
 *   seen        in      the number of earlier rows
 *   memory      in/out  (span + 2) x (d + 2), zero at first
 *   ratios      out     n
 * O(d + span) time for each row. Python twin: twins.margins.turbulence. */
CS_KERNEL(void, turbulence,
          (const double *deviations, int64_t n, int64_t d, int64_t seen, int64_t span, int64_t least, double cap,
           double smoothing, double *memory, double *ratios))
