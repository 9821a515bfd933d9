#include <math.h>

#include "kernels.h"
#include "support.h"

enum { SHORTEST = 8 - CS_SCAN_WINDOWS };

/* The sum over the last k steps of a level that has taken `steps`. */
static inline double window_sum(const cs_window_scan *scan, int level, int64_t steps, int k)
{
    return scan->total - scan->totals[level][(steps - k) & 7];
}

static void note_crossing(cs_window_scan *scan, int top, const double *weights, int64_t time)
{
    scan->crossed_at = time;
    for (int level = 0; level <= top; level++)
        for (int k = SHORTEST; k < 8 && k <= scan->count >> level; k++) {
            const double weight = weights[level * CS_SCAN_WINDOWS + k - SHORTEST];
            const double ratio = window_sum(scan, level, scan->count >> level, k) * weight;
            if (fabs(ratio) > scan->crossed_by) {
                scan->crossed_by = fabs(ratio);
                scan->window = (ratio > 0 ? 1 : -1) * ((int64_t)k << level);
            }
        }
}

void CS(window_scan_forget)(cs_window_scan *scan)
{
    const cs_window_scan cleared = {.count = scan->count, .epoch = scan->epoch};
    *scan = cleared;
}

void CS(window_scan_advance)(cs_window_scan *scan, const double *scores, int64_t n, int64_t first,
                             const double *weights, const int64_t *ends, int64_t epochs, double *ratios)
{
    for (int64_t i = 0; i < n; i++) {
        if (!is_missing(scores[i])) {
            scan->total += scores[i];
            scan->epoch += scan->epoch < epochs - 1 && scan->count >= ends[scan->epoch];
            const double *now = weights + scan->epoch * CS_SCAN_LEVELS * CS_SCAN_WINDOWS;
            const int top = (int)min_int(lowest_bit((uint64_t)++scan->count), CS_SCAN_LEVELS - 1);
            for (int level = top; level >= 0; level--) {
                const int64_t steps = scan->count >> level;
                double largest = scan->held[level + 1];
                for (int k = SHORTEST; k < 8; k++) {
                    const double weight = k <= steps ? now[level * CS_SCAN_WINDOWS + k - SHORTEST] : 0;
                    largest = max_real(largest, fabs(window_sum(scan, level, steps, k)) * weight);
                }
                scan->held[level] = largest;
                scan->totals[level][steps & 7] = scan->total;
            }
            if (scan->held[0] > 1 && scan->crossed_by == 0) note_crossing(scan, top, now, first + i);
        }
        ratios[i] = max_real(ratios[i], scan->held[0]);
    }
}
