cdef extern from "kernels.h" nogil:
    enum: CS_RESAMPLES, CS_MAX_AXES, CS_MAX_TERMS

    ctypedef struct cs_moment_surface:
        int64_t n_groups, n_moments, n_parameters
        const int64_t *axes
        const int64_t *sizes
        const int64_t *offsets
        const double *coefficients

    int cs_resampled_moments(const int32_t *, int64_t, int64_t, const int32_t *, int64_t, const double *, int64_t,
                             double *, const cs_watch *)
    int cs_window_moments(const int32_t *, int64_t, int64_t, const int32_t *, int64_t, int64_t, int, const double *,
                          int64_t, double *)
    int cs_nearest_moments(const cs_moment_surface *, const double *, int64_t, const double *, double, double *)
    void cs_skewed_draws(const double *, const double *, const double *, int64_t, double, double, double, double *)
    int cs_smoothed_quantiles(const double *, int64_t, double, double, int64_t, double *)


def resampled_moments(const int32_t[:, ::1] order, const int32_t[:, ::1] counts, const double[::1] levels,
                      double[:, ::1] moments, look):
    cdef int status
    cdef Watch watch = Watch(look)
    cdef int64_t d = order.shape[0], n = order.shape[1], dates = counts.shape[0]
    require(d >= 2 and 0 < dates <= n and n % dates == 0 and d * n < 2**30)
    require(counts.shape[1] == CS_RESAMPLES == moments.shape[0] and moments.shape[1] == 1 + levels.shape[0])
    with nogil:
        status = cs_resampled_moments(&order[0, 0], d, n, &counts[0, 0], n // dates, &levels[0], levels.shape[0],
                                      &moments[0, 0], &watch.watch)
    watch.ended(status)


def window_moments(const int32_t[:, ::1] order, const int32_t[::1] rows, bint rolling, const double[::1] levels,
                   double[:, ::1] moments):
    cdef int status
    cdef int64_t t, d = order.shape[0], n = order.shape[1], length = rows.shape[0]
    cdef int64_t first = length + 1 - moments.shape[0]
    cdef double m = first if rolling else length
    require(d >= 2 and 2 <= first <= length and moments.shape[1] == 1 + levels.shape[0])
    require(d * m < 2**30 and d * m * d * m * m < 1.8e19)
    for t in range(length):
        require(0 <= rows[t] < n)
    with nogil:
        status = cs_window_moments(&order[0, 0], d, n, &rows[0], length, first, rolling, &levels[0], levels.shape[0],
                                   &moments[0, 0])
    allocated(status)


def nearest_moments(const int64_t[:, ::1] axes, const int64_t[:, ::1] sizes, const int64_t[::1] offsets,
                    const double[::1] coefficients, const double[:, ::1] targets, const double[::1] start,
                    double tolerance, double[:, ::1] found):
    cdef int status
    cdef cs_moment_surface surface
    cdef int64_t group, a, length, n = targets.shape[0]
    surface.n_groups, surface.n_parameters = offsets.shape[0], start.shape[0]
    require(0 < surface.n_groups == axes.shape[0] == sizes.shape[0] and axes.shape[1] == CS_MAX_AXES == sizes.shape[1])
    require(targets.shape[1] % surface.n_groups == 0 and found.shape[0] == n and found.shape[1] == start.shape[0])
    surface.n_moments = targets.shape[1] // surface.n_groups
    for group in range(surface.n_groups):
        length = surface.n_moments
        for a in range(CS_MAX_AXES):
            require(0 <= axes[group, a] < surface.n_parameters and 1 <= sizes[group, a] <= CS_MAX_TERMS)
            length *= sizes[group, a]
        require(0 <= offsets[group] <= coefficients.shape[0] - length)
    surface.axes, surface.sizes, surface.offsets = &axes[0, 0], &sizes[0, 0], &offsets[0]
    surface.coefficients = &coefficients[0]
    with nogil:
        status = cs_nearest_moments(&surface, &targets[0, 0], n, &start[0], tolerance, &found[0, 0])
    allocated(status)


def skewed_draws(const double[:, :, ::1] variates, const double[:, ::1] laws, double[:, ::1] out):
    """For each row of `out`: the exponentials, cosines and uniforms; the tail, skew and scale."""
    cdef int64_t row, n = out.shape[1]
    require(has_shape(laws, out.shape[0], 3) and variates.shape[0] == out.shape[0])
    require(variates.shape[1] == 3 and variates.shape[2] == n)
    with nogil:
        for row in range(out.shape[0]):
            cs_skewed_draws(&variates[row, 0, 0], &variates[row, 1, 0], &variates[row, 2, 0], n, laws[row, 0],
                            laws[row, 1], laws[row, 2], &out[row, 0])


def smoothed_quantiles(const double[:, ::1] ordered, const double[::1] centres, const double[::1] bandwidths,
                       double[:, ::1] quantiles):
    cdef int status = 0
    cdef int64_t row
    require(ordered.shape[0] == centres.shape[0] == bandwidths.shape[0] == quantiles.shape[0] and ordered.shape[1] > 0)
    with nogil:
        for row in range(ordered.shape[0]):
            status |= cs_smoothed_quantiles(&ordered[row, 0], ordered.shape[1], centres[row], bandwidths[row],
                                            quantiles.shape[1], &quantiles[row, 0])
    allocated(status)
