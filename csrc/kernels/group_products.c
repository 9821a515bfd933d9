#include "kernels.h"
#include "simd.h"
#include "support.h"

/* ROWS x VECTORS sums fill the registers. DEPTH rows of the group stay in L2. */
enum { ROWS = 6, VECTORS = LANES == 8 ? 4 : 2, DEPTH = 1024 };

static void multiply_block(const double *matrix, int64_t rows, int64_t inner, int64_t stride, const double *xi, double *out)
{
    const double *row[ROWS];
    vec sum[ROWS][VECTORS];
    for (int r = 0; r < ROWS; r++) {
        row[r] = matrix + min_int(r, rows - 1) * stride; /* past the last row, repeat it */
        for (int v = 0; v < VECTORS; v++) sum[r][v] = v_load(out + min_int(r, rows - 1) * CS_GROUP + v * LANES);
    }
    for (int64_t i = 0; i < inner; i++) {
        vec values[VECTORS];
        for (int v = 0; v < VECTORS; v++) values[v] = v_load(xi + i * CS_GROUP + v * LANES);
        for (int r = 0; r < ROWS; r++)
            for (int v = 0; v < VECTORS; v++) sum[r][v] = v_fma(v_set(row[r][i]), values[v], sum[r][v]);
    }
    for (int r = 0; r < ROWS; r++)
        for (int v = 0; v < VECTORS; v++) v_store(out + min_int(r, rows - 1) * CS_GROUP + v * LANES, sum[r][v]);
}

void CS(group_product)(const double *matrix, int64_t rows, int64_t inner, int64_t stride, const double *xi, double *out)
{
    memset(out, 0, BYTES(rows * CS_GROUP, double));
    for (int64_t from = 0; from < inner; from += DEPTH)
        for (int64_t r = 0; r < rows; r += ROWS)
            for (int lane = 0; lane < CS_GROUP; lane += VECTORS * LANES)
                multiply_block(matrix + r * stride + from, rows - r, min_int(DEPTH, inner - from), stride,
                               xi + from * CS_GROUP + lane, out + r * CS_GROUP + lane);
}
