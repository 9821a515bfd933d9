#include "kernels.h"
#include "rank_formulas.h"
#include "support.h"

enum { BLOCK = 16 };

/* A tail of one column is the first `edge` base rows from that end, whether or not they are in the window. */
typedef struct {
    int32_t edge, inside; /* `inside` counts the window's rows among them */
} column_tail;

typedef struct {
    column_tail *columns;
    int32_t *hits; /* for each base row, the tails that hold it */
    int64_t pairs;
    int32_t limit;
} level_tails;

typedef struct {
    const int32_t *order, *rows;
    int64_t d, n, stride, cubes;
    int32_t *keys;   /* d x stride: the position in `order` of each row of the sequence */
    int32_t *sums;   /* for each row of the sequence, its centred double ranks summed over the columns */
    int32_t *copies; /* of each base row in the window */
    int32_t *touched; /* scratch for d columns */
} window;

/* Move the edge of column c until the tail holds just the rows whose double rank is within the limit. */
static inline void settle(const window *w, level_tails *tails, int64_t c, int upper)
{
    const int32_t *order = w->order + c * w->n + (upper ? w->n - 1 : 0);
    const int64_t step = upper ? -1 : 1;
    int32_t edge = tails->columns[c].edge, inside = tails->columns[c].inside;
    int64_t pairs = 0;
    for (; edge < w->n; edge++) {
        const int32_t row = order[step * edge], copies = w->copies[row];
        if (2 * inside + copies >= tails->limit) break;
        pairs += (int64_t)copies * tails->hits[row]++;
        inside += copies;
    }
    for (; edge > 0; edge--) {
        const int32_t row = order[step * (edge - 1)], copies = w->copies[row];
        if (2 * inside - copies < tails->limit) break;
        pairs -= (int64_t)copies * --tails->hits[row];
        inside -= copies;
    }
    tails->columns[c] = (column_tail){edge, inside};
    tails->pairs += pairs;
}

static inline int64_t pairs_of(int64_t count) { return count * (count - 1) / 2; }

/* Bring one level up to date after row `in` of the sequence has entered and, if `rolling`, row `out` has left. */
static ALWAYS_INLINE void move_tails(const window *w, level_tails *tails, double level, int64_t in, int64_t out,
                                     int rolling)
{
    const int upper = level > 0.5;
    const int32_t limit = rolling ? tails->limit : tail_limit(level, in + 1), last = (int32_t)w->n - 1;
    const int moved = limit != tails->limit;
    tails->limit = limit;
    tails->pairs += pairs_of(tails->hits[w->rows[in]]) - (rolling ? pairs_of(tails->hits[w->rows[out]]) : 0);
    int64_t n_touched = 0; /* listed without a branch, which would often be mispredicted */
    for (int64_t c = 0; c < w->d; c++) {
        const int32_t *keys = w->keys + c * w->stride, edge = tails->columns[c].edge;
        const int32_t entered = upper ? last - keys[in] : keys[in];
        const int32_t left = !rolling ? INT32_MAX : upper ? last - keys[out] : keys[out];
        tails->columns[c].inside += (entered < edge) - (left < edge);
        w->touched[n_touched] = (int32_t)c;
        n_touched += moved | (entered <= edge) | (left <= edge);
    }
    for (int64_t k = 0; k < n_touched; k++) settle(w, tails, w->touched[k], upper);
}

/* A centred double rank counts the window's smaller values less its larger ones. So when one row replaces another,
 * the values between theirs move by 2. This does that in `count` columns; `sums` outside the window is never read. */
static ALWAYS_INLINE void shift_ranks(int32_t *restrict sums, const int32_t *restrict keys, int64_t stride, int count,
                                      int64_t start, int64_t in, int rolling)
{
    int32_t entered[4], left[4];
    for (int c = 0; c < count; c++) {
        entered[c] = keys[c * stride + in];
        left[c] = keys[c * stride + start - rolling];
    }
    const int64_t from = start / BLOCK * BLOCK, to = (in + BLOCK - 1) / BLOCK * BLOCK;
    for (int64_t t = from; t < to; t++) {
        int32_t shift = 0;
        for (int c = 0; c < count; c++) {
            const int32_t key = keys[c * stride + t];
            shift += (key > entered[c]) - (rolling && key > left[c]);
        }
        sums[t] += 2 * shift;
    }
}

/* What shift_ranks leaves: copies of the two rows tie with them in all d columns, and a growing window's centre moves. */
static ALWAYS_INLINE void shift_ties(int32_t *restrict sums, const int32_t *restrict keys, int32_t d, int64_t start,
                                     int64_t in, int rolling)
{
    const int32_t entered = keys[in], left = keys[start - rolling];
    const int64_t from = start / BLOCK * BLOCK, to = (in + BLOCK - 1) / BLOCK * BLOCK;
    for (int64_t t = from; t < to; t++) sums[t] += (keys[t] == entered ? d : 0) - (!rolling || keys[t] == left ? d : 0);
}

