/* Planning the moves of copula_plan.h. A step is close to branch-free: its outcomes are coin flips. */
#include "growing_block.h"

/* A row's place in a column, against the cuts at u - step, u and u + step. */
enum { UNDER_BAND, UP_TO_POINT, UP_TO_BAND_TOP, OVER_BAND };

static inline int32_t is_member(int32_t zone) { return zone <= UP_TO_POINT; }
static inline int32_t in_band(int32_t zone) { return (uint32_t)(zone - UP_TO_POINT) < 2; }

/* One point's view of one side. */
typedef struct {
    int32_t *rows;  /* by row: its d zones, then the number of columns in which it is above the point */
    int32_t *cuts;  /* by column: the three cuts, then the rows in the band that are members of all other columns */
    int32_t joint;
} point_state;

/* What the block's latest row did to the tracks of one point. */
typedef struct {
    cs_copula_plan *plan;
    cs_move *moves; /* of track 0 at this step */
    int side, failed;
} recorder;

static int32_t link_rows(recorder *to, int32_t row, int32_t rest)
{
    cs_copula_plan *plan = to->plan;
    if (plan->n_links == plan->room) {
        cs_link *links = plan->room < INT32_MAX / 4 ? (cs_link *)realloc(plan->links, BYTES(2 * plan->room + 1024, cs_link)) : NULL;
        to->failed |= !links;
        if (!links) return rest;
        plan->links = links;
        plan->room = 2 * plan->room + 1024;
    }
    plan->links[plan->n_links] = (cs_link){row, rest};
    return ~(int32_t)plan->n_links++;
}

/* `change` is 1, 0 or -1. The right side shrinks as the split moves on, so its growth is recorded in reverse. */
static ALWAYS_INLINE void record(recorder *to, int64_t track, int32_t row, int32_t change)
{
    const int32_t none = (int32_t)to->plan->n, changed = -(change & 1);
    cs_move *move = to->moves + track * CS_TILE;
    int32_t *slot = ((change < 0) ^ to->side ? move->loses : move->gains) + to->side;
    if (to->side) row = none - 1 - row;
    if (changed & (*slot ^ none)) row = link_rows(to, row, *slot);
    *slot ^= changed & (*slot ^ row);
}

/* Bring a row's zone in column c up to date, and all that depends on it. Only the middle cut changes members. */
static ALWAYS_INLINE void move_row(point_state *point, recorder *to, int64_t d, int64_t c, int32_t row, int32_t zone, int any_cut)
{
    int32_t *state = point->rows + row * (d + 1);
    const int32_t before = state[c], other_failures = state[d] - !is_member(before);
    const int32_t change = is_member(zone) - is_member(before);
    state[c] = zone;
    point->cuts[4 * c + 3] += (in_band(zone) - in_band(before)) & -(other_failures == 0);
    if (!any_cut && !change) return;
    state[d] -= change;
    record(to, c, row, change);
    if (d > 3 && other_failures > 1) return;
    const int32_t joint_change = change & -(other_failures == 0);
    point->joint += joint_change;
    record(to, d, row, joint_change);
    for (int64_t other = 0; other < d; other++)
        if (other != c) point->cuts[4 * other + 3] += change & -(in_band(state[other]) & (other_failures == !is_member(state[other])));
}

static inline int32_t zone_of(int64_t place, const int32_t *cut, int64_t stride)
{
    return (place >= cut[0]) + (place >= cut[stride]) + (place >= cut[2 * stride]);
}

/* Add the block's newest row, and move the older rows that cross a cut. The grown block has the
 * cuts cuts[c], cuts[c + stride] and cuts[c + 2 stride]. */
static ALWAYS_INLINE void grow_point(point_state *point, recorder *to, const ranked_column *columns, int64_t d, const int32_t *cuts,
                                     int64_t stride)
{
    const int32_t row = (int32_t)columns->size - 1;
    int32_t *state = point->rows + row * (d + 1), failures = 0;
    for (int64_t c = 0; c < d; c++) {
        state[c] = zone_of(columns[c].newest, cuts + c, stride);
        failures += !is_member(state[c]);
        record(to, c, row, is_member(state[c]));
    }
    state[d] = failures;
    point->joint += failures == 0;
    record(to, d, row, failures == 0);
    for (int64_t c = 0; c < d; c++) point->cuts[4 * c + 3] += in_band(state[c]) & (failures == !is_member(state[c]));

    for (int64_t c = 0; c < d; c++)
        for (int turn = 0; turn < 3; turn++) {
            const int cut = (turn + 1) % 3; /* the middle one first, so that the others seldom see a member change */
            const places range = crossing_places(columns + c, point->cuts[4 * c + cut], cuts[c + cut * stride]);
            point->cuts[4 * c + cut] = cuts[c + cut * stride];
            int64_t place = range.first;
            do move_row(point, to, d, c, columns[c].order[place], zone_of(place, cuts + c, stride), turn == 0);
            while (++place < range.end);
        }
}

