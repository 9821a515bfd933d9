#ifndef CS_REGIME_COSTS_H
#define CS_REGIME_COSTS_H
enum { CS_REGIME_MOST_VARIABLES = 24 };
#endif

/* Minus twice the Gaussian log-likelihood, but for a constant, of stretches of one series.
 *   y            in   n values of about unit variance; NaN is a gap
 *   regressors   in   r x n, the first all ones
 *   lags         in   s + 1 increasing numbers, the first 0
 *   grid         in   g increasing rows, from 0 to n
 *   pairs        in   count x 2 positions in `grid`; a stretch runs from the first's row to before the second's
 *   costs        out  count values
 * The gaps are closed, and the first lags[s] values serve only as the past of others. With M(0) a value and M(k) the mean
 * of those more than lags[k - 1] and at most lags[k] before it, the contrast D(k) is M(k - 1) - M(k), centred and divided
 * by sqrt(its variance + ridge) over the whole series, and clipped at `clip`. A row's variables are the value, and every
 * D(k) and |D(k)|; r + 1 + 2 s <= CS_REGIME_MOST_VARIABLES. A stretch of m rows costs m log det(S + ridge I), with S the
 * mean outer product of the variables' residuals on the regressors.
 * With q = r + 1 + 2 s, O(n q^2 + count q^3) time. Python twin: twins.changes.regime_costs. */
CS_KERNEL(int, regime_costs,
          (const double *y, int64_t n, const double *regressors, int64_t r, const int64_t *lags, int64_t s, double ridge,
           double clip, const int64_t *grid, int64_t g, const int64_t *pairs, int64_t count, double *costs))
