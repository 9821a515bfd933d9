#include "kernels.h"
#include "support.h"

enum { SHORT_RUN = 24, MAX_DIGIT_BITS = 11 };

/* An unsigned integer that sorts as the double does. */
static inline uint64_t sort_key(double value)
{
    uint64_t bits;
    value += 0.0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    return bits ^ ((0 - (bits >> 63)) | (uint64_t)1 << 63);
}

static int bit_length(uint64_t value)
{
    int length = 0;
    for (; value; value >>= 1) length++;
    return length;
}

static void insertion_sort(const double *x, uint64_t *rows, int64_t n)
{
    for (int64_t i = 1; i < n; i++) {
        const uint64_t row = rows[i];
        int64_t to = i;
        for (; to > 0 && x[rows[to - 1]] > x[row]; to--) rows[to] = rows[to - 1];
        rows[to] = row;
    }
}

/* One stable counting pass over the `bits` bits from `shift` upwards. */
static void radix_pass(const uint64_t *from, uint64_t *to, int64_t n, int shift, int bits)
{
    int64_t next[1 << MAX_DIGIT_BITS];
    const uint64_t mask = ((uint64_t)1 << bits) - 1;
    memset(next, 0, BYTES(mask + 1, int64_t));
    for (int64_t i = 0; i < n; i++) next[from[i] >> shift & mask]++;
    int64_t start = 0;
    for (uint64_t digit = 0; digit <= mask; digit++) {
        const int64_t count = next[digit];
        next[digit] = start;
        start += count;
    }
    for (int64_t i = 0; i < n; i++) to[next[from[i] >> shift & mask]++] = from[i];
}

/* Sort `rows` by x. The leading bits of each key share a word with its row, so a pass moves 8 bytes an item;
 * the few runs that agree on those bits are then sorted on the following ones. */
static void sort_rows(const double *x, uint64_t *rows, uint64_t *spare, int64_t n, int row_bits)
{
    if (n <= SHORT_RUN) {
        insertion_sort(x, rows, n);
        return;
    }
    uint64_t low = UINT64_MAX, high = 0;
    for (int64_t i = 0; i < n; i++) {
        const uint64_t key = spare[i] = sort_key(x[rows[i]]);
        low = key < low ? key : low;
        high = key > high ? key : high;
    }
    if (low == high) return;

    const int range_bits = bit_length(high - low);
    /* Sign and exponent use up to 12 bits that tell few values apart. */
    const int key_bits = (int)min_int(min_int(range_bits, 64 - row_bits), bit_length((uint64_t)n) + 13);
    const int widest = n < 1024 ? 8 : MAX_DIGIT_BITS;
    const int passes = (key_bits + widest - 1) / widest, digit_bits = (key_bits + passes - 1) / passes;
    uint64_t *from = passes % 2 ? spare : rows, *to = passes % 2 ? rows : spare;
    for (int64_t i = 0; i < n; i++) from[i] = (spare[i] - low) >> (range_bits - key_bits) << row_bits | rows[i];
    for (int pass = 0; pass < passes; pass++) {
        radix_pass(from, to, n, row_bits + pass * digit_bits, digit_bits);
        uint64_t *const sorted = to;
        to = from;
        from = sorted;
    }

    const uint64_t row_mask = ((uint64_t)1 << row_bits) - 1;
    for (int64_t start = 0, end = 0; start < n; start = end) {
        const uint64_t prefix = rows[start] >> row_bits;
        while (end < n && rows[end] >> row_bits == prefix) rows[end++] &= row_mask;
        if (end - start > 1 && key_bits < range_bits) sort_rows(x, rows + start, spare, end - start, row_bits);
    }
}

int CS(argsort)(const double *x, int64_t n, int64_t *order)
{
    uint64_t *spare = NEW_SCATTERED(n, uint64_t);
    if (!spare) return -1;
    for (int64_t i = 0; i < n; i++) order[i] = i;
    sort_rows(x, (uint64_t *)order, spare, n, bit_length((uint64_t)n));
    free(spare);
    return 0;
}

int CS(ranks)(const double *x, int64_t n, int ties, double *ranks)
{
    int64_t *order = NEW_SCATTERED(n, int64_t);
    if (!order || CS(argsort)(x, n, order)) {
        free(order);
        return -1;
    }
    for (int64_t start = 0, end; start < n; start = end) {
        end = start + 1;
        if (ties != CS_TIES_FIRST)
            while (end < n && x[order[end]] == x[order[start]]) end++;
        const double lowest = (double)(start + 1), highest = (double)end;
        const double first = ties == CS_TIES_AVERAGE ? (lowest + highest) / 2 : ties == CS_TIES_MIN ? lowest : highest;
        const double step = ties == CS_TIES_LAST ? -1.0 : 0.0;
        for (int64_t i = start; i < end; i++) ranks[order[i]] = first + step * (double)(i - start);
    }
    free(order);
    return 0;
}
