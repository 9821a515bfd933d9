/* The empirical beta copula's sum over rows of the product over c of P(Binomial(n, u_c) >= R_c).
 *   ranks   in   rows x d whole ranks R in [1, n]
 *   points  in   q x d values u in [0, 1]
 *   sums    out  q values
 * O(q (n + rows) d) time. Terms below 1e-308 count as zero. Python twin: twins.empirical.beta_copula. */
CS_KERNEL(int, beta_sums, (const int64_t *ranks, int64_t rows, int64_t d, int64_t n, const double *points, int64_t q, double *sums))

/* Draws from the empirical beta copula: a row at random, then a Beta(R, n + 1 - R) variate for each of its ranks.
 *   ranks    in   n x d ranks R in [1, n], whole or not
 *   uniform  in   returns the next value in [0, 1) of the stream `state`
 *   draws    out  count x d values
 * Python twin: twins.empirical.beta_draws. */
CS_KERNEL(void, beta_draws, (const double *ranks, int64_t n, int64_t d, double (*uniform)(void *), void *state, int64_t count, double *draws))
