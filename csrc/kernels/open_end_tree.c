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
    if (!tree->counts && !(tree->counts = NEW_ZEROS(tree->p, double))) return -1;
    tree->capacity = capacity;
    return 0;
}

static double block_radius(const cs_sum_tree *tree, int level, int64_t block)
{
    const int64_t length = (int64_t)1 << level * CS_FAN_BITS, p = tree->p;
    const double *from = start_of(tree, level, block), *to = start_of(tree, level, block + 1);
    const vec per_step = v_set(1.0 / (double)length);
    vec largest = v_set(0.0);
    for (int64_t step = 0; step < length; step += LANES) {
        const double *sums = start_of(tree, 0, block * length + step);
        const vec along = v_mul(v_add(v_set((double)step), v_load(LANE_STEPS)), per_step);
        vec square = v_set(0.0);
        for (int64_t c = 0; c < p * CS_FAN; c += CS_FAN) {
            const vec off = v_sub(v_load(sums + c), v_fma(along, v_set(to[c] - from[c]), v_set(from[c])));
            square = v_fma(off, off, square);
        }
        largest = v_max(largest, square);
    }
    return sqrt(v_largest(largest));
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

/* Copy P at the current step to every higher level where a block starts, and describe the blocks that end there. */
static void close_blocks(cs_sum_tree *tree, int64_t *border)
{
    const double *sums = start_of(tree, 0, tree->steps);
    int l = 1;
    for (; l < CS_LEVELS; l++) {
        const int64_t length = (int64_t)1 << l * CS_FAN_BITS, block = tree->steps >> l * CS_FAN_BITS;
        if (tree->steps & (length - 1)) break;
        cs_sum_level *level = tree->level + l;
        double *start = start_of(tree, l, block);
        if (block % CS_FAN == 0) { /* the search loads whole nodes */
            memset(start, 0, BYTES(tree->p * CS_FAN, double));
            memset(level->radius + block, 0, BYTES(CS_FAN, double));
        }
        for (int64_t c = 0; c < tree->p * CS_FAN; c += CS_FAN) start[c] = sums[c];
        if (block == 0) continue;
        level->radius[block - 1] = block_radius(tree, l, block - 1);
        level->period[block - 1] = l < CS_PERIODIC_LEVEL ? 0 : block_period(tree, tree->steps - length, length, border);
    }
    if (l > CS_PERIODIC_LEVEL) tree->runs[tree->steps >> CS_PERIODIC_BITS] = current_run(tree, l - 1);
}

/* Record which points `row` is at or below, and write the new counts down one lane of `counts`. */
static inline void count_row(cs_sum_tree *tree, const double *row, uint64_t *bits, double *counts)
{
    const int64_t p = tree->p;
    for (int64_t word = 0; word * 64 < p; word++) {
        const int64_t first = word * 64, size = min_int(64, p - first);
        uint64_t below = 0;
        for (int64_t a = 0; a < size; a += LANES) {
            unsigned lanes = ~0u;
            for (int64_t c = 0; c < tree->d; c++) lanes &= v_bits_ge(v_load(tree->points + c * p + first + a), v_set(row[c]));
            below |= (uint64_t)lanes << a;
        }
        bits[word] = below &= ~(uint64_t)0 >> (64 - size);
        for (int64_t a = 0; a < size; a++) counts[(first + a) * CS_FAN] = tree->counts[first + a] += (int)(below >> a & 1);
    }
}

/* Turn the counts at a leaf node's steps into P, in place. Starting from exact counts keeps rounding errors from
 * building up along the stream, and no fused multiply-add lets every instruction set get the same bits. */
static void whiten(const cs_sum_tree *tree, int64_t first_step, double *values)
{
    const int64_t p = tree->p;
    const vec m = v_set((double)tree->m), per_row = v_set(1.0 / (double)tree->m);
    for (int lane = 0; lane < CS_FAN; lane += LANES) {
        const vec steps = v_add(v_set((double)first_step), v_load(LANE_STEPS + lane));
        double *column = values + lane;
        for (int64_t a = 0; a < p; a++) {
            const vec centred = v_sub(v_mul(v_load(column + a * CS_FAN), m), v_mul(steps, v_set(tree->learn_counts[a])));
            v_store(column + a * CS_FAN, v_mul(centred, per_row));
        }
        for (int64_t c = p - 1; c >= 0; c--) {
            vec sum = v_set(0.0);
            for (int64_t a = 0; a <= c; a++) sum = v_add(sum, v_mul(v_set(tree->whitener[c * p + a]), v_load(column + a * CS_FAN)));
            v_store(column + c * CS_FAN, sum);
        }
    }
}

/* Add as many of the n rows as fall in one leaf node, and return how many that is. */
static int64_t fill_leaves(cs_sum_tree *tree, const double *rows, int64_t n, double *scratch, int64_t *border)
{
    const int64_t step = tree->steps + 1, lane = step % CS_FAN, count = min_int(n, CS_FAN - lane), size = tree->p * CS_FAN;
    double *node = start_of(tree, 0, step - lane), *values = lane ? scratch : node;
    if (count < CS_FAN) memset(values, 0, BYTES(size, double));
    for (int64_t i = 0; i < count; i++)
        count_row(tree, rows + i * tree->d, tree->indicators + (step - 1 + i) * words_per_step(tree), values + lane + i);
    whiten(tree, step - lane, values);
    for (int64_t c = lane; lane && c < size; c += CS_FAN) memcpy(node + c, values + c, BYTES(count, double));
    tree->steps = step;
    if (lane == 0) close_blocks(tree, border);
    tree->steps += count - 1;
    return count;
}

int CS(sum_tree_append)(cs_sum_tree *tree, const double *rows, int64_t n)
{
    int64_t longest = 1; /* of the blocks that these rows complete */
    while ((tree->steps + n) / (longest * CS_FAN) > tree->steps / (longest * CS_FAN)) longest *= CS_FAN;
    double *scratch = NEW(tree->p * CS_FAN, double);
    int64_t *border = NEW(longest, int64_t);
    const int status = scratch && border ? reserve(tree, tree->steps + n) : -1;
    if (!status && tree->steps == 0) {
        memset(tree->level[0].starts, 0, BYTES(tree->p * CS_FAN, double));
        close_blocks(tree, border);
    }
    for (int64_t i = 0; i < n && !status;) i += fill_leaves(tree, rows + i * tree->d, n - i, scratch, border);
    free(scratch);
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
