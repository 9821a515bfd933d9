#include "precision.h"
#include "support.h"

/* POINTS x VECTORS running values and their drifts fill the registers; TILE splits keep the groups' rows in L1. */
enum { POINTS = LANES == 8 ? CS_POINT_BLOCK : CS_POINT_BLOCK / 2, VECTORS = 2, TILE = 32 };

typedef struct {
    const real *scores, *partial, *xi, *totals, *centring;
    real *squares, *peaks, *state;
    int64_t n;
} process;

static ALWAYS_INLINE void advance_block(const process *s, int64_t point, int lane, int64_t first, int64_t end, int peaks, int centred)
{
    reals value[POINTS][VECTORS], drift[POINTS][VECTORS];
    for (int a = 0; a < POINTS; a++)
        for (int v = 0; v < VECTORS; v++) {
            const int64_t at = (point + a) * R_GROUP + lane + v * R_LANES;
            value[a][v] = R(load)(s->state + at);
            drift[a][v] = R(mul)(R(load)(s->totals + at), R(set)(-1 / (real)s->n));
        }
    for (int64_t k = first; k < end; k++)
        for (int v = 0; v < VECTORS; v++) {
            const int64_t at = k * R_GROUP + lane + v * R_LANES;
            const reals xi = R(load)(s->xi + at);
            reals squares = R(load)(s->squares + at), peak = peaks ? R(load)(s->peaks + at) : xi;
            for (int a = 0; a < POINTS; a++) {
                const int64_t entry = (point + a) * s->n + k;
                reals now = value[a][v] = R(fma)(R(set)(s->scores[entry]), xi, R(add)(value[a][v], drift[a][v]));
                if (centred) now = R(fma)(R(set)(-s->partial[entry]), R(load)(s->centring + at), now);
                squares = R(fma)(now, now, squares);
                if (peaks) peak = R(max_abs)(peak, now);
            }
            R(store)(s->squares + at, squares);
            if (peaks) R(store)(s->peaks + at, peak);
        }
    for (int a = 0; a < POINTS; a++)
        for (int v = 0; v < VECTORS; v++) R(store)(s->state + (point + a) * R_GROUP + lane + v * R_LANES, value[a][v]);
}

/* The sequences of a group, without those of zeros that pad it. They would add nothing to the norms. */
static int used_lanes(const real *xi, int64_t n)
{
    for (int lane = R_GROUP; lane > 0; lane--)
        for (int64_t k = 0; k < n; k++)
            if (xi[k * R_GROUP + lane - 1] != 0) return lane;
    return 0;
}

int CS_REAL(process_norms)(const real *scores, const real *partial, int64_t q, int64_t n, const real *xi,
                      const real *totals, const real *centring, real *squares, real *peaks)
{
    real *memory = NEW_ZEROS(q * R_GROUP + CACHE_LINE, real);
    if (!memory) return -1;
    const process s = {scores, partial, xi, totals, centring, squares, peaks, (real *)line_aligned(memory), n};
    const int lanes = (int)max_int(used_lanes(xi, n), centring ? used_lanes(centring, n) : 0);
    for (int64_t first = 0; first < n; first += TILE) {
        const int64_t end = min_int(n, first + TILE);
        for (int64_t point = 0; point < q; point += POINTS)
            for (int lane = 0; lane < lanes; lane += VECTORS * R_LANES) {
                if (centring) advance_block(&s, point, lane, first, end, 1, 1);
                else if (peaks) advance_block(&s, point, lane, first, end, 1, 0);
                else advance_block(&s, point, lane, first, end, 0, 0);
            }
    }
    free(memory);
    return 0;
}
