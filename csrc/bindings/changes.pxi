from libc.stdlib cimport free

cdef extern from "kernels.h" nogil:
    enum: CS_GROUP
    enum: CS_TILE
    enum: CS_POINT_BLOCK

    ctypedef struct cs_move:
        pass

    ctypedef union cs_number:
        pass

    ctypedef struct cs_copula_plan:
        int64_t n, d, q
        int single
        cs_move *moves
        cs_number *centring
        double *members
        void *links

    void cs_moving_sums(const double *, int64_t, const double *, int64_t, double *)
    void cs_linear_cusum(const double *, const double *, const double *, int64_t, int64_t, const double *,
                         const double *, int64_t, double *)
    void cs_group_product(const double *, int64_t, int64_t, int64_t, const double *, double *)
    void cs_group_product_single(const float *, int64_t, int64_t, int64_t, const float *, float *)
    int cs_process_norms_single(const float *, const float *, int64_t, int64_t, const float *, const float *,
                                const float *, float *, float *)
    int cs_process_norms(const double *, const double *, int64_t, int64_t, const double *, const double *,
                         const double *, double *, double *)
    int cs_copula_scores(const double *, int64_t, int64_t, const double *, int64_t, double, double *, int64_t)
    int cs_minimum_products(const int64_t *, const double *, const double *, int64_t, const double *, int64_t, int, double *,
                            const cs_watch *)
    void cs_squared_contrasts(const int32_t *, const int32_t *, const int32_t *, const int32_t *, int64_t, int64_t,
                              int64_t, int64_t, double *)
    int cs_order_sums(const double *, int64_t, const double *, int64_t, double *)
    int cs_shell_orders(const int32_t *, int64_t, int, int64_t, int64_t, int32_t *)
    int cs_spearman_blocks(const cs_blocks *, int, double, int64_t, int64_t, double *, double *)
    int cs_plan_copula_bootstrap(const cs_blocks *, const cs_blocks *, const double *, int64_t, int64_t, cs_copula_plan *,
                                 const cs_watch *)
    void cs_run_copula_plan_single(const cs_copula_plan *, const float *, const float *, float *, float *)
    void cs_run_copula_plan(const cs_copula_plan *, const double *, const double *, double *, double *)

GROUP = CS_GROUP
POINT_BLOCK = CS_POINT_BLOCK


cdef bint has_shape(const floating[:, ::1] matrix, int64_t rows, int64_t columns) noexcept:
    return matrix.shape[0] == rows and matrix.shape[1] == columns


cdef int64_t row_stride(const floating[:, :] matrix) except -1:
    require(matrix.strides[0] >= 0 and (matrix.shape[1] <= 1 or matrix.strides[1] == sizeof(floating)))
    return matrix.strides[0] // sizeof(floating)


def moving_sums(const double[:, ::1] normals, const double[::1] weights, double[:, ::1] out):
    require(has_shape(normals, out.shape[0] + weights.shape[0] - 1, CS_GROUP) and out.shape[1] == CS_GROUP)
    with nogil:
        cs_moving_sums(&normals[0, 0], out.shape[0], &weights[0], weights.shape[0], &out[0, 0])


def group_products(const floating[:, :] matrix, const floating[:, :, :] groups, floating[:, :, :] out):
    cdef int64_t g, stride = row_stride(matrix), rows = matrix.shape[0], inner = matrix.shape[1]
    cdef int64_t width = CS_GROUP * sizeof(double) // sizeof(floating)
    require(groups.shape[0] == out.shape[0] and groups.shape[1] == inner and out.shape[1] == rows)
    require(groups.shape[2] == out.shape[2] == width)
    require((inner <= 1 or row_stride(groups[0]) == width) and (rows <= 1 or row_stride(out[0]) == width))
    with nogil:
        for g in range(groups.shape[0]):
            if floating is double:
                cs_group_product(&matrix[0, 0], rows, inner, stride, &groups[g, 0, 0], &out[g, 0, 0])
            else:
                cs_group_product_single(&matrix[0, 0], rows, inner, stride, &groups[g, 0, 0], &out[g, 0, 0])


def linear_cusum(const double[:, ::1] features, const double[:, ::1] running, const double[:, ::1] final,
                 const double[:, ::1] xi, const double[:, ::1] terms, double[::1] out):
    cdef int64_t n = features.shape[0], count = features.shape[1], n_terms = terms.shape[0] // n
    require(n_terms <= count <= 4 and has_shape(running, n, count) and has_shape(final, n, count))
    require(has_shape(xi, n, CS_GROUP) and has_shape(terms, n_terms * n, CS_GROUP) and out.shape[0] == CS_GROUP)
    with nogil:
        cs_linear_cusum(&features[0, 0], &running[0, 0], &final[0, 0], n, count, &xi[0, 0], &terms[0, 0], n_terms, &out[0])


