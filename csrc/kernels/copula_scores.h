/* The centred influence of each row on an empirical distribution function or copula, at each point u:
 *     1(U_i <= u) - sum over c of C'_c(u) 1(U_ic <= u_c), less its mean over the rows.
 * C'_c is the difference quotient of the empirical copula over u_c +- step, shortened at the cube's faces.
 *   sample  in   d x n values U
 *   points  in   q x d
 *   step    in   0 leaves the derivatives out, for a distribution function
 *   scores  out  q rows of n values, `stride` values apart
 * O(q n d) time. Python twin: twins.changes.copula_scores. */
CS_KERNEL(int, copula_scores, (const double *sample, int64_t n, int64_t d, const double *points, int64_t q, double step, double *scores, int64_t stride))
