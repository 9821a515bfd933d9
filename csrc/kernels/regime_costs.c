#include <math.h>

#include "kernels.h"
#include "kernels/vector_math.h"
#include "support.h"

enum { MOST = CS_REGIME_MOST_VARIABLES, TILE = 64 };

/* Keeps the regressors apart on a stretch with too few rows, and is above the rounding of the running sums. */
#define REGRESSOR_RIDGE 1e-8

/* Contrast k + 1 of `size` values. `sums` points at the running sum before the first of them. */
static void contrast(const double *sums, int64_t size, const int64_t *lags, int64_t k, double *restrict out)
{
    const int64_t near = k ? lags[k - 1] : -1, middle = lags[k], far = lags[k + 1];
    const double recent = 1 / (double)(middle - near), older = 1 / (double)(far - middle);
    for (int64_t i = 0; i < size; i++)
        out[i] = (sums[i - near] - sums[i - middle]) * recent - (sums[i - middle] - sums[i - far]) * older;
}

static inline double dot(const double *a, const double *b, int64_t size)
{
    vec sum = v_set(0.0);
    int64_t i = 0;
    for (; i + LANES <= size; i += LANES) sum = v_fma(v_load(a + i), v_load(b + i), sum);
    double total = v_sum(sum);
    for (; i < size; i++) total += a[i] * b[i];
    return total;
}

/* The mean and 1 / sqrt(variance + ridge) of a contrast over `size` values. */
static void measure_contrast(const double *sums, int64_t size, const int64_t *lags, int64_t k, double ridge, double *mean,
                             double *factor)
{
    double tile[TILE], units[TILE], total = 0, squares = 0;
    for (int i = 0; i < TILE; i++) units[i] = 1;
    for (int64_t first = 0; first < size; first += TILE) {
        const int64_t width = min_int(TILE, size - first);
        contrast(sums + first, width, lags, k, tile);
        total += dot(tile, units, width);
        squares += dot(tile, tile, width);
    }
    *mean = total / (double)size;
    *factor = 1 / sqrt(squares / (double)size - *mean * *mean + ridge);
}

/* Factor each stretch's mean products as L D L', a stretch to a lane. The pivots past the regressors multiply to the
 * determinant. `products` has the running lower triangle at each point of the grid. */
static ALWAYS_INLINE void stretch_costs(const double *products, int64_t r, int64_t q, double ridge, const int64_t *pairs,
                                        int64_t count, double *costs)
{
    const int64_t entries = q * (q + 1) / 2;
    double lanes[MOST * (MOST + 1) / 2][LANES];
    vec lower[MOST][MOST], scaled[MOST], inverse[MOST]; /* `lower` and `inverse` are negated */
    for (int64_t first = 0; first < count; first += LANES) {
        for (int64_t lane = 0; lane < LANES; lane++) {
            const int64_t *const pair = pairs + 2 * min_int(first + lane, count - 1);
            const double *const start = products + pair[0] * entries, *const stop = products + pair[1] * entries;
            for (int64_t e = 0; e < entries; e++) lanes[e][lane] = stop[e] - start[e];
        }
        const vec rows = v_load(lanes[0]), share = v_quotient(v_set(1.0), v_max(rows, v_set(1.0)));
        vec determinant = v_set(1.0);
        for (int64_t a = 0, e = 0; a < q; a++) {
            vec pivot = v_fma(share, v_load(lanes[e + a]), v_set(a < r ? REGRESSOR_RIDGE : ridge));
            for (int64_t b = 0; b < a; b++) {
                vec entry = v_mul(share, v_load(lanes[e + b]));
                for (int64_t k = 0; k < b; k++) entry = v_fma(scaled[k], lower[b][k], entry);
                scaled[b] = entry;
                lower[a][b] = v_mul(entry, inverse[b]);
                pivot = v_fma(entry, lower[a][b], pivot);
            }
            pivot = v_max(pivot, v_set(a < r ? REGRESSOR_RIDGE : ridge)); /* as it is but for rounding */
            inverse[a] = v_quotient(v_set(-1.0), pivot);
            if (a >= r) determinant = v_mul(determinant, pivot);
            e += a + 1;
        }
        v_store(lanes[0], v_mul(rows, v_log(determinant)));
        for (int64_t lane = 0; lane < min_int(LANES, count - first); lane++) costs[first + lane] = lanes[0][lane];
    }
}

int CS(regime_costs)(const double *y, int64_t n, const double *regressors, int64_t r, const int64_t *lags, int64_t s,
                     double ridge, double clip, const int64_t *grid, int64_t g, const int64_t *pairs, int64_t count,
                     double *costs)
{
    const int64_t q = r + 1 + 2 * s, entries = q * (q + 1) / 2;
    double *const sums = NEW(n + 1, double), *const products = NEW_ZEROS(g * entries, double);
    int64_t *const rows = NEW(n, int64_t);
    const int has_memory = sums && products && rows;
    if (has_memory) {
        double means[MOST], factors[MOST], tile[MOST][TILE], total = 0;
        int64_t present = 0, first = lags[s];
        sums[0] = 0;
        for (int64_t t = 0; t < n; t++) {
            if (is_missing(y[t])) continue;
            rows[present++] = t;
            sums[present] = total += y[t];
        }
        for (int64_t k = 0; k < s && first < present; k++)
            measure_contrast(sums + first, present - first, lags, k, ridge, means + k, factors + k);
        for (int64_t point = 1; point < g; point++) {
            double *const running = products + point * entries;
            memcpy(running, running - entries, BYTES(entries, double));
            while (first < present && rows[first] < grid[point]) {
                int64_t width = min_int(TILE, present - first);
                while (rows[first + width - 1] >= grid[point]) width--;
                for (int64_t k = 0; k <= r; k++) {
                    const double *const source = k < r ? regressors + k * n : y;
                    for (int64_t i = 0; i < width; i++) tile[k][i] = source[rows[first + i]];
                }
                for (int64_t k = 0; k < s; k++) {
                    double *const signed_part = tile[r + 1 + 2 * k], *const size = tile[r + 2 + 2 * k];
                    contrast(sums + first, width, lags, k, signed_part);
                    for (int64_t i = 0; i < width; i++) {
                        signed_part[i] = max_real(-clip, min_real((signed_part[i] - means[k]) * factors[k], clip));
                        size[i] = fabs(signed_part[i]);
                    }
                }
                for (int64_t a = 0, e = 0; a < q; a++)
                    for (int64_t b = 0; b <= a; b++) running[e++] += dot(tile[a], tile[b], width);
                first += width;
            }
        }
        if (q == 3 && r == 2) /* a level and a slope alone, the usual case, unrolled */
            stretch_costs(products, 2, 3, ridge, pairs, count, costs);
        else
            stretch_costs(products, r, q, ridge, pairs, count, costs);
    }
    free(sums);
    free(products);
    free(rows);
    return has_memory ? 0 : -1;
}
