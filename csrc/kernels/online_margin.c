#include <math.h>

#include "kernels.h"
#include "sequential_ranks.h"
#include "support.h"

static const double MEMORY[CS_MEMORIES] = {0.85, 0.97};
static const double SIZE_MEMORY[CS_SIZES] = {0.75, 0.93, 0.93, 0.98}; /* the middle two: of rises, and of falls */
static const double SPREAD_SLOPE = 0.55; /* of the spread score in the log variance: 0.63 if normal, 0.53 if t(5) */
static const double WILD = 8;            /* in standard deviations: no error moves the model further than this one */
static const double LEAST_VARIANCE = 1e-3;
enum { LONGEST_GAP = 50, STEP_SHARE = 64 };
enum { COUNT, SCORE, LIVE };

static inline double clipped(double x, double limit) { return max_real(-limit, min_real(x, limit)); }

static void lay_out(cs_online_margin *m)
{
    m->waves = 0;
    for (int c = 0; c < m->cycles; c++) m->waves += m->harmonics[c];
    m->at_lags = 1 + m->trend + 2 * m->waves;
    m->at_cycles = m->at_lags + m->lags + m->memories;
    m->at_shape = m->at_cycles + m->cycles;
    m->at_sizes = m->at_shape + 2 * m->waves;
    m->terms = m->at_sizes + 1 + CS_SIZES * m->clusters;
}

/* The transfer function of u -> e, at the frequency w. */
static void transfer(const cs_online_margin *m, double w, double *gain)
{
    const double *phi = m->theta + m->at_lags, *psi = phi + m->lags, c = cos(w), s = -sin(w);
    double re = c, im = s;
    gain[0] = 1, gain[1] = 0;
    for (int j = 0; j < m->lags; j++) {
        const double next = re * c - im * s;
        gain[0] -= phi[j] * re, gain[1] -= phi[j] * im;
        im = re * s + im * c, re = next;
    }
    for (int j = 0; j < m->memories; j++) {
        const double l = MEMORY[j], scale = psi[j] * (1 - l) / (1 - 2 * l * c + l * l);
        gain[0] -= scale * (c - l), gain[1] -= scale * s;
    }
}

static void set_gains(cs_online_margin *m)
{
    const double *phi = m->theta + m->at_lags;
    m->steady_gain = 1, m->delay = 0;
    for (int j = 0; j < m->lags + m->memories; j++) {
        m->steady_gain -= phi[j];
        m->delay += phi[j] * (j < m->lags ? j + 1 : 1 / (1 - MEMORY[j - m->lags]));
    }
    double *gain = m->gains;
    for (int c = 0; c < m->cycles; c++)
        for (int k = 1; k <= m->harmonics[c]; k++, gain += 2) transfer(m, k * m->theta[m->at_cycles + c], gain);
}

static inline double information(const cs_online_margin *m, int i, int j)
{
    return i > j ? m->information[i * m->terms + j] : m->information[j * m->terms + i];
}

/* Solve for the entries of `step` that are not `fixed`, by Cholesky's method. A term that adds nothing stays put. */
static void solve(cs_online_margin *m, const int *fixed, double *step)
{
    const int p = m->terms;
    double *l = m->factor, inverse[CS_MOST_TERMS], y[CS_MOST_TERMS];
    for (int i = 0; i < p; i++) {
        double pivot = information(m, i, i), rest = m->gradient[i];
        for (int j = 0; j < p; j++) rest -= fixed[j] ? information(m, i, j) * step[j] : 0;
        for (int j = 0; j < i; j++) {
            double entry = information(m, i, j);
            for (int k = 0; k < j; k++) entry -= l[i * p + k] * l[j * p + k];
            l[i * p + j] = entry *= inverse[j];
            pivot -= entry * entry, rest -= entry * y[j];
        }
        inverse[i] = !fixed[i] && pivot > 1e-12 * information(m, i, i) ? 1 / sqrt(pivot) : 0;
        y[i] = rest * inverse[i];
    }
    for (int i = p - 1; i >= 0; i--) {
        y[i] *= inverse[i];
        for (int j = 0; j < i; j++) y[j] -= l[i * p + j] * y[i];
        if (!fixed[i]) step[i] = y[i];
    }
}

/* Move to the least of the quadratic approximation, with the memories and the variance's terms kept positive. */
static void take_step(cs_online_margin *m)
{
    int fixed[CS_MOST_TERMS] = {0};
    double step[CS_MOST_TERMS] = {0};
    for (int again = 1; again;) {
        solve(m, fixed, step);
        again = 0;
        for (int i = m->at_lags + m->lags; i < m->terms; i++) {
            if (i >= m->at_cycles && i < m->at_sizes) continue;
            const double least = i == m->at_sizes ? max_real(LEAST_VARIANCE, m->theta[i] / 4) : 0;
            if (!fixed[i] && m->theta[i] + step[i] < least) step[i] = least - m->theta[i], fixed[i] = again = 1;
        }
    }
    for (int i = 0; i < m->terms; i++) {
        m->theta[i] += step[i];
        for (int j = 0; j < m->terms; j++) m->gradient[i] -= information(m, i, j) * step[j];
    }
    set_gains(m);
}

