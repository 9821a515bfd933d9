#ifndef CS_GARCH_H
#define CS_GARCH_H
/* The form of a model is a sum of the first two, or the last alone.
 *   STUDENT       the errors follow Student's t with unit variance, and not the normal law
 *   SYMMETRIC     `fall` must equal `rise`; the derivatives by `rise` move both, and those by `fall` are 0
 *   PLAIN_SLOPES  symmetric and normal, with 0 for the second derivatives */
enum { CS_GARCH_STUDENT = 1, CS_GARCH_SYMMETRIC = 2, CS_GARCH_PLAIN_SLOPES = 6 };
enum { CS_GARCH_PARAMETERS = 7, CS_GARCH_OUTPUTS = 57 };

/* Standardised series, and the box in which their models lie. Its coordinates are c, phi, omega, the persistence
 * rise / 2 + fall / 2 + beta, the share of it that is not beta, the asymmetry (fall - rise) / (fall + rise), and 1 / nu. */
typedef struct {
    const double *series, *backcasts;
    const int64_t *lengths;
    int64_t stride;
    int form;
    const double *low, *high; /* the box; a coordinate is held where its bounds are equal */
} cs_garch_problem;
#endif

/* The log-likelihood of AR(1)-GJR-GARCH(1, 1) models, with its gradient and Hessian; one model to each vector lane.
 *   series   in   rows of `stride` values, of which row s has lengths[s] >= 2; the rest must be finite
 *   which    in   `count` rows of `series`, one for each model
 *   models   in   count x 8: c, phi, omega, rise, fall, beta, nu, backcast
 *   out      out  count x CS_GARCH_OUTPUTS: the value, 7 first derivatives, 7 x 7 second derivatives
 * For t >= 1, e(t) = y(t) - c - phi y(t - 1) has the variance h(t) = omega + a e(t - 1)^2 + beta h(t - 1), where a is
 * `rise` after a positive error and `fall` after a negative one; h(1) = omega + (rise / 2 + fall / 2 + beta) backcast.
 * The series must be standardised, omega at least 1e-12, and a Student's nu above 2.
 * O(stride) time for each model. Python twin: twins.margins.garch_likelihood. */
CS_KERNEL(void, garch_likelihood, (const double *series, int64_t stride, const int64_t *lengths, const int64_t *which, const double *models, int64_t count, int form, double *out))

/* Move points of the box to the nearest peaks of that likelihood, by Newton steps that are damped after a failure.
 *   which    in      `count` rows of the series, one for each point
 *   points   in/out  count x 7
 *   heights  out     the log-likelihood at each
 * A point stops when a step promises no more than `tolerance`, or after `most_steps`. Its way does not depend on the
 * other points. Python twin: twins.margins.garch_climb. */
CS_KERNEL(int, garch_climb, (const cs_garch_problem *problem, const int64_t *which, int64_t count, double tolerance, int most_steps, double *points, double *heights, const cs_watch *watch))
