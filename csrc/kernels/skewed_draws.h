/* Draws of a skewed t by Bailey's polar method, from n of each of its random numbers:
 *   out = scale sqrt(expm1(2 tail exponential) / tail) cosine (skew + side),
 * where the side is -1 if the uniform is below (1 - skew) / 2, and otherwise 1. 0 < tail <= 1/2.
 * O(n) time. Python twin: twins.linear_factor.skewed_draws. */
CS_KERNEL(void, skewed_draws, (const double *exponentials, const double *cosines, const double *uniforms, int64_t n, double tail, double skew, double scale, double *out))
