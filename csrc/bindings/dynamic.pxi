cdef extern from "kernels.h" nogil:
    void cs_dcc_likelihood(const double *, int64_t, const int64_t *, const double *, int64_t, double, double, double,
                           double *)


def dcc_likelihood(const double[:, ::1] scores, const int64_t[:, ::1] pairs, const double[::1] targets, double a,
                   double b, double df, double[::1] out):
    cdef int64_t p
    require(scores.shape[1] > 0 and 0 < pairs.shape[0] == targets.shape[0] and pairs.shape[1] == 2 and out.shape[0] == 4)
    for p in range(pairs.shape[0]):
        require(0 <= pairs[p, 0] < scores.shape[0] and 0 <= pairs[p, 1] < scores.shape[0])
    with nogil:
        cs_dcc_likelihood(&scores[0, 0], scores.shape[1], &pairs[0, 0], &targets[0], pairs.shape[0], a, b, df, &out[0])
