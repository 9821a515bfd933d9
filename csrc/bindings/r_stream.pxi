from libc.stdint cimport uint32_t

cdef extern from "kernels.h" nogil:
    void cs_twister_words(uint32_t *, int64_t, uint32_t *)
    void cs_inverted_normals(const uint32_t *, int64_t, double *)


def twister_words(uint32_t[::1] state, uint32_t[::1] out):
    require(state.shape[0] == 625)
    with nogil:
        cs_twister_words(&state[0], out.shape[0], &out[0])


def inverted_normals(const uint32_t[:, ::1] words, double[::1] out):
    require(words.shape[0] == out.shape[0] and words.shape[1] == 2)
    with nogil:
        cs_inverted_normals(&words[0, 0], out.shape[0], &out[0])
