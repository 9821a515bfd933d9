/* The next outputs of the Mersenne Twister MT19937 (Matsumoto and Nishimura 1998).
 *   state  in/out  its 624 words, then the position of the next one
 *   words  out     n values
 * Python twin: numpy.random.MT19937. */
CS_KERNEL(void, twister_words, (uint32_t *state, int64_t n, uint32_t *words))

/* R's normals: with u and u' the uniforms of two words, the normal quantile of (floor(2^27 u) + u') / 2^27.
 *   words    in   n x 2 values
 *   normals  out  n values, by Wichura's (1988) algorithm AS 241
 * Python twin: twins.r_stream.normals. */
CS_KERNEL(void, inverted_normals, (const uint32_t *words, int64_t n, double *normals))
