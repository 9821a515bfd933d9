/* Each lane holds one model. A term that passes through the filter is a linear system of four states: the prediction
 * error e, the predicted velocity a, and the term's own level l and slope b. Its adjoint gives the scores of all terms
 * in one backward pass, and its observability Gramian their variances. */
#include <math.h>

#include "kernels.h"
#include "kernels/vector_math.h"
#include "support.h"

#define GET(array, t) v_load((array) + (t) * LANES)
#define PUT(array, t, value) v_store((array) + (t) * LANES, value)
#define SPANNED 1e-9 /* of a term's variance: what rounding leaves of one that the others span */
#define EXACT 1e-12

typedef struct {
    int64_t n, n_values, n_terms;
    double phi[LANES], psi[LANES], fixed_cost[LANES], squares[LANES], least_squares;
    double *decay, *push, *root; /* e' = decay e - psi a + (1 - phi) l + b, and a' = push e + psi a; root e is white */
    double *residuals, *scores, *variances, *floors, *basis;
} Filter;

static double *allocate(Filter *f, int64_t n, int64_t most_terms)
{
    const int64_t size = n * LANES;
    double *const memory = NEW((10 + most_terms) * size, double);
    if (!memory) return NULL;
    f->n = n;
    f->decay = memory;
    f->push = memory + size;
    f->root = memory + 2 * size;
    f->residuals = memory + 3 * size;
    f->scores = memory + 4 * size;
    f->variances = memory + 6 * size;
    f->floors = memory + 8 * size;
    f->basis = memory + 10 * size;
    return memory;
}

static void set_gains(Filter *f, const double *series, const double *models, int64_t count)
{
    const double *const weights = series + f->n, *const scales = series + 2 * f->n;
    double shock[LANES], start[3][LANES], product[LANES];
    for (int i = 0; i < LANES; i++) {
        const double *const model = models + 3 * min_int(i, count - 1);
        const double both = model[0] * model[1], velocity = model[2] * (1 - model[0] * model[0]) * (1 - both) / (1 + both);
        f->phi[i] = model[0];
        f->psi[i] = model[1];
        f->fixed_cost[i] = 0;
        shock[i] = velocity * (1 - model[1] * model[1]);
        start[0][i] = scales[0] * model[2];
        start[1][i] = scales[0] * velocity / (1 - both);
        start[2][i] = scales[0] * velocity;
    }
    const vec one = v_set(1), phi = v_load(f->phi), psi = v_load(f->psi), both = v_mul(phi, psi);
    vec xx = v_load(start[0]), xv = v_load(start[1]), vv = v_load(start[2]), determinant = one;
    f->n_values = 0;
    for (int64_t t = 0; t < f->n; t++) {
        const vec weight = v_set(weights[t]), excess = v_fma(weight, xx, one), kept = v_quotient(one, excess);
        const vec precision = v_mul(weight, kept), gain = v_mul(xv, precision), push = v_mul(psi, gain);
        f->n_values += weights[t] > 0;
        PUT(f->decay, t, v_sub(v_mul(phi, kept), push));
        PUT(f->push, t, push);
        PUT(f->root, t, v_sqrt(precision));
        const vec shared = v_mul(both, v_mul(xv, kept)), added = v_mul(v_load(shock), v_set(scales[min_int(t + 1, f->n - 1)]));
        vv = v_fma(v_mul(psi, psi), v_sub(vv, v_mul(gain, xv)), added);
        xv = v_add(shared, vv);
        xx = v_fma(v_mul(phi, phi), v_mul(xx, kept), v_add(shared, xv));
        determinant = v_mul(determinant, excess);
        if (t % 8 == 7 || t == f->n - 1) {
            v_store(product, determinant);
            for (int i = 0; i < LANES; i++) f->fixed_cost[i] += log(product[i]);
            determinant = one;
        }
    }
}

static void set_variances(Filter *f)
{
    const vec psi = v_load(f->psi), leak = v_sub(v_set(1), v_load(f->phi));
    vec ee = v_set(0), ea = ee, el = ee, eb = ee, aa = ee, al = ee, ab = ee, ll = ee, lb = ee, bb = ee;
    for (int64_t t = f->n - 1; t >= 0; t--) {
        const vec c = GET(f->decay, t), g = GET(f->push, t), root = GET(f->root, t);
        const vec e_e = v_fma(c, ee, v_mul(g, ea)), e_a = v_fma(c, ea, v_mul(g, aa));
        const vec e_l = v_fma(c, el, v_mul(g, al)), e_b = v_fma(c, eb, v_mul(g, ab));
        const vec a_e = v_mul(psi, v_sub(ea, ee)), a_a = v_mul(psi, v_sub(aa, ea));
        const vec a_l = v_mul(psi, v_sub(al, el)), a_b = v_mul(psi, v_sub(ab, eb));
        const vec l_e = v_fma(leak, ee, el), l_l = v_fma(leak, el, ll), l_b = v_fma(leak, eb, lb);
        bb = v_add(v_add(v_add(ee, ll), bb), v_mul(v_set(2), v_add(v_add(el, eb), lb)));
        ee = v_fma(root, root, v_fma(c, e_e, v_mul(g, e_a)));
        ea = v_mul(psi, v_sub(e_a, e_e));
        el = v_fma(leak, e_e, e_l);
        eb = v_add(v_add(e_e, e_l), e_b);
        aa = v_mul(psi, v_sub(a_a, a_e));
        al = v_fma(leak, a_e, a_l);
        ab = v_add(v_add(a_e, a_l), a_b);
        ll = v_fma(leak, l_e, l_l);
        lb = v_add(v_add(l_e, l_l), l_b);
        const vec step = v_fma(v_set(2), el, v_add(ee, ll)), bend = v_fma(v_set(0.25), step, v_add(v_add(eb, lb), bb));
        PUT(f->variances, t, step);
        PUT(f->variances, f->n + t, bend);
        PUT(f->floors, t, v_fma(v_set(SPANNED), step, v_set(1e-300)));
        PUT(f->floors, f->n + t, v_fma(v_set(SPANNED), bend, v_set(1e-300)));
    }
}

