#include <math.h>

#include "kernels.h"
#include "simd.h"
#include "support.h"

enum { PAIR = 2 * LANES, TILE = 256 };
static const double SIGMAS = 6.5;

static inline int before(cs_key a, cs_key b) { return (a.value < b.value) | ((a.value == b.value) & (a.tie < b.tie)); }

/* The second term covers the skewness of a binomial with a small mean, as in Bernstein's inequality. */
static double half_width(double n, double u) { return SIGMAS * sqrt(n * u * (1.0 - u)) + SIGMAS * SIGMAS / 3.0 * fabs(1.0 - 2.0 * u) + 2.0; }

/* tail[r - low] = T_n(r) for r in [low, high], from probabilities relative to the mode's. */
static void binomial_tail(int64_t n, double u, int64_t low, int64_t high, double *tail)
{
    const int64_t mode = max_int(low, min_int((int64_t)((double)(n + 1) * u), min_int(n, high - 1)));
    const double odds = u / (1.0 - u);
    tail[mode - low] = 1.0;
    for (int64_t r = mode + 1; r < high; r++) tail[r - low] = tail[r - 1 - low] * (odds * (double)max_int(n - r + 1, 0) / (double)r);
    for (int64_t r = mode; r > low; r--) tail[r - 1 - low] = tail[r - low] * ((double)r / (odds * (double)(n - r + 1)));
    tail[high - low] = 0.0;
    for (int64_t r = high - low - 1; r >= 0; r--) tail[r] += tail[r + 1];
    const double scale = 1.0 / tail[0];
    for (int64_t r = 1; r < high - low; r++) tail[r] *= scale;
    tail[0] = 1.0;
}

/* Add to `sums` the products over each point's levels of the first `count` weights, which zeros pad to a PAIR. */
static void add_products(const cs_beta_block *block, const double *weights, int64_t stride, int64_t count, double *sums)
{
    const int64_t d = block->d;
    for (int64_t a = 0; a < block->p; a++) {
        const int64_t *levels = block->point_levels + a * d;
        const double *first = weights + levels[0] * stride, *last = weights + levels[d - 1] * stride;
        vec even = v_set(0.0), odd = even;
        for (int64_t i = 0; i < count; i += PAIR) {
            vec x = v_load(first + i), y = v_load(first + i + LANES);
            for (int64_t c = 1; c < d - 1; c++) {
                x = v_mul(x, v_load(weights + levels[c] * stride + i));
                y = v_mul(y, v_load(weights + levels[c] * stride + i + LANES));
            }
            even = v_fma(x, v_load(last + i), even);
            odd = v_fma(y, v_load(last + i + LANES), odd);
        }
        sums[a] += v_sum(v_add(even, odd));
    }
}

static void evaluate(const cs_beta_block *block, double *sums)
{
    for (int64_t l = 0; l < block->n_levels; l++) {
        const cs_band *band = block->bands + l;
        const int64_t count = min_int(band->high, block->opened + block->added) - band->low;
        const int32_t *restrict members = band->members + (band->low + 1 - band->first);
        const double *restrict tail = band->tail[block->added & 1] + 1;
        double *restrict weights = block->weights + l * block->stride;
        for (int64_t i = 0; i < count; i++) weights[members[i]] = tail[i];
    }
    memcpy(sums, block->settled, BYTES(block->p, double));
    for (int64_t from = 0; from < block->active; from += TILE)
        add_products(block, block->weights + from, block->stride, min_int(TILE, block->active - from), sums);
}

static int open_bands(cs_beta_block *block)
{
    const int64_t n = block->opened, most = n + block->room;
    int64_t width = 0;
    for (int64_t l = 0; l < block->n_levels; l++) {
        const double u = block->levels[l];
        cs_band *band = block->bands + l;
        band->low = max_int(0, (int64_t)((double)n * u - half_width((double)n, u)));
        band->high = min_int(most + 1, (int64_t)((double)most * u + half_width((double)most, u)) + 1);
        band->first = max_int(0, band->low - block->room) + 1;
        width = max_int(width, band->high - band->first + 2);
    }
    RESIZE(block->band_memory, 3 * block->n_levels * width, double);
    for (int64_t l = 0; l < block->n_levels; l++) {
        cs_band *band = block->bands + l;
        band->tail[0] = (double *)block->band_memory + 3 * l * width;
        band->tail[1] = band->tail[0] + width;
        band->members = (int32_t *)(band->tail[1] + width);
        binomial_tail(n, block->levels[l], band->low, band->high, band->tail[0]);
    }
    return 0;
}

/* Fill `sorted` and the d x n `ranks`, list the bands' members, and number those rows from 1 in `places`. */
static void rank_rows(cs_beta_block *block, const cs_key *keys, const int64_t *order, int64_t k, int64_t first, int32_t *ranks, int32_t *rows,
                      int32_t *places)
{
    const int64_t n = block->opened, d = block->d;
    block->active = 0;
    for (int64_t c = 0; c < d; c++) {
        for (int64_t i = 0, r = 0; i < k; i++) {
            rows[r] = (int32_t)(order[c * k + i] - first);
            r += (uint32_t)rows[r] < (uint32_t)n;
        }
        for (int64_t r = 0; r < n; r++) {
            block->sorted[c * n + r] = keys[(first + rows[r]) * d + c];
            ranks[c * n + rows[r]] = (int32_t)(r + 1);
        }
        for (int64_t l = 0; l < block->n_levels; l++) {
            const cs_band *band = block->bands + l;
            for (int64_t r = band->first; block->level_column[l] == c && r <= min_int(n, band->high); r++) {
                if (!places[rows[r - 1]]) places[rows[r - 1]] = (int32_t)++block->active;
                band->members[r - band->first] = places[rows[r - 1]] - 1;
            }
        }
    }
}

