#include <math.h>

#include "kernels.h"
#include "support.h"

enum { PERSISTENCE = 3, SHARE, ASYMMETRY, TAILS, N = CS_GARCH_PARAMETERS, MOST_SWEEPS = 30, ROWS_PER_LOOK = 1 << 21 };

typedef struct {
    double point[N], height, gradient[N], hessian[N][N];
} place;

typedef struct {
    place best;
    double trial[N], damping;
    int64_t number;
} climber;

/* The inputs of garch_likelihood. */
static void write_model(const double *point, double backcast, double *model)
{
    const double reaction = point[PERSISTENCE] * point[SHARE];
    memcpy(model, point, BYTES(PERSISTENCE, double));
    model[3] = reaction * (1 - point[ASYMMETRY]);
    model[4] = reaction * (1 + point[ASYMMETRY]);
    model[5] = point[PERSISTENCE] - reaction;
    model[6] = 1 / point[TAILS];
    model[7] = backcast;
}

/* Its outputs in the box. The Hessian leaves out terms that vanish at a peak, except for that of nu's curvature. */
static void read_place(const double *point, const double *out, place *to)
{
    const double p = point[PERSISTENCE], s = point[SHARE], a = point[ASYMMETRY], t = point[TAILS];
    const double jacobian[N][N] = {{1},
                                   {0, 1},
                                   {0, 0, 1},
                                   {0, 0, 0, s * (1 - a), p * (1 - a), -p * s},
                                   {0, 0, 0, s * (1 + a), p * (1 + a), p * s},
                                   {0, 0, 0, 1 - s, -p},
                                   {0, 0, 0, 0, 0, 0, -1 / (t * t)}};
    const double *gradient = out + 1, *hessian = out + 1 + N;
    double half[N][N] = {{0}};
    memset(to, 0, sizeof *to);
    memcpy(to->point, point, sizeof to->point);
    to->height = out[0];
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            to->gradient[j] += gradient[i] * jacobian[i][j];
            for (int k = 0; k < N; k++) half[i][k] += hessian[i * N + j] * jacobian[j][k];
        }
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            for (int k = 0; k < N; k++) to->hessian[j][k] += jacobian[i][j] * half[i][k];
    to->hessian[TAILS][TAILS] += 2 * gradient[TAILS] / (t * t * t);
}

static inline void rotate(double *a, double *b, double cosine, double sine)
{
    const double first = cosine * *a - sine * *b;
    *b = sine * *a + cosine * *b;
    *a = first;
}

/* Jacobi's method, for a matrix whose diagonal is of order 1. It leaves the eigenvalues there, and rows of `axes`. */
static void diagonalise(double matrix[N][N], int n, double axes[N][N])
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) axes[i][j] = i == j;
    for (int sweep = 0, has_turned = 1; sweep < MOST_SWEEPS && has_turned; sweep++) {
        has_turned = 0;
        for (int i = 0; i < n; i++)
            for (int j = i + 1; j < n; j++) {
                const double off = matrix[i][j], gap = (matrix[j][j] - matrix[i][i]) / 2;
                if (!(fabs(off) > 1e-14)) continue;
                const double tangent = off / (gap + copysign(sqrt(gap * gap + off * off), gap));
                const double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
                for (int k = 0; k < n; k++) rotate(&matrix[i][k], &matrix[j][k], cosine, sine);
                for (int k = 0; k < n; k++) rotate(&matrix[k][i], &matrix[k][j], cosine, sine);
                for (int k = 0; k < n; k++) rotate(&axes[i][k], &axes[j][k], cosine, sine);
                matrix[i][j] = matrix[j][i] = 0;
                has_turned = 1;
            }
    }
}

