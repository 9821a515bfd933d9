#include "kernels.h"
#include "level_tree.h"

enum { FEW = 192, MANY = 1 << 16, AHEAD = 16 };

/* Some successive rows, by increasing x. `y` is a rank among them. */
typedef struct {
    int32_t row, y, sum;
} item;

typedef struct {
    int32_t *cells, *sums;
    const cs_watch *watch;
} shared;

static void compare_all(const item *items, int32_t count, int32_t *sums)
{
    int32_t rows[FEW], ys[FEW];
    for (int32_t j = 0; j < FEW; j++) {
        rows[j] = j < count ? items[j].row : INT32_MAX;
        ys[j] = j < count ? items[j].y : 0;
    }
    for (int32_t i = 0; i < count; i++) {
        int32_t sum = items[i].sum;
        for (int32_t j = 0; j < ((count + 15) & -16); j++) sum += rows[j] < rows[i] ? ((j < i) == (ys[j] < ys[i]) ? 1 : -1) : 0;
        sums[rows[i]] = sum;
    }
}

static int halve(item *items, item *spare, int32_t first, int32_t count, const shared *s)
{
    if (count <= FEW) {
        compare_all(items, count, s->sums);
        return 0;
    }
    if (count >= MANY && s->watch->must_stop(s->watch->context)) return CS_STOPPED;
    const int32_t half = count / 2, middle = first + half;
    memset(s->cells, 0, BYTES(tree_cells(count), int32_t));
    const tree earlier = empty_tree(s->cells, count);

    /* Against `half` rows, of which a are lower in x, b in y and c in both, the sum is half - 2 a - 2 b + 4 c. */
    for (int32_t i = 0, lower = 0; i < count; i++) {
        if (i + AHEAD < count) PREFETCH(earlier.layers[0] + items[i + AHEAD].y, 0);
        if (items[i].row < middle) {
            enter(&earlier, items[i].y);
            lower++;
        } else {
            items[i].sum += half - 2 * lower + 4 * (int32_t)seen_below(&earlier, items[i].y);
        }
    }
    for (int32_t i = 0, taken = 0; i < count; i++) {
        if (i + AHEAD < count) PREFETCH(earlier.layers[0] + items[i + AHEAD].y, 0);
        const item own = items[i];
        const int32_t below = (int32_t)seen_below(&earlier, own.y), later = -(own.row >= middle);
        const int32_t place = taken + (later & (half + i - 2 * taken));
        spare[place] = (item){own.row, below + (later & (own.y - 2 * below)), own.sum - (later & 2 * below)};
        taken += 1 + later;
    }
    const int status = halve(spare, items, first, half, s);
    return status ? status : halve(spare + half, items + half, middle, count - half, s);
}

int CS(earlier_concordance)(const int32_t *x, const int32_t *y, int64_t n, int32_t *sums, const cs_watch *watch)
{
    item *items = NEW_SCATTERED(2 * n, item);
    const shared s = {NEW(tree_cells(n), int32_t), sums, watch};
    int status = items && s.cells ? 0 : -1;
    if (!status) {
        for (int32_t i = 0; i < n; i++) items[x[i]] = (item){i, y[i], 0};
        status = halve(items, items + n, 0, (int32_t)n, &s);
    }
    free(items);
    free(s.cells);
    return status;
}
