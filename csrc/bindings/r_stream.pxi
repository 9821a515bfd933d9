from libc.stdint cimport uint32_t

cdef extern from "kernels.h" nogil:
    void cs_twister_words(uint32_t *, int64_t, uint32_t *)
    void cs_inverted_normals(const uint32_t *, int64_t, double *)
    void cs_r_variates(uint32_t *, int, const double *, const double *, double, int64_t, int64_t, double *)
    int cs_r_weighted_indices(uint32_t *, const double *, int64_t, int, int64_t, int64_t *)
    int cs_r_indices(uint32_t *, int64_t, int, int64_t, int64_t *)
    void cs_r_shuffles(uint32_t *, int64_t, int64_t, double *)
    int cs_r_closed_end(int64_t, double, double, const double *, int64_t, int64_t, double *)


def twister_words(uint32_t[::1] state, uint32_t[::1] out):
    require(state.shape[0] == 625)
    with nogil:
        cs_twister_words(&state[0], out.shape[0], &out[0])


def inverted_normals(const uint32_t[:, ::1] words, double[::1] out):
    require(words.shape[0] == out.shape[0] and words.shape[1] == 2)
    with nogil:
        cs_inverted_normals(&words[0, 0], out.shape[0], &out[0])


def r_variates(uint32_t[::1] state, int law, const double[::1] first, const double[::1] second, double third, double[::1] out):
    """The first two parameters are single values, or one for each variate."""
    cdef int64_t n = out.shape[0], size = first.shape[0]
    require(state.shape[0] == 625 and size == second.shape[0] and (size == 1 or size == n))
    with nogil:
        cs_r_variates(&state[0], law, &first[0], &second[0], third, size > 1, n, &out[0])


def r_indices(uint32_t[::1] state, int64_t n, bint replace, int64_t[::1] out):
    cdef int status
    require(state.shape[0] == 625 and 0 < n <= 4503599627370496 and (replace or out.shape[0] <= n))
    with nogil:
        status = cs_r_indices(&state[0], n, replace, out.shape[0], &out[0])
    allocated(status)


def r_weighted_indices(uint32_t[::1] state, const double[::1] p, bint replace, int64_t[::1] out):
    cdef int status
    require(state.shape[0] == 625 and p.shape[0] > 0 and (replace or out.shape[0] <= p.shape[0]))
    with nogil:
        status = cs_r_weighted_indices(&state[0], &p[0], p.shape[0], replace, out.shape[0], &out[0])
    allocated(status)


def r_shuffles(uint32_t[::1] state, double[:, ::1] out):
    require(state.shape[0] == 625)
    with nogil:
        cs_r_shuffles(&state[0], out.shape[0], out.shape[1], &out[0, 0])


def r_closed_end(int64_t m, double gamma, double delta, const double[:, ::1] x, double[:, :, ::1] paths):
    cdef int status
    require(0 < m < x.shape[1] and paths.shape[0] == x.shape[0])
    require(paths.shape[1] == CS_CLOSED_END_DETECTORS and paths.shape[2] == x.shape[1] - m)
    with nogil:
        status = cs_r_closed_end(m, gamma, delta, &x[0, 0], x.shape[0], x.shape[1], &paths[0, 0, 0])
    allocated(status)
