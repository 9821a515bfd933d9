#include "kernels.h"
#include "simd.h"
#include "support.h"

enum { GROUP_VECTORS = CS_GROUP / LANES, MAX_FEATURES = 4 };

void CS(moving_sums)(const double *normals, int64_t n, const double *weights, int64_t taps, double *out)
{
    for (int64_t i = 0; i < n; i++) {
        vec sum[GROUP_VECTORS];
        for (int v = 0; v < GROUP_VECTORS; v++) sum[v] = v_set(0.0);
        for (int64_t j = 0; j < taps; j++)
            for (int v = 0; v < GROUP_VECTORS; v++)
                sum[v] = v_fma(v_set(weights[j]), v_load(normals + (i + j) * CS_GROUP + v * LANES), sum[v]);
        for (int v = 0; v < GROUP_VECTORS; v++) v_store(out + i * CS_GROUP + v * LANES, sum[v]);
    }
}

void CS(linear_cusum)(const double *features, const double *running, const double *final, int64_t n, int64_t count,
                      const double *xi, const double *terms, int64_t n_terms, double *largest)
{
    vec sums[2][MAX_FEATURES][GROUP_VECTORS], peak[GROUP_VECTORS]; /* P(n), then P(k) */
    memset(sums, 0, sizeof sums);
    memset(peak, 0, sizeof peak);
    for (int pass = 0; pass < 2; pass++)
        for (int64_t i = 0; i < n; i++) {
            vec contrast[GROUP_VECTORS];
            for (int v = 0; v < GROUP_VECTORS; v++) contrast[v] = v_set(0.0);
            for (int64_t f = 0, at = i * count; f < count; f++, at++)
                for (int v = 0; v < GROUP_VECTORS; v++) {
                    vec sum = v_fma(v_set(features[at]), v_load(xi + i * CS_GROUP + v * LANES), sums[pass][f][v]);
                    if (f < n_terms) sum = v_add(sum, v_load(terms + (f * n + i) * CS_GROUP + v * LANES));
                    sums[pass][f][v] = sum;
                    if (pass) contrast[v] = v_fma(v_set(running[at]), sum, v_fma(v_set(final[at]), sums[0][f][v], contrast[v]));
                }
            for (int v = 0; v < GROUP_VECTORS; v++) peak[v] = v_max_abs(peak[v], contrast[v]);
        }
    for (int v = 0; v < GROUP_VECTORS; v++) v_store(largest + v * LANES, peak[v]);
}

/* POINTS x VECTORS running values and their drifts fill the registers; TILE splits keep the groups' rows in L1. */
enum { POINTS = LANES == 8 ? CS_POINT_BLOCK : CS_POINT_BLOCK / 2, VECTORS = 2, TILE = 32 };

typedef struct {
    const double *scores, *partial, *xi, *totals, *centring;
    double *squares, *peaks, *state;
    int64_t n;
} process;

static ALWAYS_INLINE void advance_block(const process *s, int64_t point, int lane, int64_t first, int64_t end, int peaks, int centred)
{
    vec value[POINTS][VECTORS], drift[POINTS][VECTORS];
    for (int a = 0; a < POINTS; a++)
        for (int v = 0; v < VECTORS; v++) {
            const int64_t at = (point + a) * CS_GROUP + lane + v * LANES;
            value[a][v] = v_load(s->state + at);
            drift[a][v] = v_mul(v_load(s->totals + at), v_set(-1.0 / (double)s->n));
        }
    for (int64_t k = first; k < end; k++)
        for (int v = 0; v < VECTORS; v++) {
            const int64_t at = k * CS_GROUP + lane + v * LANES;
            const vec xi = v_load(s->xi + at);
            vec squares = v_load(s->squares + at), peak = peaks ? v_load(s->peaks + at) : xi;
            for (int a = 0; a < POINTS; a++) {
                const int64_t entry = (point + a) * s->n + k;
                vec now = value[a][v] = v_fma(v_set(s->scores[entry]), xi, v_add(value[a][v], drift[a][v]));
                if (centred) now = v_fma(v_set(-s->partial[entry]), v_load(s->centring + at), now);
                squares = v_fma(now, now, squares);
                if (peaks) peak = v_max_abs(peak, now);
            }
            v_store(s->squares + at, squares);
            if (peaks) v_store(s->peaks + at, peak);
        }
    for (int a = 0; a < POINTS; a++)
        for (int v = 0; v < VECTORS; v++) v_store(s->state + (point + a) * CS_GROUP + lane + v * LANES, value[a][v]);
}

int CS(process_norms)(const double *scores, const double *partial, int64_t q, int64_t n, const double *xi,
                      const double *totals, const double *centring, double *squares, double *peaks)
{
    double *memory = NEW_ZEROS(q * CS_GROUP + CACHE_LINE, double);
    if (!memory) return -1;
    const process s = {scores, partial, xi, totals, centring, squares, peaks, line_aligned(memory), n};
    for (int64_t first = 0; first < n; first += TILE) {
        const int64_t end = min_int(n, first + TILE);
        for (int64_t point = 0; point < q; point += POINTS)
            for (int lane = 0; lane < CS_GROUP; lane += VECTORS * LANES) {
                if (centring) advance_block(&s, point, lane, first, end, 1, 1);
                else if (peaks) advance_block(&s, point, lane, first, end, 1, 0);
                else advance_block(&s, point, lane, first, end, 0, 0);
            }
    }
    free(memory);
    return 0;
}
