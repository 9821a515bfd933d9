#include "batches.h"

/* With up to FEW columns, a node carries its row's keys. In a long sample, fetching them by row would miss the cache. */
enum { FEW = 3, AHEAD = 16 };
static inline int64_t record_size(int64_t d) { return d <= FEW ? 1 + FEW : 1; }

/* One column on one side. An observation's node is its key + 1; node 0 and the last one close the list. */
typedef struct {
    int_batch top;               /* the highest node at or below each point */
    int_batch over, under, rest; /* of s - 1 observations, over s / under are below it; `rest` is that remainder */
    int32_t *links;              /* by node: the one below and the one above */
    const int32_t *keys;         /* by observation */
    const int32_t *row_keys;     /* by row */
    const int32_t *records;      /* by node: its row, and then perhaps that row's keys */
} column;

typedef struct {
    column *columns;
    int_batch count;
    int32_t first, end; /* its rows, leaving out the one that is changing sides */
} side;

typedef struct {
    int64_t over, under;
} fraction;

static inline int is_below(fraction f, double u) { return (double)f.over / (double)f.under <= u; }

/* Add `towards` to `from` as often as leaves it on its side of u, with a denominator of at most `most`. */
static fraction approach(fraction from, fraction towards, int below, double u, int64_t most)
{
    for (int64_t times = 1, rising = 1; times;) {
        const fraction next = {from.over + times * towards.over, from.under + times * towards.under};
        const int fits = next.under <= most && is_below(next, u) == below;
        if (fits) from = next;
        rising &= fits;
        times = rising ? 2 * times : times / 2;
    }
    return from;
}

/* The largest fraction under 1, with a denominator of at most `most`, that rounds to no more than u. It cuts the
 * pseudo-observations of every block where u does, and needs only whole numbers. */
static fraction fraction_below(double u, int64_t most)
{
    fraction low = {(int64_t)(u * (double)most + 0.5), most}, high = {1, 1};
    if (low.over < most && (double)low.over / (double)most == u) return low;
    for (low = (fraction){0, 1}; low.under + high.under <= most;) {
        low = approach(low, high, 1, u, most);
        high = approach(high, low, 0, u, most);
    }
    return low;
}

static inline void unlink_node(int32_t *links, int64_t node)
{
    const int32_t below = links[2 * node], above = links[2 * node + 1];
    links[2 * (int64_t)below + 1] = above;
    links[2 * (int64_t)above] = below;
}

/* A node keeps its own links when it leaves, so nodes can return in the reverse order of leaving. */
static inline void relink_node(int32_t *links, int64_t node)
{
    links[2 * (int64_t)links[2 * node] + 1] = links[2 * (int64_t)links[2 * node + 1]] = (int32_t)node;
}

/* Move the thresholds of column c by `moves`, each -1, 0 or 1, and count the rows that cross them. */
static ALWAYS_INLINE void walk(side *s, int64_t d, int64_t c, const int32_t *moves)
{
    column *const columns = s->columns;
    const int32_t *const links = columns[c].links, *const records = columns[c].records;
    const int32_t first = s->first, n_rows = s->end - s->first;
    for (uint64_t bits = odd_bits(moves); bits; bits &= bits - 1) {
        const int a = lowest_bit(bits);
        const int32_t move = moves[a], from = columns[c].top[a], to = links[2 * (int64_t)from + (move > 0)];
        const int32_t *const record = records + record_size(d) * (from > to ? from : to), row = record[0];
        columns[c].top[a] = to;
        if ((uint32_t)(row - first) >= (uint32_t)n_rows) continue;
        int32_t inside = 1;
        for (int64_t other = 0; other < d; other++) {
            if (other != c) inside &= (d <= FEW ? record[1 + other] : columns[other].row_keys[row]) < columns[other].top[a];
            if (other % 4 == 3 && !inside) break;
        }
        s->count[a] += move & -inside;
    }
}

static ALWAYS_INLINE void grow(side *s, int64_t d, int64_t c, int64_t observation)
{
    column *const own = s->columns + c;
    const int32_t node = own->keys[observation] + 1;
    int_batch moves;
    relink_node(own->links, node);
    EACH_POINT(a) {
        const int32_t rest = own->rest[a] + own->over[a], rises = rest >= own->under[a];
        own->rest[a] = rest - (own->under[a] & -rises);
        moves[a] = rises - (node < own->top[a]);
    }
    walk(s, d, c, moves);
}

