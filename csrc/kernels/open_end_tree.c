/* Growing the tree of open_end.h. */
#include <math.h>

#include "kernels.h"
#include "simd.h"
#include "support.h"

static int64_t words_per_step(const cs_sum_tree *tree) { return (tree->p + 63) / 64; }

/* Where coordinate 0 of a block's first P lies; the others follow at a stride of CS_FAN. */
static double *start_of(const cs_sum_tree *tree, int level, int64_t block)
{
    return tree->level[level].starts + (block >> CS_FAN_BITS) * tree->p * CS_FAN + (block & (CS_FAN - 1));
}

#define RESIZE(array, count, type)                                    \
    do {                                                              \
        type *const moved = (type *)realloc(array, BYTES(count, type)); \
        if (!moved) return -1;                                        \
        array = moved;                                                \
    } while (0)

static int reserve(cs_sum_tree *tree, int64_t steps)
{
    if (steps < tree->capacity) return 0;
    const int64_t capacity = steps + steps / 2 + 64;
    RESIZE(tree->indicators, capacity * words_per_step(tree), uint64_t);
    RESIZE(tree->runs, (capacity >> CS_PERIODIC_BITS) + 1, cs_periodic_run);
    for (int l = 0; l < CS_LEVELS; l++) {
        const int64_t blocks = ((capacity >> (l + 1) * CS_FAN_BITS) + 1) * CS_FAN;
        RESIZE(tree->level[l].starts, blocks * tree->p, double);
        if (l == 0) continue;
        RESIZE(tree->level[l].radius, blocks, double);
        RESIZE(tree->level[l].period, blocks, int64_t);
    }
    if (!tree->counts && !(tree->counts = NEW_ZEROS(tree->p, int64_t))) return -1;
    tree->capacity = capacity;
    return 0;
}

static double block_radius(const cs_sum_tree *tree, int level, int64_t block)
{
    static const double lane_steps[CS_FAN] = {0, 1, 2, 3, 4, 5, 6, 7};
    const int64_t length = (int64_t)1 << level * CS_FAN_BITS, p = tree->p;
    const double *from = start_of(tree, level, block), *to = start_of(tree, level, block + 1);
    const vec per_step = v_set(1.0 / (double)length);
    vec largest = v_set(0.0);
    for (int64_t step = 0; step < length; step += LANES) {
        const double *sums = start_of(tree, 0, block * length + step);
        const vec along = v_mul(v_add(v_set((double)step), v_load(lane_steps)), per_step);
        vec square = v_set(0.0);
        for (int64_t c = 0; c < p * CS_FAN; c += CS_FAN) {
            const vec off = v_sub(v_load(sums + c), v_fma(along, v_set(to[c] - from[c]), v_set(from[c])));
            square = v_fma(off, off, square);
        }
        largest = v_max(largest, square);
    }
    double lanes[LANES], radius = 0.0;
    v_store(lanes, largest);
    for (int i = 0; i < LANES; i++) radius = max_real(radius, lanes[i]);
    return sqrt(radius);
}

static inline int same_row(const uint64_t *a, const uint64_t *b, int64_t words)
{
    uint64_t different = 0;
    for (int64_t w = 0; w < words; w++) different |= a[w] ^ b[w];
    return !different;
}

/* The shortest period of a block's indicators if it fits four times, else 0; from the Knuth-Morris-Pratt borders. */
static int64_t block_period(const cs_sum_tree *tree, int64_t first, int64_t length, int64_t *border)
{
    const int64_t words = words_per_step(tree);
    const uint64_t *rows = tree->indicators + first * words;
    int64_t matched = border[0] = 0;
    for (int64_t i = 1; i < length; i++) {
        while (matched && !same_row(rows + i * words, rows + matched * words, words)) matched = border[matched - 1];
        border[i] = matched += same_row(rows + i * words, rows + matched * words, words);
        if (i + 1 - matched > length / 4) return 0;
    }
    return length - matched;
}

