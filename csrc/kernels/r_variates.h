#ifndef CS_R_VARIATES_H
#define CS_R_VARIATES_H
enum {
    CS_R_EXPONENTIAL, CS_R_GAMMA, CS_R_LOG_GAMMA, CS_R_STUDENT, CS_R_BETA, CS_R_STABLE, CS_R_LOGARITHMIC, CS_R_FISHER,
    CS_R_POISSON, CS_R_GEOMETRIC, CS_R_NEGATIVE_BINOMIAL, CS_R_BINOMIAL, CS_R_MIXED_GEOMETRIC, CS_R_SIBUYA_SUM,
    CS_R_FRANK_CHILD, CS_R_TILTED_SUM, CS_R_DOUBLE_REJECTION
};
#endif

/* In this file `state` is that of twister_words, and every value is finished before the next begins, as in R.
 * Python twin of all: twins.r_stream.Stream. */

/* Standard variates. Value i has the parameters a[i * stride] and b[i * stride], which the caller has checked.
 *   exponential  no parameter      Ahrens and Dieter (1972), SA
 *   gamma        shape a           Ahrens and Dieter (1974), GS, and (1982), GD
 *   log gamma    the logarithm of the same value, which does not underflow when a is small
 *   student      a degrees of freedom, perhaps infinite
 *   beta         shapes a and b    Cheng (1978), BB and BC
 *   stable       index a <= 1      Kanter (1975); the value is the logarithm of a positive stable variable
 *   logarithmic  p = 1 - e^-a      Kemp (1981); e^-a must not underflow
 *   fisher       a and b degrees of freedom, perhaps infinite
 *   poisson      mean a            Ahrens and Dieter (1982), PD
 *   geometric    mean a            a Poisson count whose mean is exponential
 *   negative binomial              the same for a gamma mean, of shape a and scale b
 *   binomial     size a, chance b  Kachitvichyanukul and Schmeiser (1988), BTPE; a > 0 and 0 < b < 1
 *   mixed geometric                the logarithmic law by Kemp's method for a large a, whatever a is
 * The others give the logarithm of a child's frailty, where a is that of its parent's (Hofert 2011):
 *   sibuya sum        Joe's, with the index b; a = 0 gives a single Sibuya value
 *   frank child       Frank's, from the parameter b to c
 *   tilted sum        Clayton's, with the index b < 1, in time that grows with e^a
 *   double rejection  the same law in bounded time, by Devroye (2009) */
CS_KERNEL(void, r_variates, (uint32_t *state, int law, const double *a, const double *b, double c, int64_t stride, int64_t n, double *out))

/* R's sample.int(n, size, replace), counted from 0, by rejection. Without replacement size <= n. */
CS_KERNEL(int, r_indices, (uint32_t *state, int64_t n, int replace, int64_t size, int64_t *out))

/* The same with the probabilities p, which add to 1. Without replacement, at least `size` of them are positive. */
CS_KERNEL(int, r_weighted_indices, (uint32_t *state, const double *p, int64_t n, int replace, int64_t size, int64_t *out))

/* `count` orders of 1..n, as copula's tests of independence make them. Each takes n uniforms.
 *   out  count x n */
CS_KERNEL(void, r_shuffles, (uint32_t *state, int64_t count, int64_t n, double *out))
