/* Planning the moves of copula_plan.h, for a batch of points at a time. */
#include "growing_block.h"

/* A point cuts each column at u - step, u and u + step. The rows between the outer cuts are its band, and those
 * below the middle one are its members. */
enum { LOW, MIDDLE, HIGH, CUTS };

/* A column and its track. An extra one after the last column holds the joint track alone. */
typedef struct {
    ranked_column ranked;
    double u[BATCH], slopes[BATCH];
    int_batch cuts[CUTS], fresh[CUTS]; /* before and after the column has moved at this step */
    int_batch count;                   /* the rows of the band that are members in all other columns; or joint members */
    int_batch gains, loses;            /* what the track does at this step */
    int_batch places;                  /* where the rows that are crossing a cut stand here */
} track;

typedef struct {
    cs_copula_plan *plan;
    track *tracks;
    int side, failed;
} block;

static int32_t link_rows(block *b, int32_t row, int32_t rest)
{
    cs_copula_plan *plan = b->plan;
    if (plan->n_links == plan->room) {
        const int64_t room = 2 * plan->room + 1024;
        cs_link *links = room < INT32_MAX ? (cs_link *)realloc(plan->links, BYTES(room, cs_link)) : NULL;
        b->failed |= !links;
        if (!links) return rest;
        plan->links = links;
        plan->room = room;
    }
    plan->links[plan->n_links] = (cs_link){row, rest};
    return ~(int32_t)plan->n_links++;
}

/* Where `change` equals `sign`, put the row in its slot, or in a chain if the slot is taken. */
static ALWAYS_INLINE void record(block *b, int32_t *restrict slots, const int32_t *rows, const int32_t *change, int32_t sign)
{
    const int32_t none = (int32_t)b->plan->n;
    int32_t clashes = 0;
    int_batch taken;
    EACH_POINT(a) {
        const int32_t wanted = -(change[a] == sign), vacant = -(slots[a] == none);
        clashes |= taken[a] = wanted & ~vacant;
        slots[a] ^= wanted & vacant & (slots[a] ^ rows[a]);
    }
    for (int a = 0; clashes && a < b->plan->q; a++)
        if (taken[a]) slots[a] = link_rows(b, rows[a], slots[a]);
}

/* Whether a row is in the band of a column, and fails to be a member in no other column. */
static inline int32_t counts_in_band(int32_t place, int32_t failures, int32_t low, int32_t middle, int32_t high)
{
    return (place >= low) & (place < high) & (failures == (place >= middle));
}

/* Move the older rows across one cut of a column. The columns before it have moved already. */
static ALWAYS_INLINE void move_cut(block *b, track *column, int cut)
{
    track *joint = b->tracks + b->plan->d;
    const int32_t last = (int32_t)b->plan->n - 1, side = b->side;
    crossings found;
    for (found.round = 0; next_crossings(&column->ranked, column->cuts[cut], column->fresh[cut], &found);) {
        int_batch failures = {0}, joint_change, rows;
        for (track *other = b->tracks; other < joint; other++) {
            if (other == column) continue;
            look_up(other->ranked.places, found.observation, other->places);
            EACH_POINT(a) failures[a] += other->places[a] >= other->cuts[MIDDLE][a];
        }
        EACH_POINT(a) joint_change[a] = found.change[a] & -(failures[a] == 0);
        if (cut != MIDDLE) {
            EACH_POINT(a) column->count[a] += cut == HIGH ? joint_change[a] : -joint_change[a];
            continue;
        }
        EACH_POINT(a) joint->count[a] += joint_change[a];
        for (track *t = b->tracks; t < joint; t++)
            if (t != column)
                EACH_POINT(a) t->count[a] += found.change[a] & -counts_in_band(t->places[a], failures[a], t->cuts[LOW][a], t->cuts[MIDDLE][a], t->cuts[HIGH][a]);
        EACH_POINT(a) rows[a] = side ? last - found.observation[a] : found.observation[a];
        record(b, column->gains, rows, found.change, 1);
        record(b, column->loses, rows, found.change, -1);
        record(b, joint->gains, rows, joint_change, 1);
        record(b, joint->loses, rows, joint_change, -1);
    }
}

/* Count the newest row under the fresh cuts, and start the step's moves with it. */
static void enter_row(const block *b, int32_t row)
{
    track *joint = b->tracks + b->plan->d;
    const int32_t none = (int32_t)b->plan->n;
    int_batch failures = {0};
    for (track *t = b->tracks; t < joint; t++) {
        const int32_t place = t->ranked.newest;
        EACH_POINT(a) {
            failures[a] += place >= t->fresh[MIDDLE][a];
            t->gains[a] = place < t->fresh[MIDDLE][a] ? row : none;
            t->loses[a] = none;
        }
    }
    for (track *t = b->tracks; t < joint; t++) {
        const int32_t place = t->ranked.newest;
        EACH_POINT(a) t->count[a] += counts_in_band(place, failures[a], t->fresh[LOW][a], t->fresh[MIDDLE][a], t->fresh[HIGH][a]);
    }
    EACH_POINT(a) {
        joint->count[a] += failures[a] == 0;
        joint->gains[a] = failures[a] == 0 ? row : none;
        joint->loses[a] = none;
    }
}

