cdef extern from "kernels.h" nogil:
    int cs_earlier_neighbours(const double *, const int64_t *, int64_t, double *)
    void cs_variation_path(const double *, const double *, int64_t, double *, double *, double *)
    int cs_shuffled_moves(const double *, const double *, const int64_t *, int64_t, double *)


def earlier_neighbours(const double[::1] line, const int64_t[::1] order, double[:, ::1] neighbours):
    cdef int status
    require(line.shape[0] == order.shape[0] == neighbours.shape[0] and neighbours.shape[1] == 2)
    with nogil:
        status = cs_earlier_neighbours(&line[0], &order[0], line.shape[0], &neighbours[0, 0])
    allocated(status)


def variation_path(const double[::1] y, const double[:, ::1] neighbours, double[::1] moves, double[::1] index,
                   double[::1] total):
    require(y.shape[0] == neighbours.shape[0] == index.shape[0] == total.shape[0])
    require(neighbours.shape[1] == moves.shape[0] == 2)
    with nogil:
        cs_variation_path(&y[0], &neighbours[0, 0], y.shape[0], &moves[0], &index[0], &total[0])


def shuffled_moves(const double[::1] y, const double[::1] uniforms, const int64_t[::1] sizes, double[:, ::1] moves):
    cdef int status
    require(0 < sizes.shape[0] == moves.shape[0] and moves.shape[1] == 2)
    require(y.shape[0] == uniforms.shape[0] == sizes[sizes.shape[0] - 1])
    with nogil:
        status = cs_shuffled_moves(&y[0], &uniforms[0], &sizes[0], sizes.shape[0], &moves[0, 0])
    allocated(status)