/* Errors of fitted values are too small, and those of forecasts too large, by this factor. */
static double widening(const cs_online_margin *m, int64_t n)
{
    return 1 / sqrt(max_real(1 - (double)(m->at_cycles - m->known_terms) / (double)max_int(n, 1), 0.25));
}

static inline void accumulate(cs_online_margin *m, const double *restrict x, int from, int to, double score)
{
    for (int i = from; i < to; i++) {
        double *restrict row = m->information + i * m->terms;
        m->gradient[i] += score * x[i];
        for (int j = from; j <= i; j++) row[j] += x[i] * x[j];
    }
}

static inline void set_waves(const cs_online_margin *m, double t, double *wave)
{
    for (int c = 0; c < m->cycles; c++) {
        const double angle = m->theta[m->at_cycles + c] * t, re = cos(angle), im = sin(angle);
        wave[0] = re, wave[1] = im, wave += 2;
        for (int k = 1; k < m->harmonics[c]; k++, wave += 2)
            wave[0] = wave[-2] * re - wave[-1] * im, wave[1] = wave[-2] * im + wave[-1] * re;
    }
}

static inline double dot(const double *a, const double *b, int n)
{
    double sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

/* The derivatives of a sum of waves in each cycle's frequency, times `scale`. */
static inline void set_turning(const cs_online_margin *m, const double *coefficient, const double *wave, double scale,
                               double *x)
{
    for (int c = 0; c < m->cycles; c++) {
        double sum = 0;
        for (int k = 1; k <= m->harmonics[c]; k++, wave += 2, coefficient += 2)
            sum += k * (coefficient[1] * wave[0] - coefficient[0] * wave[1]);
        x[m->at_cycles + c] = scale * sum;
    }
}

static inline void learn_from(cs_online_margin *m, double t, const double *wave, double precision, double variance,
                              double level, double spread)
{
    double x[CS_MOST_TERMS], *filtered = x + 1 + m->trend;
    x[0] = m->steady_gain * precision;
    if (m->trend) x[1] = (t * m->steady_gain + m->delay) * precision;
    for (int i = 0; i < 2 * m->waves; i += 2) {
        filtered[i] = (m->gains[i] * wave[i] - m->gains[i + 1] * wave[i + 1]) * precision;
        filtered[i + 1] = (m->gains[i] * wave[i + 1] + m->gains[i + 1] * wave[i]) * precision;
    }
    for (int j = 0; j < m->lags + m->memories; j++) x[m->at_lags + j] = m->recent[j] * precision;
    set_turning(m, m->theta + 1 + m->trend, filtered, t, x);
    accumulate(m, x, 0, m->at_shape, level);

    set_turning(m, m->theta + m->at_shape, wave, SPREAD_SLOPE * t, x);
    for (int i = 0; i < 2 * m->waves; i++) x[m->at_shape + i] = SPREAD_SLOPE * wave[i];
    x[m->at_sizes] = SPREAD_SLOPE / variance;
    for (int j = 0; j < CS_SIZES * m->clusters; j++) x[m->at_sizes + 1 + j] = x[m->at_sizes] * m->sizes[j];
    accumulate(m, x, m->at_cycles, m->terms, spread);
}

static inline void remember(cs_online_margin *m, double u)
{
    for (int j = m->lags - 1; j >= 0; j--) m->recent[j] = j ? m->recent[j - 1] : u;
    for (int j = 0; j < m->memories; j++) m->recent[m->lags + j] += (1 - MEMORY[j]) * (u - m->recent[m->lags + j]);
}

static inline double plain(cs_online_margin *m, double value)
{
    double left = value;
    for (int j = 0; j < 2; j++) left -= m->plain_lags[j] != 0 ? m->plain_lags[j] * m->plain_recent[j] : 0;
    m->plain_recent[1] = m->plain_recent[0], m->plain_recent[0] = value;
    return left;
}

static ALWAYS_INLINE void pass(cs_online_margin *m, const double *values, const double *times, int64_t n, int mode,
                               double *scores)
{
    const double *theta = m->theta;
    double wave[2 * CS_MOST_WAVES] = {0};
    for (int64_t i = 0; i < n; i++) {
        const double t = times[i], y = values[i], expected = dot(theta + m->at_lags, m->recent, m->lags + m->memories);
        if (is_missing(y)) { /* the forecast stands in for it, and makes the next one less certain */
            m->doubt = 1 + m->doubt * (m->lags ? min_real(theta[m->at_lags] * theta[m->at_lags], 1) : 0);
            remember(m, ++m->gap > LONGEST_GAP ? 0 : expected);
            scores[i] = scores[n + i] = scores[2 * n + i] = scores[3 * n + i] = plain(m, y);
            continue;
        }
        set_waves(m, t, wave);
        const double unseasonal = y - dot(theta + 1 + m->trend, wave, 2 * m->waves);
        const double error = unseasonal - theta[0] - (m->trend ? theta[1] * t : 0) - expected;
        const double shape = m->doubt * (m->waves ? exp(clipped(dot(theta + m->at_shape, wave, 2 * m->waves), 20)) : 1);
        const double variance = theta[m->at_sizes] + dot(theta + m->at_sizes + 1, m->sizes, CS_SIZES * m->clusters);
        const double deviation = sqrt(shape * variance);
        /* Bins are an eighth of a deviation wide at the centre, and wider in the tails. */
        const double place = error / (fabs(error) + 4 * deviation * m->widening);
        const int bin = (int)max_real(0, min_real(CS_ERROR_BINS / 2 * (1 + place), CS_ERROR_BINS - 1));
        if (mode != COUNT) {
            const rank_span span = span_of(m->under, CS_ERROR_BINS, bin, mode == LIVE);
            const double rank_score = mean_score(m->level_integral, span), level = rank_score + m->drift;
            /* Offset the drift of the ranks, or it and the fitted trend oscillate. */
            if (mode == LIVE && m->trend) m->drift += rank_score / ((double)m->under[CS_ERROR_BINS] + 1);
            scores[i] = level, scores[n + i] = mean_score(m->spread_integral, span);
            scores[2 * n + i] = plain(m, unseasonal - m->plain_slope * t);
            scores[3 * n + i] = error / sqrt(shape);
            learn_from(m, t, wave, 1 / deviation, variance, level, scores[n + i]);
        }
        const double tame = clipped(error, WILD * deviation * (double)(1 + m->gap)), size = tame * tame / shape;
        remember(m, expected + tame + (y <= m->floor_top && tame == error ? m->floor_mean - y : 0));
        if (m->clusters) {
            const double news[CS_SIZES] = {size, tame > 0 ? 2 * size : 0, tame > 0 ? 0 : 2 * size, size};
            for (int j = 0; j < CS_SIZES; j++) m->sizes[j] += (1 - SIZE_MEMORY[j]) * (news[j] - m->sizes[j]);
        }
        m->gap = 0, m->doubt = 1;
        if (mode != SCORE) count_in(m->under, CS_ERROR_BINS, bin);
        if (mode == LIVE && ++m->seen >= m->next_step) {
            take_step(m);
            m->widening = widening(m, m->seen);
            m->next_step = m->seen + max_int(m->seen / STEP_SHARE, 2);
        }
    }
}

static void rewind_series(cs_online_margin *m)
{
    memset(m->recent, 0, sizeof m->recent);
    for (int j = 0; j < CS_SIZES; j++) m->sizes[j] = 1;
    m->plain_recent[0] = m->plain_recent[1] = NAN;
    m->gap = 0, m->doubt = 1;
}

void CS(margin_learn)(cs_online_margin *m, const double *values, const double *times, int64_t n, int rounds,
                      double *scores)
{
    double start[CS_MOST_TERMS];
    memcpy(start, m->theta, sizeof start);
    lay_out(m);
    set_gains(m);
    for (int64_t i = 0; i < n; i++) m->seen += !is_missing(values[i]);
    m->widening = 1 / widening(m, m->seen);
    /* Fitting a level and a trend makes what is left look less persistent than it is, by this much. */
    const double bias = (1 + m->trend) / max_real(m->steady_gain, 0.2);
    for (int turn = 0; turn < rounds; turn++) {
        if (turn) take_step(m);
        memcpy(m->under, m->inherited, sizeof m->under);
        memset(m->information, 0, BYTES(m->terms * m->terms, double));
        for (int i = 0; i < m->terms; i++) {
            m->information[i * m->terms + i] = m->prior[i];
            m->gradient[i] = m->prior[i] * (start[i] - m->theta[i]);
        }
        for (int i = m->at_lags; i < m->at_cycles; i++) m->gradient[i] += bias;
        rewind_series(m);
        pass(m, values, times, n, COUNT, scores);
        rewind_series(m);
        pass(m, values, times, n, SCORE, scores);
    }
    m->widening = widening(m, m->seen);
}

void CS(margin_advance)(cs_online_margin *m, const double *values, const double *times, int64_t n, double *scores)
{
    pass(m, values, times, n, LIVE, scores);
}
