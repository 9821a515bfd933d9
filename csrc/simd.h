/* A vector of LANES doubles, as wide as the instruction set being compiled. Loads and stores need no alignment.
 *   v_fma(a, b, c)        a b + c, rounded once where the processor can
 *   v_if_le(a, b, value)  value where a <= b, else 0
 *   v_bits_ge(a, b)       bit i set where a[i] >= b[i]
 *   v_min(a, b), v_max    b where either is NaN
 * One of SIMD_X86 and SIMD_NEON is defined, or neither on a processor that gets plain doubles. */
#ifndef CS_SIMD_H
#define CS_SIMD_H

#include <math.h>
#include <stdint.h>

#if defined(__AVX512F__)

#include <immintrin.h>
#define LANES 8
#define V_OP(name) _mm512_##name##_pd
typedef __m512d vec;
static inline vec v_fma(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
static inline vec v_if_le(vec a, vec b, vec value) { return _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, b, _CMP_LE_OQ), value); }
static inline unsigned v_bits_ge(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ); }

#elif defined(__AVX2__)

#include <immintrin.h>
#define LANES 4
#define V_OP(name) _mm256_##name##_pd
typedef __m256d vec;
static inline vec v_fma(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
static inline vec v_if_le(vec a, vec b, vec value) { return _mm256_and_pd(_mm256_cmp_pd(a, b, _CMP_LE_OQ), value); }
static inline unsigned v_bits_ge(vec a, vec b) { return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GE_OQ)); }

#elif defined(__SSE2__) || defined(_M_X64)

#include <emmintrin.h>
#define LANES 2
#define V_OP(name) _mm_##name##_pd
typedef __m128d vec;
static inline vec v_fma(vec a, vec b, vec c) { return _mm_add_pd(_mm_mul_pd(a, b), c); }
static inline vec v_if_le(vec a, vec b, vec value) { return _mm_and_pd(_mm_cmple_pd(a, b), value); }
static inline unsigned v_bits_ge(vec a, vec b) { return (unsigned)_mm_movemask_pd(_mm_cmpge_pd(a, b)); }

#endif

#ifdef V_OP

#define SIMD_X86
static inline vec v_load(const double *from) { return V_OP(loadu)(from); }
static inline void v_store(double *to, vec a) { V_OP(storeu)(to, a); }
static inline vec v_set(double a) { return V_OP(set1)(a); }
static inline vec v_add(vec a, vec b) { return V_OP(add)(a, b); }
static inline vec v_sub(vec a, vec b) { return V_OP(sub)(a, b); }
static inline vec v_mul(vec a, vec b) { return V_OP(mul)(a, b); }
static inline vec v_min(vec a, vec b) { return V_OP(min)(a, b); }
static inline vec v_max(vec a, vec b) { return V_OP(max)(a, b); }
static inline vec v_sqrt(vec a) { return V_OP(sqrt)(a); }
static inline vec v_abs(vec a) { return V_OP(andnot)(v_set(-0.0), a); }

#elif (defined(__aarch64__) && defined(__ARM_NEON)) || defined(_M_ARM64)

#include <arm_neon.h>
#define SIMD_NEON
#define LANES 2
typedef float64x2_t vec;
static inline vec v_fma(vec a, vec b, vec c) { return vfmaq_f64(c, a, b); }
static inline vec v_if_le(vec a, vec b, vec value)
{
    return vreinterpretq_f64_u64(vandq_u64(vcleq_f64(a, b), vreinterpretq_u64_f64(value)));
}
static inline unsigned v_bits_ge(vec a, vec b)
{
    static const uint64_t bits[LANES] = {1, 2};
    return (unsigned)vaddvq_u64(vandq_u64(vcgeq_f64(a, b), vld1q_u64(bits)));
}
static inline vec v_load(const double *from) { return vld1q_f64(from); }
static inline void v_store(double *to, vec a) { vst1q_f64(to, a); }
static inline vec v_set(double a) { return vdupq_n_f64(a); }
static inline vec v_add(vec a, vec b) { return vaddq_f64(a, b); }
static inline vec v_sub(vec a, vec b) { return vsubq_f64(a, b); }
static inline vec v_mul(vec a, vec b) { return vmulq_f64(a, b); }
/* Neither of Arm's own minima treats NaN as the other processors do. */
static inline vec v_min(vec a, vec b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
static inline vec v_max(vec a, vec b) { return vbslq_f64(vcgtq_f64(a, b), a, b); }
static inline vec v_sqrt(vec a) { return vsqrtq_f64(a); }
static inline vec v_abs(vec a) { return vabsq_f64(a); }

#else /* Any other processor: plain doubles, which the compiler is free to vectorise. */

#define LANES 1
typedef double vec;
static inline vec v_fma(vec a, vec b, vec c) { return a * b + c; }
static inline vec v_if_le(vec a, vec b, vec value) { return a <= b ? value : 0.0; }
static inline unsigned v_bits_ge(vec a, vec b) { return a >= b; }
static inline vec v_load(const double *from) { return *from; }
static inline void v_store(double *to, vec a) { *to = a; }
static inline vec v_set(double a) { return a; }
static inline vec v_add(vec a, vec b) { return a + b; }
static inline vec v_sub(vec a, vec b) { return a - b; }
static inline vec v_mul(vec a, vec b) { return a * b; }
static inline vec v_min(vec a, vec b) { return a < b ? a : b; }
static inline vec v_max(vec a, vec b) { return a > b ? a : b; }
static inline vec v_sqrt(vec a) { return sqrt(a); }
static inline vec v_abs(vec a) { return fabs(a); }

#endif

#ifdef SIMD_X86
/* x86 takes a hundred cycles over each subnormal number. Between these two calls they count as zero. */
static inline unsigned flush_subnormals(void)
{
    const unsigned saved = _mm_getcsr();
    _mm_setcsr(saved | 0x8040u);
    return saved;
}
static inline void restore_subnormals(unsigned saved) { _mm_setcsr(saved); }
#else
static inline unsigned flush_subnormals(void) { return 0; }
static inline void restore_subnormals(unsigned saved) { (void)saved; }
#endif

/* max(a, |b|) for a >= 0 and no NaN */
#ifdef __AVX512DQ__
static inline vec v_max_abs(vec a, vec b) { return _mm512_range_pd(a, b, 0x0b); }
#elif defined(SIMD_NEON)
static inline vec v_max_abs(vec a, vec b) { return vmaxq_f64(a, vabsq_f64(b)); }
#else
static inline vec v_max_abs(vec a, vec b) { return v_max(a, v_abs(b)); }
#endif

static const double LANE_STEPS[8] = {0, 1, 2, 3, 4, 5, 6, 7};

#if LANES == 8
static inline double v_sum(vec a) { return _mm512_reduce_add_pd(a); }
static inline double v_largest(vec a) { return _mm512_reduce_max_pd(a); }
#else
static inline double v_sum(vec a)
{
    double lane[LANES];
    v_store(lane, a);
    for (int i = 1; i < LANES; i++) lane[0] += lane[i];
    return lane[0];
}

static inline double v_largest(vec a)
{
    double lane[LANES];
    v_store(lane, a);
    for (int i = 1; i < LANES; i++) lane[0] = lane[i] > lane[0] ? lane[i] : lane[0];
    return lane[0];
}
#endif

#endif
