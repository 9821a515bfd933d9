#include "kernels.h"
#include "level_tree.h"
#include "support.h"

/* Rounding average ranks down keeps distinct ones apart, so rows are placed by whole numbers. */
typedef struct {
    int32_t position, x, y;
} row;

/* The rows seen so far that lie below a level, less those above it. */
static inline double balance(const tree *counts, const int32_t *equal, int64_t seen, int32_t level)
{
    return (double)(2 * seen_below(counts, level) + equal[level] - seen);
}

int CS(concordance)(const double *x, const double *y, int64_t n, double *shares)
{
    int32_t *memory = NEW_ZEROS(n + 1 + tree_cells(n), int32_t);
    row *rows = NEW(n, row);
    if (!memory || !rows) return free(memory), free(rows), -1;

    for (int64_t i = 0; i < n; i++) memory[(int64_t)x[i]]++;
    for (int64_t level = 1; level <= n; level++) memory[level] += memory[level - 1];
    for (int32_t i = 0; i < n; i++) rows[--memory[(int64_t)x[i]]] = (row){i, (int32_t)x[i], (int32_t)y[i]};
    memset(memory, 0, BYTES(n + 1, int32_t));

    int32_t *const equal = memory;
    const tree counts = empty_tree(memory + n + 1, n);

    /* The balance of all rows is 2 y - n - 1. That of the rows with a larger x is what remains of it once a row's
     * own group has entered. */
    for (int64_t start = 0, stop; start < n; start = stop) {
        for (stop = start; stop < n && rows[stop].x == rows[start].x; stop++)
            shares[rows[stop].position] = balance(&counts, equal, start, rows[stop].y);
        for (int64_t i = start; i < stop; i++) {
            equal[rows[i].y]++;
            enter(&counts, rows[i].y);
        }
        for (int64_t i = start; i < stop; i++) {
            double *share = shares + rows[i].position;
            *share += stop - start == 1 ? *share : balance(&counts, equal, stop, rows[i].y);
        }
    }
    for (int64_t i = 0; i < n; i++) shares[i] -= 2 * y[i] - (double)(n + 1);
    free(memory);
    free(rows);
    return 0;
}
