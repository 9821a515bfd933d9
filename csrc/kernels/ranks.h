#ifndef CS_RANKS_H
#define CS_RANKS_H
enum { CS_TIES_AVERAGE, CS_TIES_MIN, CS_TIES_MAX, CS_TIES_FIRST, CS_TIES_LAST };
#endif

/* Stable argsort.
 *   x      in   n values, none NaN; -0 equals 0
 *   order  out  the n positions, by increasing value and then by position
 * A radix sort: O(n) time and 16 n bytes of scratch. Python twin: numpy.argsort(kind="stable"). */
CS_KERNEL(int, argsort, (const double *x, int64_t n, int64_t *order))

/* Ranks from 1 to n.
 *   x      in   n values, none NaN
 *   ties   in   a CS_TIES_ constant, with the meaning of R's rank()
 *   ranks  out  n values
 * Python twin: twins.empirical.ranks. */
CS_KERNEL(int, ranks, (const double *x, int64_t n, int ties, double *ranks))
