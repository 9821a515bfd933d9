/* Outputs stand in a line, in the order of their inputs, and join it one at a time. The line's `moves` are two sums over
 * its successive differences: that of the rises, and that of the falls. */

/* The two values between which each row joins the line.
 *   line        in   n values, as they stand in the finished line
 *   order       in   the rows that they belong to
 *   neighbours  out  n x 2: the values of the nearest earlier rows before and after it, or NaN where there is none
 * One pass with a stack: O(n) time. Python twin: twins.anomaly.earlier_neighbours. */
CS_KERNEL(int, earlier_neighbours, (const double *line, const int64_t *order, int64_t n, double *neighbours))

/* Let n outputs `y` join the line between their `neighbours`.
 *   moves  in, out  2 values
 *   index  out      n values of rises / (rises + falls), NaN while both are 0
 *   total  out      n values of rises + falls
 * No sum ever has a term taken out, so nothing cancels. O(n) time, no allocation. Python twin: twins.anomaly.paths. */
CS_KERNEL(void, variation_path,
          (const double *y, const double *neighbours, int64_t n, double *moves, double *index, double *total))

/* Let outputs join at random places, so that at every size the line is a uniform shuffle of the outputs so far.
 *   uniforms  in   values in [0, 1): with j = floor(uniforms[t] (t + 1)), row t goes behind row j - 1, or first if j = 0
 *   sizes     in   n_sizes sizes, increasing; `y` and `uniforms` are as long as the last
 *   moves     out  n_sizes x 2
 * O(n) time. Python twin: twins.anomaly.shuffled_moves. */
CS_KERNEL(int, shuffled_moves,
          (const double *y, const double *uniforms, const int64_t *sizes, int64_t n_sizes, double *moves))
