#include "kernels.h"
#include "simd.h"
#include "support.h"

int CS(order_sums)(const double *x, int64_t n, const double *weights, int64_t count, double *sums)
{
    double *sorted = NEW(n, double);
    if (!sorted) return -1;
    for (int64_t size = 1; size <= n; size++) {
        int64_t place = size - 1;
        for (; place > 0 && sorted[place - 1] > x[size - 1]; place--) sorted[place] = sorted[place - 1];
        sorted[place] = x[size - 1];
        for (int64_t f = 0; f < count; f++) {
            const double *row = weights + f * n;
            vec part = v_set(0.0);
            int64_t r = 0;
            for (; r + LANES <= size; r += LANES) part = v_fma(v_load(row + r), v_load(sorted + r), part);
            double sum = v_sum(part);
            for (; r < size; r++) sum += row[r] * sorted[r];
            sums[(size - 1) * count + f] = sum;
        }
    }
    free(sorted);
    return 0;
}
