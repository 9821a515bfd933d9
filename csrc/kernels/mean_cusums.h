#ifndef CS_MEAN_CUSUMS_H
#define CS_MEAN_CUSUMS_H
/* The five open-end detectors of a change in the mean (Holmes and Kojadinovic 2021).
 *
 * With A_j the sum of the first j values and mu_j = A_j / j, the contrast at time k is G(j) = j k (mu_j - mu_k),
 * for m <= j < k. Values have the learning mean subtracted, so A_m = 0. The raw detectors are
 *     r = max |G|,  s = sum |G|,  t = sqrt(sum G^2),  e = max |G| / j,  cs = |G(m)|. */
enum { CS_MEAN_R, CS_MEAN_S, CS_MEAN_T, CS_MEAN_E, CS_MEAN_CS, CS_MEAN_DETECTORS };

typedef struct {
    double time, sum;
} cs_vertex;

/* A treap on mu_j. `times` and `sums` add up j and A_j over the node and its descendants. */
typedef struct {
    double mean, times, sums;
    int64_t child[2];
} cs_mean_node;

typedef struct {
    int64_t m;
    int with_s; /* s alone needs the treap, and is left at 0 without it */
    /* The caller zeroes the rest, and ends with mean_cusums_free. */
    int64_t steps, capacity, root, hull_size[2], extreme_at[2];
    double sum, carry;             /* A_k, and the rounding error of its additions */
    double weight, centre, spread; /* the sum of j^2, and the mean and sum of squares of mu_j under those weights */
    double extreme[2];             /* the largest mu_j and -mu_j */
    cs_vertex *hull[2];            /* the upper convex hulls of (j, A_j) and of (j, -A_j) */
    cs_mean_node *nodes;           /* node j - m + 1 holds j; node 0 is empty */
} cs_mean_cusums;
#endif

/* Take n more values, in O(log k) time each. On failure the state is unchanged.
 *   raw     out  CS_MEAN_DETECTORS x n
 *   splits  out  2 x n: the smallest maximisers j of r and of e
 * Python twin: twins.monitors.mean_detectors. */
CS_KERNEL(int, mean_cusums_advance, (cs_mean_cusums *state, const double *values, int64_t n, double *raw, int64_t *splits))

CS_KERNEL(void, mean_cusums_free, (cs_mean_cusums *state))