typedef struct {
    ranked_column *columns;
    point_state *points;
    int32_t *orders, *rows, *state_cuts, *cuts;
    double *per_width;
} scratch;

/* The three cuts of each of `count` coordinates in a block of `size` rows, and 1 / (size times its band's length). */
static void place_bands(const double *points, int64_t count, int64_t size, int32_t *cuts, double *per_width)
{
    const double step = 1.0 / sqrt((double)size);
    for (int64_t i = 0; i < count; i++)
        per_width[i] = 1.0 / ((double)size * (min_real(points[i] + step, 1.0) - max_real(points[i] - step, 0.0)));
    for (int cut = 0; cut < 3; cut++) place_cuts(points, count, (cut - 1) * step, size, cuts + cut * count);
}

static ALWAYS_INLINE int plan_side(const cs_blocks *blocks, int64_t d, int side, const double *points, int64_t start, int64_t total,
                                   cs_copula_plan *plan, const scratch *s)
{
    const int64_t n = plan->n, q = plan->q;
    recorder to = {plan, NULL, side, 0};
    memset(s->state_cuts, 0, BYTES(q * d * 4, int32_t));
    for (int64_t c = 0; c < d; c++) s->columns[c] = empty_column(blocks, c, s->orders + c * n);
    for (int64_t a = 0; a < q; a++) s->points[a] = (point_state){s->rows + a * n * (d + 1), s->state_cuts + a * d * 4, 0};

    for (int64_t size = 1; size <= n; size++) {
        /* The right side loses this row at step n - size, and has this size after the step before. */
        const int64_t moved_at = side ? n - size : size - 1, used_at = moved_at - side;
        const double share = (double)(start + used_at + 1) / (double)total, weight = side ? -share : 1.0 - share;
        for (int64_t c = 0; c < d; c++) grow_column(s->columns + c);
        place_bands(points, q * d, size, s->cuts, s->per_width);
        for (int64_t a = 0; a < q; a++) {
            point_state *point = s->points + a;
            to.moves = plan->moves + (moved_at / CS_TILE * q + a) * (d + 1) * CS_TILE + moved_at % CS_TILE;
            for (int64_t track = 0; track <= d && !side; track++) /* the last step leaves the right side empty */
                to.moves[track * CS_TILE] = (cs_move){{(int32_t)n, (int32_t)n}, {(int32_t)n, (int32_t)n}, {weight, track < d ? 0.0 : -share}};
            grow_point(point, &to, s->columns, d, s->cuts + a * d, q * d);
            if (used_at < 0) continue;

            const int64_t tile = used_at / CS_TILE * q + a;
            cs_move *moves = plan->moves + tile * (d + 1) * CS_TILE + used_at % CS_TILE;
            double sum = point->joint, *centring = plan->centring + (tile * CS_TILE + used_at % CS_TILE) * 2;
            for (int64_t c = 0; c < d; c++) {
                const double slope = point->cuts[4 * c + 3] * s->per_width[a * d + c];
                moves[c * CS_TILE].weight[side] = -weight * slope;
                sum -= slope * point->cuts[4 * c + 1];
            }
            sum *= weight / (double)size;
            centring[0] = side ? centring[0] + sum : -sum;
            centring[1] = side ? -sum : 0.0;
        }
    }
    return to.failed ? -1 : 0;
}

int CS(plan_copula_bootstrap)(const cs_blocks *forward, const cs_blocks *backward, const double *points, int64_t start,
                              int64_t total, cs_copula_plan *plan)
{
    const int64_t n = plan->n, d = plan->d, q = plan->q;
    const scratch s = {NEW(d, ranked_column), NEW(q, point_state), NEW(d * n, int32_t), NEW(q * n * (d + 1), int32_t),
                       NEW(q * d * 4, int32_t), NEW(q * d * 3, int32_t), NEW(q * d, double)};
    int status = s.columns && s.points && s.orders && s.rows && s.state_cuts && s.cuts && s.per_width ? 0 : -1;
    plan->n_links = 0;
    if (!status) status = d == 2 ? plan_side(forward, 2, 0, points, start, total, plan, &s) : plan_side(forward, d, 0, points, start, total, plan, &s);
    if (!status) status = d == 2 ? plan_side(backward, 2, 1, points, start, total, plan, &s) : plan_side(backward, d, 1, points, start, total, plan, &s);
    for (int64_t a = 0; a < q && !status; a++)
        for (int64_t track = 0; track <= d; track++) {
            const int32_t *last = s.points[a].rows + (n - 1) * (d + 1) + track;
            double *members = plan->members + (a * (d + 1) + track) * n;
            for (int64_t row = 0; row < n; row++) members[row] = last[-row * (d + 1)] <= (track < d ? UP_TO_POINT : 0);
        }
    free(s.columns);
    free(s.points);
    free(s.orders);
    free(s.rows);
    free(s.state_cuts);
    free(s.cuts);
    free(s.per_width);
    return status;
}
