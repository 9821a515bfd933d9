#include "kernels.h"

void CS(decaying_sums)(double *values, int64_t n, int64_t d, const double *factors)
{
    for (int64_t t = 1; t < n; t++)
        for (int64_t c = 0; c < d; c++) values[t * d + c] += factors[c] * values[(t - 1) * d + c];
}
