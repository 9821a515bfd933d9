cdef extern from "kernels.h" nogil:
    int cs_sort_pairs(const double *, int64_t, const int64_t *, int64_t, int64_t, double *, int64_t *, int64_t *)


def sort_pairs(const double[:] keys, const int64_t[:] loads, double[::1] sorted_keys, int64_t[::1] carried,
               int64_t[::1] order):
    cdef int status
    cdef int64_t n = keys.shape[0], key_step = keys.strides[0] // 8, load_step = loads.strides[0] // 8
    require(n == loads.shape[0] == sorted_keys.shape[0] == carried.shape[0] == order.shape[0])
    require(n < 2 or (keys.strides[0] % 8 == 0 and loads.strides[0] % 8 == 0))
    with nogil:
        status = cs_sort_pairs(&keys[0], key_step, &loads[0], load_step, n, &sorted_keys[0], &carried[0], &order[0])
    allocated(status)
