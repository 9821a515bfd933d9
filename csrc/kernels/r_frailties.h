/* The frailties of Archimedean copulas, and of a child given its parent's (Hofert 2011). They can pass a double's
 * range, so they go in and out as logarithms. Included by r_variates.c, after r_counts.h. */

static double next_log_stable(uint32_t *state, double alpha)
{
    if (alpha == 1) return 0;
    const double angle = PI * next_uniform(state), e = next_exponential(state), whole = sin(angle);
    return log(sin(alpha * angle) / whole) + (1 - alpha) / alpha * log(sin((1 - alpha) * angle) / (e * whole));
}

/* The logarithmic law with p = 1 - exp(-theta), as a geometric one whose rate is random. */
static inline double next_mixed_geometric(uint32_t *state, double theta, double p)
{
    const double u = next_uniform(state);
    if (u > p) return 1;
    const double depth = theta * next_uniform(state);
    return 1 + floor(log(u) / (depth < LN2 ? log(-expm1(-depth)) : log1p(-exp(-depth))));
}

static double next_logarithmic(uint32_t *state, double theta)
{
    const double p = -expm1(-theta);
    if (theta >= 3) return next_mixed_geometric(state, theta, p);
    double k = 1, term = p / theta;
    for (double rest = next_uniform(state); rest > term && term > 0; k++) {
        rest -= term;
        term *= p * k / (k + 1);
    }
    return k;
}

static inline double log_sum(double a, double b) { return max_real(a, b) + log1p(exp(-fabs(a - b))); }

/* `log_gamma` is that of 1 - alpha. `low` and `high` are Kershaw's (1983) bounds on where a value is rounded up. */
typedef struct {
    double alpha, log_gamma, low, high;
} sibuya_law;

static sibuya_law new_sibuya(double alpha)
{
    return (sibuya_law){alpha, alpha < 1 ? log_gamma_step(1, -alpha) : 0.0, (1 - alpha) / 2, sqrt(1.25 - alpha) - 0.5};
}

enum { MOST_SIBUYA_TERMS = 10000 }; /* R's limit, beyond which a sum is taken to be stable */

static double next_log_sibuya_sum(uint32_t *state, const sibuya_law *law, double log_count)
{
    const double count = round(exp(log_count)), alpha = law->alpha;
    if (count > MOST_SIBUYA_TERMS) return log_count / alpha + next_log_stable(state, alpha);
    double sum = 0, log_huge = -INFINITY;
    for (int term = 0; term < (int)count; term++) {
        const double u = next_uniform(state);
        if (u <= alpha) {
            sum += 1;
            continue;
        }
        const double tail = log(1 - u) + law->log_gamma, log_x = -tail / alpha;
        if (log_x > 600) {
            log_huge = log_sum(log_huge, log_x);
            continue;
        }
        const double x = exp(log_x), whole = floor(x), part = x - whole;
        sum += whole + (part > law->high || (part > law->low && tail < log_gamma_step(whole + 1, -alpha)));
    }
    return log_huge > 0 ? log_sum(log_huge, log(sum)) : log(sum);
}

static double next_log_frank_child(uint32_t *state, const sibuya_law *law, double log_v, double parent, double child)
{
    const double v = round(exp(log_v)), p = -expm1(-child);
    if (log_v + log(parent) + (v - 1) * log1p(-exp(-parent)) > 0)
        for (;;) {
            const double u = next_uniform(state), logged = next_log_sibuya_sum(state, law, log_v);
            if (log(u) <= exp(logged) * log1p(-exp(-child))) return logged;
        }
    if (law->alpha == 1) return log_v;
    double sum = 0;
    for (double term = 0; term < v;) {
        const double u = next_uniform(state), x = next_mixed_geometric(state, child, p);
        if (x == 1 || log(u) + law->log_gamma <= log_gamma_step(x, -law->alpha)) sum += x, term++;
    }
    return log(sum);
}

/* This and the next draw from the law whose Laplace transform is exp(-v ((1 + t)^alpha - 1)). */
static double next_log_tilted_sum(uint32_t *state, double log_v, double alpha)
{
    const double count = max_real(1, floor(exp(log_v) + 0.5)), log_scale = (log_v - log(count)) / alpha;
    double total = 0;
    for (int term = 0; term < count;) {
        const double logged = log_scale + next_log_stable(state, alpha);
        if (next_uniform(state) <= exp(-exp(logged))) total = term++ ? log_sum(total, logged) : logged;
    }
    return total;
}

static double next_log_double_rejection(uint32_t *state, double log_v, double alpha)
{
    const double v = exp(log_v), rest = 1 - alpha, b = rest / alpha, gamma = v * alpha * rest, root = sqrt(gamma);
    const double kappa = sqrt(PI / 2), xi = (1 + (2 + kappa) * sqrt(2 * gamma)) / PI;
    const double eta = (2 + kappa) * sqrt(gamma / PI) * exp(-gamma * PI * PI / 8), w = gamma >= 1 ? xi * kappa / root : xi * PI;
    for (;;) {
        double x;
        if (next_uniform(state) < w / (w + 2 * eta * sqrt(PI))) x = gamma >= 1 ? fabs(next_normal(state)) / root : PI * next_uniform(state);
        else x = next_uniform(state), x = PI * (1 - x * x);
        const double u = next_uniform(state);
        if (x >= PI) continue;
        /* The logarithm of 1 / zeta^2, which is Zolotarev's function at x over its value at 0. */
        const double whole = sin(x), growth = alpha * log(sin(alpha * x) / (alpha * whole)) + rest * log(sin(rest * x) / (rest * whole));
        const double zeta = exp(-growth / 2), z = -1 / expm1(-log1p(alpha * zeta / root) / alpha);
        const double bound = xi * (gamma >= 1 ? exp(-gamma * x * x / 2) : 1) + eta / sqrt(PI - x);
        const double log_y = v * expm1(growth) + log(u * PI * bound / ((1 + kappa) * root / zeta + z));
        if (!(log_y <= 0)) continue;

        /* Devroye's X is m (1 + t). `mass` is a m, and `width` is delta / m. */
        const double mass = v * rest * exp(growth), width = sqrt(alpha / mass);
        const double choice = next_uniform(state) * ((kappa + 1) * width + z / mass);
        double t, c = 0;
        if (choice < kappa * width) c = next_normal(state), t = -width * fabs(c), c = c * c / 2;
        else if (choice < (kappa + 1) * width) t = width * next_uniform(state);
        else c = next_exponential(state), t = width + c * z / mass;
        if (t > -1 && mass * (t + expm1(-b * log1p(t)) / b) - c <= -log_y) return log(mass / b) - b * log1p(t);
    }
}