/* The sum of squares of sums[start..in], after setting the last so that they add up to zero, as ranks do. */
static inline uint64_t close_ranks(int32_t *sums, int64_t start, int64_t in)
{
    uint32_t total = 0;
    uint64_t squares = 0;
    for (int64_t t = start; t < in; t++) {
        total -= (uint32_t)sums[t];
        squares += (uint64_t)((int64_t)sums[t] * sums[t]);
    }
    memcpy(sums + in, &total, sizeof total);
    return squares + (uint64_t)((int64_t)sums[in] * sums[in]);
}

static inline void count_copy(window *w, int64_t t, int32_t change)
{
    const int64_t before = w->copies[w->rows[t]], after = w->copies[w->rows[t]] += change;
    w->cubes += after * after * after - before * before * before;
}

static ALWAYS_INLINE void advance(window *w, level_tails *tails, const double *levels, int64_t n_levels, int64_t start,
                                  int64_t in, int rolling)
{
    count_copy(w, in, 1);
    if (rolling) count_copy(w, start - 1, -1);
    for (int64_t l = 0; l < n_levels; l++) move_tails(w, tails + l, levels[l], in, start - 1, rolling);
    int64_t c = 0;
    for (; c + 4 <= w->d; c += 4) shift_ranks(w->sums, w->keys + c * w->stride, w->stride, 4, start, in, rolling);
    for (; c + 2 <= w->d; c += 2) shift_ranks(w->sums, w->keys + c * w->stride, w->stride, 2, start, in, rolling);
    for (; c < w->d; c++) shift_ranks(w->sums, w->keys + c * w->stride, w->stride, 1, start, in, rolling);
    shift_ties(w->sums, w->keys, (int32_t)w->d, start, in, rolling);
}

/* Fill the keys, and rank the first window. `scratch` has n entries. */
static void open_window(window *w, int64_t length, int64_t first, int32_t *scratch)
{
    for (int64_t t = 0; t < first; t++) count_copy(w, t, 1);
    for (int64_t c = 0; c < w->d; c++) {
        const int32_t *order = w->order + c * w->n;
        int32_t *keys = w->keys + c * w->stride, rank = (int32_t)-first;
        for (int32_t k = 0; k < w->n; k++) scratch[order[k]] = k;
        for (int64_t t = 0; t < length; t++) keys[t] = scratch[w->rows[t]];
        for (int64_t k = 0; k < w->n; k++) {
            scratch[k] = rank + w->copies[order[k]];
            rank += 2 * w->copies[order[k]];
        }
        for (int64_t t = 0; t < first; t++) w->sums[t] += scratch[keys[t]];
    }
}

int CS(window_moments)(const int32_t *order, int64_t d, int64_t n, const int32_t *rows, int64_t length, int64_t first,
                       int rolling, const double *levels, int64_t n_levels, double *moments)
{
    const int64_t stride = (length / BLOCK + 1) * BLOCK;
    int32_t *memory = NEW_ZEROS((d + 1) * stride + (2 + n_levels) * n + d + CACHE_LINE, int32_t);
    column_tail *columns = NEW_ZEROS(n_levels * d, column_tail);
    level_tails *tails = NEW(n_levels, level_tails);
    const int ready = memory && columns && tails;
    if (ready) {
        int32_t *keys = (int32_t *)(void *)line_aligned(memory), *copies = keys + (d + 1) * stride;
        window w = {order, rows, d, n, stride, 0, keys, keys + d * stride, copies, copies + (2 + n_levels) * n};
        open_window(&w, length, first, copies + n);
        for (int64_t l = 0; l < n_levels; l++) {
            tails[l] = (level_tails){columns + l * d, copies + (2 + l) * n, 0, tail_limit(levels[l], first)};
            for (int64_t c = 0; c < d; c++) settle(&w, tails + l, c, levels[l] > 0.5);
        }
        for (int64_t in = first - 1; in < length; in++, moments += 1 + n_levels) {
            const int64_t start = rolling ? in + 1 - first : 0, m = in + 1 - start;
            if (in >= first && rolling) advance(&w, tails, levels, n_levels, start, in, 1);
            if (in >= first && !rolling) advance(&w, tails, levels, n_levels, start, in, 0);
            moments[0] = spearman_moment((double)close_ranks(w.sums, start, in), (double)w.cubes, m, d);
            for (int64_t l = 0; l < n_levels; l++) moments[1 + l] = tail_moment((double)tails[l].pairs, levels[l], m, d);
        }
    }
    free(memory);
    free(columns);
    free(tails);
    return ready ? 0 : -1;
}
