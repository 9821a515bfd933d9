/* Running the moves of copula_plan.h on a group of replicates. */
#include "kernels.h"
#include "simd.h"
#include "support.h"

/* Both sides of a track stay in registers over a TILE of steps, whose contrasts stay in L1. */
enum { VECTORS = 4, WIDTH = VECTORS * LANES, TILE = CS_TILE };
enum { FIRST_TRACK, MIDDLE_TRACK, LAST_TRACK };

typedef struct {
    vec contrast[TILE][VECTORS], running[TILE][VECTORS], all[VECTORS];
    const cs_link *links;
    const double *xi;
} tile;

/* Intel's processors fuse a load into an addition only if its address is in one register, so keep it there. */
static ALWAYS_INLINE const double *row_at(const double *xi, int64_t row)
{
    const double *address = xi + row * CS_GROUP;
#ifdef __GNUC__
    __asm__("" : "+r"(address));
#endif
    return address;
}

/* Add all rows but the last of a chain, with `sign`, and return that last one. */
static ALWAYS_INLINE int32_t add_chain(const tile *t, int32_t row, double sign, vec *sum)
{
    for (; row < 0; row = t->links[~row].rest)
        for (int v = 0; v < VECTORS; v++)
            sum[v] = v_fma(v_set(sign), v_load(t->xi + (int64_t)t->links[~row].row * CS_GROUP + v * LANES), sum[v]);
    return row;
}

static ALWAYS_INLINE void run_track(tile *t, const cs_move *moves, int steps, double *track, const double *centring,
                                    double *squares, int role)
{
    const double *xi = t->xi;
    vec left[VECTORS], right[VECTORS];
    for (int v = 0; v < VECTORS; v++) {
        left[v] = v_load(track + v * LANES);
        right[v] = v_load(track + CS_GROUP + v * LANES);
    }
    for (int k = 0; k < steps; k++) {
        PREFETCH(moves + k, 6 * TILE * sizeof *moves);
        int64_t left_in = moves[k].gains[0], left_out = moves[k].loses[0];
        int64_t right_in = moves[k].gains[1], right_out = moves[k].loses[1];
        if ((left_in | left_out | right_in | right_out) < 0) {
            left_in = add_chain(t, (int32_t)left_in, 1.0, left);
            left_out = add_chain(t, (int32_t)left_out, -1.0, left);
            right_in = add_chain(t, (int32_t)right_in, 1.0, right);
            right_out = add_chain(t, (int32_t)right_out, -1.0, right);
        }
        const vec left_weight = v_set(moves[k].weight[0]), right_weight = v_set(moves[k].weight[1]);
        const vec per_running = v_set(role == FIRST_TRACK ? centring[2 * k] : 0.0);
        const vec per_all = v_set(role == FIRST_TRACK ? centring[2 * k + 1] : 0.0);
        const double *rows[4] = {row_at(xi, left_in), row_at(xi, left_out), row_at(xi, right_in), row_at(xi, right_out)};
        for (int v = 0; v < VECTORS; v++) {
            left[v] = v_sub(v_add(left[v], v_load(rows[0] + v * LANES)), v_load(rows[1] + v * LANES));
            right[v] = v_sub(v_add(right[v], v_load(rows[2] + v * LANES)), v_load(rows[3] + v * LANES));
            vec sum = role == FIRST_TRACK ? v_fma(per_running, t->running[k][v], v_mul(per_all, t->all[v])) : t->contrast[k][v];
            sum = v_fma(left_weight, left[v], v_fma(right_weight, right[v], sum));
            double *square = squares + k * CS_GROUP + v * LANES;
            if (role == LAST_TRACK) v_store(square, v_fma(sum, sum, v_load(square)));
            else t->contrast[k][v] = sum;
        }
    }
    for (int v = 0; v < VECTORS; v++) {
        v_store(track + v * LANES, left[v]);
        v_store(track + CS_GROUP + v * LANES, right[v]);
    }
}

void CS(run_copula_plan)(const cs_copula_plan *plan, const double *xi, const double *sums, double *tracks, double *squares)
{
    const int64_t n = plan->n, d = plan->d;
    tile t;
    t.links = plan->links;
    for (int lane = 0; lane < CS_GROUP; lane += WIDTH) {
        vec running[VECTORS];
        t.xi = xi + lane;
        for (int v = 0; v < VECTORS; v++) {
            t.all[v] = v_load(sums + lane + v * LANES);
            running[v] = v_set(0.0);
        }
        for (int64_t first = 0; first < n; first += TILE) {
            const int steps = (int)min_int(TILE, n - first);
            double *out = squares + first * CS_GROUP + lane;
            for (int k = 0; k < steps; k++)
                for (int v = 0; v < VECTORS; v++)
                    t.running[k][v] = running[v] = v_add(running[v], v_load(t.xi + (first + k) * CS_GROUP + v * LANES));
            for (int64_t a = 0; a < plan->q; a++) {
                const cs_move *moves = plan->moves + (first * plan->q + a * TILE) * (d + 1);
                double *track = tracks + a * (d + 1) * 2 * CS_GROUP + lane;
                run_track(&t, moves, steps, track, plan->centring + (first * plan->q + a * TILE) * 2, out, FIRST_TRACK);
                for (int64_t c = 1; c < d; c++) run_track(&t, moves + c * TILE, steps, track + c * 2 * CS_GROUP, NULL, out, MIDDLE_TRACK);
                run_track(&t, moves + d * TILE, steps, track + d * 2 * CS_GROUP, NULL, out, LAST_TRACK);
            }
        }
    }
}
