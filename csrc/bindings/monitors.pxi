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
                            int64_t, double *, int64_t *, const cs_watch *)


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
                     const double[::1] centre, const double[::1] xi, double[:, ::1] paths, int64_t[:, ::1] splits, look):
    cdef int status
    cdef Watch watch = Watch(look)
    cdef int64_t n = sample.shape[1], first = n - paths.shape[1]
    cdef cs_closed_end setting = cs_closed_end(m, gamma, delta, as_npcp)
    require(0 < m <= first and sample.shape[0] > 0 and centre.shape[0] == xi.shape[0] == n)
    require(paths.shape[0] == CS_CLOSED_END_DETECTORS and splits.shape[0] == 2 and splits.shape[1] == paths.shape[1])
    with nogil:
        status = cs_closed_end_paths(&setting, &sample[0, 0], n, sample.shape[0], &centre[0], &xi[0], first,
                                     &paths[0, 0], &splits[0, 0], &watch.watch)
    watch.ended(status)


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


from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef extern from "kernels.h" nogil:
    enum:
        CS_SCORE_STEPS, CS_MOST_LAGS, CS_MOST_CYCLES, CS_MOST_WAVES, CS_MEMORIES, CS_SIZES, CS_PAIR_ROWS, CS_PAIR_COUNTS
        CS_SCAN_LEVELS, CS_SCAN_WINDOWS, CS_ERROR_BINS

    ctypedef struct cs_online_margin:
        int trend, lags, memories, clusters, cycles, known_terms, terms
        int harmonics[3]
        double plain_slope, floor_top, floor_mean
        double plain_lags[2]
        const double *level_integral
        const double *spread_integral
        double *theta
        double *prior
        int32_t *inherited
        int32_t *under

    ctypedef struct cs_window_scan:
        int64_t crossed_at, window
        double crossed_by

    void cs_margin_learn(cs_online_margin *, const double *, const double *, int64_t, int, double *)
    void cs_margin_advance(cs_online_margin *, const double *, const double *, int64_t, double *)
    int cs_ranked_concordance(const double *, int64_t, int64_t, const int64_t *, int64_t, const double *, int,
                              int32_t *, double *)
    void cs_pooled_sums(const double *, int64_t, const int64_t *, int64_t, double *, double *)
    void cs_window_scan_forget(cs_window_scan *)
    void cs_window_scan_advance(cs_window_scan *, const double *, int64_t, int64_t, const double *, const int64_t *,
                                int64_t, double *)


cdef class OnlineMargin:
    """A cs_online_margin, for one thread at a time. `plain` holds the fixed filter's slope and two lags."""

    cdef cs_online_margin *model
    cdef object arrays
    cdef bint has_learnt

    def __cinit__(self):
        self.model = <cs_online_margin *>calloc(1, sizeof(cs_online_margin))
        allocated(self.model == NULL)

    def __init__(self, bint trend, int lags, bint memories, bint clusters, harmonics, plain, floor,
                 const double[::1] theta, const double[::1] prior, const double[:, ::1] integrals):
        cdef int i, waves = sum(harmonics), cycles = len(harmonics)
        require(0 <= lags <= CS_MOST_LAGS and cycles <= CS_MOST_CYCLES and waves <= CS_MOST_WAVES)
        require(min(harmonics, default=1) > 0 and has_shape(integrals, 2, CS_SCORE_STEPS + 2))
        require(theta.shape[0] == prior.shape[0]
                == 2 + trend + 4 * waves + lags + CS_MEMORIES * memories + cycles + CS_SIZES * clusters)
        require(self.arrays is None)
        self.arrays = integrals
        self.model.trend, self.model.lags, self.model.memories = trend, lags, CS_MEMORIES * memories
        self.model.clusters, self.model.cycles = clusters, cycles
        self.model.plain_slope, self.model.plain_lags[0], self.model.plain_lags[1] = plain
        self.model.floor_top, self.model.floor_mean = floor
        self.model.level_integral = &integrals[0, 0]
        self.model.spread_integral = &integrals[1, 0]
        for i in range(cycles):
            self.model.harmonics[i] = harmonics[i]
        for i in range(theta.shape[0]):
            self.model.theta[i], self.model.prior[i] = theta[i], prior[i]

    def __dealloc__(self):
        free(self.model)

    def __deepcopy__(self, memo):
        cdef OnlineMargin twin = OnlineMargin.__new__(OnlineMargin)
        memcpy(twin.model, self.model, sizeof(cs_online_margin))
        twin.arrays, twin.has_learnt = self.arrays, self.has_learnt
        return twin

    def parameters(self):
        """`theta`, as it stands."""
        return [self.model.theta[i] for i in range(self.model.terms)]

    def counts(self):
        """The number of errors in the bins before each bin, and then in all."""
        return [self.model.under[i] for i in range(CS_ERROR_BINS + 1)]

    def inherit(self, int known_terms, const int32_t[::1] counts):
        require(known_terms >= 0 and counts.shape[0] == CS_ERROR_BINS + 1 and counts[0] == 0 and not self.has_learnt)
        require(all([counts[i] <= counts[i + 1] for i in range(CS_ERROR_BINS)]))
        self.model.known_terms = known_terms
        memcpy(self.model.inherited, &counts[0], (CS_ERROR_BINS + 1) * sizeof(int32_t))

    def learn(self, const double[::1] values, const double[::1] times, int rounds, double[:, ::1] scores):
        require(times.shape[0] == values.shape[0] and has_shape(scores, 4, values.shape[0]))
        require(rounds > 0 and self.arrays is not None and not self.has_learnt)
        self.has_learnt = True
        with nogil:
            cs_margin_learn(self.model, &values[0], &times[0], values.shape[0], rounds, &scores[0, 0])

    def advance(self, const double[::1] values, const double[::1] times, double[:, ::1] scores):
        require(times.shape[0] == values.shape[0] and has_shape(scores, 4, values.shape[0]) and self.has_learnt)
        with nogil:
            cs_margin_advance(self.model, &values[0], &times[0], values.shape[0], &scores[0, 0])