def process_norms(const floating[:, ::1] scores, const floating[:, ::1] partial, const floating[:, ::1] xi,
                  const floating[:, ::1] totals, const floating[:, ::1] centring, floating[:, ::1] squares, floating[:, ::1] peaks):
    cdef int status
    cdef int64_t q = scores.shape[0], n = scores.shape[1], width = CS_GROUP * sizeof(double) // sizeof(floating)
    cdef const floating *partial_data = NULL
    cdef const floating *centring_data = NULL
    cdef floating *peaks_data = NULL if peaks is None else &peaks[0, 0]
    require(q % CS_POINT_BLOCK == 0 and has_shape(totals, q, width))
    require(has_shape(xi, n, width) and has_shape(squares, n, width) and (peaks is None or has_shape(peaks, n, width)))
    require(centring is None or (peaks is not None and has_shape(centring, n, width) and has_shape(partial, q, n)))
    if centring is not None:
        partial_data, centring_data = &partial[0, 0], &centring[0, 0]
    with nogil:
        if floating is double:
            status = cs_process_norms(&scores[0, 0], partial_data, q, n, &xi[0, 0], &totals[0, 0], centring_data,
                                      &squares[0, 0], peaks_data)
        else:
            status = cs_process_norms_single(&scores[0, 0], partial_data, q, n, &xi[0, 0], &totals[0, 0], centring_data,
                                             &squares[0, 0], peaks_data)
    allocated(status)


def copula_scores(const double[:, ::1] sample, const double[:, ::1] points, double step, double[:, :] out):
    cdef int status
    cdef int64_t stride = row_stride(out)
    require(has_shape(points, out.shape[0], sample.shape[0]) and out.shape[1] == sample.shape[1])
    with nogil:
        status = cs_copula_scores(&sample[0, 0], sample.shape[1], sample.shape[0], &points[0, 0], points.shape[0], step,
                                  &out[0, 0], stride)
    allocated(status)


def minimum_products(const int64_t[::1] rank, const double[::1] value, const double[::1] offset, const double[:, ::1] xi,
                     bint backward, double[:, ::1] out, look):
    cdef int status
    cdef Watch watch = Watch(look)
    cdef int64_t n = xi.shape[0]
    require(rank.shape[0] == value.shape[0] == offset.shape[0] == n and has_shape(out, n, xi.shape[1]))
    with nogil:
        status = cs_minimum_products(&rank[0], &value[0], &offset[0], n, &xi[0, 0], xi.shape[1], backward, &out[0, 0],
                                     &watch.watch)
    watch.ended(status)


def squared_contrasts(const int32_t[:, ::1] before, const int32_t[:, ::1] after, const int32_t[::1] earlier,
                      const int32_t[::1] later, int64_t start, int64_t total, double[::1] out):
    cdef int64_t n = out.shape[0], q = earlier.shape[0]
    require(before.shape[0] == after.shape[0] == n and before.shape[1] == after.shape[1] == later.shape[0] == q <= CS_POINT_BATCH)
    with nogil:
        cs_squared_contrasts(&before[0, 0], &after[0, 0], &earlier[0], &later[0], n, q, start, total, &out[0])


def order_sums(const double[::1] x, const double[:, ::1] weights, double[:, ::1] out):
    cdef int status
    require(weights.shape[1] == x.shape[0] and has_shape(out, x.shape[0], weights.shape[0]))
    with nogil:
        status = cs_order_sums(&x[0], x.shape[0], &weights[0, 0], weights.shape[0], &out[0, 0])
    allocated(status)


def shell_orders(const int32_t[::1] keys, bint backward, int64_t first, int64_t end, int32_t[::1] out):
    cdef int status
    require(0 <= first < end <= keys.shape[0] and 2 * out.shape[0] == end * (end + 1) - first * (first + 1))
    with nogil:
        status = cs_shell_orders(&keys[0], keys.shape[0], backward, first, end, &out[0])
    allocated(status)