static vec dot(const double *a, const double *b, int64_t n)
{
    vec even = v_set(0), odd = n % 2 ? v_mul(GET(a, n - 1), GET(b, n - 1)) : even;
    for (int64_t t = 0; t + 1 < n; t += 2) {
        even = v_fma(GET(a, t), GET(b, t), even);
        odd = v_fma(GET(a, t + 1), GET(b, t + 1), odd);
    }
    return v_add(even, odd);
}

static void whiten(const Filter *f, double *z)
{
    const vec psi = v_load(f->psi), phi = v_load(f->phi);
    vec e = GET(z, 0), a = v_set(0);
    for (int64_t t = 0; t < f->n; t++) {
        const vec change = v_sub(GET(z, min_int(t + 1, f->n - 1)), v_mul(phi, GET(z, t))), coasting = v_mul(psi, a);
        PUT(z, t, v_mul(e, GET(f->root, t)));
        a = v_fma(GET(f->push, t), e, coasting);
        e = v_fma(GET(f->decay, t), e, v_sub(change, coasting));
    }
}

/* Add `factor` times each term's product with the white vector z to its score, and take `share` of its square off its
 * variance. */
static void project(Filter *f, const double *z, vec factor, vec share)
{
    const vec psi = v_load(f->psi), leak = v_sub(v_set(1), v_load(f->phi));
    vec e = v_set(0), a = e, l = e, b = e;
    for (int64_t t = f->n - 1; t >= 0; t--) {
        const vec next = v_fma(GET(f->decay, t), e, v_fma(GET(f->push, t), a, v_mul(GET(f->root, t), GET(z, t))));
        b = v_add(b, v_add(e, l));
        l = v_fma(leak, e, l);
        a = v_mul(psi, v_sub(a, e));
        e = next;
        const vec step = v_add(e, l), products[2] = {step, v_fma(v_set(0.5), step, b)};
        for (int kind = 0; kind < 2; kind++) {
            const int64_t k = kind * f->n + t;
            PUT(f->scores, k, v_fma(factor, products[kind], GET(f->scores, k)));
            PUT(f->variances, k, v_sub(GET(f->variances, k), v_mul(share, v_mul(products[kind], products[kind]))));
        }
    }
}

static void add_terms(Filter *f, const int64_t terms[LANES])
{
    const int64_t n = f->n;
    double *const z = f->basis + f->n_terms * n * LANES;
    double first[LANES], slope[LANES], base[LANES];
    for (int i = 0; i < LANES; i++) {
        first[i] = (double)(terms[i] % n);
        slope[i] = terms[i] >= n;
        base[i] = terms[i] >= n ? 0.5 - first[i] : 1;
    }
    for (int64_t t = 0; t < n; t++) {
        const vec now = v_set((double)t);
        PUT(z, t, v_if_le(v_load(first), now, v_fma(v_load(slope), now, v_load(base))));
    }
    whiten(f, z);
    const vec least = v_fma(v_set(SPANNED), dot(z, z, n), v_set(1e-300));
    for (const double *other = f->basis; other < z; other += n * LANES) {
        const vec overlap = v_sub(v_set(0), dot(z, other, n));
        for (int64_t t = 0; t < n; t++) PUT(z, t, v_fma(overlap, GET(other, t), GET(z, t)));
    }
    const vec length = dot(z, z, n), scale = v_if_le(least, length, v_quotient(v_set(1), v_sqrt(v_max(length, least))));
    const vec minus = v_sub(v_set(0), v_mul(scale, dot(z, f->residuals, n)));
    for (int64_t t = 0; t < n; t++) {
        PUT(z, t, v_mul(scale, GET(z, t)));
        PUT(f->residuals, t, v_fma(minus, GET(z, t), GET(f->residuals, t)));
    }
    project(f, z, minus, v_set(1));
    v_store(f->squares, dot(f->residuals, f->residuals, n));
    f->n_terms++;
}

