/* The order that a Shell sort with the gaps 1, 4, 13, 40, ... leaves each block in, which is how npcp breaks ties.
 * A block of b values is sorted from time order, starting at the first gap above b / 9.
 *   keys      in   n integers in [0, n), equal for ties
 *   backward  in   0 for the leading blocks; 1 for the trailing ones, whose values are then numbered from the end
 *   orders    out  the orders of the blocks of first + 1 .. end values, one after another
 * A pass is two counting sorts, so a block costs O(n log b) however many ties it has.
 * Python twin: twins.changes.shell_order. */
CS_KERNEL(int, shell_orders, (const int32_t *keys, int64_t n, int backward, int64_t first, int64_t end, int32_t *orders))