static void grow_block(block *b, int64_t size)
{
    track *const end = b->tracks + b->plan->d;
    const double step = 1.0 / sqrt((double)size);
    for (track *t = b->tracks; t < end; t++) {
        grow_column(&t->ranked);
        for (int cut = LOW; cut < CUTS; cut++) place_cuts(t->u, (cut - MIDDLE) * step, size, t->fresh[cut]);
    }
    enter_row(b, (int32_t)(b->side ? b->plan->n - size : size - 1));
    for (track *t = b->tracks; t < end; t++) {
        move_cut(b, t, LOW);
        move_cut(b, t, MIDDLE);
        move_cut(b, t, HIGH);
        settle_column(&t->ranked);
        memcpy(t->cuts, t->fresh, sizeof t->cuts);
    }
}

/* The move of the first point's track c; those of the other points follow (d + 1) CS_TILE apart. */
static inline cs_move *moves_at(const cs_copula_plan *plan, int64_t step, int64_t c)
{
    return plan->moves + (step / CS_TILE * plan->q * (plan->d + 1) + c) * CS_TILE + step % CS_TILE;
}

/* The right side shrinks as the split moves on, so its growth is recorded in reverse. */
static void write_moves(const block *b, int64_t step)
{
    const int64_t d = b->plan->d, q = b->plan->q, side = b->side;
    for (int64_t c = 0; c <= d; c++) {
        const track *t = b->tracks + c;
        const int32_t *gains = side ? t->loses : t->gains, *loses = side ? t->gains : t->loses;
        cs_move *move = moves_at(b->plan, step, c);
        for (int64_t a = 0; a < q; a++, move += (d + 1) * CS_TILE) {
            move->gains[side] = gains[a];
            move->loses[side] = loses[a];
        }
    }
}

/* The coefficients of a side that has `size` rows at `step`, and enters the contrast with `weight`. */
static void write_weights(const block *b, int64_t step, int64_t size, double weight)
{
    const int64_t d = b->plan->d, q = b->plan->q, side = b->side;
    const double per_row = size ? 1.0 / (double)size : 0.0, reach = size ? 1.0 / sqrt((double)size) : 1.0;
    double mean[BATCH], *centring = b->plan->centring + (step / CS_TILE * q * CS_TILE + step % CS_TILE) * 2;
    EACH_POINT(a) mean[a] = per_row * (b->tracks[d].slopes[a] = weight) * b->tracks[d].count[a];
    for (track *t = b->tracks; t < b->tracks + d; t++)
        EACH_POINT(a) {
            const double low = t->u[a] - reach, high = t->u[a] + reach;
            t->slopes[a] = -weight * per_row * t->count[a] / (min_real(high, 1.0) - max_real(low, 0.0));
            mean[a] += per_row * t->slopes[a] * t->cuts[MIDDLE][a];
        }
    for (int64_t c = 0; c <= d; c++) {
        cs_move *move = moves_at(b->plan, step, c);
        for (int64_t a = 0; a < q; a++, move += (d + 1) * CS_TILE) move->weight[side] = b->tracks[c].slopes[a];
    }
    for (int64_t a = 0; a < q; a++, centring += 2 * CS_TILE) {
        centring[0] = side ? centring[0] + mean[a] : -mean[a];
        centring[1] = side ? -mean[a] : 0.0;
    }
}

static void write_members(const block *b)
{
    const int64_t n = b->plan->n, d = b->plan->d;
    for (int64_t a = 0; a < b->plan->q; a++) {
        double *members = b->plan->members + a * (d + 1) * n, *joint = members + d * n;
        for (int64_t row = 0; row < n; row++) joint[row] = 1.0;
        for (int64_t c = 0; c < d; c++) {
            const int32_t *places = b->tracks[c].ranked.places, cut = b->tracks[c].cuts[MIDDLE][a];
            for (int64_t row = 0; row < n; row++) joint[row] *= members[c * n + row] = places[row] < cut;
        }
    }
}

int CS(plan_copula_bootstrap)(const cs_blocks *forward, const cs_blocks *backward, const double *points, int64_t start,
                              int64_t total, cs_copula_plan *plan)
{
    const int64_t n = plan->n, d = plan->d;
    int32_t *storage = NEW(d * column_storage(forward), int32_t);
    block b = {plan, NEW(d + 1, track), 0, 0};
    b.failed = !(storage && b.tracks);
    plan->n_links = 0;

    for (; b.side < 2 && !b.failed; b.side++) {
        memset(b.tracks, 0, BYTES(d + 1, track));
        for (int64_t c = 0; c < d; c++) {
            b.tracks[c].ranked = empty_column(b.side ? backward : forward, c, storage + c * column_storage(forward));
            load_points(points, plan->q, d, c, b.tracks[c].u);
        }
        for (int64_t size = 0; size <= n; size++) {
            const int64_t step = b.side ? n - size - 1 : size - 1; /* after which the side has this size */
            const double share = (double)(start + step + 1) / (double)total;
            if (size > 0) {
                grow_block(&b, size);
                write_moves(&b, step + b.side);
            }
            if (step >= 0) write_weights(&b, step, size, b.side ? -share : 1.0 - share);
        }
        if (!b.side) write_members(&b);
    }
    free(storage);
    free(b.tracks);
    return -b.failed;
}
