/* With many series the integrand over the factor is a narrow peak, in another place for each row. So each row has its
 * own window of equally spaced nodes. The window widens while an end matters, closes in on the peak while much of it
 * does not, and doubles its nodes until the odd and the even ones give the same sum. The trapezoid rule converges
 * geometrically here, so its error is about the square of that difference. */
#include "link_formulas.h"
#include "support.h"

enum { MAX_NODES = 4200, MAX_ROUNDS = 60 };
static const double END_DROP = 16, WINDOW_DROP = 22; /* below the top of the log-integrand */
static const double MAX_BEND = 1.0, MAX_DIFFERENCE = 5e-4;

typedef struct {
    int64_t start, stride, count, padded, capacity;
    double *memory, *logs, *weights, *features, *scores;
} rule;

static int reserve(rule *r, const cs_one_factor *model)
{
    r->padded = (r->count + LANES - 1) / LANES * LANES;
    if (r->padded > r->capacity) {
        free(r->memory);
        r->capacity = r->padded;
        r->memory = NEW((2 + 2 * model->n_kinds + model->d) * r->capacity + CACHE_LINE, double);
        if (!r->memory) return -1;
    }
    r->logs = line_aligned(r->memory);
    r->weights = r->logs + r->padded;
    r->features = r->weights + r->padded;
    r->scores = r->features + 2 * model->n_kinds * r->padded;
    return 0;
}

static inline int64_t position(const rule *r, int64_t node) { return r->start + r->stride * min_int(node, r->count - 1); }

static inline double normal_score(const cs_one_factor *model, int64_t at)
{
    return model->step * ((double)at - (double)(model->size - 1) / 2);
}

/* Spread the nodes over the lattice positions from low to high, as far as the lattice reaches. */
static void place(rule *r, int64_t size, int64_t low, int64_t high)
{
    const int64_t gaps = r->count - 1;
    r->stride = max_int(1, min_int((high - low + gaps - 1) / gaps, (size - 1) / gaps));
    r->start = max_int(0, min_int((low + high - r->stride * gaps) / 2, size - 1 - r->stride * gaps));
}

/* The log-integrand, less log sqrt(2 pi), and every link's score at every node. */
static void evaluate(rule *r, const cs_one_factor *model, const link_copula *links, const double *row)
{
    const int64_t padded = r->padded;
    double *const logs = r->logs;
    for (int64_t q = 0; q < padded; q++) {
        const double z = normal_score(model, position(r, q));
        logs[q] = -z * z / 2;
        for (int64_t k = 0; k < model->n_kinds; k++) {
            const double *node = model->lattice + 2 * (k * model->size + position(r, q));
            r->features[2 * k * padded + q] = node[0];
            r->features[(2 * k + 1) * padded + q] = node[1];
        }
    }
    for (int64_t j = 0; j < model->d; j++) {
        const link_copula link = links[j];
        const vec first = v_set(row[2 * j]), second = v_set(row[2 * j + 1]);
        const double *nodes = r->features + 2 * model->kind[j] * padded;
        double *scores = r->scores + j * padded;
        for (int64_t q = 0; q < padded; q += LANES) {
            const link_terms terms = link_at(&link, first, second, v_load(nodes + q), v_load(nodes + padded + q));
            v_store(logs + q, v_add(v_load(logs + q), terms.value));
            v_store(scores + q, terms.score);
        }
    }
}

/* Minus the second difference at a node that is a local maximum, and 0 at any other. */
static inline double bend(const rule *r, int64_t q)
{
    const double *f = r->logs;
    if (q == 0 || q == r->count - 1 || f[q] < f[q - 1] || f[q] < f[q + 1]) return 0.0;
    return 2 * f[q] - f[q - 1] - f[q + 1];
}

/* Integrate one row, and leave the nodes' shares of the integral in r->weights. */
static int integrate(rule *r, const cs_one_factor *model, const link_copula *links, const double *row, int64_t *window,
                     double *result)
{
    const int64_t end = model->size - 1;
    for (int round = 1;; round++) {
        r->count = window[2];
        if (reserve(r, model)) return -1;
        place(r, model->size, window[0], window[1]);
        evaluate(r, model, links, row);

        const double *f = r->logs;
        const int64_t gaps = r->count - 1;
        double top = f[0], halves[2] = {0.0, 0.0}, sharpest = 0.0;
        int64_t first = gaps, last = 0;
        for (int64_t q = 1; q <= gaps; q++) top = max_real(top, f[q]);
        for (int64_t q = 0; q <= gaps; q++) {
            const double peak = f[q] + bend(r, q) / 2; /* a narrow peak may hide between the nodes */
            halves[q & 1] += r->weights[q] = exp(f[q] - top);
            if (peak > top - WINDOW_DROP) first = min_int(first, q), last = q;
            if (peak > top - END_DROP / 2) sharpest = max_real(sharpest, bend(r, q));
        }
        const double total = halves[0] + halves[1];
        const int open_below = f[0] > top - END_DROP, open_above = f[gaps] > top - END_DROP;
        const int widen = (open_below && window[0] > 0) || (open_above && window[1] < end);
        const int resolved = sharpest <= MAX_BEND && fabs(halves[0] - halves[1]) <= MAX_DIFFERENCE * total;
        const int loose = 10 * (last - first + 2) < 7 * gaps, refinable = 2 * gaps < MAX_NODES;

        const int64_t reach = r->stride * max_int(1, first == 0 && last == gaps ? gaps / 4 : gaps / 2);
        window[0] = max_int(0, position(r, first) - (open_below ? reach : r->stride));
        window[1] = min_int(end, position(r, last) + (open_above ? reach : r->stride));
        if (round < MAX_ROUNDS && (widen || (!resolved && r->stride > 1 && (loose || refinable)))) {
            if (!widen && !loose) window[2] = 2 * gaps + 1;
            continue;
        }

        result[0] = top + log(total * (double)r->stride * model->step * 0.3989422804014327);
        result[1] = 0.0;
        result[2] = !resolved || open_below || open_above;
        for (int64_t q = 0; q < r->padded; q++) {
            r->weights[q] = q <= gaps ? r->weights[q] / total : 0.0;
            result[1] += r->weights[q] * normal_score(model, position(r, q));
        }
        return 0;
    }
}

int CS(one_factor_density)(const cs_one_factor *model, const double *rows, int64_t n, int64_t *windows, double *results,
                           double *scores)
{
    const int64_t d = model->d;
    link_copula *links = NEW(d, link_copula);
    if (!links) return -1;
    for (int64_t j = 0; j < d; j++) links[j] = new_link(model->family[model->kind[j]], model->theta[j], model->df);
    memset(scores, 0, BYTES(2 * d, double));

    const unsigned saved = flush_subnormals();
    rule r = {0};
    int status = 0;
    for (int64_t i = 0; i < n && !status; i++) {
        status = integrate(&r, model, links, rows + 2 * i * d, windows + 3 * i, results + 3 * i);
        for (int64_t j = 0; j < d && !status; j++) {
            vec mean = v_set(0.0);
            for (int64_t q = 0; q < r.padded; q += LANES)
                mean = v_fma(v_load(r.weights + q), v_load(r.scores + j * r.padded + q), mean);
            const double score = v_sum(mean);
            scores[j] += score;
            scores[d + j] += score * score;
        }
    }
    restore_subnormals(saved);
    free(r.memory);
    free(links);
    return status;
}