static void start(Filter *f, const double *series, const double *models, int64_t count, const int64_t *given, int64_t n_given)
{
    set_gains(f, series, models, count);
    set_variances(f);
    for (int i = 0; i < LANES; i++) f->fixed_cost[i] += log(f->variances[i] + 1e-300);
    f->least_squares = 1e-300;
    for (int64_t t = 0; t < f->n; t++) {
        PUT(f->residuals, t, v_set(series[t]));
        f->least_squares += EXACT * series[f->n + t] * series[t] * series[t];
    }
    whiten(f, f->residuals);
    memset(f->scores, 0, BYTES(2 * f->n * LANES, double));
    project(f, f->residuals, v_set(1), v_set(0));
    f->n_terms = 0;
    for (int64_t j = 0; j < n_given; j++) {
        int64_t terms[LANES];
        for (int i = 0; i < LANES; i++) terms[i] = given[j];
        add_terms(f, terms);
    }
}

static double cost(const Filter *f, int lane, double gain)
{
    return (double)(f->n_values - 1) * log(max_real(f->squares[lane] - gain, f->least_squares)) + f->fixed_cost[lane];
}

/* Among the terms from `first` up to `stop`. Of equal ones the last wins, which puts a step after a gap. */
static void best_terms(const Filter *f, int64_t first, int64_t stop, double gains[LANES], double terms[LANES])
{
    vec best = v_set(0), term = best;
    for (int64_t k = first; k < stop; k++) {
        const vec score = GET(f->scores, k), variance = GET(f->variances, k), floor = GET(f->floors, k);
        const vec gain = v_if_le(floor, variance, v_quotient(v_mul(score, score), v_max(variance, floor)));
        term = v_max(term, v_if_le(v_mul(best, v_set(1 - SPANNED)), gain, v_set((double)k)));
        best = v_max(best, gain);
    }
    v_store(gains, best);
    v_store(terms, term);
}

static void search(Filter *f, int64_t count, const double *prices, int64_t most, double *costs, int64_t *found)
{
    const int64_t ranges[3][2] = {{1, f->n}, {f->n + 1, 2 * f->n}, {f->n, f->n + 1}};
    double paid[LANES] = {0};
    int64_t kept[LANES] = {0};
    int is_open[LANES] = {0};
    for (int i = 0; i < count; i++) {
        costs[i] = cost(f, i, 0);
        paid[i] = -prices[3];
        is_open[i] = 1;
    }
    for (int64_t round = 0; round < most; round++) {
        double lowest[LANES], price[LANES] = {0}, gains[LANES], terms[LANES];
        int64_t chosen[LANES] = {0};
        int any = 0;
        for (int kind = 0; kind < 3; kind++) {
            if (!(prices[kind] < HUGE_VAL)) continue;
            best_terms(f, ranges[kind][0], ranges[kind][1], gains, terms);
            for (int i = 0; i < count; i++) {
                if (!is_open[i]) continue;
                const double after = cost(f, i, gains[i]);
                if (cost(f, i, 0) - after <= prices[kind] / 2 || (chosen[i] && after + prices[kind] >= lowest[i])) continue;
                lowest[i] = after + prices[kind];
                price[i] = prices[kind];
                chosen[i] = (int64_t)terms[i];
            }
        }
        for (int i = 0; i < count; i++) {
            any |= is_open[i] = chosen[i] > 0;
            if (!is_open[i]) continue;
            found[i * most + round] = chosen[i];
            if (lowest[i] + paid[i] < costs[i]) {
                costs[i] = lowest[i] + paid[i];
                kept[i] = round + 1;
            }
            paid[i] += price[i];
        }
        if (!any) break;
        add_terms(f, chosen);
    }
    for (int i = 0; i < count; i++)
        for (int64_t round = kept[i]; round < most; round++) found[i * most + round] = -1;
}

int CS(search_backgrounds)(const double *series, int64_t n, const double *models, int64_t count, const int64_t *given,
                           int64_t n_given, const double *prices, int64_t most, double *costs, int64_t *terms)
{
    Filter f;
    double *const memory = allocate(&f, n, n_given + most);
    if (!memory) return -1;
    const unsigned saved = flush_subnormals();
    for (int64_t first = 0; first < count; first += LANES) {
        const int64_t some = min_int(LANES, count - first);
        start(&f, series, models + 3 * first, some, given, n_given);
        search(&f, some, prices, most, costs + first, terms + first * most);
    }
    restore_subnormals(saved);
    free(memory);
    return 0;
}

int CS(background_scores)(const double *series, int64_t n, const double *model, const int64_t *given, int64_t n_given,
                          double *out)
{
    Filter f;
    double *const memory = allocate(&f, n, n_given);
    if (!memory) return -1;
    const unsigned saved = flush_subnormals();
    start(&f, series, model, 1, given, n_given);
    restore_subnormals(saved);
    for (int64_t t = 0; t < n; t++) out[t] = f.residuals[t * LANES];
    for (int64_t k = 0; k < 2 * n; k++) {
        out[n + k] = f.scores[k * LANES];
        out[3 * n + k] = f.variances[k * LANES] >= f.floors[k * LANES] ? f.variances[k * LANES] : 0;
    }
    free(memory);
    return 0;
}
