#include "kernels.h"
#include "support.h"
#include "vector_math.h"

enum { CONSTANT, PHI, OMEGA, RISE, FALL, BETA, NU, BACKCAST, N_INPUTS, N_MEAN = OMEGA, N_PARAMETERS = BACKCAST };

/* Factors are multiplied over this many rows, which cannot overflow, and share one logarithm. */
enum { ROWS_PER_LOG = 8 };

#ifdef __GNUC__
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

/* A quantity with its derivatives by the parameters; only second[i][j] with i <= j is used. */
typedef struct {
    vec value, first[N_PARAMETERS], second[N_PARAMETERS][N_PARAMETERS];
} Jet;

/* The derivatives of a row's term by its error e, its variance h and nu. */
typedef struct {
    vec e, h, ee, eh, hh, nu, nu_nu, nu_e, nu_h;
} Term;

static ALWAYS_INLINE Term normal_term(vec e, vec h, vec used)
{
    const vec inverse = v_quotient(used, h), slope = v_mul(e, inverse), ratio = v_mul(e, slope);
    const vec zero = v_set(0.0), half = v_set(0.5);
    return (Term){.e = v_sub(zero, slope),
                  .h = v_mul(v_mul(half, inverse), v_sub(ratio, used)),
                  .ee = v_sub(zero, inverse),
                  .eh = v_mul(slope, inverse),
                  .hh = v_mul(v_mul(inverse, inverse), v_sub(half, ratio))};
}

/* `spread` is (nu - 2) h + e^2. The derivative by nu lacks its logarithms. */
static ALWAYS_INLINE Term student_term(vec e, vec h, vec nu, vec spread, vec used)
{
    const vec zero = v_set(0.0), half = v_set(0.5), m = v_add(nu, v_set(1.0)), q = v_sub(nu, v_set(2.0));
    const vec inverse = v_quotient(used, h), w = v_quotient(used, spread), mw = v_mul(m, w);
    const vec ew = v_mul(e, w), qw = v_mul(q, w), hw = v_mul(h, w), me = v_mul(m, ew), mq = v_mul(m, qw);
    return (Term){.e = v_sub(zero, me),
                  .h = v_mul(half, v_sub(v_mul(nu, inverse), mq)),
                  .ee = v_sub(v_mul(v_add(me, me), ew), mw),
                  .eh = v_mul(mq, ew),
                  .hh = v_mul(half, v_sub(v_mul(mq, qw), v_mul(nu, v_mul(inverse, inverse)))),
                  .nu = v_mul(v_set(-0.5), v_mul(m, hw)),
                  .nu_nu = v_mul(hw, v_fma(v_mul(half, m), hw, v_set(-1.0))),
                  .nu_e = v_sub(v_mul(me, hw), ew),
                  .nu_h = v_mul(half, v_fma(mq, hw, v_sub(inverse, v_add(mw, qw))))};
}

static inline int is_left_out(int parameter, int form) { return parameter == FALL && (form & CS_GARCH_SYMMETRIC); }

/* The chain rule; `de` holds the error's derivatives by the parameters of the mean. */
static ALWAYS_INLINE void add_term(Jet *total, const Term *l, const Jet *h, const vec *de, int form)
{
    const int student = form & CS_GARCH_STUDENT;
    UNROLLED for (int j = 0; j < NU; j++) {
        if (is_left_out(j, form)) continue;
        const vec dh = h->first[j], dej = j < N_MEAN ? de[j] : v_set(0.0);
        const vec by_h = v_fma(l->hh, dh, v_mul(l->eh, dej)), by_e = v_fma(l->eh, dh, v_mul(l->ee, dej));
        total->first[j] = v_fma(l->h, dh, v_fma(l->e, dej, total->first[j]));
        UNROLLED for (int i = 0; i <= j; i++) {
            if (is_left_out(i, form) || form == CS_GARCH_PLAIN_SLOPES) continue;
            vec sum = v_fma(by_h, h->first[i], total->second[i][j]);
            if (i < N_MEAN) sum = v_fma(by_e, de[i], sum);
            total->second[i][j] = v_fma(l->h, h->second[i][j], sum);
        }
        if (student) total->second[j][NU] = v_fma(l->nu_h, dh, v_fma(l->nu_e, dej, total->second[j][NU]));
    }
    if (student) {
        total->first[NU] = v_add(total->first[NU], l->nu);
        total->second[NU][NU] = v_add(total->second[NU][NU], l->nu_nu);
    }
}

