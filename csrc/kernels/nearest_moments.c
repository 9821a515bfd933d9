#include <math.h>

#include "kernels.h"
#include "support.h"

enum { MAX_STEPS = 200 };
static const double LONGEST_STEP = 0.25;

/* A point, its sum of squared residuals r, and with J the Jacobian of the moments, J'r and J'J. */
typedef struct {
    double *at, *slope, *curvature, loss;
} point;

/* Sum `terms` (size x length) over its first axis, weighted by `basis`. */
static void contract(const double *restrict terms, const double *basis, int64_t size, int64_t length,
                     double *restrict sum)
{
    for (int64_t i = 0; i < length; i++) sum[i] = basis[0] * terms[i];
    for (int64_t k = 1; k < size; k++)
        for (int64_t i = 0; i < length; i++) sum[i] += basis[k] * terms[k * length + i];
}

static int64_t series_length(const cs_moment_surface *s, int64_t group)
{
    int64_t length = s->n_moments;
    for (int a = 0; a < CS_MAX_AXES; a++) length *= s->sizes[group * CS_MAX_AXES + a];
    return length;
}

/* Return a group's moments, followed by their derivatives in each of the *n_used parameters listed in `used`. */
static const double *group_moments(const cs_moment_surface *s, int64_t group, const double *at, double *scratch,
                                   int64_t *used, int *n_used)
{
    const double *terms = s->coefficients + s->offsets[group];
    int64_t length = series_length(s, group);
    *n_used = 0;
    for (int a = 0; a < CS_MAX_AXES; a++) {
        const int64_t size = s->sizes[group * CS_MAX_AXES + a], axis = s->axes[group * CS_MAX_AXES + a];
        if (size == 1) continue;
        const double x = at[axis];
        double value[CS_MAX_TERMS], derivative[CS_MAX_TERMS];
        value[0] = derivative[1] = 1, value[1] = x, derivative[0] = 0;
        for (int64_t k = 2; k < size; k++) {
            value[k] = 2 * x * value[k - 1] - value[k - 2];
            derivative[k] = 2 * (value[k - 1] + x * derivative[k - 1]) - derivative[k - 2];
        }
        length /= size;
        used[(*n_used)++] = axis;
        for (int part = 0; part < *n_used; part++)
            contract(terms + part * size * length, value, size, length, scratch + part * length);
        contract(terms, derivative, size, length, scratch + *n_used * length);
        terms = scratch;
        scratch += (*n_used + 1) * length;
    }
    return terms;
}

static void evaluate(const cs_moment_surface *s, const double *target, point *x, double *scratch)
{
    const int64_t p = s->n_parameters, m = s->n_moments;
    memset(x->slope, 0, BYTES(p, double));
    memset(x->curvature, 0, BYTES(p * p, double));
    x->loss = 0;
    for (int64_t group = 0; group < s->n_groups; group++) {
        int64_t used[CS_MAX_AXES];
        int n_used;
        const double *moments = group_moments(s, group, x->at, scratch, used, &n_used), *jacobian = moments + m;
        for (int64_t k = 0; k < m; k++) {
            const double residual = target[group * m + k] - moments[k];
            x->loss += residual * residual;
            for (int a = 0; a < n_used; a++) {
                x->slope[used[a]] += jacobian[a * m + k] * residual;
                for (int b = 0; b < n_used; b++)
                    x->curvature[used[a] * p + used[b]] += jacobian[a * m + k] * jacobian[b * m + k];
            }
        }
    }
}

/* Put the damped Gauss-Newton step from x into `next`, and return its largest entry. `matrix` is p x p scratch. */
static double propose(const point *x, int64_t p, double damping, double *matrix, double *next)
{
    memcpy(matrix, x->curvature, BYTES(p * p, double));
    memcpy(next, x->slope, BYTES(p, double));
    for (int64_t i = 0; i < p; i++) {
        if (fabs(x->at[i]) == 1 && x->at[i] * x->slope[i] > 0) {
            for (int64_t j = 0; j < p; j++) matrix[i * p + j] = matrix[j * p + i] = 0;
            next[i] = 0;
        }
        matrix[i * p + i] += damping;
    }
    for (int64_t i = 0; i < p; i++) /* the matrix is positive definite, so elimination needs no pivots */
        for (int64_t j = i + 1; j < p; j++) {
            const double ratio = matrix[j * p + i] / matrix[i * p + i];
            for (int64_t k = i; k < p; k++) matrix[j * p + k] -= ratio * matrix[i * p + k];
            next[j] -= ratio * next[i];
        }
    double longest = 0;
    for (int64_t i = p - 1; i >= 0; i--) {
        for (int64_t k = i + 1; k < p; k++) next[i] -= matrix[i * p + k] * next[k];
        next[i] /= matrix[i * p + i];
        longest = max_real(longest, fabs(next[i]));
    }
    const double shrink = longest > LONGEST_STEP ? LONGEST_STEP / longest : 1;
    for (int64_t i = 0; i < p; i++) next[i] = max_real(-1, min_real(1, x->at[i] + shrink * next[i]));
    return longest;
}

int CS(nearest_moments)(const cs_moment_surface *surface, const double *targets, int64_t n, const double *start,
                        double tolerance, double *found)
{
    const int64_t p = surface->n_parameters, each = p * (p + 2);
    int64_t longest_series = 0;
    for (int64_t group = 0; group < surface->n_groups; group++)
        longest_series = max_int(longest_series, series_length(surface, group));
    /* Axis a leaves a + 2 arrays, each at most 2^-(a + 1) of the series: less than three times it in all. */
    double *memory = NEW(3 * each + 3 * longest_series, double);
    if (!memory) return -1;
    point best = {memory, memory + p, memory + 2 * p, 0};
    point trial = {memory + each, memory + each + p, memory + each + 2 * p, 0};
    double *matrix = memory + 2 * each, *scratch = memory + 3 * each;

    for (int64_t row = 0; row < n; row++) {
        const double *target = targets + row * surface->n_groups * surface->n_moments;
        double damping = 1e-4;
        memcpy(best.at, start, BYTES(p, double));
        evaluate(surface, target, &best, scratch);
        for (int step = 0; step < MAX_STEPS && propose(&best, p, damping, matrix, trial.at) > tolerance; step++) {
            evaluate(surface, target, &trial, scratch);
            /* Where the loss curves more than J'J says, steps overshoot; damping grows unless the gain is as foreseen. */
            double foreseen = 0;
            for (int64_t i = 0; i < p; i++) foreseen += best.slope[i] * (trial.at[i] - best.at[i]);
            const double gain = best.loss - trial.loss;
            damping = gain > 0 && gain > foreseen / 2 ? max_real(damping / 4, 1e-10) : max_real(damping * 4, 1e-4);
            if (gain > 0) {
                const point previous = best;
                best = trial;
                trial = previous;
            }
        }
        memcpy(found + row * p, best.at, BYTES(p, double));
    }
    free(memory);
    return 0;
}
