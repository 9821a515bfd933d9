#include "kernels.h"
#include "support.h"
#include "vector_math.h"

#define TILE 64              /* times that are gathered into lanes at once */
#define RUN 8                /* times whose factors share a logarithm */
#define LEAST_RESIDUAL 1e-12 /* of 1 - r^2, which rounding could make 0 */

/* One entry of Q less its target, with its derivatives. */
typedef struct {
    vec target, excess, by_a, by_b;
} entry;

static inline entry first_entry(vec target)
{
    const entry start = {target, v_set(0.0), v_set(0.0), v_set(0.0)};
    return start;
}

/* `known` is 1 or 0, and `keep` is b or 1 accordingly. */
static inline void advance(entry *q, vec product, vec known, vec a, vec keep)
{
    const vec news = v_mul(known, v_sub(product, q->target));
    q->by_a = v_fma(keep, q->by_a, news);
    q->by_b = v_fma(keep, q->by_b, v_mul(known, q->excess));
    q->excess = v_fma(keep, q->excess, v_mul(a, news));
}

static ALWAYS_INLINE void add_pairs(const double *scores, int64_t n, const int64_t *pairs, const double *targets,
                                    int width, double a, double b, double df, int student, double *out)
{
    double left[TILE * LANES], right[TILE * LANES], lane_targets[LANES];
    for (int lane = 0; lane < LANES; lane++) lane_targets[lane] = lane < width ? targets[lane] : 0.0;
    for (int i = 0; i < TILE * LANES; i++) left[i] = right[i] = (double)NAN; /* spare lanes stay missing */

    const vec one = v_set(1.0), minus_half = v_set(-0.5), shrink = v_set(student ? 1 / (df - 2) : 0.0);
    entry first = first_entry(one), second = first_entry(one), cross = first_entry(v_load(lane_targets));
    vec total = v_set(0.0), by_a = total, by_b = total, terms = total;
    vec residuals = one, joints = one, aparts = one;
    for (int64_t start = 0; start < n; start += TILE) {
        const int64_t length = min_int(TILE, n - start);
        for (int lane = 0; lane < width; lane++) {
            const double *x = scores + pairs[2 * lane] * n + start, *y = scores + pairs[2 * lane + 1] * n + start;
            for (int64_t t = 0; t < length; t++) {
                left[t * LANES + lane] = x[t];
                right[t * LANES + lane] = y[t];
            }
        }
        for (int64_t t = 0; t < length; t++) {
            const vec raw_x = v_load(left + t * LANES), raw_y = v_load(right + t * LANES), sum = v_add(raw_x, raw_y);
            const vec known = v_if_le(sum, sum, one), x = v_if_le(sum, sum, raw_x), y = v_if_le(sum, sum, raw_y);
            const vec xx = v_mul(x, x), yy = v_mul(y, y), xy = v_mul(x, y), squares = v_add(xx, yy);

            const vec q1 = v_add(one, first.excess), q2 = v_add(one, second.excess);
            const vec inverse = v_quotient(one, v_mul(q1, q2)), scale = v_sqrt(inverse);
            const vec r = v_mul(v_add(cross.target, cross.excess), scale);
            const vec residual = v_max(v_sub(one, v_mul(r, r)), v_set(LEAST_RESIDUAL));
            const vec precision = v_quotient(one, residual);
            const vec form = v_max(v_mul(v_fma(v_mul(v_set(-2.0), r), xy, squares), precision), v_set(0.0));

            vec pull = v_sub(xy, v_mul(r, form));
            residuals = v_mul(residuals, v_fma(known, residual, v_sub(one, known)));
            if (student) {
                const vec joint = v_fma(form, shrink, one);
                joints = v_mul(joints, joint);
                aparts = v_mul(aparts, v_mul(v_fma(xx, shrink, one), v_fma(yy, shrink, one)));
                pull = v_quotient(v_mul(v_set((df + 2) / (df - 2)), pull), joint);
            } else {
                total = v_fma(minus_half, v_sub(form, squares), total);
            }
            if (t % RUN == RUN - 1 || t == length - 1) {
                total = v_fma(minus_half, v_log(residuals), total);
                if (student)
                    total = v_fma(v_set(-(df + 2) / 2), v_log(joints), v_fma(v_set((df + 1) / 2), v_log(aparts), total));
                residuals = joints = aparts = one;
            }
            terms = v_add(terms, known);

            /* The term's derivatives by r, and through r by the three entries. */
            const vec by_r = v_mul(known, v_mul(v_add(r, pull), precision));
            const vec by_cross = v_mul(by_r, scale), by_product = v_mul(v_mul(by_r, r), v_mul(minus_half, inverse));
            const vec by_first = v_mul(by_product, q2), by_second = v_mul(by_product, q1);
            by_a = v_add(by_a, v_fma(by_cross, cross.by_a, v_fma(by_first, first.by_a, v_mul(by_second, second.by_a))));
            by_b = v_add(by_b, v_fma(by_cross, cross.by_b, v_fma(by_first, first.by_b, v_mul(by_second, second.by_b))));

            const vec keep = v_fma(known, v_set(b), v_sub(one, known));
            advance(&first, xx, known, v_set(a), keep);
            advance(&second, yy, known, v_set(a), keep);
            advance(&cross, xy, known, v_set(a), keep);
        }
    }
    out[0] += v_sum(total);
    out[1] += v_sum(by_a);
    out[2] += v_sum(by_b);
    out[3] += v_sum(terms);
}

void CS(dcc_likelihood)(const double *scores, int64_t n, const int64_t *pairs, const double *targets, int64_t count,
                        double a, double b, double df, double *out)
{
    out[0] = out[1] = out[2] = out[3] = 0.0;
    for (int64_t p = 0; p < count; p += LANES) {
        const int width = (int)min_int(LANES, count - p);
        if (df < HUGE_VAL)
            add_pairs(scores, n, pairs + 2 * p, targets + p, width, a, b, df, 1, out);
        else
            add_pairs(scores, n, pairs + 2 * p, targets + p, width, a, b, df, 0, out);
    }
}
