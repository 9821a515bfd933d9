#include <float.h>

#include "kernels.h"
#include "r_draws.h"

#define LN2 0.6931471805599453
#define PI 3.141592653589793

static inline uint32_t next_word(uint32_t *state)
{
    if (state[WORDS] >= WORDS) refill(state);
    return tempered(state[state[WORDS]++]);
}

static inline double next_uniform(uint32_t *state) { return uniform_of(next_word(state)); }

static inline double next_fine_uniform(uint32_t *state)
{
    const uint32_t first = next_word(state);
    return fine_uniform_of(first, next_word(state));
}

static inline double normal_quantile(double p) { return is_in_tail(p) ? tail_quantile(p) : central_quantile(p); }

static inline double next_normal(uint32_t *state) { return normal_quantile(next_fine_uniform(state)); }

static inline double next_exponential(uint32_t *state)
{
    /* u = (1 + f) / 2^(k + 1) with 0 < f <= 1. The double just below u has the exponent -(k + 1). */
    const double u = next_uniform(state);
    uint64_t bits;
    double power;
    memcpy(&bits, &u, sizeof bits);
    const uint64_t k = 1022 - ((bits - 1) >> 52);
    bits = (1024 + k) << 52;
    memcpy(&power, &bits, sizeof power);
    const double f = u * power - 1, whole = (double)(int64_t)k * LN2;
    if (f <= LN2) return whole + f;

    double least = next_uniform(state), term = LN2, sum = LN2;
    for (int m = 2; f > sum && m <= 16; m++) { /* the sum tends to 1, and 16 terms reach it in double precision */
        least = min_real(least, next_uniform(state));
        term *= LN2 / m;
        sum += term;
    }
    return whole + least * LN2;
}

static inline double next_small_gamma(uint32_t *state, double a, int as_log)
{
    const double top = 1 + a * 0.36787944117144233;
    for (;;) {
        const double y = top * next_uniform(state), e = next_exponential(state);
        if (y < 1) {
            const double logged = log(y) / a, g = exp(logged);
            if (e >= g) return as_log ? logged : g;
        } else {
            const double g = -log((top - y) / a), logged = log(g);
            if (e >= (1 - a) * logged) return as_log ? logged : g;
        }
    }
}

/* The logarithm of the ratio of the density of T to the normal one. Both series have no constant term. */
static double log_ratio(double a, double sigma, double t)
{
    static const double level[8] = {0.0002424, 0.00024511, -0.00007388, 0.00144121, 0.00801191, 0.02083148, 0.04166669, 0};
    static const double shape[8] = {0.1233795, -0.1367177, 0.1423657, -0.1662921, 0.2000062, -0.250003, 0.3333333, 0};
    const double y = t / (2 * sigma);
    return polynomial(level, 1 / a) +
           (fabs(y) <= 0.25 ? t * t / 2 * polynomial(shape, y) : t * t / 4 - sigma * t + (2 * a - 1) * log(1 + y));
}

static double next_laplace_trial(uint32_t *state, double a, double sigma)
{
    const int range = (a > 3.686) + (a > 13.022);
    const double centre[3] = {0.463 + sigma + 0.178 * (a - 0.5), 1.654 + 0.0076 * (a - 0.5), 1.77};
    const double width[3] = {1.235, 1.68 / sigma + 0.275, 0.75};
    const double height[3] = {0.195 / sigma - 0.079 + 0.16 * sigma, 0.062 / sigma + 0.024, 0.1515 / sigma};
    for (;;) {
        const double e = next_exponential(state), s = 2 * next_uniform(state) - 1;
        const double t = centre[range] + copysign(width[range] * e, s);
        if (t < -0.71874483771719) continue;
        const double q = log_ratio(a, sigma, t);
        if (q > 0 && height[range] * fabs(s) <= expm1(q) * exp(e - t * t / 2)) return t;
    }
}

static inline double next_gamma(uint32_t *state, double a)
{
    if (a < 1) return next_small_gamma(state, a, 0);
    const double sigma = sqrt(a - 0.5), p = next_fine_uniform(state);
    /* Only a negative normal is followed by a uniform. A branch on that could not be predicted, so the word is read
     * either way; a normal that is not negative passes the test whatever the word. */
    if (state[WORDS] >= WORDS) refill(state);
    const double u = uniform_of(tempered(state[state[WORDS]]));
    state[WORDS] += p < 0.5;
    double t = normal_quantile(p);
    if ((5.656854 - 12 * sigma) * u > t * t * t && !(t > -2 * sigma && log(1 - u) <= log_ratio(a, sigma, t)))
        t = next_laplace_trial(state, a, sigma);
    return (sigma + t / 2) * (sigma + t / 2);
}

static inline double next_mean_square(uint32_t *state, double df) { return df > DBL_MAX ? 1 : 2 * next_gamma(state, df / 2) / df; }

static inline double next_student(uint32_t *state, double df)
{
    const double z = next_normal(state);
    return z / sqrt(next_mean_square(state, df));
}

typedef struct {
    double first, second, a, b, rate, inverse;
    double low_limit, high_limit; /* of Cheng's tests, which reject a trial before any logarithm */
    int a_is_first;
} beta_law;

static beta_law new_beta(double first, double second)
{
    const int both_large = first > 1 && second > 1, a_is_first = both_large ? first <= second : first > second;
    const double a = a_is_first ? first : second, b = a_is_first ? second : first, gap = 1 + a - b;
    const double rate = both_large ? sqrt((2 * a * b - a - b) / (a + b - 2)) : b;
    const double low = both_large ? 1.0 : gap * (0.0138889 + 0.0416667 * b) / (a / b - 0.777778);
    return (beta_law){first, second, a, b, rate, 1 / rate, low, both_large ? 1.0 : 0.25 + b / 2 + b / (4 * gap), a_is_first};
}