def ranked_concordance(const double[:, ::1] values, const int64_t[:, ::1] pairs, const double[::1] integral,
                       bint learning, int32_t[:, ::1] under, double[:, ::1] scores):
    cdef int status
    cdef int64_t i, d = values.shape[0], p = pairs.shape[0], blocks = scores.shape[1]
    require(values.shape[1] == blocks * CS_PAIR_ROWS and pairs.shape[1] == 2 and integral.shape[0] == CS_SCORE_STEPS + 2)
    require(under.shape[0] == scores.shape[0] == p and under.shape[1] == CS_PAIR_COUNTS)
    for i in range(p):
        require(0 <= pairs[i, 0] < d and 0 <= pairs[i, 1] < d)
    with nogil:
        status = cs_ranked_concordance(&values[0, 0], d, blocks, &pairs[0, 0], p, &integral[0], learning, &under[0, 0],
                                &scores[0, 0])
    allocated(status)


def pooled_sums(const double[:, ::1] scores, const int64_t[:, ::1] members, double[:, ::1] sums, double[:, ::1] counts):
    cdef int64_t group, i, n = scores.shape[1], k = members.shape[1]
    require(has_shape(sums, members.shape[0], n) and has_shape(counts, members.shape[0], n))
    for group in range(members.shape[0]):
        for i in range(k):
            require(0 <= members[group, i] < scores.shape[0])
    with nogil:
        for group in range(members.shape[0]):
            cs_pooled_sums(&scores[0, 0], n, &members[group, 0], k, &sums[group, 0], &counts[group, 0])


cdef class WindowScans:
    """A cs_window_scan for each of some features that share their epochs, for one thread at a time."""

    cdef cs_window_scan *scans
    cdef const double **weights
    cdef list tables  # keeps each feature's weights alive
    cdef int64_t count, time
    cdef const int64_t[::1] ends

    def __cinit__(self, int64_t count, weights, const int64_t[::1] ends):
        require(count > 0 and ends.shape[0] > 0)
        self.scans = <cs_window_scan *>calloc(count, sizeof(cs_window_scan))
        self.weights = <const double **>calloc(count, sizeof(double *))
        allocated(self.scans == NULL or self.weights == NULL)
        self.count, self.ends, self.tables = count, ends, [None] * count
        self.weigh(range(count), weights)

    def __dealloc__(self):
        free(self.scans)
        free(self.weights)

    def __deepcopy__(self, memo):
        cdef WindowScans twin = WindowScans(self.count, self.tables[0], self.ends)
        memcpy(twin.scans, self.scans, self.count * sizeof(cs_window_scan))
        memcpy(twin.weights, self.weights, self.count * sizeof(double *))
        twin.tables, twin.time = list(self.tables), self.time
        return twin

    def weigh(self, features, weights):
        """Give these features other weights from now on."""
        cdef const double[:, :, ::1] table = weights
        cdef int64_t i
        require(table.shape[0] == self.ends.shape[0])
        require(table.shape[1] == CS_SCAN_LEVELS and table.shape[2] == CS_SCAN_WINDOWS)
        for i in features:
            require(0 <= i < self.count)
            self.weights[i], self.tables[i] = &table[0, 0, 0], weights

    def forget(self, features):
        cdef int64_t i
        for i in features:
            require(0 <= i < self.count)
            cs_window_scan_forget(&self.scans[i])

    def advance(self, const double[:, ::1] scores, double[::1] ratios):
        cdef int64_t i, n = ratios.shape[0]
        require(has_shape(scores, self.count, n))
        with nogil:
            for i in range(self.count):
                cs_window_scan_advance(&self.scans[i], &scores[i, 0], n, self.time, self.weights[i], &self.ends[0],
                                       self.ends.shape[0], &ratios[0])
        self.time += n

    def crossings(self):
        """The time, ratio, feature and signed window of each feature's first crossing."""
        return [(self.scans[i].crossed_at, self.scans[i].crossed_by, i, self.scans[i].window)
                for i in range(self.count) if self.scans[i].crossed_by]
