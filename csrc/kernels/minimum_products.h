/* out[i] = sum over j < i of (min(value_i, value_j) + offset_i + offset_j) xi[j], or over j > i if `backward`.
 * Gini's kernel and the Cramer-von Mises kernel of one series both have this form.
 *   rank     in   n distinct ranks from 1; "min" takes the value of the lower rank, so values may be scaled by -1
 *   xi, out  in, out  n x width
 * A Fenwick tree over the ranks makes it O(n log n) for each column.
 * Python twin: twins.changes.triangular_products. */
CS_KERNEL(int, minimum_products, (const int64_t *rank, const double *value, const double *offset, int64_t n, const double *xi, int64_t width, int backward, double *out, const cs_watch *watch))