/* Newton's step along the `moving` coordinates, with every curvature taken as that of a peak. */
static void newton(const climber *c, const double *slopes, const int *moving, double *step)
{
    int used[N], n = 0;
    double units[N], matrix[N][N], axes[N][N];
    for (int i = 0; i < N; i++) {
        step[i] = 0;
        if (!moving[i]) continue;
        units[n] = 1 / sqrt(max_real(fabs(c->best.hessian[i][i]), 1e-3));
        used[n++] = i;
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) matrix[i][j] = c->best.hessian[used[i]][used[j]] * units[i] * units[j];
    diagonalise(matrix, n, axes);
    for (int k = 0; k < n; k++) {
        double length = 0;
        for (int i = 0; i < n; i++) length += slopes[used[i]] * units[i] * axes[k][i];
        length /= fabs(matrix[k][k]) + c->damping + 1e-10;
        for (int i = 0; i < n; i++) step[used[i]] += units[i] * axes[k][i] * length;
    }
}

/* Set the trial, and return the gain that its step would promise without the bounds that it runs into. */
static double propose(climber *c, const double *low, const double *high)
{
    const double *point = c->best.point, *gradient = c->best.gradient;
    double step[N], slopes[N], hope = 0;
    int moving[N], is_stopped = 0;
    for (int i = 0; i < N; i++)
        moving[i] = low[i] < high[i] && (point[i] > low[i] || gradient[i] > 0) && (point[i] < high[i] || gradient[i] < 0);
    newton(c, gradient, moving, step);
    memcpy(slopes, gradient, sizeof slopes);
    for (int i = 0; i < N; i++) {
        c->trial[i] = point[i] + step[i];
        if (!moving[i]) continue;
        hope += step[i] * gradient[i];
        if (c->trial[i] >= low[i] && c->trial[i] <= high[i]) continue;
        c->trial[i] = c->trial[i] > high[i] ? high[i] : low[i];
        for (int j = 0; j < N; j++) slopes[j] += c->best.hessian[j][i] * (c->trial[i] - point[i]);
        moving[i] = 0;
        is_stopped = 1;
    }
    if (is_stopped) { /* the other coordinates adapt to those that meet a bound */
        newton(c, slopes, moving, step);
        for (int i = 0; i < N; i++)
            if (moving[i]) c->trial[i] = min_real(max_real(point[i] + step[i], low[i]), high[i]);
    }
    return hope;
}

int CS(garch_climb)(const cs_garch_problem *problem, const int64_t *which, int64_t count, double tolerance,
                    int most_steps, double *points, double *heights, const cs_watch *watch)
{
    climber *climbers = NEW(count, climber);
    int64_t *series = NEW(count, int64_t), rows = 0;
    double *models = NEW(count * (N + 1), double), *outs = NEW(count * CS_GARCH_OUTPUTS, double);
    int status = climbers && series && models && outs ? 0 : -1;
    for (int64_t m = 0; m < count && !status; m++) {
        climbers[m].number = m;
        climbers[m].damping = 1e-3;
        memcpy(climbers[m].trial, points + m * N, BYTES(N, double));
    }
    for (int steps = 0; count > 0 && !status; steps++) {
        for (int64_t m = 0; m < count; m++) {
            series[m] = which[climbers[m].number];
            write_model(climbers[m].trial, problem->backcasts[series[m]], models + m * (N + 1));
        }
        CS(garch_likelihood)(problem->series, problem->stride, problem->lengths, series, models, count, problem->form, outs);
        if (must_stop_after(watch, &rows, count * problem->stride, ROWS_PER_LOOK)) status = CS_STOPPED;
        int64_t n_climbing = 0;
        for (int64_t m = 0; m < count; m++) {
            climber c = climbers[m];
            const double *out = outs + m * CS_GARCH_OUTPUTS;
            const int is_better = !steps || out[0] > c.best.height;
            if (is_better) read_place(c.trial, out, &c.best);
            if (steps) c.damping = is_better ? c.damping / 8 : max_real(8 * c.damping, 1e-3);
            memcpy(points + c.number * N, c.best.point, sizeof c.best.point);
            heights[c.number] = c.best.height;
            if (steps < most_steps && propose(&c, problem->low, problem->high) > tolerance) climbers[n_climbing++] = c;
        }
        count = n_climbing;
    }
    free(climbers);
    free(series);
    free(models);
    free(outs);
    return status;
}
