/* Stable sort of keys that each carry a load of 8 bytes.
 *   keys, loads          in   n of each, `key_step` and `load_step` elements apart; no key is NaN, and -0 equals 0
 *   sorted_keys, carried out  both, by increasing key and then by position
 *   order                out  the positions that they came from
 * An argsort followed by gathers misses the cache at every row of a large sample. Here the rows are first dealt into
 * parts that fit the cache. O(n) time. Python twin: numpy.argsort(kind="stable"), and indexing with it. */
CS_KERNEL(int, sort_pairs,
          (const double *keys, int64_t key_step, const int64_t *loads, int64_t load_step, int64_t n, double *sorted_keys,
           int64_t *carried, int64_t *order))
