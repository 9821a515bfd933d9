/* From the second row on, add to each value the result above it times its column's factor.
 *   values   in/out  n x d
 * SciPy's lfilter does the same, but importing it takes longer than most calls that need this.
 * O(n d) time. Python twin: twins.margins.decaying_sums. */
CS_KERNEL(void, decaying_sums, (double *values, int64_t n, int64_t d, const double *factors))
