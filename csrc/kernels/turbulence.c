#include <math.h>

#include "kernels.h"
#include "support.h"

/* The first position in `sorted` whose value is at least x. */
static inline int64_t position_of(const double *sorted, int64_t count, double x)
{
    int64_t low = 0;
    for (; count > 1; count -= count / 2) low += sorted[low + count / 2 - 1] < x ? count / 2 : 0;
    return low + (count == 1 && sorted[low] < x);
}

/* Put `in` among the `count` sorted values, in the place of `out` unless that is missing. */
static inline void exchange(double *sorted, int64_t count, double out, double in)
{
    const int64_t from = is_missing(out) ? count : position_of(sorted, count, out);
    int64_t to = position_of(sorted, count, in);
    if (to > from)
        memmove(sorted + from, sorted + from + 1, BYTES(--to - from, double));
    else
        memmove(sorted + to + 1, sorted + to, BYTES(from - to, double));
    sorted[to] = in;
}

static double column_sum(const double *sizes, int64_t rows, int64_t d)
{
    double sum = 0;
    for (int64_t i = 0; i < rows; i++) sum += is_missing(sizes[i * d]) ? 0 : sizes[i * d];
    return sum;
}

void CS(turbulence)(const double *deviations, int64_t n, int64_t d, int64_t seen, int64_t span, int64_t least,
                    double cap, double smoothing, double *memory, double *ratios)
{
    double *sizes = memory, *sums = sizes + span * d, *counts = sums + d, *smoothed = counts + d;
    double *sorted = smoothed + span, *total = sorted + span, *weight = total + 1, *n_sorted = weight + 1;
    for (int64_t i = 0, slot = seen % span; i < n; i++, slot = slot + 1 < span ? slot + 1 : 0) {
        const int is_full = seen + i >= span;
        double relative = 0, terms = 0;
        for (int64_t c = 0; c < d; c++) {
            const double size = fabs(deviations[i * d + c]), oldest = sizes[slot * d + c];
            sizes[slot * d + c] = size;
            if (!is_missing(size)) {
                if (counts[c] >= (double)least && sums[c] > 0) relative += min_real(size / sums[c] * counts[c], cap), terms++;
                sums[c] += size, counts[c]++;
            }
            if (is_full && !is_missing(oldest)) {
                sums[c] -= oldest, counts[c]--;
                if (sums[c] < oldest) sums[c] = column_sum(sizes + c, span, d); /* or its rounding error would stay */
            }
        }
        if (terms > 0) *total = (1 - smoothing) * *total + relative / terms, *weight = (1 - smoothing) * *weight + 1;
        const double now = *weight > 0 ? *total / *weight : NAN, oldest = is_full ? smoothed[slot] : NAN;
        smoothed[slot] = now;
        if (!is_missing(now)) {
            exchange(sorted, (int64_t)*n_sorted, oldest, now);
            *n_sorted += is_missing(oldest);
        }
        const int64_t count = (int64_t)*n_sorted;
        const double median = count >= least ? (sorted[(count - 1) / 2] + sorted[count / 2]) / 2 : 0;
        ratios[i] = median > 0 ? now / median : NAN;
    }
}