static ALWAYS_INLINE void advance_variance(Jet *h, const vec *p, vec e, const vec *de, int form)
{
    const int symmetric = form & CS_GARCH_SYMMETRIC;
    const vec zero = v_set(0.0), beta = p[BETA], up = symmetric ? e : v_max(e, zero), down = v_min(e, zero);
    const vec reaction = symmetric ? p[RISE] : v_add(p[FALL], v_if_le(zero, e, v_sub(p[RISE], p[FALL])));
    const vec twice = v_add(reaction, reaction);
    UNROLLED for (int j = 0; j < NU; j++) {
        UNROLLED for (int i = 0; i <= j; i++) {
            if (is_left_out(i, form) || is_left_out(j, form) || form == CS_GARCH_PLAIN_SLOPES) continue;
            vec source = zero;
            if (j == BETA) source = i == BETA ? v_add(h->first[i], h->first[i]) : h->first[i];
            else if (j < N_MEAN) source = v_mul(twice, v_mul(de[i], de[j]));
            else if (i < N_MEAN && j != OMEGA) source = v_mul(j == RISE ? v_add(up, up) : v_add(down, down), de[i]);
            else continue;
            h->second[i][j] = v_fma(beta, h->second[i][j], source);
        }
    }
    const vec pull = v_mul(twice, e);
    const vec sources[NU] = {v_mul(pull, de[0]), v_mul(pull, de[1]), v_set(1.0), v_mul(up, up), v_mul(down, down), h->value};
    UNROLLED for (int j = 0; j < NU; j++) {
        if (!is_left_out(j, form)) h->first[j] = v_fma(beta, h->first[j], sources[j]);
    }
    h->value = v_fma(beta, h->value, v_fma(reaction, v_mul(e, e), p[OMEGA]));
}

static ALWAYS_INLINE void likelihood(const double *const *y, const double *lengths, const vec *p, int form, Jet *total)
{
    const int student = form & CS_GARCH_STUDENT;
    const vec zero = v_set(0.0), one = v_set(1.0), half = v_set(0.5), length = v_load(lengths);
    const int64_t n = (int64_t)v_largest(length);
    Jet h;
    memset(&h, 0, sizeof h);
    memset(total, 0, sizeof *total);
    h.first[OMEGA] = one;
    h.first[RISE] = h.first[FALL] = form & CS_GARCH_SYMMETRIC ? p[BACKCAST] : v_mul(half, p[BACKCAST]);
    h.first[BETA] = p[BACKCAST];
    h.value = v_fma(v_fma(half, v_add(p[RISE], p[FALL]), p[BETA]), p[BACKCAST], p[OMEGA]);

    vec log_variances = zero, penalties = zero;
    for (int64_t start = 1; start < n; start += ROWS_PER_LOG) {
        const int64_t size = min_int(ROWS_PER_LOG, n - start);
        double rows[ROWS_PER_LOG + 1][LANES];
        for (int lane = 0; lane < LANES; lane++)
            for (int64_t r = 0; r <= size; r++) rows[r][lane] = y[lane][start - 1 + r];
        vec variances = one, spreads = one;
        for (int64_t r = 0; r < size; r++) {
            const vec used = v_if_le(v_set((double)(start + r + 1)), length, one), unused = v_sub(one, used);
            const vec de[N_MEAN] = {v_set(-1.0), v_sub(zero, v_load(rows[r]))};
            const vec e = v_fma(p[PHI], de[PHI], v_sub(v_load(rows[r + 1]), p[CONSTANT]));
            const vec spread = v_fma(v_sub(p[NU], v_set(2.0)), h.value, v_mul(e, e));
            const Term term = student ? student_term(e, h.value, p[NU], spread, used) : normal_term(e, h.value, used);
            variances = v_mul(variances, v_fma(used, h.value, unused));
            if (student) spreads = v_mul(spreads, v_fma(used, spread, unused));
            else penalties = v_sub(penalties, v_mul(e, term.e));
            add_term(total, &term, &h, de, form);
            advance_variance(&h, p, e, de, form);
        }
        log_variances = v_add(log_variances, v_log(variances));
        if (student) penalties = v_add(penalties, v_log(spreads));
    }
    if (student) {
        const vec slope = v_mul(half, v_sub(log_variances, penalties));
        total->value = v_sub(v_mul(p[NU], slope), v_mul(half, penalties));
        total->first[NU] = v_add(total->first[NU], slope);
    } else {
        total->value = v_mul(v_set(-0.5), v_add(log_variances, penalties));
    }
}

