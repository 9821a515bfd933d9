/* Counts of the levels seen so far. Each of a level's digits has a layer, in which a cell counts the levels that share
 * the higher digits and have a smaller one here. Entering a level adds one vector to each layer, with no branch. */
#ifndef CS_LEVEL_TREE_H
#define CS_LEVEL_TREE_H

#include "support.h"

enum { BITS = 4, BASE = 1 << BITS };
typedef struct {
    int n_layers;
    int32_t *layers[32 / BITS];
} tree;

/* The cells that a tree of the levels 0 to `highest` needs. */
static inline int64_t tree_cells(int64_t highest) { return highest + highest / 8 + 16 * BASE; }

/* An empty tree in `memory`, which holds that many zeros. */
static inline tree empty_tree(int32_t *memory, int64_t highest)
{
    tree counts = {0};
    int32_t *next = (int32_t *)line_aligned(memory);
    for (int64_t top = highest; top; top >>= BITS) {
        counts.layers[counts.n_layers++] = next;
        next += (top | (BASE - 1)) + 1;
    }
    return counts;
}

static inline void enter(const tree *counts, int32_t level)
{
    static const int32_t ramp[2 * BASE] = {[BASE] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    for (int k = 0; k < counts->n_layers; k++, level >>= BITS) {
        int32_t cells[BASE], *node = counts->layers[k] + (level & -BASE);
        const int32_t *added = ramp + BASE - 1 - (level & (BASE - 1));
        for (int i = 0; i < BASE; i++) cells[i] = node[i] + added[i];
        memcpy(node, cells, sizeof cells);
    }
}

/* The levels seen so far that lie strictly below this one. */
static inline int64_t seen_below(const tree *counts, int32_t level)
{
    int64_t below = 0;
    for (int k = 0; k < counts->n_layers; k++) below += counts->layers[k][level >> BITS * k];
    return below;
}

#endif
