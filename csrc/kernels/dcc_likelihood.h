/* The composite log-likelihood of a normal or t copula with dynamic conditional correlations; one pair to each lane.
 *   scores   in   rows of n values, one row for each series, with variance 1; NaN where a value is missing
 *   pairs    in   count x 2 rows of `scores`
 *   targets  in   each pair's long-run correlation
 *   out      out  the sum over pairs and times, its derivatives by a and b, and the number of its terms
 * A pair's matrix Q starts at its target S, and after the scores z becomes S + a (z z' - S) + b (Q - S). A time at which
 * either score is missing adds no term, and leaves Q as it is. The terms lack the constant of the t density.
 * The caller ensures a, b >= 0, a + b < 1, |S| < 1, scores under 1e8 and df >= 2.1; an infinite df is the normal copula.
 * O(n count) time, no allocation. Python twin: twins.dynamic.dcc_likelihood. */
CS_KERNEL(void, dcc_likelihood, (const double *scores, int64_t n, const int64_t *pairs, const double *targets, int64_t count, double a, double b, double df, double *out))
