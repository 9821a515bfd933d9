#include "kernels.h"
#include "support.h"

/* Rounding average ranks down keeps distinct ones apart, so rows are placed by whole numbers. */
typedef struct {
    int32_t position, x, y;
} row;

/* Counts of the levels seen so far. Each of a level's digits has a layer, in which a cell counts the levels that share
 * the higher digits and have a smaller one here. Entering a level adds one vector to each layer, with no branch. */
enum { BITS = 4, BASE = 1 << BITS };
typedef struct {
    int n_layers;
    int32_t *layers[32 / BITS], *equal;
} tree;

static inline void enter(const tree *counts, int32_t level)
{
    static const int32_t ramp[2 * BASE] = {[BASE] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    counts->equal[level]++;
    for (int k = 0; k < counts->n_layers; k++, level >>= BITS) {
        int32_t cells[BASE], *node = counts->layers[k] + (level & -BASE);
        const int32_t *added = ramp + BASE - 1 - (level & (BASE - 1));
        for (int i = 0; i < BASE; i++) cells[i] = node[i] + added[i];
        memcpy(node, cells, sizeof cells);
    }
}

/* The rows seen so far that lie below a level, less those above it. */
static inline double balance(const tree *counts, int64_t seen, int32_t level)
{
    int64_t below = 0;
    for (int k = 0; k < counts->n_layers; k++) below += counts->layers[k][level >> BITS * k];
    return (double)(2 * below + counts->equal[level] - seen);
}

int CS(concordance)(const double *x, const double *y, int64_t n, double *shares)
{
    int32_t *memory = NEW_ZEROS(2 * n + n / 8 + 16 * BASE, int32_t);
    row *rows = NEW(n, row);
    if (!memory || !rows) return free(memory), free(rows), -1;

    for (int64_t i = 0; i < n; i++) memory[(int64_t)x[i]]++;
    for (int64_t level = 1; level <= n; level++) memory[level] += memory[level - 1];
    for (int32_t i = 0; i < n; i++) rows[--memory[(int64_t)x[i]]] = (row){i, (int32_t)x[i], (int32_t)y[i]};
    memset(memory, 0, BYTES(n + 1, int32_t));

    tree counts = {.equal = memory};
    int32_t *next = (int32_t *)line_aligned(memory + n + 1);
    for (int64_t top = n; top; top >>= BITS) {
        counts.layers[counts.n_layers++] = next;
        next += (top | (BASE - 1)) + 1;
    }

    /* The balance of all rows is 2 y - n - 1. That of the rows with a larger x is what remains of it once a row's
     * own group has entered. */
    for (int64_t start = 0, stop; start < n; start = stop) {
        for (stop = start; stop < n && rows[stop].x == rows[start].x; stop++)
            shares[rows[stop].position] = balance(&counts, start, rows[stop].y);
        for (int64_t i = start; i < stop; i++) enter(&counts, rows[i].y);
        for (int64_t i = start; i < stop; i++) {
            double *share = shares + rows[i].position;
            *share += stop - start == 1 ? *share : balance(&counts, stop, rows[i].y);
        }
    }
    for (int64_t i = 0; i < n; i++) shares[i] -= 2 * y[i] - (double)(n + 1);
    free(memory);
    free(rows);
    return 0;
}
