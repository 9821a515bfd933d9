#include "kernels.h"
#include "simd.h"
#include "support.h"

enum { TILE_VALUES = 2048, UNROLL = 4 };

static inline vec apply_factor(vec product, vec value, double point, double n, int checkerboard)
{
    if (!checkerboard) return v_if_le(value, v_set(point), product);
    const vec ramp = v_add(v_sub(v_set(n * point), value), v_set(1.0));
    return v_mul(product, v_min(v_set(1.0), v_max(v_set(0.0), ramp)));
}

/* The sum over rows [start, end) of the product of one factor for each coordinate. */
static inline double sum_products(const double *sample, int64_t n, int64_t d, int64_t start, int64_t end,
                                  const double *point, int checkerboard)
{
    vec total = v_set(0.0);
    int64_t i = start;
    for (; i + UNROLL * LANES <= end; i += UNROLL * LANES) {
        vec product[UNROLL];
        for (int v = 0; v < UNROLL; v++) product[v] = v_set(1.0);
        for (int64_t c = 0; c < d; c++)
            for (int v = 0; v < UNROLL; v++)
                product[v] = apply_factor(product[v], v_load(sample + c * n + i + v * LANES), point[c], (double)n, checkerboard);
        total = v_add(total, v_add(v_add(product[0], product[1]), v_add(product[2], product[3])));
    }
    double sum = v_sum(total);
    for (; i < end; i++) {
        vec product = v_set(1.0);
        double lanes[LANES];
        for (int64_t c = 0; c < d; c++)
            product = apply_factor(product, v_set(sample[c * n + i]), point[c], (double)n, checkerboard);
        v_store(lanes, product);
        sum += lanes[0];
    }
    return sum;
}

static inline void sum_by_tiles(const double *sample, int64_t n, int64_t d, const double *points, int64_t q,
                                double *sums, int checkerboard)
{
    const int64_t tile = max_int(1, TILE_VALUES / d / (UNROLL * LANES)) * UNROLL * LANES; /* rows that stay in cache */
    for (int64_t a = 0; a < q; a++) sums[a] = 0.0;
    for (int64_t start = 0; start < n; start += tile)
        for (int64_t a = 0; a < q; a++)
            sums[a] += sum_products(sample, n, d, start, min_int(n, start + tile), points + a * d, checkerboard);
}

void CS(count_below)(const double *sample, int64_t n, int64_t d, const double *points, int64_t q, double *counts)
{
    sum_by_tiles(sample, n, d, points, q, counts, 0);
}

void CS(checkerboard_sums)(const double *ranks, int64_t n, int64_t d, const double *points, int64_t q, double *sums)
{
    sum_by_tiles(ranks, n, d, points, q, sums, 1);
}

int CS(count_below_2d)(const double *sample, int64_t n, const double *points, int64_t q, double *counts)
{
    /* Rows and points are sorted together. The sort is stable and rows come first, so a row precedes an equal point. */
    const int64_t total = n + q;
    double *merged = NEW(total, double);
    int64_t *order = NEW(total, int64_t), *rows_below = NEW(total, int64_t), *tree = NEW_ZEROS(n + 1, int64_t);
    int status = merged && order && rows_below && tree ? 0 : -1;

    for (int c = 1; c >= 0 && !status; c--) {
        memcpy(merged, sample + c * n, BYTES(n, double));
        for (int64_t a = 0; a < q; a++) merged[n + a] = points[2 * a + c];
        status = CS(argsort)(merged, total, order);
        if (c == 1 && !status)
            for (int64_t i = 0, seen = 0; i < total; i++) rows_below[order[i]] = seen += order[i] < n;
    }
    for (int64_t i = 0; i < total && !status; i++) {
        const int64_t item = order[i];
        if (item < n) {
            for (int64_t node = rows_below[item]; node <= n; node += node & -node) tree[node]++;
        } else {
            int64_t count = 0;
            for (int64_t node = rows_below[item]; node > 0; node &= node - 1) count += tree[node];
            counts[item - n] = (double)count;
        }
    }
    free(merged);
    free(order);
    free(rows_below);
    free(tree);
    return status;
}
