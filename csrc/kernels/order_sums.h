/* Weighted sums of the order statistics of every leading block.
 *   x        in   n values
 *   weights  in   count x n
 *   sums     out  n x count; sums[b - 1][f] is the sum over r < b of weights[f][r] times the r-th smallest of x[0, b)
 * O(count n^2) time. Python twin: twins.changes.order_sums. */
CS_KERNEL(int, order_sums, (const double *x, int64_t n, const double *weights, int64_t count, double *sums))
