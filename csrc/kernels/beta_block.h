#ifndef CS_BETA_BLOCK_H
#define CS_BETA_BLOCK_H
/* The empirical beta copula of a block of rows, after each row that joins it.
 *
 * Among n rows, rank r has the weight T_n(r) = P(Binomial(n, u) >= r) at the level u. Outside a band of 6.5 standard
 * deviations around n u, that is 0 or 1 to within 1e-10. A block is opened with room for a given number of rows more.
 * Rows that cannot enter a band before the room is full are only counted, so a step visits O(sqrt(n) + room) rows.
 * The weights follow from Pascal's rule, T_{n+1}(r) = u T_n(r - 1) + (1 - u) T_n(r). */

/* Equal values are ordered by `tie`. */
typedef struct {
    double value, tie;
} cs_key;

/* One level of one column. Ranks up to `low` have weight 1 until the room is full, and those from `high` on have 0. */
typedef struct {
    int64_t low, high, first;
    int32_t *members; /* the active rows that have the ranks from `first` to `high` */
    double *tail[2];  /* T_n from `low` to `high`, and space for T_{n+1} */
} cs_band;

typedef struct {
    int64_t d, p, n_levels;
    const double *levels;        /* in (0, 1): the distinct coordinates of the points, column by column */
    const int64_t *level_column; /* by level */
    const int64_t *point_levels; /* p x d positions in `levels` */
    /* The caller zeroes the rest, and ends with beta_block_free. */
    int64_t opened, added, room, active, stride;
    cs_key *sorted; /* d x opened: the first rows, each column in order */
    cs_key *later;  /* d x room: the rows added since */
    cs_band *bands;
    double *weights; /* n_levels x stride: those of the active rows, then zeros */
    double *settled; /* by point, the sum over the other rows */
    void *band_memory, *weight_memory;
} cs_beta_block;
#endif

/* Open a block on rows [first, last) of the k x d `keys`, with room for `room` more, in O(k d + n n_levels) time.
 *   order  in   d x k: the rows of each column from the lowest key to the highest
 *   sums   out  p values: n times the block's beta copula */
CS_KERNEL(int, beta_block_open, (cs_beta_block *block, const cs_key *keys, const int64_t *order, int64_t k, int64_t first, int64_t last, int64_t room, double *sums))

/* Add n x d `keys`, which must fit in the room, and write those p sums after each.
 * Python twin of both: twins.monitors.beta_sums. */
CS_KERNEL(void, beta_block_add, (cs_beta_block *block, const cs_key *keys, int64_t n, double *sums))

CS_KERNEL(void, beta_block_free, (cs_beta_block *block))