static void scatter(vec value, int64_t lanes, double *out)
{
    double values[LANES];
    v_store(values, value);
    for (int64_t lane = 0; lane < lanes; lane++) out[lane * CS_GARCH_OUTPUTS] = values[lane];
}

/* log Gamma(x + 1/2) - log Gamma(x) and its first two derivatives, by Stirling's series from x = 24. */
static void log_gamma_ratio(double x, double ratio[3])
{
    static const double stirling[] = {-1.0 / 8, 1.0 / 192, -1.0 / 640, 17.0 / 14336, -31.0 / 18432};
    double product = 1, slope = 0, curvature = 0;
    for (; x < 24; x++) {
        const double low = 1 / x, high = 1 / (x + 0.5);
        product *= x * high;
        slope += low - high;
        curvature += high * high - low * low;
    }
    ratio[0] = log(product * sqrt(x));
    ratio[1] = slope + 0.5 / x;
    ratio[2] = curvature - 0.5 / (x * x);
    double power = 1 / x;
    for (int k = 0; k < 5; k++, power /= x * x) {
        const double term = stirling[k] * power, order = 2 * k + 1;
        ratio[0] += term;
        ratio[1] -= order * term / x;
        ratio[2] += order * (order + 1) * term / (x * x);
    }
}

/* The terms that are the same in each of a model's rows. */
static void add_constants(double rows, double nu, int student, double *out)
{
    const double log_pi = 1.1447298858494002, q = nu - 2;
    if (!student) {
        out[0] -= rows * (log(2.0) + log_pi) / 2;
        return;
    }
    double ratio[3];
    log_gamma_ratio(nu / 2, ratio);
    out[0] += rows * (ratio[0] + (nu * log(q) - log_pi) / 2);
    out[1 + NU] += rows * (ratio[1] + log(q) + nu / q) / 2;
    out[CS_GARCH_OUTPUTS - 1] += rows * (ratio[2] / 4 + 1 / q - nu / (2 * q * q));
}

void CS(garch_likelihood)(const double *series, int64_t stride, const int64_t *lengths, const int64_t *which,
                          const double *models, int64_t count, int form, double *out)
{
    const unsigned saved = flush_subnormals();
    for (int64_t first = 0; first < count; first += LANES, out += LANES * CS_GARCH_OUTPUTS) {
        const int64_t lanes = min_int(LANES, count - first);
        const double *y[LANES];
        double inputs[N_INPUTS][LANES], sizes[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            const int64_t model = first + min_int(lane, lanes - 1);
            y[lane] = series + which[model] * stride;
            sizes[lane] = (double)lengths[which[model]];
            for (int i = 0; i < N_INPUTS; i++) inputs[i][lane] = models[model * N_INPUTS + i];
        }
        vec p[N_INPUTS];
        for (int i = 0; i < N_INPUTS; i++) p[i] = v_load(inputs[i]);
        Jet total;
        switch (form) {
        case 0: likelihood(y, sizes, p, 0, &total); break;
        case CS_GARCH_STUDENT: likelihood(y, sizes, p, CS_GARCH_STUDENT, &total); break;
        case CS_GARCH_SYMMETRIC: likelihood(y, sizes, p, CS_GARCH_SYMMETRIC, &total); break;
        case CS_GARCH_PLAIN_SLOPES: likelihood(y, sizes, p, CS_GARCH_PLAIN_SLOPES, &total); break;
        default: likelihood(y, sizes, p, CS_GARCH_STUDENT | CS_GARCH_SYMMETRIC, &total);
        }

        scatter(total.value, lanes, out);
        for (int i = 0; i < N_PARAMETERS; i++) {
            scatter(total.first[i], lanes, out + 1 + i);
            for (int j = 0; j < N_PARAMETERS; j++)
                scatter(i < j ? total.second[i][j] : total.second[j][i], lanes, out + 1 + (i + 1) * N_PARAMETERS + j);
        }
        for (int64_t lane = 0; lane < lanes; lane++)
            add_constants(sizes[lane] - 1, inputs[NU][lane], form & CS_GARCH_STUDENT, out + lane * CS_GARCH_OUTPUTS);
    }
    restore_subnormals(saved);
}
