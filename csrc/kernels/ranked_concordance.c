#include <math.h>

#include "kernels.h"
#include "sequential_ranks.h"
#include "support.h"

/* One series in one block. `known` and `rises` have a bit for each pair of rows. */
typedef struct {
    uint32_t known, rises;
} block_order;

static block_order order_of(const double *x)
{
    block_order order = {0, 0};
    for (int i = 1; i < CS_PAIR_ROWS; i++)
        for (int j = 0; j < i; j++) {
            const uint32_t rises = x[i] > x[j];
            order.known = order.known << 1 | rises | (uint32_t)(x[i] <= x[j]);
            order.rises = order.rises << 1 | rises;
        }
    return order;
}

int CS(ranked_concordance)(const double *values, int64_t d, int64_t blocks, const int64_t *pairs, int64_t p,
                           const double *integral, int learning, int32_t *under, double *scores)
{
    /* Where the counts start, by the number of comparisons that 2 to CS_PAIR_ROWS rows allow. */
    static const int START[] = {[1] = 0, [3] = 3, [6] = 8, [10] = 16, [15] = 28, [21] = 45, [28] = 68};
    block_order *orders = NEW(d * blocks, block_order);
    if (!orders) return -1;
    for (int64_t i = 0; i < d * blocks; i++) orders[i] = order_of(values + i * CS_PAIR_ROWS);
    for (int64_t pair = 0; pair < p; pair++, under += CS_PAIR_COUNTS, scores += blocks) {
        const block_order *a = orders + pairs[2 * pair] * blocks, *b = orders + pairs[2 * pair + 1] * blocks;
        for (int turn = 0; turn <= learning; turn++)
            for (int64_t i = 0; i < blocks; i++) {
                const uint32_t known = a[i].known & b[i].known;
                const int comparisons = ones(known), concordant = ones(known & ~(a[i].rises ^ b[i].rises));
                int32_t *counts = under + START[comparisons];
                scores[i] = NAN;
                if (!comparisons) continue;
                if (turn == learning)
                    scores[i] = mean_score(integral, span_of(counts, comparisons + 1, concordant, !learning));
                if (turn == 0) count_in(counts, comparisons + 1, concordant);
            }
    }
    free(orders);
    return 0;
}

void CS(pooled_sums)(const double *scores, int64_t n, const int64_t *members, int64_t k, double *sums, double *counts)
{
    for (int64_t i = 0; i < n; i++) sums[i] = counts[i] = 0;
    for (int64_t member = 0; member < k; member++) {
        const double *row = scores + members[member] * n;
        for (int64_t i = 0; i < n; i++) {
            sums[i] += is_missing(row[i]) ? 0 : row[i];
            counts[i] += is_missing(row[i]) ? 0.0 : 1.0;
        }
    }
}