static inline double next_beta(uint32_t *state, const beta_law *law)
{
    const double a = law->a, b = law->b;
    for (;;) {
        const double u = next_uniform(state), other = next_uniform(state), product = u * u * other;
        if (((u >= 0.5) & (product >= law->high_limit)) | ((u < 0.5) & ((0.5 - u) * (0.5 - u) * other >= law->low_limit)))
            continue;
        const double odds = law->inverse * log(u / (1 - u)), y = min_real(a * exp(odds), DBL_MAX);
        const double linear = (a + law->rate) * odds - 1.3862944;
        /* Bounds spare most trials their logarithms: Cheng's own, log x >= 1 - 1 / x, and log x <= 5 x - 1 - log 5. */
        if (((b <= 1) & (u >= 0.5) & (product <= 0.25)) | (a - y + linear >= 5 * product - 2.6094379) ||
            (a + b) * log((a + b) / (b + y)) + linear >= log(product))
            return (law->a_is_first ? y : b) / (b + y);
    }
}

#include "r_counts.h"
#include "r_frailties.h"

void CS(r_variates)(uint32_t *state, int law, const double *a, const double *b, double c, int64_t stride, int64_t n, double *out)
{
    beta_law beta = new_beta(2.0, 2.0);
    binomial_law binomial = new_binomial(1.0, 0.5);
    sibuya_law sibuya = new_sibuya(1.0);
    poisson_table table = {0};
    for (int64_t i = 0; i < n; i++, a += stride, b += stride) switch (law) {
        case CS_R_EXPONENTIAL: out[i] = next_exponential(state); break;
        case CS_R_GAMMA: out[i] = next_gamma(state, *a); break;
        case CS_R_LOG_GAMMA: out[i] = *a < 1 ? next_small_gamma(state, *a, 1) : log(next_gamma(state, *a)); break;
        case CS_R_STUDENT: out[i] = next_student(state, *a); break;
        case CS_R_BETA:
            if (*a != beta.first || *b != beta.second) beta = new_beta(*a, *b);
            out[i] = next_beta(state, &beta);
            break;
        case CS_R_STABLE: out[i] = next_log_stable(state, *a); break;
        case CS_R_LOGARITHMIC: out[i] = next_logarithmic(state, *a); break;
        case CS_R_FISHER:
            out[i] = next_mean_square(state, *a);
            out[i] /= next_mean_square(state, *b);
            break;
        case CS_R_POISSON: out[i] = next_poisson(state, *a, &table); break;
        case CS_R_GEOMETRIC: out[i] = next_poisson(state, next_exponential(state) * *a, &table); break;
        case CS_R_NEGATIVE_BINOMIAL: out[i] = next_poisson(state, next_gamma(state, *a) * *b, &table); break;
        case CS_R_BINOMIAL:
            if (*a != binomial.size || *b != binomial.chance) binomial = new_binomial(*a, *b);
            out[i] = next_binomial(state, &binomial);
            break;
        case CS_R_MIXED_GEOMETRIC: out[i] = next_mixed_geometric(state, *a, -expm1(-*a)); break;
        case CS_R_SIBUYA_SUM:
            if (*b != sibuya.alpha) sibuya = new_sibuya(*b);
            out[i] = next_log_sibuya_sum(state, &sibuya, *a);
            break;
        case CS_R_FRANK_CHILD:
            if (*b / c != sibuya.alpha) sibuya = new_sibuya(*b / c);
            out[i] = next_log_frank_child(state, &sibuya, *a, *b, c);
            break;
        case CS_R_TILTED_SUM: out[i] = next_log_tilted_sum(state, *a, *b); break;
        default: out[i] = next_log_double_rejection(state, *a, *b);
        }
}

/* One less than the least power of two that reaches n. */
static uint64_t mask_of(int64_t n)
{
    uint64_t mask = 0;
    while ((int64_t)mask < n - 1) mask = 2 * mask + 1;
    return mask;
}

static inline int64_t next_index(uint32_t *state, int64_t n, uint64_t mask)
{
    for (;;) {
        uint64_t index = next_word(state) >> 16;
        for (uint64_t rest = (mask + 1) >> 16; rest; rest >>= 16) index = index << 16 | next_word(state) >> 16;
        if ((int64_t)(index & mask) < n) return (int64_t)(index & mask);
    }
}

#include "r_weighted.h"

int CS(r_indices)(uint32_t *state, int64_t n, int replace, int64_t size, int64_t *out)
{
    uint64_t mask = mask_of(n);
    for (int64_t i = 0, left = n; i < size; i++, left -= !replace) {
        if ((int64_t)(mask >> 1) >= left - 1) mask >>= 1;
        out[i] = next_index(state, left, mask);
    }
    if (replace) return 0;

    /* A second pass, so that its reads from memory overlap. */
    int64_t *list = NEW(n, int64_t);
    if (!list) return -1;
    for (int64_t i = 0; i < n; i++) list[i] = i;
    for (int64_t i = 0; i < size; i++) {
        const int64_t position = out[i];
        out[i] = list[position];
        list[position] = list[n - 1 - i];
    }
    free(list);
    return 0;
}

void CS(r_shuffles)(uint32_t *state, int64_t count, int64_t n, double *out)
{
    for (; count > 0; count--, out += n) {
        for (int64_t i = 0; i < n; i++) out[i] = (double)(i + 1);
        for (int64_t i = n; i > 0; i--) {
            const int64_t other = (int64_t)((double)i * next_uniform(state));
            const double kept = out[i - 1];
            out[i - 1] = out[other];
            out[other] = kept;
        }
    }
}