static ALWAYS_INLINE void shrink(side *s, int64_t d, int64_t c, int64_t observation)
{
    column *const own = s->columns + c;
    const int32_t node = own->keys[observation] + 1, below = own->links[2 * (int64_t)node];
    int_batch moves;
    unlink_node(own->links, node);
    EACH_POINT(a) {
        const int32_t rest = own->rest[a] - own->over[a], falls = rest < 0, top = own->top[a];
        own->rest[a] = rest + (own->under[a] & -falls);
        moves[a] = (node <= top) - falls;
        own->top[a] = node == top ? below : top;
    }
    walk(s, d, c, moves);
}

static ALWAYS_INLINE void count_row(side *s, int64_t d, int64_t row, int32_t sign)
{
    int_batch failures = {0};
    for (int64_t c = 0; c < d; c++) {
        const int32_t key = s->columns[c].row_keys[row];
        int_batch top; /* without the copy, gcc merges the loops of two columns and leaves that one scalar */
        memcpy(top, s->columns[c].top, sizeof top);
        EACH_POINT(a) failures[a] += key >= top[a];
    }
    EACH_POINT(a) s->count[a] += failures[a] ? 0 : sign;
}

static void write_records(const cs_blocks *blocks, int64_t c, int32_t *records)
{
    const int64_t d = blocks->d, length = blocks->n + blocks->span;
    const int32_t *const keys = blocks->keys + c * length;
    for (int64_t i = 0; i < length; i++) {
        const int64_t row = i - blocks->offset[c];
        int32_t *const record = records + record_size(d) * (keys[i] + 1);
        if (i + AHEAD < length) PREFETCH(records + record_size(d) * (keys[i + AHEAD] + 1), 0);
        record[0] = (int32_t)row;
        for (int64_t other = 0; d <= FEW && other < d && row >= 0 && row < blocks->n; other++)
            record[1 + other] = blocks->keys[other * length + row + blocks->offset[other]];
    }
}

/* Start a column with no observation on the left and all on the right. `storage` has two lists and the records. */
static void start_column(const cs_blocks *blocks, int64_t c, const double *points, int64_t q, int32_t *storage, column *left, column *right)
{
    const int64_t length = blocks->n + blocks->span, nodes = length + 2;
    right->keys = blocks->keys + c * length;
    right->row_keys = right->keys + blocks->offset[c];
    right->records = storage + 4 * nodes;
    write_records(blocks, c, storage + 4 * nodes);
    EACH_POINT(a) {
        const fraction cut = a < q ? fraction_below(points[a * blocks->d + c], length + 1) : (fraction){0, 1};
        right->rest[a] = right->over[a] = (int32_t)cut.over;
        right->under[a] = (int32_t)cut.under;
    }
    *left = *right;
    EACH_POINT(a) {
        right->top[a] = (int32_t)(right->over[a] * (length + 1) / right->under[a]);
        right->rest[a] = (int32_t)(right->over[a] * (length + 1) % right->under[a]);
    }
    left->links = storage;
    right->links = storage + 2 * nodes;
    for (int64_t node = 0; node < nodes; node++) {
        left->links[2 * node] = right->links[2 * node] = (int32_t)node - 1;
        left->links[2 * node + 1] = right->links[2 * node + 1] = (int32_t)node + 1;
    }
    for (int64_t i = length - 1; i >= 0; i--) {
        if (i >= AHEAD) PREFETCH(left->links + 2 * (int64_t)left->keys[i - AHEAD], 8);
        unlink_node(left->links, left->keys[i] + 1);
    }
}

/* Move row i from the right side to the left. */
static ALWAYS_INLINE void move_row(side *left, side *right, int64_t d, int64_t i, int64_t span)
{
    count_row(right, d, right->first++, -1);
    if (d <= FEW) { /* spelled out, so that each column's loop is compiled for it */
        shrink(right, d, 0, i), grow(left, d, 0, i + span);
        if (d > 1) shrink(right, d, 1, i), grow(left, d, 1, i + span);
        if (d > 2) shrink(right, d, 2, i), grow(left, d, 2, i + span);
    } else {
        for (int64_t c = 0; c < d; c++) shrink(right, d, c, i), grow(left, d, c, i + span);
    }
    count_row(left, d, left->end++, 1);
}

