#ifndef CS_MULTISCALE_H
#define CS_MULTISCALE_H
/* The stages of the multiscale monitor: scores of each series, scores of pairs, their sums, and the scan of windows.
 * NaN marks a missing value throughout. Counts are 32-bit, so a series may have 2^31 - 1 values. */
enum {
    CS_SCORE_STEPS = 1024, /* see sequential_ranks.h */
    CS_ERROR_BINS = 64,
    CS_MOST_LAGS = 6,
    CS_MOST_CYCLES = 3,
    CS_MOST_WAVES = 12,
    CS_MEMORIES = 2,
    CS_SIZES = 4,
    CS_MOST_TERMS = 2 + 4 * CS_MOST_WAVES + CS_MOST_LAGS + CS_MEMORIES + CS_MOST_CYCLES + 1 + CS_SIZES,
    CS_PAIR_ROWS = 8,
    CS_PAIR_COUNTS = 98, /* the bins of blocks with 2 to CS_PAIR_ROWS common rows, and one more for each size */
    CS_SCAN_LEVELS = 30,
    CS_SCAN_WINDOWS = 5 /* of 3 to 7 steps */
};

/* A model of one series that goes on learning. At the time t,
 *     y = b0 + b1 t + waves . c + u,   u = lags . phi + memories . psi + e,
 *     var e = exp(waves . g) (h0 + sizes . a),
 * where the waves are cosines and sines of multiples of omega t for each cycle, the memories are moving averages of u,
 * and the sizes are moving averages of the squared errors. `theta` is (b0, b1, c, phi, psi, omega, g, h0, a), less the
 * parts that the model lacks.
 *
 * Each error is ranked among the earlier ones, which gives a score of its level and one of its spread. Regressing these
 * on the gradients of the mean and of the log variance gives a Gauss-Newton step, which is taken whenever the values
 * have grown by a 64th. So the scores are close to recursive residuals: sums of them need no allowance for the error
 * of the estimates. */
typedef struct {
    int trend, lags, memories, clusters, cycles, harmonics[CS_MOST_CYCLES];
    double plain_slope, plain_lags[2];                /* the fixed filter behind `plain` */
    double floor_top, floor_mean; /* values up to the first are tied ones, and enter the lags as the second */
    const double *level_integral, *spread_integral;   /* see sequential_ranks.h */
    double theta[CS_MOST_TERMS], prior[CS_MOST_TERMS];  /* the start, which is the prior's mean, and its precision */
    /* What a model inherits after a change: the terms of the mean that need no fitting, and counts as in `under`. */
    int known_terms;
    int32_t inherited[CS_ERROR_BINS + 1];
    /* The caller zeroes the rest. */
    int waves, at_lags, at_cycles, at_shape, at_sizes, terms;
    int64_t seen, next_step, gap;
    double steady_gain, delay, gains[2 * CS_MOST_WAVES]; /* what the autoregression makes of a line and of each wave */
    double recent[CS_MOST_LAGS + CS_MEMORIES], sizes[CS_SIZES], plain_recent[2], doubt, widening, drift;
    int32_t under[CS_ERROR_BINS + 1];
    double gradient[CS_MOST_TERMS], information[CS_MOST_TERMS * CS_MOST_TERMS], factor[CS_MOST_TERMS * CS_MOST_TERMS];
} cs_online_margin;

/* Sums of the latest scores of one feature. Level j looks every 2^j scores at the last 4 to 7 steps of 2^j, and level
 * 0 also at the last 3. Missing scores are passed over. The caller zeroes it all. */
typedef struct {
    int64_t count, epoch;
    double total, totals[CS_SCAN_LEVELS][8], held[CS_SCAN_LEVELS + 1];
    int64_t crossed_at, window; /* the first time with a ratio above 1, and that window, negative for a negative sum */
    double crossed_by;          /* that ratio, or 0 */
} cs_window_scan;
#endif

/* Fit the model to n values in `rounds` passes, and score them against each other.
 *   scores  out  4 x n: level; spread; `plain`, the value less its season under the fixed filter; and the error,
 *                less the season of its spread
 * Python twin of this and the next: twins.multiscale.margin_scores. */
CS_KERNEL(void, margin_learn,
          (cs_online_margin *model, const double *values, const double *times, int64_t n, int rounds, double *scores))

/* Score n more values and learn from them, in constant time each. */
CS_KERNEL(void, margin_advance,
          (cs_online_margin *model, const double *values, const double *times, int64_t n, double *scores))

/* For each pair of series and block of CS_PAIR_ROWS rows, rank the number of concordant pairs of rows among the earlier
 * blocks with as many common rows. With `learning`, rank these blocks among each other.
 *   values  in      d x (blocks CS_PAIR_ROWS)
 *   pairs   in      p x 2
 *   under   in/out  p x CS_PAIR_COUNTS
 *   scores  out     p x blocks
 * Python twin: twins.multiscale.pair_scores. */
CS_KERNEL(int, ranked_concordance,
          (const double *values, int64_t d, int64_t blocks, const int64_t *pairs, int64_t p, const double *integral,
           int learning, int32_t *under, double *scores))

/* Add up the k `members` among rows of n scores, and count those that are not missing. Python twin: numpy.nansum. */
CS_KERNEL(void, pooled_sums,
          (const double *scores, int64_t n, const int64_t *members, int64_t k, double *sums, double *counts))

/* Take all scores so far as zero, and clear any crossing. */
CS_KERNEL(void, window_scan_forget, (cs_window_scan *scan))

/* Take n more scores, the first at the time `first`, in constant amortised time each.
 *   weights  in      epochs x CS_SCAN_LEVELS x CS_SCAN_WINDOWS: one over the critical sum of each window
 *   ends     in      the count at which each epoch ends; the last never does
 *   ratios   in/out  raised to the largest weighted sum that any level found at its latest look
 * Python twin: twins.multiscale.window_ratios. */
CS_KERNEL(void, window_scan_advance,
          (cs_window_scan *scan, const double *scores, int64_t n, int64_t first, const double *weights,
           const int64_t *ends, int64_t epochs, double *ratios))
