cdef extern from "kernels.h" nogil:
    ctypedef struct cs_sum_tree:
        int64_t m, p, d, steps
        const double *points
        const double *learn_counts
        const double *whitener

    enum: CS_FAN
    int64_t CS_MEMO_SIZE(int64_t)
    int cs_sum_tree_append(cs_sum_tree *, const double *, int64_t)
    void cs_sum_tree_free(cs_sum_tree *)
    int cs_sum_tree_search(const cs_sum_tree *, int64_t, int64_t, double, int64_t, double *, double *, int64_t *)
    int cs_sum_tree_crossing(const cs_sum_tree *, double, double, double *, int64_t *)


cdef class SumTree:
    """A cs_sum_tree. Searches may run side by side, but not beside `append`."""

    cdef cs_sum_tree tree
    cdef object arrays

    def __cinit__(self, int64_t m, int64_t d, const double[::1] points, const double[::1] learn_counts,
                  const double[:, ::1] whitener):
        cdef int64_t p = learn_counts.shape[0]
        require(m > 0 and d > 0 and 0 < p == whitener.shape[0] == whitener.shape[1] and points.shape[0] >= d * p + CS_FAN)
        self.arrays = (points, learn_counts, whitener)
        self.tree.m, self.tree.p, self.tree.d = m, p, d
        self.tree.points = &points[0]
        self.tree.learn_counts = &learn_counts[0]
        self.tree.whitener = &whitener[0, 0]

    def __dealloc__(self):
        cs_sum_tree_free(&self.tree)

    @property
    def steps(self):
        return self.tree.steps

    @property
    def memo_size(self):
        return CS_MEMO_SIZE(self.tree.p)

    def append(self, const double[:, ::1] rows):
        cdef int status
        require(rows.shape[1] == self.tree.d)
        with nogil:
            status = cs_sum_tree_append(&self.tree, &rows[0, 0], rows.shape[0])
        allocated(status)

    def search(self, int64_t first, double exponent, int64_t guess, double[::1] memo, double[::1] detector,
               int64_t[::1] split):
        cdef int status
        cdef int64_t n = detector.shape[0]
        require(0 <= first and first + n <= self.tree.steps and split.shape[0] == n)
        require(memo.shape[0] == CS_MEMO_SIZE(self.tree.p))
        with nogil:
            status = cs_sum_tree_search(&self.tree, first, n, exponent, guess, &memo[0], &detector[0], &split[0])
        allocated(status)

    def crossing(self, double exponent, double threshold, double[::1] memo):
        cdef int status
        cdef int64_t step
        require(memo.shape[0] == CS_MEMO_SIZE(self.tree.p))
        with nogil:
            status = cs_sum_tree_crossing(&self.tree, exponent, threshold, &memo[0], &step)
        allocated(status)
        return step


cdef extern from "kernels.h" nogil:
    enum: CS_MEAN_DETECTORS
    enum: CS_CLOSED_END_DETECTORS

    ctypedef struct cs_mean_cusums:
        int64_t m
        int with_s

    ctypedef struct cs_closed_end:
        int64_t m
        double gamma, delta
        int as_npcp

    int cs_mean_cusums_advance(cs_mean_cusums *, const double *, int64_t, double *, int64_t *)
    void cs_mean_cusums_free(cs_mean_cusums *)
    int cs_closed_end_paths(const cs_closed_end *, const double *, int64_t, int64_t, const double *, const double *,
                            int64_t, double *, int64_t *)


cdef class MeanCusums:
    """A cs_mean_cusums, for one thread at a time."""

    cdef cs_mean_cusums state

    def __cinit__(self, int64_t m, bint with_s):
        require(m > 0)
        self.state.m, self.state.with_s = m, with_s

    def __dealloc__(self):
        cs_mean_cusums_free(&self.state)

    def advance(self, const double[::1] values, double[:, ::1] raw, int64_t[:, ::1] splits):
        cdef int status
        cdef int64_t n = values.shape[0]
        require(has_shape(raw, CS_MEAN_DETECTORS, n) and splits.shape[0] == 2 and splits.shape[1] == n)
        with nogil:
            status = cs_mean_cusums_advance(&self.state, &values[0], n, &raw[0, 0], &splits[0, 0])
        allocated(status)


def closed_end_paths(int64_t m, double gamma, double delta, bint as_npcp, const double[:, ::1] sample,
                     const double[::1] centre, const double[::1] xi, double[:, ::1] paths, int64_t[:, ::1] splits):
    cdef int status
    cdef int64_t n = sample.shape[1], first = n - paths.shape[1]
    cdef cs_closed_end setting = cs_closed_end(m, gamma, delta, as_npcp)
    require(0 < m <= first and sample.shape[0] > 0 and centre.shape[0] == xi.shape[0] == n)
    require(paths.shape[0] == CS_CLOSED_END_DETECTORS and splits.shape[0] == 2 and splits.shape[1] == paths.shape[1])
    with nogil:
        status = cs_closed_end_paths(&setting, &sample[0, 0], n, sample.shape[0], &centre[0], &xi[0], first,
                                     &paths[0, 0], &splits[0, 0])
    allocated(status)


cdef extern from "kernels.h" nogil:
    ctypedef struct cs_key:
        pass

    ctypedef struct cs_beta_block:
        int64_t d, p, n_levels, added, room
        const double *levels
        const int64_t *level_column
        const int64_t *point_levels

    int cs_beta_block_open(cs_beta_block *, const cs_key *, const int64_t *, int64_t, int64_t, int64_t, int64_t, double *)
    void cs_beta_block_add(cs_beta_block *, const cs_key *, int64_t, double *)
    void cs_beta_block_free(cs_beta_block *)


cdef class BetaBlock:
    """A cs_beta_block, for one thread at a time. A row of keys holds each column's value, then its tie."""

    cdef cs_beta_block block
    cdef object arrays

    def __cinit__(self, const double[::1] levels, const int64_t[::1] level_column, const int64_t[:, ::1] point_levels):
        require(levels.shape[0] == level_column.shape[0] and point_levels.shape[0] > 0 and point_levels.shape[1] > 1)
        cdef Py_ssize_t i
        for i in range(levels.shape[0]):
            require(0 < levels[i] < 1)
        self.arrays = (levels, level_column, point_levels)
        self.block.p, self.block.d, self.block.n_levels = point_levels.shape[0], point_levels.shape[1], levels.shape[0]
        self.block.levels = &levels[0]
        self.block.level_column = &level_column[0]
        self.block.point_levels = &point_levels[0, 0]

    def __dealloc__(self):
        cs_beta_block_free(&self.block)

    def open(self, const double[:, ::1] keys, const int64_t[:, ::1] order, int64_t first, int64_t last, int64_t room,
             double[::1] sums):
        cdef int status
        cdef int64_t k = order.shape[1]
        require(keys.shape[1] == 2 * self.block.d and order.shape[0] == self.block.d and sums.shape[0] == self.block.p)
        require(0 <= first <= last <= k <= keys.shape[0] and 0 <= room < 0x7ffffff0 - k)
        with nogil:
            status = cs_beta_block_open(&self.block, <const cs_key *>&keys[0, 0], &order[0, 0], k, first, last, room,
                                        &sums[0])
        allocated(status)

    def add(self, const double[:, ::1] keys, double[:, ::1] sums):
        require(keys.shape[1] == 2 * self.block.d and has_shape(sums, keys.shape[0], self.block.p))
        require(keys.shape[0] <= self.block.room - self.block.added)
        with nogil:
            cs_beta_block_add(&self.block, <const cs_key *>&keys[0, 0], keys.shape[0], &sums[0, 0])