/* gcc drops a call to a function that only prefetches, so this must be inlined. */
static ALWAYS_INLINE void prefetch_links(const side *s, int64_t d, int64_t observation)
{
    for (const column *own = s->columns; own < s->columns + d; own++) {
        const int32_t *near = own->links + 2 * (int64_t)own->keys[observation + 4] + 2;
        PREFETCH(own->links + 2 * (int64_t)own->keys[observation + 8], 8);
        PREFETCH(own->links + 2 * (int64_t)near[0], 0);
        PREFETCH(own->links + 2 * (int64_t)near[1], 0);
    }
}

static int run_splits(const cs_blocks *blocks, side *left, side *right, int64_t q, const cs_contrasts *out, const cs_watch *watch)
{
    const int64_t n = blocks->n, d = blocks->d, span = blocks->span, between_looks = 1 + (1 << 18) / (d * d);
    double contrast[BATCH];
    for (int64_t i = 0; i < span; i++)
        for (int64_t c = 0; c < d; c++) grow(left, d, c, i);
    for (int64_t row = 0; row < n; row++) count_row(right, d, row, 1);
    for (int64_t a = 0; a < q; a++) {
        left->count[a] += out->earlier[a];
        right->count[a] += out->later[a];
    }
    for (int64_t i = 0, look = between_looks; i < n; i++) {
        if (n > 1 << 15 && i + 8 < n) prefetch_links(left, d, i + span), prefetch_links(right, d, i);
        if (d == 2) move_row(left, right, 2, i, span);
        else if (d == 3) move_row(left, right, 3, i, span);
        else move_row(left, right, d, i, span);
        const double k = (double)(out->start + i + 1), others = (double)out->total - k;
        EACH_POINT(a) contrast[a] = others * left->count[a] - k * right->count[a];
        if (out->squares) out->squares[i] = sum_of_squares(contrast);
        if (out->contrasts) memcpy(out->contrasts + i * out->stride, contrast, BYTES(q, double));
        if (i < look) continue;
        if (watch->must_stop(watch->context)) return CS_STOPPED;
        look += between_looks;
    }
    return 0;
}

int CS(walking_contrasts)(const cs_blocks *blocks, const double *points, int64_t q, const cs_contrasts *out, const cs_watch *watch)
{
    const int64_t d = blocks->d, room = (4 + record_size(d)) * (blocks->n + blocks->span + 2);
    double *memory = NEW_ZEROS(BYTES(2 * d, column) / sizeof(double) + CACHE_LINE, double);
    int32_t *storage = NEW_SCATTERED(d * room, int32_t);
    int status = memory && storage ? 0 : -1;
    if (!status) {
        column *const columns = (column *)line_aligned(memory);
        side left = {.columns = columns}, right = {.columns = columns + d, .end = (int32_t)blocks->n};
        for (int64_t c = 0; c < d; c++) start_column(blocks, c, points, q, storage + c * room, columns + c, columns + d + c);
        status = run_splits(blocks, &left, &right, q, out, watch);
    }
    free(memory);
    free(storage);
    return status;
}

static inline void count_fixed(const int32_t *row, int64_t d, const int32_t *tops, int32_t *restrict count)
{
    int_batch inside;
    EACH_POINT(a) inside[a] = row[0] <= tops[a];
    for (int64_t c = 1; c < d; c++) EACH_POINT(a) inside[a] &= row[c] <= tops[c * BATCH + a];
    EACH_POINT(a) count[a] += inside[a];
}

int CS(fixed_contrasts)(const int32_t *keys, int64_t n, int64_t d, const int32_t *points, int64_t q, double *squares, double *peaks)
{
    int32_t *tops = NEW(d * BATCH, int32_t);
    if (!tops) return -1;
    int_batch whole = {0}, left = {0};
    double contrast[BATCH];
    for (int64_t c = 0; c < d; c++) EACH_POINT(a) tops[c * BATCH + a] = a < q ? points[a * d + c] : INT32_MIN;
    for (int64_t i = 0; i < n; i++) count_fixed(keys + i * d, d, tops, whole);
    for (int64_t i = 0; i < n; i++) {
        count_fixed(keys + i * d, d, tops, left);
        EACH_POINT(a) contrast[a] = (double)n * left[a] - (double)(i + 1) * whole[a];
        vec peak = v_set(0.0);
        for (int a = 0; a < BATCH; a += LANES) peak = v_max_abs(peak, v_load(contrast + a));
        squares[i] = sum_of_squares(contrast);
        peaks[i] = v_largest(peak);
    }
    free(tops);
    return 0;
}
