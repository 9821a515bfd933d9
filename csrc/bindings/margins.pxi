cdef extern from "kernels.h" nogil:
    enum: CS_GARCH_STUDENT, CS_GARCH_SYMMETRIC, CS_GARCH_PLAIN_SLOPES, CS_GARCH_PARAMETERS, CS_GARCH_OUTPUTS

    ctypedef struct cs_garch_problem:
        const double *series
        const double *backcasts
        const int64_t *lengths
        int64_t stride
        int form
        const double *low
        const double *high

    void cs_garch_likelihood(const double *, int64_t, const int64_t *, const int64_t *, const double *, int64_t, int,
                             double *)
    int cs_garch_climb(const cs_garch_problem *, const int64_t *, int64_t, double, int, double *, double *, const cs_watch *)
    void cs_decaying_sums(double *, int64_t, int64_t, const double *)
    void cs_turbulence(const double *, int64_t, int64_t, int64_t, int64_t, int64_t, double, double, double *, double *)
    int64_t cs_fit_steps(const double *, int64_t, int64_t, double, int64_t, int64_t *)
    int cs_search_backgrounds(const double *, int64_t, const double *, int64_t, const int64_t *, int64_t, const double *,
                              int64_t, double *, int64_t *)
    int cs_background_scores(const double *, int64_t, const double *, const int64_t *, int64_t, double *)

GARCH_STUDENT = CS_GARCH_STUDENT
GARCH_SYMMETRIC = CS_GARCH_SYMMETRIC
GARCH_PLAIN_SLOPES = CS_GARCH_PLAIN_SLOPES
GARCH_OUTPUTS = CS_GARCH_OUTPUTS


cdef int require_series(const double[:, ::1] series, const int64_t[::1] lengths, const int64_t[::1] which) except -1:
    cdef int64_t i
    require(series.shape[0] == lengths.shape[0] and which.shape[0] > 0)
    for i in range(which.shape[0]):
        require(0 <= which[i] < series.shape[0] and 2 <= lengths[which[i]] <= series.shape[1])
    return 0


def garch_likelihood(const double[:, ::1] series, const int64_t[::1] lengths, const int64_t[::1] which,
                     const double[:, ::1] models, int form, double[:, ::1] out):
    require_series(series, lengths, which)
    require(has_shape(models, which.shape[0], CS_GARCH_PARAMETERS + 1) and has_shape(out, which.shape[0], CS_GARCH_OUTPUTS))
    with nogil:
        cs_garch_likelihood(&series[0, 0], series.shape[1], &lengths[0], &which[0], &models[0, 0], which.shape[0],
                            form, &out[0, 0])


def garch_climb(const double[:, ::1] series, const int64_t[::1] lengths, const double[::1] backcasts,
                const int64_t[::1] which, int form, const double[:, ::1] box, double tolerance, int most_steps,
                double[:, ::1] points, double[::1] heights, look):
    cdef int status
    cdef Watch watch = Watch(look)
    cdef cs_garch_problem problem
    require_series(series, lengths, which)
    require(backcasts.shape[0] == series.shape[0] and has_shape(box, 2, CS_GARCH_PARAMETERS))
    require(has_shape(points, which.shape[0], CS_GARCH_PARAMETERS) and heights.shape[0] == which.shape[0])
    problem = cs_garch_problem(&series[0, 0], &backcasts[0], &lengths[0], series.shape[1], form, &box[0, 0], &box[1, 0])
    with nogil:
        status = cs_garch_climb(&problem, &which[0], which.shape[0], tolerance, most_steps, &points[0, 0], &heights[0],
                                &watch.watch)
    watch.ended(status)


def decaying_sums(double[:, ::1] values, const double[::1] factors):
    require(0 < factors.shape[0] == values.shape[1])
    with nogil:
        cs_decaying_sums(&values[0, 0], values.shape[0], values.shape[1], &factors[0])


def turbulence(const double[:, ::1] deviations, int64_t seen, int64_t least, double cap, double smoothing,
               double[:, ::1] memory, double[::1] ratios):
    cdef int64_t n = deviations.shape[0], d = deviations.shape[1], span = memory.shape[0] - 2
    require(seen >= 0 and 0 < least <= span and memory.shape[1] == d + 2 and ratios.shape[0] == n)
    with nogil:
        cs_turbulence(&deviations[0, 0], n, d, seen, span, least, cap, smoothing, &memory[0, 0], &ratios[0])


def fit_steps(const double[::1] y, int64_t shortest, double penalty, int64_t[::1] breaks):
    cdef int64_t count
    require(y.shape[0] > 0 and shortest > 0 and penalty >= 0 and breaks.shape[0] > 0)
    with nogil:
        count = cs_fit_steps(&y[0], y.shape[0], shortest, penalty, breaks.shape[0], &breaks[0])
    allocated(count < 0)
    return count


cdef int require_terms(const double[:, ::1] series, const int64_t[::1] given) except -1:
    cdef int64_t i
    require(series.shape[0] == 3 and series.shape[1] > 1 and given.shape[0] > 0)
    for i in range(given.shape[0]):
        require(0 <= given[i] < 2 * series.shape[1])
    return 0


def search_backgrounds(const double[:, ::1] series, const double[:, ::1] models, const int64_t[::1] given,
                       const double[::1] prices, double[::1] costs, int64_t[:, ::1] terms):
    cdef int status
    require_terms(series, given)
    require(models.shape[1] == 3 and prices.shape[0] == 4 and terms.shape[1] > 0)
    require(0 < models.shape[0] == costs.shape[0] == terms.shape[0])
    with nogil:
        status = cs_search_backgrounds(&series[0, 0], series.shape[1], &models[0, 0], models.shape[0], &given[0],
                                       given.shape[0], &prices[0], terms.shape[1], &costs[0], &terms[0, 0])
    allocated(status)


def background_scores(const double[:, ::1] series, const double[::1] model, const int64_t[::1] given, double[:, ::1] out):
    cdef int status
    require_terms(series, given)
    require(model.shape[0] == 3 and has_shape(out, 5, series.shape[1]))
    with nogil:
        status = cs_background_scores(&series[0, 0], series.shape[1], &model[0], &given[0], given.shape[0], &out[0, 0])
    allocated(status)
