cdef extern from "kernels.h" nogil:
    ctypedef struct cs_one_factor:
        int64_t d, n_kinds, size
        double step, df
        const double *theta
        const int32_t *kind
        const int32_t *family
        const double *lattice

    int cs_concordance(const double *, const double *, int64_t, double *)
    void cs_pair_log_density(int, double, int, const double *, int64_t, double *)
    void cs_frank_quantile(double, const double *, int64_t, double *)
    void cs_link_sums(int, const double *, double, const double *, int64_t, const double *, int64_t, double *)
    int cs_one_factor_density(const cs_one_factor *, const double *, int64_t, int64_t *, double *, double *)


def concordance(const double[::1] x, const double[::1] y, double[::1] shares):
    cdef int status
    cdef int64_t n = x.shape[0]
    require(n == y.shape[0] == shares.shape[0] and n < 2147483647)
    with nogil:
        status = cs_concordance(&x[0], &y[0], n, &shares[0])
    allocated(status)


def pair_log_density(int family, double theta, int flips, const double[:, ::1] points, double[::1] out):
    require(points.shape[1] == 2 and points.shape[0] == out.shape[0])
    with nogil:
        cs_pair_log_density(family, theta, flips, &points[0, 0], out.shape[0], &out[0])


def frank_quantile(double theta, const double[:, ::1] points, double[::1] out):
    require(points.shape[1] == 2 and points.shape[0] == out.shape[0])
    with nogil:
        cs_frank_quantile(theta, &points[0, 0], out.shape[0], &out[0])


def link_sums(int family, const double[::1] theta, double df, const double[:, :, ::1] series,
              const double[:, ::1] factor, double[:, ::1] sums):
    cdef int64_t d = theta.shape[0], n = factor.shape[1]
    require(d == series.shape[0] == sums.shape[0] and n == series.shape[2])
    require(series.shape[1] == 2 == factor.shape[0] and sums.shape[1] == 3)
    with nogil:
        cs_link_sums(family, &theta[0], df, &series[0, 0, 0], d, &factor[0, 0], n, &sums[0, 0])


def one_factor_density(const int32_t[::1] family, const int32_t[::1] kind, const double[::1] theta, double df,
                       const double[:, :, ::1] lattice, double step, const double[:, :, ::1] rows,
                       int64_t[:, ::1] windows, double[:, ::1] results, double[:, ::1] scores):
    cdef int status
    cdef cs_one_factor model
    cdef int64_t i, n = rows.shape[0]
    model.d, model.n_kinds, model.size = theta.shape[0], family.shape[0], lattice.shape[1]
    require(model.d == kind.shape[0] == rows.shape[1] == scores.shape[1] and model.n_kinds == lattice.shape[0])
    require(n == windows.shape[0] == results.shape[0] and windows.shape[1] == 3 == results.shape[1])
    require(lattice.shape[2] == 2 == rows.shape[2] == scores.shape[0] and model.size > 4200)
    for i in range(model.d):
        require(0 <= kind[i] < model.n_kinds)
    for i in range(n):
        require(5 <= windows[i, 2] <= 4200)
    model.step, model.df = step, df
    model.theta, model.kind, model.family, model.lattice = &theta[0], &kind[0], &family[0], &lattice[0, 0, 0]
    with nogil:
        status = cs_one_factor_density(&model, &rows[0, 0, 0], n, &windows[0, 0], &results[0, 0], &scores[0, 0])
    allocated(status)
