/* Steps and bends on top of a background that wanders, by generalised least squares through a Kalman filter.
 *   series  in  3 x n: the values y, their weights w (0 for a gap), and the local scale g of the background's variance
 *   model   in  phi, psi and size
 * y(t) = terms + x(t) + e(t), where Var e(t) = 1 / w(t), x(t) = phi x(t - 1) + v(t) and v(t) = psi v(t - 1) + a shock.
 * The shock's variance is g(t) times that which gives x the variance `size`, and x starts with the variance g(0) size.
 * Term k < n is a step: 1 from t = k on. Term n + k is a bend: t - k + 1/2 from t = k on. So term 0 is a constant and
 * term n a straight line. `given` has the terms that are always fitted, and starts with the constant.
 * With C the covariance of x + e, S the generalised sum of squared residuals and m the number of values, the cost is
 *   (m - 1) log S + log det C + sum of log w + log(1' C^-1 1),
 * which is minus twice the restricted log-likelihood up to a constant. S counts as at least 1e-12 of the sum of
 * w y^2. Both kernels return -1 without memory. Python twin: twins.margins.background. */

/* For each of the models, add the term that lowers cost + price most, and again, while one gains half its price.
 *   prices  in   of a step, of a bend and of the line, infinite to bar them; and a rebate for the first term
 *   costs   out  for each model, the least cost + prices along the way
 *   terms   out  count x most: the terms that were added up to there, and then -1
 * O(count n most^2) time at worst, and O(count n) where no term is found. */
CS_KERNEL(int, search_backgrounds, (const double *series, int64_t n, const double *models, int64_t count,
                                    const int64_t *given, int64_t n_given, const double *prices, int64_t most,
                                    double *costs, int64_t *terms))

/* out  5 x n: the whitened residuals; each term's score (steps, then bends); and those scores' variances. Adding a term
 * lowers S by score^2 / variance, and its coefficient is score / variance. A term that the given ones span has variance 0. */
CS_KERNEL(int, background_scores, (const double *series, int64_t n, const double *model, const int64_t *given,
                                   int64_t n_given, double *out))