def spearman_blocks(Blocks blocks not None, bint pairwise, double step, int64_t first, double[::1] means, double[:, ::1] scores):
    cdef int status
    cdef int64_t end = first + means.shape[0]
    cdef double *scores_data = NULL if scores is None else &scores[0, 0]
    require(blocks.blocks.span == 0 and 0 <= first and end <= blocks.blocks.n)
    require(scores is None or has_shape(scores, means.shape[0], end))
    with nogil:
        status = cs_spearman_blocks(&blocks.blocks, pairwise, step, first, end, &means[0], scores_data)
    allocated(status)


cdef class CopulaPlan:
    """A cs_copula_plan in `memory`, of at least `size` doubles. Runs may overlap each other, but not `fill`."""

    cdef cs_copula_plan plan
    cdef double[::1] memory

    def __cinit__(self, double[::1] memory, bint single):
        self.memory, self.plan.single = memory, single

    @staticmethod
    def size(int64_t n, int64_t d, int64_t q):
        return q * (n + CS_TILE) * (4 * d + 6)

    def __dealloc__(self):
        free(self.plan.links)

    def fill(self, Blocks forward not None, Blocks backward not None, const double[:, ::1] points, int64_t start,
             int64_t total, double[:, ::1] members, look):
        cdef Watch watch = Watch(look)
        cdef int status
        cdef int64_t n = forward.blocks.n, d = forward.blocks.d, q = points.shape[0]
        require(forward.blocks.span == backward.blocks.span == 0 and backward.blocks.n == n and 0 < q <= CS_POINT_BATCH)
        require(backward.blocks.d == points.shape[1] == d and has_shape(members, q * (d + 1), n))
        require(sizeof(cs_move) == 4 * sizeof(double) and self.memory.shape[0] >= CopulaPlan.size(n, d, q))
        self.plan.n, self.plan.d, self.plan.q = n, d, q
        self.plan.centring = <cs_number *>&self.memory[0]
        self.plan.moves = <cs_move *>&self.memory[2 * q * (n + CS_TILE)]
        self.plan.members = &members[0, 0]
        with nogil:
            status = cs_plan_copula_bootstrap(&forward.blocks, &backward.blocks, &points[0, 0], start, total, &self.plan, &watch.watch)
        if status:
            self.plan.q = 0
        watch.ended(status)

    def run(self, const floating[:, ::1] xi, const floating[::1] sums, floating[:, ::1] tracks, floating[:, ::1] squares):
        cdef int64_t width = CS_GROUP * sizeof(double) // sizeof(floating)
        require(has_shape(xi, self.plan.n + 1, width) and has_shape(squares, self.plan.n, width))
        require(sums.shape[0] == width and has_shape(tracks, self.plan.q * (self.plan.d + 1), 2 * width))
        require(self.plan.single == (width > CS_GROUP))
        with nogil:
            if floating is double:
                cs_run_copula_plan(&self.plan, &xi[0, 0], &sums[0], &tracks[0, 0], &squares[0, 0])
            else:
                cs_run_copula_plan_single(&self.plan, &xi[0, 0], &sums[0], &tracks[0, 0], &squares[0, 0])


cdef extern from "kernels.h" nogil:
    int CS_FEATURES
    int cs_window_norms(const float *, const float *, int, int64_t, int64_t, const int32_t *, int64_t, const int32_t *,
                        int64_t, float, double *)

TILE = CS_FEATURES


def window_norms(const float[:, :, ::1] sums, const float[::1] shares, const int32_t[:, ::1] orders,
                 const int32_t[:, ::1] windows, float least, double[:, :, ::1] norms):
    """`shares` is flat: like `sums`, or one for each block."""
    cdef int status
    cdef int64_t i, j, blocks = sums.shape[1]
    cdef bint common = shares.shape[0] == blocks, valid = True
    require(sums.shape[0] > 0 and sums.shape[2] == CS_FEATURES and least > 0)
    require(common or shares.shape[0] == sums.shape[0] * blocks * CS_FEATURES)
    require(0 < orders.shape[0] == norms.shape[0] and 0 < orders.shape[1] == blocks)
    require(0 < windows.shape[0] == norms.shape[1] and windows.shape[1] == 2 and norms.shape[2] == 3)
    for i in range(orders.shape[0]):
        for j in range(blocks):
            valid &= 0 <= orders[i, j] < blocks
    for i in range(windows.shape[0]):
        valid &= 0 <= windows[i, 0] < windows[i, 1] <= blocks
    require(valid)
    with nogil:
        status = cs_window_norms(&sums[0, 0, 0], &shares[0], common, sums.shape[0], blocks, &orders[0, 0],
                                 orders.shape[0], &windows[0, 0], windows.shape[0], least, &norms[0, 0, 0])
    allocated(status)