/* The run that reaches the current step: the last one if it goes on, else that of a block of up to `top` level. */
static cs_periodic_run current_run(const cs_sum_tree *tree, int top)
{
    const int64_t words = words_per_step(tree), length = (int64_t)1 << CS_PERIODIC_BITS;
    const cs_periodic_run none = {0, 0};
    if (tree->steps == 0) return none;
    cs_periodic_run run = tree->runs[tree->steps / length - 1];
    const uint64_t *newest = tree->indicators + (tree->steps - length) * words;
    if (run.period && same_row(newest, newest - run.period * words, length * words)) return run;
    for (int l = top; l >= CS_PERIODIC_LEVEL; l--) {
        const int64_t block = (tree->steps >> l * CS_FAN_BITS) - 1;
        run = (cs_periodic_run){block << l * CS_FAN_BITS, tree->level[l].period[block]};
        if (!run.period) continue;
        for (const uint64_t *row = tree->indicators + run.start * words;
             run.start > 0 && same_row(row - words, row + (run.period - 1) * words, words); row -= words)
            run.start--;
        return run;
    }
    return none;
}

/* Store P at the current step in every level where a block starts, and describe the blocks that end there. */
static void store_sums(cs_sum_tree *tree, const double *sums, int64_t *border)
{
    int l = 0;
    for (; l < CS_LEVELS; l++) {
        const int64_t length = (int64_t)1 << l * CS_FAN_BITS, block = tree->steps >> l * CS_FAN_BITS;
        if (tree->steps & (length - 1)) break;
        cs_sum_level *level = tree->level + l;
        double *start = start_of(tree, l, block);
        if (block % CS_FAN == 0) { /* the search loads whole nodes */
            memset(start, 0, BYTES(tree->p * CS_FAN, double));
            if (l > 0) memset(level->radius + block, 0, BYTES(CS_FAN, double));
        }
        for (int64_t c = 0; c < tree->p; c++) start[c * CS_FAN] = sums[c];
        if (l == 0 || block == 0) continue;
        level->radius[block - 1] = block_radius(tree, l, block - 1);
        level->period[block - 1] = l < CS_PERIODIC_LEVEL ? 0 : block_period(tree, tree->steps - length, length, border);
    }
    if (l > CS_PERIODIC_LEVEL) tree->runs[tree->steps >> CS_PERIODIC_BITS] = current_run(tree, l - 1);
}

/* P from the exact counts, so that no rounding error builds up along the stream. */
static void add_row(cs_sum_tree *tree, const double *row, double *restrict sums)
{
    const int64_t p = tree->p, d = tree->d;
    const double m = (double)tree->m, per_row = 1.0 / m;
    uint64_t *bits = tree->indicators + tree->steps++ * words_per_step(tree);
    memset(bits, 0, BYTES(words_per_step(tree), uint64_t));
    memset(sums, 0, BYTES(p, double));
    for (int64_t a = 0; a < p; a++) {
        int below = 1;
        for (int64_t c = 0; c < d; c++) below &= row[c] <= tree->points[a * d + c];
        bits[a >> 6] |= (uint64_t)below << (a & 63);
        const double centred = ((double)(tree->counts[a] += below) * m - (double)tree->steps * tree->learn_counts[a]) * per_row;
        for (int64_t c = 0; c < p; c++) sums[c] += centred * tree->whitener[a * p + c];
    }
}

int CS(sum_tree_append)(cs_sum_tree *tree, const double *rows, int64_t n)
{
    int64_t longest = 1; /* of the blocks that these rows complete */
    while ((tree->steps + n) / (longest * CS_FAN) > tree->steps / (longest * CS_FAN)) longest *= CS_FAN;
    double *sums = NEW_ZEROS(tree->p, double);
    int64_t *border = NEW(longest, int64_t);
    const int status = sums && border ? reserve(tree, tree->steps + n) : -1;
    if (!status && tree->steps == 0) store_sums(tree, sums, border);
    for (int64_t i = 0; i < n && !status; i++) {
        add_row(tree, rows + i * tree->d, sums);
        store_sums(tree, sums, border);
    }
    free(sums);
    free(border);
    return status;
}

void CS(sum_tree_free)(cs_sum_tree *tree)
{
    free(tree->indicators);
    free(tree->counts);
    free(tree->runs);
    for (int l = 0; l < CS_LEVELS; l++) {
        free(tree->level[l].starts);
        free(tree->level[l].radius);
        free(tree->level[l].period);
    }
}
