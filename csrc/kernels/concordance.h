/* Each row's share of Kendall's tau: the sum over all rows l of sgn(x_i - x_l) sgn(y_i - y_l).
 *   x, y    in   n average ranks each; n < 2^31
 *   shares  out  n values
 * A sweep along x with a tree of counts over y: O(n log n) time. Python twin: twins.copulas.concordance. */
CS_KERNEL(int, concordance, (const double *x, const double *y, int64_t n, double *shares))
