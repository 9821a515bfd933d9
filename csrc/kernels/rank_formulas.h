/* From sums of ranks to the moments of rank_moments.h, for a sample of m rows and d columns. */
#ifndef CS_RANK_FORMULAS_H
#define CS_RANK_FORMULAS_H

#include <math.h>
#include <stdint.h>

/* A value lies in the tail of `level` if twice its rank, counted from that tail's end, is at most this. */
static inline int32_t tail_limit(double level, int64_t m)
{
    const int64_t below = (int64_t)floor(2 * level * (double)(m + 1) + 1e-7);
    return (int32_t)(level <= 0.5 ? below : 2 * (m + 1) - below - 1);
}

/* `pairs` counts, over all rows, the pairs of columns that are both in the tail. */
static inline double tail_moment(double pairs, double level, int64_t m, int64_t d)
{
    return 2 * pairs / ((double)(m * d * (d - 1)) * (level <= 0.5 ? level : 1 - level));
}

/* With R = 2 rank - (m + 1), `squares` is the sum over rows of (sum of R over columns)^2. A column's own sum of
 * R^2 follows from `cubes`, the sum over base rows of their number of copies cubed. */
static inline double spearman_moment(double squares, double cubes, int64_t m, int64_t d)
{
    const double size = (double)m, own = (double)d * (size * size * size - cubes);
    return (3 * squares - own) / ((double)(d * (d - 1)) * size * (size + 1) * (size + 1));
}

#endif
