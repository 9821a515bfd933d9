#include "kernels.h"
#include "simd.h"
#include "support.h"

enum { TILE = 256 };

/* above[i] counts the first `size` keys that are at or above key i. `marks` has a bit for each of them, and gains
 * those from `known` on. */
static void rank_afresh(const int32_t *keys, int64_t known, int64_t size, uint32_t *marks, int32_t *higher, int64_t words, int32_t *restrict above)
{
    for (int64_t i = known; i < size; i++) marks[keys[i] >> 5] |= 1u << (keys[i] & 31);
    int32_t total = 0;
    for (int64_t word = words - 1; word >= 0; word--) {
        higher[word] = total;
        total += ones(marks[word]);
    }
    for (int64_t i = 0; i < size; i++) above[i] = higher[keys[i] >> 5] + ones(marks[keys[i] >> 5] >> (keys[i] & 31));
}

static void rank_last(const int32_t *keys, int64_t size, uint32_t *marks, int32_t *restrict above)
{
    const int32_t key = keys[size - 1];
    int32_t passed = 0;
    marks[key >> 5] |= 1u << (key & 31);
    for (int64_t i = 0; i < size - 1; i++) {
        above[i] += keys[i] < key;
        passed += keys[i] < key;
    }
    above[size - 1] = (int32_t)size - passed;
}

/* 1 - U is above / (size + 1). */
static double block_mean(const int32_t *above, int64_t n, int64_t d, int64_t size, int pairwise)
{
    const double unit = 1.0 / (double)(size + 1);
    double terms[TILE];
    vec sums[4] = {v_set(0.0), v_set(0.0), v_set(0.0), v_set(0.0)};
    for (int64_t first = 0; first < size; first += TILE) {
        const int64_t count = min_int(TILE, size - first);
        for (int64_t i = 0; i < count; i++) terms[i] = above[first + i];
        for (int64_t i = count; i < TILE; i++) terms[i] = 0.0;
        for (const int32_t *column = above + n + first; column < above + d * n; column += n) {
            if (pairwise) for (int64_t i = 0; i < count; i++) terms[i] += column[i];
            else for (int64_t i = 0; i < count; i++) terms[i] *= column[i] * unit;
        }
        for (int64_t i = 0; i < count; i += 4 * LANES)
            for (int v = 0; v < 4; v++) {
                const vec term = v_load(terms + i + v * LANES);
                sums[v] = v_fma(term, pairwise ? term : v_set(1.0), sums[v]);
            }
    }
    const double mean = v_sum(v_add(v_add(sums[0], sums[1]), v_add(sums[2], sums[3]))) / (double)size * unit;
    return pairwise ? (mean - (double)d * (2.0 * (double)size + 1.0) / 6.0) * unit / 2 : mean;
}

int CS(spearman_means)(const cs_blocks *blocks, int pairwise, const int64_t *sizes, int64_t count, double *means)
{
    const int64_t n = blocks->n, d = blocks->d, words = n / 32 + 1, room = sizes[count - 1];
    int32_t *above = NEW(d * room + words, int32_t);
    uint32_t *marks = NEW_ZEROS(d * words, uint32_t);
    const int ready = above && marks;
    for (int64_t b = 0, known = 0; b < count && ready; known = sizes[b++]) {
        for (int64_t c = 0; c < d; c++) {
            if (sizes[b] == known + 1) rank_last(blocks->keys + c * n, sizes[b], marks + c * words, above + c * room);
            else rank_afresh(blocks->keys + c * n, known, sizes[b], marks + c * words, above + d * room, words, above + c * room);
        }
        means[b] = block_mean(above, room, d, sizes[b], pairwise);
    }
    free(above);
    free(marks);
    return ready ? 0 : -1;
}
