#include <math.h>

#include "kernels.h"
#include "support.h"

enum { STEPS = 16, HALF = 5 * STEPS, TAPS = 2 * HALF + 1, REACH = 122 * STEPS, CELLS = 2 * REACH + TAPS };

static void fill_taps(double *taps)
{
    double total = 0;
    for (int j = 0; j < TAPS; j++) total += taps[j] = exp(-(double)((j - HALF) * (j - HALF)) / (2 * STEPS * STEPS));
    for (int j = 0; j < TAPS; j++) taps[j] /= total;
}

static inline void spread(double *restrict masses, const double *restrict taps, double weight)
{
    for (int j = 0; j < TAPS; j++) masses[j] += weight * taps[j];
}

int CS(smoothed_quantiles)(const double *ordered, int64_t n, double centre, double bandwidth, int64_t count,
                           double *quantiles)
{
    double taps[TAPS], *masses = NEW_ZEROS(CELLS, double);
    if (!masses) return -1;
    fill_taps(taps);
    const double per_unit = STEPS / bandwidth, step = bandwidth / STEPS, spacing = (double)n / (double)count;
    int64_t start = 0, stop = n, first = CELLS, end = 0;
    while (start < n && !((ordered[start] - centre) * per_unit >= -REACH)) start++;
    while (stop > start && !((ordered[stop - 1] - centre) * per_unit <= REACH)) stop--;
    for (int64_t i = start, next; i < stop; i = next) {
        const double cell = floor((ordered[i] - centre) * per_unit);
        for (next = i + 1; next < stop && (ordered[next] - centre) * per_unit < cell + 1;) next++;
        spread(masses + REACH + (int64_t)cell, taps, (double)(next - i));
        first = min_int(first, REACH + (int64_t)cell);
        end = REACH + (int64_t)cell + TAPS;
    }

    int64_t i = 0;
    for (; i < count && ((double)i + 0.5) * spacing < (double)start; i++)
        quantiles[i] = ordered[(int64_t)(((double)i + 0.5) * spacing)];
    double below = (double)start;
    for (int64_t cell = first; cell < end; below += masses[cell++]) {
        const double edge = centre + step * (double)(cell - REACH - HALF), above = below + masses[cell];
        const double slope = masses[cell] > 0 ? step / masses[cell] : 0;
        for (double place; i < count && (place = ((double)i + 0.5) * spacing) < above; i++)
            quantiles[i] = edge + slope * (place - below);
    }
    for (; i < count; i++) quantiles[i] = ordered[min_int((int64_t)(((double)i + 0.5) * spacing), n - 1)];
    free(masses);
    return 0;
}
