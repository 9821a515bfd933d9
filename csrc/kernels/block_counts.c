#include "growing_block.h"

/* What the points know of the rows. Rows are numbered from -span, since a lag ranks observations of no row. */
typedef struct {
    int64_t q;
    int32_t all;     /* d + 1 */
    int32_t *passed; /* rows x q: the columns in which the row is at or below the point, plus 1 once it is in the block */
    int32_t *counts; /* q: the rows with passed = all */
    int32_t *cuts;   /* q: scratch */
} tally;

/* `below` is observations x q, and `old_cuts` holds the number of observations at or below each point. */
static ALWAYS_INLINE void follow_column(tally t, ranked_column column, const double *u, int64_t offset, uint8_t *restrict below,
                                        int32_t *restrict old_cuts, int has_table)
{
    const int64_t q = t.q, newest = (column.size - 1) * q;
    int32_t *restrict passed = t.passed - offset * q, *restrict counts = t.counts, *restrict cuts = t.cuts;
    if (!has_table) column.table = NULL;
    place_cuts(u, q, 0.0, column.size, cuts);
    for (int64_t a = 0; a < q; a++) { /* its row is not in the block yet */
        below[newest + a] = (int32_t)column.newest < cuts[a];
        passed[newest + a] += (int32_t)column.newest < cuts[a];
    }
    for (int64_t a = 0; a < q; a++) {
        const places range = crossing_places(&column, old_cuts[a], cuts[a]);
        int64_t place = range.first;
        do {
            const int64_t at = column.order[place] * q + a;
            const int32_t now = place < cuts[a], before = passed[at], after = before + now - below[at];
            counts[a] += (after == t.all) - (before == t.all);
            passed[at] = after;
            below[at] = (uint8_t)now;
        } while (++place < range.end);
        old_cuts[a] = cuts[a];
    }
}

int CS(block_counts)(const cs_blocks *blocks, const double *points, int64_t q, int32_t *counts)
{
    const int64_t d = blocks->d, span = blocks->span, length = blocks->n + span;
    ranked_column *columns = NEW(d, ranked_column);
    int32_t *orders = NEW(d * length, int32_t), *integers = NEW_ZEROS((d + 2 + length + span) * q, int32_t);
    uint8_t *below = NEW(d * length * q, uint8_t);
    double *u = NEW(d * q, double);
    const int ready = columns && orders && integers && below && u;

    if (ready) {
        const tally t = {q, (int32_t)d + 1, integers + (d + 2 + span) * q, integers + d * q, integers + (d + 1) * q};
        for (int64_t c = 0; c < d; c++) {
            columns[c] = empty_column(blocks, c, orders + c * length);
            for (int64_t a = 0; a < q; a++) u[c * q + a] = points[a * d + c];
        }
        for (int64_t row = -span; row < blocks->n; row++) {
            for (int64_t c = 0; c < d; c++) {
                grow_column(columns + c);
                if (columns[c].table) follow_column(t, columns[c], u + c * q, blocks->offset[c], below + c * length * q, integers + c * q, 1);
                else follow_column(t, columns[c], u + c * q, blocks->offset[c], below + c * length * q, integers + c * q, 0);
            }
            for (int64_t a = 0; a < q && row >= 0; a++) counts[row * q + a] = t.counts[a] += ++t.passed[row * q + a] == t.all;
        }
    }
    free(columns);
    free(orders);
    free(integers);
    free(below);
    free(u);
    return ready ? 0 : -1;
}
