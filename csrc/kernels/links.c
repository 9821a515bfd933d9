#include "link_formulas.h"
#include "support.h"

enum { TILE = 256 };

/* Copy up to TILE rows into two columns, and repeat the last row to the end of a vector. */
static inline void split_columns(const double *points, int64_t count, double *first, double *second)
{
    int64_t i = 0;
    for (; i < count; i++) first[i] = points[2 * i], second[i] = points[2 * i + 1];
    for (; i % LANES; i++) first[i] = first[i - 1], second[i] = second[i - 1];
}

static inline void take_minus_logs(double *values, int64_t count, int flipped)
{
    const vec zero = v_set(0.0);
    for (int64_t i = 0; i < count; i += LANES) {
        const vec u = v_load(values + i);
        v_store(values + i, v_sub(zero, flipped ? v_log1p(v_sub(zero, u)) : v_log(u)));
    }
}

void CS(pair_log_density)(int family, double theta, int flips, const double *points, int64_t n, double *out)
{
    const link_copula link = new_link(family, theta, 0.0);
    const unsigned saved = flush_subnormals();
    double first[TILE], second[TILE];
    for (int64_t start = 0; start < n; start += TILE) {
        const int64_t count = min_int(TILE, n - start);
        split_columns(points + 2 * start, count, first, second);
        if (family != CS_LINK_FRANK) {
            take_minus_logs(first, count, flips & 1);
            take_minus_logs(second, count, flips & 2);
        }
        for (int64_t i = 0; i < count; i += LANES) {
            const vec x = v_load(first + i), y = v_load(second + i);
            v_store(first + i, family == CS_LINK_FRANK     ? frank_terms(&link, x, y).value
                               : family == CS_LINK_CLAYTON ? clayton_terms(&link, x, y).value
                                                           : gumbel_terms(&link, x, v_log(x), y, v_log(y)).value);
        }
        memcpy(out + start, first, BYTES(count, double));
    }
    restore_subnormals(saved);
}

/* v = log(1 + p (1 - e^-t) / ((1 - p) e^(-t u) + p e^-t)) / t for t = |theta|, with 1 - u for u if theta < 0. */
void CS(frank_quantile)(double theta, const double *points, int64_t n, double *out)
{
    const double t = fabs(theta);
    const vec one = v_set(1.0), least = v_set(exp(-t)), range = v_set(-expm1(-t)), inverse = v_set(1 / t);
    double first[TILE], second[TILE];
    for (int64_t start = 0; start < n; start += TILE) {
        const int64_t count = min_int(TILE, n - start);
        split_columns(points + 2 * start, count, first, second);
        for (int64_t i = 0; i < count; i += LANES) {
            const vec u = theta < 0 ? v_sub(one, v_load(first + i)) : v_load(first + i), p = v_load(second + i);
            vec unused;
            const vec below = v_fma(v_sub(one, p), v_exp(v_mul(v_set(-t), u), &unused), v_mul(p, least));
            v_store(first + i, v_quotient(v_mul(p, range), below));
        }
        for (int64_t i = 0; i < count; i += LANES) /* two short loops overlap their latencies; one long one does not */
            v_store(first + i, v_min(one, v_mul(inverse, v_log1p(v_load(first + i)))));
        memcpy(out + start, first, BYTES(count, double));
    }
}

void CS(link_sums)(int family, const double *theta, double df, const double *series, int64_t d, const double *factor,
                   int64_t n, double *sums)
{
    const unsigned saved = flush_subnormals();
    for (int64_t j = 0; j < d; j++, series += 2 * n, sums += 3) {
        const link_copula link = new_link(family, theta[j], df);
        vec value = v_set(0.0), score = value, square = value;
        int64_t i = 0;
        for (; i + LANES <= n; i += LANES) {
            const link_terms terms =
                link_at(&link, v_load(series + i), v_load(series + n + i), v_load(factor + i), v_load(factor + n + i));
            value = v_add(value, terms.value);
            score = v_add(score, terms.score);
            square = v_fma(terms.score, terms.score, square);
        }
        sums[0] = v_sum(value), sums[1] = v_sum(score), sums[2] = v_sum(square);
        for (; i < n; i++) { /* every lane holds the same row */
            const link_terms terms =
                link_at(&link, v_set(series[i]), v_set(series[n + i]), v_set(factor[i]), v_set(factor[n + i]));
            const double last = v_sum(terms.score) / LANES;
            sums[0] += v_sum(terms.value) / LANES, sums[1] += last, sums[2] += last * last;
        }
    }
    restore_subnormals(saved);
}
