#include "kernels.h"
#include "simd.h"
#include "support.h"

enum { TERMS_PER_LOOK = 1 << 26 };

typedef struct {
    double square, peak;
} norms;

static ALWAYS_INLINE vec contrast_at(const double *early, const double *late, int64_t j, int64_t k, int whole_numbers)
{
    if (whole_numbers) return v_fma(v_set(-(double)j), v_load(late), v_mul(v_set((double)k), v_load(early)));
    return v_fma(v_set(-(double)j / (double)k), v_load(late), v_load(early));
}

/* The norms over l < k of A_j - (j / k) A_k, or of k times that, which is exact for counts. Rows are padded. */
static ALWAYS_INLINE norms contrast_norms(const double *early, const double *late, int64_t j, int64_t k, int whole_numbers)
{
    const int64_t whole = k / LANES * LANES;
    const vec last = v_if_le(v_load(LANE_STEPS), v_set((double)(k - whole - 1)), contrast_at(early + whole, late + whole, j, k, whole_numbers));
    vec square = v_mul(last, last), peak = v_abs(last);
    for (int64_t l = 0; l < whole; l += LANES) {
        const vec contrast = contrast_at(early + l, late + l, j, k, whole_numbers);
        square = v_fma(contrast, contrast, square);
        peak = v_max_abs(peak, contrast);
    }
    return (norms){v_sum(square), v_largest(peak)};
}

/* The norms of `factor` times the difference between the two sides' means. */
static norms npcp_norms(const double *early, const double *late, int64_t j, int64_t k, double factor)
{
    norms found = {0.0, 0.0};
    for (int64_t l = 0; l < k; l++) {
        const double contrast = factor * (early[l] / (double)j - (late[l] - early[l]) / (double)(k - j));
        found.square += contrast * contrast;
        found.peak = max_real(found.peak, fabs(contrast));
    }
    return found;
}

static inline norms weighted_norms(const double *early, const double *late, int64_t j, int64_t k, double weight, int as_npcp)
{
    if (as_npcp) return npcp_norms(early, late, j, k, (double)(j * (k - j)) / weight);
    const norms plain = contrast_norms(early, late, j, k, 0);
    const double factor = (double)k / weight;
    return (norms){factor * factor * plain.square, factor * plain.peak};
}

/* Row j - m of `sums` becomes A_j. */
static int accumulate(const double *sample, int64_t n, int64_t d, const double *centre, const double *xi, int64_t m,
                      int64_t stride, double *restrict below, double *sums, const cs_watch *watch)
{
    memset(sums, 0, BYTES(stride, double));
    for (int64_t i = 0, unseen = 0; i < n; i++) {
        if (must_stop_after(watch, &unseen, n * d, TERMS_PER_LOOK)) return CS_STOPPED;
        double *restrict row = sums + max_int(0, i + 1 - m) * stride;
        if (i >= m) memcpy(row, row - stride, BYTES(stride, double));
        for (int64_t l = 0; l < n; l++) below[l] = sample[i] <= sample[l] ? 1.0 : 0.0;
        for (const double *column = sample + n; column < sample + d * n; column += n)
            for (int64_t l = 0; l < n; l++) below[l] = column[i] <= column[l] ? below[l] : 0.0;
        for (int64_t l = 0; l < n; l++) row[l] += xi[i] * (below[l] - centre[l]);
    }
    return 0;
}

int CS(closed_end_paths)(const cs_closed_end *setting, const double *sample, int64_t n, int64_t d, const double *centre,
                         const double *xi, int64_t first, double *paths, int64_t *splits, const cs_watch *watch)
{
    const int64_t m = setting->m, stride = n / 8 * 8 + 8, count = n - first;
    double *memory = NEW((n - m + 3) * stride + CACHE_LINE, double);
    if (!memory) return -1;
    double *powers = line_aligned(memory), *sums = powers + 2 * stride;
    int status = accumulate(sample, n, d, centre, xi, m, stride, powers + stride, sums, watch);
    for (int64_t j = 1; j < n; j++) powers[j] = pow((double)j / (double)m, setting->gamma);
    const double root = pow((double)m, 1.5);

    for (int64_t k = first + 1, step = 0, unseen = 0; k <= n && !status; k++, step++) {
        const double *late = sums + (k - m) * stride, per_square = 1.0 / ((double)k * root * root);
        norms best = {-1.0, -1.0};
        double total = 0.0;
        for (int64_t j = m; j < k; j++) {
            const double weight = max_real(powers[j] * powers[k - j], setting->delta);
            const norms own = weighted_norms(sums + (j - m) * stride, late, j, k, weight, setting->as_npcp);
            total += own.square;
            if (own.square > best.square) splits[step] = j;
            if (own.peak > best.peak) splits[count + step] = j;
            best = (norms){max_real(best.square, own.square), max_real(best.peak, own.peak)};
        }
        const norms ordinary = contrast_norms(sums, late, m, k, 1);
        paths[CS_MEAN_CVM * count + step] = total * per_square / (double)m;
        paths[CS_MAX_CVM * count + step] = best.square * per_square;
        paths[CS_MAX_KS * count + step] = best.peak / root;
        paths[CS_CUSUM_CVM * count + step] = ordinary.square * per_square;
        paths[CS_CUSUM_KS * count + step] = ordinary.peak / root;
        if (must_stop_after(watch, &unseen, k * (k - m), TERMS_PER_LOOK)) status = CS_STOPPED;
    }
    free(memory);
    return status;
}
