#include <math.h>

#include "kernels.h"
#include "support.h"

static int reserve(cs_mean_cusums *s, int64_t steps)
{
    if (steps < s->capacity) return 0;
    const int64_t capacity = steps + steps / 2 + 64;
    for (int side = 0; side < 2; side++) RESIZE(s->hull[side], capacity, cs_vertex);
    RESIZE(s->nodes, s->with_s ? capacity + 1 : 1, cs_mean_node);
    memset(s->nodes, 0, sizeof *s->nodes);
    s->capacity = capacity;
    return 0;
}

static void extend_hull(cs_vertex *hull, int64_t *size, cs_vertex next)
{
    for (; *size > 1; --*size) {
        const cs_vertex a = hull[*size - 2], b = hull[*size - 1];
        if ((b.sum - a.sum) * (next.time - b.time) > (next.sum - b.sum) * (b.time - a.time)) break;
    }
    hull[(*size)++] = next;
}

/* The first vertex that maximises k sum - time total: the first whose next edge is no steeper than total / k. */
static cs_vertex highest_vertex(const cs_vertex *hull, int64_t size, double k, double total)
{
    int64_t low = 0, high = size - 1;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (k * (hull[middle + 1].sum - hull[middle].sum) > total * (hull[middle + 1].time - hull[middle].time)) low = middle + 1;
        else high = middle;
    }
    return hull[low];
}

/* A fixed scramble of the node's number keeps the treap balanced, and the sums the same at every run. */
static inline uint64_t priority(int64_t node)
{
    uint64_t bits = (uint64_t)node * 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    return (bits ^ bits >> 27) * 0x94d049bb133111ebu;
}

static inline void add_up(cs_mean_node *nodes, int64_t node, int64_t m)
{
    cs_mean_node *own = nodes + node;
    const double time = (double)(m + node - 1);
    own->times = nodes[own->child[0]].times + time + nodes[own->child[1]].times;
    own->sums = nodes[own->child[0]].sums + time * own->mean + nodes[own->child[1]].sums;
}

/* Insert `fresh` below `node` and return the subtree's new root. `distance` gains the sum of j |mu_j - fresh mean|. */
static int64_t insert(cs_mean_node *nodes, int64_t node, int64_t fresh, int64_t m, double *distance)
{
    if (!node) return fresh;
    cs_mean_node *own = nodes + node;
    const double mean = nodes[fresh].mean;
    const int side = mean >= own->mean;
    const cs_mean_node *passed = nodes + own->child[!side];
    *distance += fabs(passed->sums - mean * passed->times) + (double)(m + node - 1) * fabs(own->mean - mean);
    const int64_t child = own->child[side] = insert(nodes, own->child[side], fresh, m, distance);
    const int rotate = child == fresh && priority(child) > priority(node);
    if (rotate) {
        own->child[side] = nodes[child].child[!side];
        nodes[child].child[!side] = node;
    }
    add_up(nodes, node, m);
    if (rotate) add_up(nodes, child, m);
    return rotate ? child : node;
}

/* Make the present time a candidate split, and return the sum of j |mu_j - mu_k| over the earlier ones. */
static double add_split(cs_mean_cusums *s)
{
    const double time = (double)(s->m + s->steps), mean = s->sum / time, gap = mean - s->centre, weight = time * time;
    for (int side = 0; side < 2; side++) {
        const double sign = side ? -1.0 : 1.0;
        extend_hull(s->hull[side], s->hull_size + side, (cs_vertex){time, sign * s->sum});
        if (s->steps > 0 && sign * mean <= s->extreme[side]) continue;
        s->extreme[side] = sign * mean;
        s->extreme_at[side] = s->m + s->steps;
    }
    s->weight += weight;
    s->centre += gap * weight / s->weight;
    s->spread += weight * gap * (mean - s->centre);
    double distance = 0.0;
    if (s->with_s) {
        s->nodes[s->steps + 1] = (cs_mean_node){mean, time, s->sum, {0, 0}};
        s->root = insert(s->nodes, s->root, s->steps + 1, s->m, &distance);
    }
    return distance;
}

static inline int64_t better(const double value[2], const int64_t at[2])
{
    return value[0] == value[1] ? min_int(at[0], at[1]) : at[value[1] > value[0]];
}

int CS(mean_cusums_advance)(cs_mean_cusums *s, const double *values, int64_t n, double *raw, int64_t *splits)
{
    if (reserve(s, s->steps + n + 1)) return -1;
    if (s->weight == 0.0) add_split(s);
    for (int64_t i = 0; i < n; i++) {
        const double term = values[i] - s->carry, sum = s->sum + term; /* Kahan's summation */
        s->carry = (sum - s->sum) - term;
        s->sum = sum;
        const double k = (double)(s->m + ++s->steps), mean = sum / k;
        double heights[2], gaps[2];
        int64_t peaks[2];
        for (int side = 0; side < 2; side++) {
            const double total = side ? -sum : sum;
            const cs_vertex top = highest_vertex(s->hull[side], s->hull_size[side], k, total);
            heights[side] = k * top.sum - top.time * total;
            peaks[side] = (int64_t)top.time;
            gaps[side] = s->extreme[side] - total / k;
        }
        splits[i] = better(heights, peaks);
        splits[n + i] = better(gaps, s->extreme_at);
        raw[CS_MEAN_R * n + i] = max_real(heights[0], heights[1]);
        raw[CS_MEAN_T * n + i] = k * sqrt(s->spread + s->weight * (s->centre - mean) * (s->centre - mean));
        raw[CS_MEAN_E * n + i] = k * max_real(gaps[0], gaps[1]);
        raw[CS_MEAN_CS * n + i] = (double)s->m * fabs(sum);
        raw[CS_MEAN_S * n + i] = k * add_split(s);
    }
    return 0;
}

void CS(mean_cusums_free)(cs_mean_cusums *s)
{
    free(s->hull[0]);
    free(s->hull[1]);
    free(s->nodes);
}
