/* The rank order of one column of a cs_blocks, kept up to date as the block grows. */
#ifndef CS_GROWING_BLOCK_H
#define CS_GROWING_BLOCK_H

#include <math.h>

#include "kernels.h"
#include "support.h"

typedef struct {
    const int32_t *keys, *table;
    int32_t *own;         /* the order, where no table gives it */
    const int32_t *order; /* the block's observations by increasing rank */
    int64_t size;
    int64_t newest;       /* where the last observation stands in `order` */
} ranked_column;

/* `storage` has room for n + span entries. */
static inline ranked_column empty_column(const cs_blocks *blocks, int64_t c, int32_t *storage)
{
    const int64_t length = blocks->n + blocks->span, table = blocks->table[c];
    const ranked_column column = {blocks->keys + c * length,
                                  table < 0 ? NULL : blocks->orders + table * (length * (length + 1) / 2),
                                  storage, storage, 0, 0};
    return column;
}

static inline void grow_column(ranked_column *column)
{
    const int32_t added = (int32_t)column->size++;
    int64_t place = 0;
    if (column->table) {
        column->order = column->table + (int64_t)added * (added + 1) / 2;
        while (column->order[place] != added) place++;
    } else {
        for (int64_t width = added; width > 0; width /= 2)
            place += column->keys[column->own[place + width / 2]] <= column->keys[added] ? width - width / 2 : 0;
        memmove(column->own + place + 1, column->own + place, BYTES(added - place, int32_t));
        column->own[place] = added;
    }
    column->newest = place;
}

/* For each u, how many ranks r in 1..size have r / (size + 1) <= u + shift, with both sides rounded to doubles. */
static inline void place_cuts(const double *u, int64_t count, double shift, int64_t size, int32_t *restrict cuts)
{
    const double scale = (double)(size + 1);
    const int32_t most = (int32_t)size;
    for (int64_t i = 0; i < count; i++) { /* no branch, so that it vectorises */
        const double limit = u[i] + shift;
        const int32_t nearest = (int32_t)(limit * scale + 0.5), cut = nearest - (nearest / scale > limit);
        cuts[i] = cut < 0 ? 0 : cut > most ? most : cut;
    }
}

typedef struct {
    int64_t first, end;
} places;

/* The places in `order` of the older observations that may have crossed a cut, which lay after `before` of
 * them and now lies after `now`. A table may reshuffle any run of ties. */
static inline places crossing_places(const ranked_column *column, int64_t before, int64_t now)
{
    places range = {min_int(before, now), max_int(before + 1, now)};
    if (column->table) {
        const int32_t *keys = column->keys, *order = column->order;
        while (range.first > 0 && keys[order[range.first - 1]] == keys[order[range.first]]) range.first--;
        while (range.end < column->size && keys[order[range.end]] == keys[order[range.end - 1]]) range.end++;
    }
    return range;
}

#endif
