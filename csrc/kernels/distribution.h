/* In this file a sample is d x n, one series after another, and `points` is q x d. No value is NaN. */

/* The number of rows at or below each point in every coordinate.
 *   counts  out  q values
 * O(q n d) time. Python twin: twins.empirical.count_below. */
CS_KERNEL(void, count_below, (const double *sample, int64_t n, int64_t d, const double *points, int64_t q, double *counts))

/* The same for d = 2, by a sweep along the first coordinate with a Fenwick tree over the second.
 * O((n + q) log n) time. */
CS_KERNEL(int, count_below_2d, (const double *sample, int64_t n, const double *points, int64_t q, double *counts))

/* n times the checkerboard copula: the sum over rows of the product over c of min(1, max(0, n u_c - R_c + 1)).
 *   ranks  in   a sample of ranks R, whole or not
 *   sums   out  q values
 * O(q n d) time. Python twin: twins.empirical.checkerboard_copula. */
CS_KERNEL(void, checkerboard_sums, (const double *ranks, int64_t n, int64_t d, const double *points, int64_t q, double *sums))
