#include "kernels.h"
#include "support.h"

typedef struct {
    int32_t row, residue;
} entry;

/* Sorting the sub-lists of one gap is the same as sorting the whole list stably, then dealing each value back
 * to the sub-list that it came from. `starts` holds the number of the block's values below each key. */
static void shell_pass(const int32_t *keys, int64_t n, const int32_t *starts, int32_t *list, int32_t size, int32_t gap,
                       int32_t *next, entry *sorted)
{
    memcpy(next, starts, BYTES(n, int32_t));
    for (int32_t from = 0; from < size; from += gap)
        for (int32_t residue = 0; residue < gap && from + residue < size; residue++) {
            const int32_t row = list[from + residue];
            sorted[next[keys[row]]++] = (entry){row, residue};
        }
    for (int32_t residue = 0; residue < gap; residue++) next[residue] = residue;
    for (int32_t i = 0; i < size; i++) {
        if (gap == 1) {
            list[i] = sorted[i].row;
        } else {
            list[next[sorted[i].residue]] = sorted[i].row;
            next[sorted[i].residue] += gap;
        }
    }
}

int CS(shell_orders)(const int32_t *keys, int64_t n, int backward, int64_t first, int64_t end, int32_t *orders)
{
    int32_t *starts = NEW_ZEROS(n, int32_t), *next = NEW(n, int32_t);
    entry *sorted = NEW(n, entry);
    const int ready = starts && next && sorted;
    for (int32_t size = 1; size <= end && ready; size++) {
        const int32_t oldest = backward ? (int32_t)n - size : 0;
        for (int64_t key = keys[backward ? oldest : size - 1] + 1; key < n; key++) starts[key]++;
        if (size <= first) continue;
        int32_t gap = 1;
        while (gap <= size / 9) gap = 3 * gap + 1;
        for (int32_t i = 0; i < size; i++) orders[i] = oldest + i;
        for (; gap > 0; gap /= 3) shell_pass(keys, n, starts, orders, size, gap, next, sorted);
        for (int32_t i = 0; i < size && backward; i++) orders[i] = (int32_t)n - 1 - orders[i];
        orders += size;
    }
    free(starts);
    free(next);
    free(sorted);
    return ready ? 0 : -1;
}
