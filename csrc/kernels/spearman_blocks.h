/* Spearman's statistic and its influence in the blocks of first + 1 .. end rows; see block_counts.h, with span 0.
 * With U the block's pseudo-observations, t(i) is the product of 1 - U_ic over all columns, or if `pairwise`
 * the sum of such products over all pairs of columns.
 *   step    in   the half-width of the ramp that smooths the ranks' own influence
 *   means   out  for each block, the mean of t
 *   scores  out  for each block, `end` values: the centred influence of its rows, then zeros; or NULL
 * O(b d) time for a block of b rows. Python twin: twins.changes.spearman_scores. */
CS_KERNEL(int, spearman_blocks, (const cs_blocks *blocks, int pairwise, double step, int64_t first, int64_t end, double *means, double *scores))
