/* R's Poisson and binomial counts. Included by r_variates.c, after its standard variates. */

/* log Gamma(x + 1) less Stirling's (x + 1/2) log x - x + log sqrt(2 pi), for x > 0. */
static double stirling_rest(double x)
{
    double rest = 0;
    for (; x < 15; x++) rest += (x + 0.5) * log1p(1 / x) - 1;
    const double s = 1 / (x * x);
    return rest + (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / x;
}

/* log Gamma(x + step) - log Gamma(x), without the cancellation of that difference. */
static double log_gamma_step(double x, double step)
{
    return (x - 0.5) * log1p(step / x) + step * (log(x + step) - 1) + stirling_rest(x + step) - stirling_rest(x);
}

static double poisson_mass(double mean, double k)
{
    return k == 0 ? exp(-mean) : exp(k * log1p((mean - k) / k) + (k - mean) - stirling_rest(k)) / sqrt(2 * PI * k);
}

/* The mass that the floor of a normal value gives to k. */
static double floored_normal_mass(double mean, double k)
{
    const double beta = 1 / (24 * mean), s = (k + 0.5 - mean) * (k + 0.5 - mean) / mean;
    const double fourth = (s - 6) * s + 3, sixth = ((s - 15) * s + 45) * s - 15;
    return exp(-s / 2) / sqrt(2 * PI * mean) * (1 + beta * (s - 1 + beta * (0.3 * fourth + 3.0 / 70 * beta * sixth)));
}

enum { LAST_SMALL_COUNT = 35 };

/* The distribution function of a small mean, as far as it has been needed. */
typedef struct {
    double mean, term, totals[LAST_SMALL_COUNT + 1];
    int last;
} poisson_table;

static inline double next_small_poisson(uint32_t *state, double mean, poisson_table *table)
{
    if (mean != table->mean) table->mean = mean, table->totals[0] = table->term = exp(-mean), table->last = 0;
    for (;;) {
        const double u = next_uniform(state);
        int k = 0;
        for (int j = 0; j <= table->last; j++) k += u > table->totals[j];
        if (k <= table->last) return k;
        for (; k <= LAST_SMALL_COUNT; k++) {
            table->term *= mean / k;
            table->totals[table->last = k] = table->totals[k - 1] + table->term;
            if (u <= table->totals[k]) return k;
        }
    }
}

static inline double next_poisson(uint32_t *state, double mean, poisson_table *table)
{
    if (!(mean <= DBL_MAX)) return NAN;
    if (mean < 10) return mean > 0 ? next_small_poisson(state, mean, table) : 0;
    const double root = sqrt(mean);
    double k = floor(mean + root * next_normal(state));
    if (k + 1 > mean - 1.1484 || k == mean) return k; /* k + 1 rounds to k for a huge mean */
    if (k >= 0) {
        const double u = next_uniform(state), gap = mean - k;
        if (6 * mean * mean * u >= gap * gap * gap || (1 - u) * floored_normal_mass(mean, k) <= poisson_mass(mean, k)) return k;
    }
    for (;;) {
        const double e = next_exponential(state), s = 2 * next_uniform(state) - 1, t = 1.8 + copysign(e, s);
        k = floor(mean + t * root);
        if (t > -0.6744 && 0.1069 * fabs(s) / mean <= (poisson_mass(mean, k) - floored_normal_mass(mean, k)) * exp(e)) return k;
    }
}

/* p is the smaller of the two chances. `none` serves a small mean, and the fields after it a large one. */
typedef struct {
    double size, chance, p, none, mode, half, height, low_rate, high_rate, ends[3];
} binomial_law;

static binomial_law new_binomial(double size, double chance)
{
    binomial_law law = {.size = size, .chance = chance, .p = min_real(chance, 1 - chance)};
    const double p = law.p, q = 1 - p, top = size * p + p;
    if (size * p < 30) {
        law.none = exp(size * log1p(-p));
        return law;
    }
    law.mode = floor(top);
    law.half = floor(2.195 * sqrt(size * p * q) - 4.6 * q) + 0.5;
    law.height = 0.134 + 20.5 / (15.3 + law.mode);
    const double left = law.mode + 0.5 - law.half, right = law.mode + 0.5 + law.half;
    const double low = (top - left) / (top - p * left), high = (right - top) / (q * right);
    law.low_rate = low * (1 + low / 2), law.high_rate = high * (1 + high / 2);
    law.ends[0] = law.half * (1 + 2 * law.height);
    law.ends[1] = law.ends[0] + law.height / law.low_rate;
    law.ends[2] = law.ends[1] + law.height / law.high_rate;
    return law;
}

/* Whether `height` is under the mass at k over that at the mode. */
static inline int is_under_binomial(const binomial_law *law, double k, double height)
{
    const double n = law->size, mode = law->mode, odds = law->p / (1 - law->p), gap = fabs(k - mode);
    const double variance = n * law->p * (1 - law->p);
    if (gap <= 20) {
        double ratio = 1;
        for (double j = min_real(k, mode) + 1; j <= max_real(k, mode); j++) ratio *= odds * (n + 1 - j) / j;
        return k > mode ? height <= ratio : height * ratio <= 1;
    }
    double logged = log(height);
    if (gap < variance / 2 - 1) {
        const double normal = -gap * gap / (2 * variance), error = gap / variance * ((gap * (gap / 3 + 0.625) + 1.0 / 6) / variance + 0.5);
        if (fabs(logged - normal) > error) return logged < normal;
        logged -= 1 / (6 * k + 6) + 1 / (6 * (n - k) + 6); /* R's bound is too large by this */
    }
    return logged <= (k - mode) * log(odds) - log_gamma_step(mode + 1, k - mode) - log_gamma_step(n - mode + 1, mode - k);
}

static inline double next_rarer_count(uint32_t *state, const binomial_law *law)
{
    const double n = law->size, odds = law->p / (1 - law->p), centre = law->mode + 0.5, half = law->half;
    while (n * law->p < 30) {
        double rest = next_uniform(state), mass = law->none;
        for (double k = 0; k <= min_real(n, 110); k++) {
            if (rest < mass) return k;
            rest -= mass;
            mass *= odds * (n - k) / (k + 1);
        }
    }
    for (;;) {
        const double y = next_uniform(state) * law->ends[2], v = next_uniform(state);
        if (y <= half) return trunc(centre - half * v + y);
        double x, height;
        if (y <= law->ends[0]) x = centre - half + (y - half) / law->height, height = law->height * v + 1 - fabs(centre - x) / half;
        else if (y <= law->ends[1]) x = centre - half + log(v) / law->low_rate, height = v * (y - law->ends[0]) * law->low_rate;
        else x = centre + half - log(v) / law->high_rate, height = v * (y - law->ends[1]) * law->high_rate;
        const double k = trunc(x) + 0.0;
        if (k >= 0 && k <= n && height > 0 && height <= 1 && is_under_binomial(law, k, height)) return k;
    }
}

static inline double next_binomial(uint32_t *state, const binomial_law *law)
{
    const double k = next_rarer_count(state, law);
    return law->chance > 0.5 ? law->size - k : k;
}
