#ifndef CS_OPEN_END_H
#define CS_OPEN_END_H
/* The retrospective CUSUM of the open-end distribution monitor.
 *
 * A_j counts the first j rows at or below each of p points, m rows are the learning sample, and
 * P_j = W (A_j - j A_m / m) for a whitening matrix W. At time k the detector needs the maximum over m <= j < k of
 *     g(j) = |P_j - j P_k / k|.
 * g is convex in the point (j, P_j). So on a block of times it is at most its larger end value plus the block's
 * radius, the largest distance of P_j from the chord. Blocks form a tree with CS_FAN children to a node.
 * A step t stands for the time m + t. */
enum { CS_FAN_BITS = 3, CS_FAN = 1 << CS_FAN_BITS, CS_LEVELS = 16 };

typedef struct {
    /* Block i of level l runs from step i FAN^l to step (i + 1) FAN^l. */
    double *starts;   /* P at the blocks' first steps: for each node, p x FAN values */
    double *radius;   /* by block, above level 0 */
    int64_t *period;  /* by block, above level 0: the period of its rows' indicators, or 0 */
} cs_sum_level;

/* Periods are looked for from this level up. Shorter blocks are searched faster than their period is found. */
enum { CS_PERIODIC_LEVEL = 3, CS_PERIODIC_BITS = CS_PERIODIC_LEVEL * CS_FAN_BITS };

/* The indicators have had this period, unless it is 0, since step `start`. */
typedef struct {
    int64_t start, period;
} cs_periodic_run;

typedef struct {
    int64_t m, p, d;
    const double *points;       /* d x p, followed by CS_FAN values of padding */
    const double *learn_counts; /* A_m */
    const double *whitener;     /* W, which is p x p and lower triangular */
    /* The caller zeroes the rest, and ends with sum_tree_free. */
    int64_t steps, capacity;
    uint64_t *indicators;       /* by step, p bits in whole words */
    double *counts;             /* A_k - A_m */
    cs_periodic_run *runs;      /* as known at the start of each block of CS_PERIODIC_LEVEL */
    cs_sum_level level[CS_LEVELS];
} cs_sum_tree;

/* The doubles in a search's memo. */
enum { CS_MEMO_SLOTS = 64 };
#define CS_MEMO_SIZE(p) (CS_LEVELS * CS_MEMO_SLOTS * ((p) + 2))
#endif

/* Add n x d rows, in O(p^2 + p log k) amortised time each. On failure the tree is unchanged. */
CS_KERNEL(int, sum_tree_append, (cs_sum_tree *tree, const double *rows, int64_t n))

CS_KERNEL(void, sum_tree_free, (cs_sum_tree *tree))

/* The exact detector at steps first + 1 .. first + n, which the tree must hold. Only reads the tree.
 *   guess     in      a likely first maximiser j; it changes the time taken and nothing else, as does the memo
 *   memo      in/out  CS_MEMO_SIZE(p) doubles, zeroed before their first use
 *   detector  out     n values of (m / k)^exponent m^(-3/2) k max g(j) / sqrt(p)
 *   split     out     n smallest maximisers j
 * Python twin: twins.monitors.open_end_detector. */
CS_KERNEL(int, sum_tree_search, (const cs_sum_tree *tree, int64_t first, int64_t n, double exponent, int64_t guess, double *memo, double *detector, int64_t *split))

/* The first step at which that detector exceeds `threshold`, or 0 if none does. Between exact evaluations
 * the triangle inequality bounds the detector, so this is many times faster than the whole path.
 * Python twin: the first exceedance of twins.monitors.open_end_detector. */
CS_KERNEL(int, sum_tree_crossing, (const cs_sum_tree *tree, double exponent, double threshold, double *memo, int64_t *step))