/* Give the active rows the weights that they have outside a band, and count the others. */
static int settle(cs_beta_block *block, const int32_t *ranks, const int32_t *places)
{
    const int64_t n = block->opened, stride = block->stride = (block->active + block->room) / PAIR * PAIR + PAIR;
    RESIZE(block->weight_memory, block->n_levels * (stride + TILE) + CACHE_LINE, double);
    double *weights = block->weights = line_aligned(block->weight_memory), *tile = weights + block->n_levels * stride;
    memset(weights, 0, BYTES(block->n_levels * stride, double));
    memset(block->settled, 0, BYTES(block->p, double));
    for (int64_t from = 0; from < n; from += TILE) {
        const int64_t count = min_int(TILE, n - from);
        for (int64_t l = 0; l < block->n_levels; l++) {
            const int32_t *column = ranks + block->level_column[l] * n + from, low = (int32_t)block->bands[l].low;
            for (int64_t i = 0; i < count; i++) tile[l * TILE + i] = (column[i] <= low) & !places[from + i];
            memset(tile + l * TILE + count, 0, BYTES(TILE - count, double));
        }
        add_products(block, tile, TILE, count, block->settled);
    }
    for (int64_t i = 0; i < n; i++)
        for (int64_t l = 0; places[i] && l < block->n_levels; l++)
            weights[l * stride + places[i] - 1] = ranks[block->level_column[l] * n + i] <= block->bands[l].low;
    return 0;
}

int CS(beta_block_open)(cs_beta_block *block, const cs_key *keys, const int64_t *order, int64_t k, int64_t first, int64_t last, int64_t room,
                        double *sums)
{
    const int64_t n = last - first, d = block->d;
    block->room = block->added = 0; /* a failure leaves no room */
    RESIZE(block->sorted, d * n + 1, cs_key);
    RESIZE(block->later, d * room + 1, cs_key);
    RESIZE(block->bands, block->n_levels, cs_band);
    RESIZE(block->settled, block->p, double);
    block->opened = n;
    block->room = room;
    int32_t *places = NEW_ZEROS((d + 2) * n, int32_t);
    const unsigned mode = flush_subnormals();
    int status = places ? open_bands(block) : -1;
    if (!status) rank_rows(block, keys, order, k, first, places + n, places + (d + 1) * n, places);
    if (!status) status = settle(block, places + n, places);
    if (status) block->room = 0;
    else evaluate(block, sums);
    restore_subnormals(mode);
    free(places);
    return status;
}

/* Record a column's new key, and return its rank. */
static int64_t add_key(cs_beta_block *block, int64_t c, cs_key key)
{
    const cs_key *sorted = block->sorted + c * block->opened;
    cs_key *later = block->later + c * block->room;
    int64_t below = 0;
    for (int64_t span = block->opened; span > 0; span /= 2) below += before(sorted[below + span / 2], key) ? span - span / 2 : 0;
    for (int64_t i = 0; i < block->added; i++) below += before(later[i], key);
    later[block->added] = key;
    return below + 1;
}

static void add_to_band(cs_beta_block *block, int64_t level, int64_t rank)
{
    cs_band *band = block->bands + level;
    block->weights[level * block->stride + block->active] = rank <= band->low;
    if (rank < band->first) {
        band->first++;
    } else if (rank <= band->high) {
        int32_t *place = band->members + (rank - band->first);
        memmove(place + 1, place, BYTES(min_int(band->high, block->opened + block->added + 1) - rank, int32_t));
        *place = (int32_t)block->active;
    }
    const double *restrict old = band->tail[block->added & 1], u = block->levels[level];
    double *restrict next = band->tail[~block->added & 1];
    const int64_t last = band->high - band->low;
    next[0] = 1.0;
    for (int64_t r = 1; r < last; r++) next[r] = old[r] + u * (old[r - 1] - old[r]);
    next[last] = 0.0;
}

void CS(beta_block_add)(cs_beta_block *block, const cs_key *keys, int64_t n, double *sums)
{
    const unsigned mode = flush_subnormals();
    for (int64_t i = 0; i < n; i++) {
        for (int64_t c = 0, l = 0; c < block->d; c++) {
            const int64_t rank = add_key(block, c, keys[i * block->d + c]);
            for (; l < block->n_levels && block->level_column[l] == c; l++) add_to_band(block, l, rank);
        }
        block->active++;
        block->added++;
        evaluate(block, sums + i * block->p);
    }
    restore_subnormals(mode);
}

void CS(beta_block_free)(cs_beta_block *block)
{
    free(block->sorted);
    free(block->later);
    free(block->bands);
    free(block->settled);
    free(block->band_memory);
    free(block->weight_memory);
}
