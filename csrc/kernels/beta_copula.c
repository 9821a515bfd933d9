#include "kernels.h"
#include "simd.h"
#include "support.h"

/* Points are handled GROUP at a time, one in each lane. Two vectors hide the latency of the recurrences. */
enum { VECTORS = 2, GROUP = VECTORS * LANES };

/* tail[r][lane] = P(Binomial(n, u[lane]) >= r) times a constant, which is therefore tail[0][lane].
 * The probabilities are taken relative to the mode's. Their successive ratios decrease, so capping each ratio
 * at 1 lets all lanes run over the same r, wherever their modes lie. */
static void binomial_tails(const double *up, const double *down, int64_t n, const double *u, double *tail)
{
    double odds[GROUP], inverse_odds[GROUP];
    for (int i = 0; i < GROUP; i++) {
        odds[i] = u[i] < 1.0 ? u[i] / (1.0 - u[i]) : HUGE_VAL;
        inverse_odds[i] = u[i] > 0.0 ? (1.0 - u[i]) / u[i] : HUGE_VAL;
    }
    const vec one = v_set(1.0);
    vec weight[VECTORS], sum[VECTORS];
    for (int v = 0; v < VECTORS; v++) v_store(tail + v * LANES, weight[v] = one);
    for (int64_t r = 1; r <= n; r++)
        for (int v = 0; v < VECTORS; v++) {
            weight[v] = v_mul(weight[v], v_min(one, v_mul(v_set(up[r]), v_load(odds + v * LANES))));
            v_store(tail + r * GROUP + v * LANES, weight[v]);
        }
    for (int v = 0; v < VECTORS; v++) {
        sum[v] = weight[v];
        weight[v] = one;
    }
    for (int64_t r = n - 1; r >= 0; r--)
        for (int v = 0; v < VECTORS; v++) {
            double *const entry = tail + r * GROUP + v * LANES;
            weight[v] = v_mul(weight[v], v_min(one, v_mul(v_set(down[r + 1]), v_load(inverse_odds + v * LANES))));
            v_store(entry, sum[v] = v_fma(weight[v], v_load(entry), sum[v]));
        }
}

/* product[row][lane] *= tail[rank of the row][lane] / tail[0][lane]; the first column starts the products. */
static void multiply_column(const int64_t *ranks, int64_t rows, int64_t d, const double *tail, int first, double *product)
{
    double scale[GROUP];
    for (int i = 0; i < GROUP; i++) scale[i] = 1.0 / tail[i];
    for (int64_t row = 0; row < rows; row++)
        for (int v = 0; v < VECTORS; v++) {
            double *const entry = product + row * GROUP + v * LANES;
            const vec factor = v_mul(v_load(tail + ranks[row * d] * GROUP + v * LANES), v_load(scale + v * LANES));
            v_store(entry, first ? factor : v_mul(factor, v_load(entry)));
        }
}

int CS(beta_sums)(const int64_t *ranks, int64_t rows, int64_t d, int64_t n, const double *points, int64_t q, double *sums)
{
    double *memory = NEW((n + 1) * (GROUP + 2) + rows * GROUP + CACHE_LINE, double);
    if (!memory) return -1;
    double *tail = line_aligned(memory), *product = tail + (n + 1) * GROUP;
    double *up = product + rows * GROUP, *down = up + n + 1;
    for (int64_t r = 1; r <= n; r++) { /* choose(n, r) / choose(n, r - 1), and its inverse */
        up[r] = (double)(n - r + 1) / (double)r;
        down[r] = (double)r / (double)(n - r + 1);
    }

    const unsigned mode = flush_subnormals();
    for (int64_t first = 0; first < q; first += GROUP) {
        double u[GROUP], total[GROUP] = {0};
        for (int64_t c = 0; c < d; c++) {
            for (int i = 0; i < GROUP; i++) u[i] = points[min_int(first + i, q - 1) * d + c];
            binomial_tails(up, down, n, u, tail);
            multiply_column(ranks + c, rows, d, tail, c == 0, product);
        }
        for (int64_t row = 0; row < rows; row++)
            for (int v = 0; v < GROUP; v += LANES) v_store(total + v, v_add(v_load(total + v), v_load(product + row * GROUP + v)));
        memcpy(sums + first, total, BYTES(min_int(GROUP, q - first), double));
    }
    restore_subnormals(mode);
    free(memory);
    return 0;
}

/* Rejection from a log-logistic envelope (Cheng 1978, algorithm BA); under 1.5 trials on average for a, b >= 1. */
static double beta_variate(double a, double b, double (*uniform)(void *), void *state)
{
    const double sum = a + b, spread = min_real(a, b) <= 1.0 ? 1.0 : sqrt((sum - 2.0) / (2.0 * a * b - sum));
    for (;;) {
        const double first = uniform(state), second = uniform(state);
        if (first == 0.0) continue;
        const double v = spread * log(first / (1.0 - first)), w = a * exp(v);
        if (sum * log(sum / (b + w)) + (a + 1.0 / spread) * v >= log(4.0 * first * first * second)) return w / (b + w);
    }
}

void CS(beta_draws)(const double *ranks, int64_t n, int64_t d, double (*uniform)(void *), void *state, int64_t count, double *draws)
{
    for (int64_t i = 0; i < count; i++) {
        const double *row = ranks + min_int(n - 1, (int64_t)(uniform(state) * (double)n)) * d;
        for (int64_t c = 0; c < d; c++) draws[i * d + c] = beta_variate(row[c], (double)(n + 1) - row[c], uniform, state);
    }
}
