#include <math.h>

#include "kernels.h"
#include "support.h"

enum { AHEAD = 16 };

typedef struct {
    double rises, falls;
} sums;

/* Between two neighbours, y adds as much to the rises as to the falls: its distance from the interval they span. */
static inline sums join(sums moves, double before, double y, double after)
{
    if (is_missing(before) || is_missing(after)) {
        const double step = is_missing(before) ? after - y : y - before;
        if (step > 0) moves.rises += step;
        if (step < 0) moves.falls -= step;
        return moves;
    }
    const double nearest = min_real(max_real(y, min_real(before, after)), max_real(before, after));
    return (sums){moves.rises + fabs(y - nearest), moves.falls + fabs(y - nearest)};
}

int CS(earlier_neighbours)(const double *line, const int64_t *order, int64_t n, double *neighbours)
{
    typedef struct {
        int64_t row;
        double value;
    } entry;
    entry *const stack = NEW(n + 1, entry), *top = stack;
    if (!stack) return -1;
    *top = (entry){-1, NAN};
    for (int64_t i = 0; i <= n; i++) {
        if (i + AHEAD < n) PREFETCH(neighbours + 2 * order[i + AHEAD], 0);
        const entry next = i < n ? (entry){order[i], line[i]} : *stack;
        for (; top->row > next.row; top--) {
            neighbours[2 * top->row] = top[-1].value;
            neighbours[2 * top->row + 1] = next.value;
        }
        *++top = next;
    }
    free(stack);
    return 0;
}

void CS(variation_path)(const double *y, const double *neighbours, int64_t n, double *moves, double *index, double *total)
{
    sums now = {moves[0], moves[1]};
    for (int64_t t = 0; t < n; t++) {
        now = join(now, neighbours[2 * t], y[t], neighbours[2 * t + 1]);
        total[t] = now.rises + now.falls;
        index[t] = total[t] > 0 ? now.rises / total[t] : NAN;
    }
    moves[0] = now.rises;
    moves[1] = now.falls;
}

int CS(shuffled_moves)(const double *y, const double *uniforms, const int64_t *sizes, int64_t n_sizes, double *moves)
{
    /* Gap 0 is the front of the line, and gap t + 1 lies behind row t. */
    typedef struct {
        double before, after;
    } gap;
    const int64_t n = sizes[n_sizes - 1];
    gap *const gaps = NEW(n, gap);
    if (!gaps) return -1;
    gaps[0] = (gap){NAN, NAN};
    sums now = {0, 0};
    for (int64_t k = 0, t = 0; k < n_sizes; k++) {
        for (; t < sizes[k]; t++) {
            if (t + AHEAD < n) PREFETCH(gaps + (int64_t)(uniforms[t + AHEAD] * (double)(t + AHEAD + 1)), 0);
            gap *const place = gaps + min_int((int64_t)(uniforms[t] * (double)(t + 1)), t);
            now = join(now, place->before, y[t], place->after);
            gaps[t + 1] = (gap){y[t], place->after};
            place->after = y[t];
        }
        moves[2 * k] = now.rises;
        moves[2 * k + 1] = now.falls;
    }
    free(gaps);
    return 0;
}
