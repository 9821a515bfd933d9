/* The log-density of five bivariate copulas, and its derivative in the parameter, without overflow or cancellation.
 * The arguments are the two features of u and the two of v that links.h defines. */
#ifndef CS_LINK_FORMULAS_H
#define CS_LINK_FORMULAS_H

#include "kernels.h"
#include "support.h"
#include "vector_math.h"

/* `level` and `slope` are the terms of the log-density and of its derivative that hold the parameter alone. */
typedef struct {
    int family;
    double theta, inverse, level, slope, df;
} link_copula;

typedef struct {
    vec value, score;
} link_terms;

static inline link_copula new_link(int family, double theta, double df)
{
    link_copula link = {family, theta, 0.0, 0.0, 0.0, df};
    if (family == CS_LINK_NORMAL || family == CS_LINK_STUDENT) {
        link.inverse = 1 / ((1 - theta) * (1 + theta));
        link.level = log(link.inverse) / 2;
        link.slope = theta * link.inverse;
    } else {
        const double size = fabs(theta);
        link.inverse = 1 / size;
        link.level = family == CS_LINK_FRANK ? log(-size * expm1(-size)) : log1p(size);
        link.slope = family == CS_LINK_FRANK ? 1 / size + 1 / expm1(size) : 1 / (1 + size);
    }
    return link;
}

/* With z = (x - rho y) / (1 - rho^2), the quadratic form is y^2 + z (x - rho y), and its derivative -2 z (y - rho z). */
static ALWAYS_INLINE link_terms elliptical_terms(const link_copula *link, vec x, vec x_margin, vec y, vec y_margin,
                                                 int student)
{
    const vec minus_rho = v_set(-link->theta), error = v_fma(minus_rho, y, x), z = v_mul(error, v_set(link->inverse));
    const vec form = v_fma(z, error, v_mul(y, y)), pull = v_mul(z, v_fma(minus_rho, z, y));
    const vec level = v_add(v_set(link->level), v_add(x_margin, y_margin));
    if (!student) return (link_terms){v_fma(form, v_set(-0.5), level), v_add(pull, v_set(link->slope))};
    const double df = link->df;
    return (link_terms){v_fma(v_log1p(v_mul(form, v_set(1 / df))), v_set(-1 - df / 2), level),
                        v_fma(v_quotient(pull, v_add(form, v_set(df))), v_set(df + 2), v_set(link->slope))};
}

/* u^-theta + v^-theta - 1 = e^(theta high) (1 + excess). */
static ALWAYS_INLINE link_terms clayton_terms(const link_copula *link, vec x, vec y)
{
    const vec low = v_min(x, y), gap = v_abs(v_sub(x, y)), minus_theta = v_set(-link->theta);
    const vec minus_power = v_set(-2 - link->inverse);
    vec unused, fall;
    const vec ratio = v_exp(v_mul(minus_theta, gap), &unused), kept = v_exp(v_mul(minus_theta, low), &fall);
    const vec excess = v_mul(ratio, v_abs(fall)), logged = v_log1p(excess);
    const vec change = v_quotient(v_mul(ratio, v_fma(gap, fall, v_mul(low, kept))), v_add(excess, v_set(1.0)));
    const vec direct = v_fma(logged, v_set(link->inverse * link->inverse), v_sub(v_set(link->slope), gap));
    return (link_terms){v_fma(minus_power, logged, v_fma(minus_theta, gap, v_add(low, v_set(link->level)))),
                        v_fma(minus_power, change, direct)};
}

/* norm = (x^theta + y^theta)^(1 / theta) = high (1 + growth). */
static ALWAYS_INLINE link_terms gumbel_terms(const link_copula *link, vec x, vec log_x, vec y, vec log_y)
{
    const vec high = v_max(x, y), gap = v_abs(v_sub(log_x, log_y)), inverse = v_set(link->inverse);
    const vec above_one = v_set(link->theta - 1), minus_power = v_set(link->inverse - 2);
    vec unused, growth;
    const vec ratio = v_exp(v_mul(v_set(-link->theta), gap), &unused), logged = v_log1p(ratio);
    const vec norm = v_mul(high, v_exp(v_mul(logged, inverse), &growth)), shifted = v_add(norm, above_one);
    const vec plain = v_sub(v_min(x, y), v_fma(above_one, gap, v_fma(high, growth, v_max(log_x, log_y))));

    const vec total = v_add(ratio, v_set(1.0)), both = v_quotient(v_set(1.0), v_mul(total, shifted));
    const vec share = v_mul(v_mul(gap, ratio), v_mul(both, shifted)), reciprocal = v_mul(both, total);
    const vec shrink = v_mul(inverse, v_fma(logged, inverse, share)); /* minus the derivative of log(norm) */
    const vec weight = v_sub(v_mul(norm, v_sub(v_set(1.0), reciprocal)), v_set(1.0));
    return (link_terms){v_add(v_fma(minus_power, logged, plain), v_log(shifted)),
                        v_fma(shrink, weight, v_fma(share, v_set(2.0), v_sub(reciprocal, gap)))};
}

/* The density is t (1 - e^-t) e^(-t gap) / root^2 for t = |theta|, with 1 - u for u if theta < 0. */
static ALWAYS_INLINE link_terms frank_terms(const link_copula *link, vec u, vec v)
{
    if (link->theta < 0) u = v_sub(v_set(1.0), u);
    const vec high = v_max(u, v), rest = v_sub(v_set(1.0), high), gap = v_abs(v_sub(u, v));
    const vec minus_t = v_set(-fabs(link->theta));
    vec unused, high_fall, rest_fall;
    const vec high_kept = v_exp(v_mul(minus_t, high), &high_fall), rest_kept = v_exp(v_mul(minus_t, rest), &rest_fall);
    const vec ratio = v_exp(v_mul(minus_t, gap), &unused), root = v_abs(v_fma(ratio, rest_fall, high_fall));
    const vec change = v_fma(high, high_kept, v_mul(ratio, v_fma(gap, rest_fall, v_mul(rest, rest_kept))));
    const vec score = v_fma(v_quotient(change, root), v_set(-2.0), v_sub(v_set(link->slope), gap));
    return (link_terms){v_fma(v_log(root), v_set(-2.0), v_fma(minus_t, gap, v_set(link->level))),
                        v_mul(score, v_set(link->theta < 0 ? -1.0 : 1.0))};
}

static ALWAYS_INLINE link_terms link_at(const link_copula *link, vec u_first, vec u_second, vec v_first, vec v_second)
{
    switch (link->family) {
    case CS_LINK_NORMAL: return elliptical_terms(link, u_first, u_second, v_first, v_second, 0);
    case CS_LINK_STUDENT: return elliptical_terms(link, u_first, u_second, v_first, v_second, 1);
    case CS_LINK_CLAYTON: return clayton_terms(link, u_first, v_first);
    case CS_LINK_GUMBEL: return gumbel_terms(link, u_first, u_second, v_first, v_second);
    default: return frank_terms(link, u_first, v_first);
    }
}

#endif
