#include "kernels.h"
#include "support.h"

enum { VALUES_PER_LOOK = 1 << 19 };

/* With min(a, b) = a + min(0, b - a), the tree needs the sums of xi and of value xi over the smaller values. */
static ALWAYS_INLINE int sweep(const int64_t *rank, const double *value, const double *offset, int64_t n, const double *xi,
                               int64_t width, int backward, double *restrict tree, double *restrict out, const cs_watch *watch)
{
    double *all = tree; /* node 0 is free: it sums xi and offset xi over all earlier rows */
    for (int64_t step = 0, unseen = 0; step < n; step++) {
        if (must_stop_after(watch, &unseen, width, VALUES_PER_LOOK)) return CS_STOPPED;
        const int64_t i = backward ? n - 1 - step : step;
        const double *own = xi + i * width;
        double *result = out + i * width;
        for (int64_t r = 0; r < width; r++) {
            result[r] = (value[i] + offset[i]) * all[r] + all[width + r];
            all[r] += own[r];
            all[width + r] += offset[i] * own[r];
        }
        for (int64_t node = rank[i] - 1; node > 0; node &= node - 1) {
            const double *sums = tree + 2 * node * width;
            for (int64_t r = 0; r < width; r++) result[r] += sums[width + r] - value[i] * sums[r];
        }
        for (int64_t node = rank[i]; node <= n; node += node & -node) {
            double *sums = tree + 2 * node * width;
            for (int64_t r = 0; r < width; r++) {
                sums[r] += own[r];
                sums[width + r] += value[i] * own[r];
            }
        }
    }
    return 0;
}

int CS(minimum_products)(const int64_t *rank, const double *value, const double *offset, int64_t n, const double *xi,
                         int64_t width, int backward, double *out, const cs_watch *watch)
{
    double *memory = NEW_ZEROS(2 * (n + 1) * width + CACHE_LINE, double);
    if (!memory) return -1;
    double *tree = line_aligned(memory);
    const int status = width == CS_GROUP ? sweep(rank, value, offset, n, xi, CS_GROUP, backward, tree, out, watch)
                                         : sweep(rank, value, offset, n, xi, width, backward, tree, out, watch);
    free(memory);
    return status;
}
