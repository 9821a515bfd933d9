#include "kernels.h"
#include "support.h"

/* The loops are written without branches, so that the compiler vectorises them. */
static void point_scores(const double *sample, int64_t n, int64_t d, const double *u, double step,
                         int64_t *restrict failed, double *restrict scores)
{
    memset(failed, 0, BYTES(n, int64_t));
    for (int64_t c = 0; c < d; c++)
        for (int64_t i = 0; i < n; i++) failed[i] += sample[c * n + i] > u[c];
    int64_t below = 0;
    for (int64_t i = 0; i < n; i++) below += failed[i] == 0;
    const double share = (double)below / (double)n;
    for (int64_t i = 0; i < n; i++) scores[i] = (double)(failed[i] == 0) - share;

    for (int64_t c = 0; c < d && step > 0.0; c++) {
        const double *column = sample + c * n, at = u[c], low = at - step, high = at + step;
        int64_t in_band = 0, in_margin = 0;
        for (int64_t i = 0; i < n; i++) {
            in_band += (column[i] > low) & (column[i] <= high) & (failed[i] == (column[i] > at));
            in_margin += column[i] <= at;
        }
        const double slope = (double)in_band / (double)n / (min_real(high, 1.0) - max_real(low, 0.0));
        const double margin = (double)in_margin / (double)n;
        for (int64_t i = 0; i < n; i++) scores[i] -= slope * ((double)(column[i] <= at) - margin);
    }
}

int CS(copula_scores)(const double *sample, int64_t n, int64_t d, const double *points, int64_t q, double step,
                      double *scores, int64_t stride)
{
    int64_t *failed = NEW(n, int64_t);
    if (!failed) return -1;
    for (int64_t a = 0; a < q; a++) point_scores(sample, n, d, points + a * d, step, failed, scores + a * stride);
    free(failed);
    return 0;
}
