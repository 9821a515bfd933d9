cdef extern from "kernels.h" nogil:
    enum: CS_REGIME_MOST_VARIABLES

    int cs_regime_costs(const double *, int64_t, const double *, int64_t, const int64_t *, int64_t, double, double,
                        const int64_t *, int64_t, const int64_t *, int64_t, double *)


def regime_costs(const double[:, ::1] series, const double[:, ::1] regressors, const int64_t[::1] lags,
                 const double[::1] ridges, double clip, const int64_t[::1] grid, const int64_t[:, ::1] pairs,
                 double[:, ::1] costs):
    cdef int64_t i, n = series.shape[1], r = regressors.shape[0], s = lags.shape[0] - 1
    cdef int64_t g = grid.shape[0], count = pairs.shape[0]
    cdef int status = 0
    require(n > 0 and r > 0 and s >= 0 and g > 0 and count > 0 and r + 1 + 2 * s <= CS_REGIME_MOST_VARIABLES)
    require(regressors.shape[1] == n and ridges.shape[0] == series.shape[0] and pairs.shape[1] == 2)
    require(has_shape(costs, series.shape[0], count) and lags[0] == 0 and grid[0] == 0)
    for i in range(s):
        require(lags[i] < lags[i + 1])
    for i in range(count):
        require(0 <= pairs[i, 0] <= pairs[i, 1] < g)
    with nogil:
        for i in range(series.shape[0]):
            status |= cs_regime_costs(&series[i, 0], n, &regressors[0, 0], r, &lags[0], s, ridges[i], clip, &grid[0], g,
                                      &pairs[0, 0], count, &costs[i, 0])
    allocated(status)
