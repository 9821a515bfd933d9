#include "growing_block.h"

/* What one point knows of the rows. Rows are numbered from -span, since a lag ranks observations of no row. */
typedef struct {
    int32_t *passed; /* by row: the columns in which it is at or below the point, plus 1 once it is in the block */
    uint8_t *below;  /* by column and observation */
    int32_t *cut;    /* by column: how many observations are at or below the point */
    int32_t count;   /* rows with passed = d + 1 */
} point_state;

static inline int32_t change_row(int32_t *passed, int32_t change, int32_t all)
{
    const int32_t before = *passed;
    *passed = before + change;
    return (before + change == all) - (before == all);
}

static inline void follow_column(point_state *point, const ranked_column *column, int64_t c, double u,
                                 const cs_blocks *blocks)
{
    const int32_t all = (int32_t)blocks->d + 1, cut = ranks_up_to(u, column->size);
    const places range = crossing_places(column, point->cut[c], cut);
    int32_t *passed = point->passed - blocks->offset[c], count = point->count;
    uint8_t *below = point->below + c * (blocks->n + blocks->span);

    const int32_t newest_below = column->newest < cut;
    below[column->size - 1] = (uint8_t)newest_below;
    passed[column->size - 1] += newest_below; /* its row is not in the block yet */
    for (int64_t place = range.first; place < range.end; place++) {
        const int32_t observation = column->order[place], now = place < cut;
        count += change_row(passed + observation, now - below[observation], all);
        below[observation] = (uint8_t)now;
    }
    point->cut[c] = cut;
    point->count = count;
}

int CS(block_counts)(const cs_blocks *blocks, const double *points, int64_t q, int32_t *counts)
{
    const int64_t d = blocks->d, span = blocks->span, length = blocks->n + span;
    ranked_column *columns = NEW(d, ranked_column);
    point_state *states = NEW(q, point_state);
    int32_t *orders = NEW(d * length, int32_t), *passed = NEW_ZEROS(q * (length + span), int32_t), *cuts = NEW_ZEROS(q * d, int32_t);
    uint8_t *below = NEW(q * d * length, uint8_t);
    const int ready = columns && states && orders && passed && cuts && below;

    if (ready) {
        for (int64_t c = 0; c < d; c++) columns[c] = empty_column(blocks, c, orders + c * length);
        for (int64_t a = 0; a < q; a++)
            states[a] = (point_state){passed + a * (length + span) + span, below + a * d * length, cuts + a * d, 0};
        for (int64_t row = -span; row < blocks->n; row++) {
            for (int64_t c = 0; c < d; c++) {
                grow_column(columns + c);
                const ranked_column column = columns[c];
                for (int64_t a = 0; a < q; a++) follow_column(states + a, &column, c, points[a * d + c], blocks);
            }
            for (int64_t a = 0; a < q && row >= 0; a++)
                counts[row * q + a] = states[a].count += change_row(states[a].passed + row, 1, (int32_t)d + 1);
        }
    }
    free(columns);
    free(states);
    free(orders);
    free(passed);
    free(cuts);
    free(below);
    return ready ? 0 : -1;
}
