/* The quantiles at (i + 1/2) / count of a normal kernel density estimate.
 *   ordered    in   n increasing values, some of them near `centre`
 *   quantiles  out  `count` values
 * The values are put in cells of a sixteenth of the bandwidth, counted from `centre`, and the kernel reaches 5 bandwidths.
 * Values more than 122 bandwidths from the centre lie alone, and are left unsmoothed.
 * O(n + count) time. Python twin: twins.linear_factor.smoothed_quantiles. */
CS_KERNEL(int, smoothed_quantiles, (const double *ordered, int64_t n, double centre, double bandwidth, int64_t count, double *quantiles))
