#include "kernels.h"
#include "support.h"
#include "vector_math.h"

static inline vec draw(vec exponential, vec cosine, vec uniform, double tail, double skew, double scale)
{
    vec square;
    v_exp(v_mul(v_set(2 * tail), exponential), &square);
    const vec side = v_add(v_set(skew - 1), v_if_le(v_set((1 - skew) / 2), uniform, v_set(2.0)));
    return v_mul(v_mul(v_sqrt(square), cosine), v_mul(side, v_set(scale)));
}

void CS(skewed_draws)(const double *exponentials, const double *cosines, const double *uniforms, int64_t n, double tail,
                      double skew, double scale, double *out)
{
    scale /= sqrt(tail);
    int64_t i = 0;
    for (; i + LANES <= n; i += LANES)
        v_store(out + i, draw(v_load(exponentials + i), v_load(cosines + i), v_load(uniforms + i), tail, skew, scale));
    for (; i < n; i++) {
        double lanes[LANES];
        v_store(lanes, draw(v_set(exponentials[i]), v_set(cosines[i]), v_set(uniforms[i]), tail, skew, scale));
        out[i] = lanes[0];
    }
}
