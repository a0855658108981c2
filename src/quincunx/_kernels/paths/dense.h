/* Paths as the product of rows of normals and a small matrix, transformed as they are stored.
 *
 * This takes the place of a call to BLAS, and so is the one kernel with fused multiply-adds. It
 * adds the terms in their order, as BLAS does. Only AVX-512 has the registers to be faster than
 * BLAS.
 */
#ifndef QX_DENSE_H
#define QX_DENSE_H

#include <stdlib.h>

#include "common/normal_quantile.h"
#include "paths/output.h"
#include "paths/transpose.h"

#if defined(QX_AVX512)

/* The sums of a block of so many paths, and vectors of columns, stay in registers. */
enum { BLOCK_ROWS = 4, BLOCK_VECTORS = 4, BLOCK_COLUMNS = BLOCK_VECTORS * WIDTH };

/* `normals` holds `plan.count` for each row of `out`. `last` marks the lanes of the block's last
 * vector that lie within a row. */
INLINE void multiply_block(dense_plan plan, const double *normals, path_array out, size_t row,
                           size_t column, int rows, int vectors, mask last)
{
#define EACH_IN_BLOCK(i, count) UNROLLED for (int i = 0; i < count; i++)
#define LANES(v) (v + 1 < vectors ? 0xff : last)
#define LOAD(cells, v) (reals) _mm512_maskz_loadu_pd(LANES(v), (cells) + column + v * WIDTH)
    reals sums[BLOCK_ROWS][BLOCK_VECTORS];
    EACH_IN_BLOCK(i, rows)
    EACH_IN_BLOCK(v, vectors)
    sums[i][v] = splat(0);
    /* Fetching the output now hides the wait for it behind the arithmetic. */
    EACH_IN_BLOCK(i, rows)
    EACH_IN_BLOCK(v, vectors)
    __builtin_prefetch(out.cells + (row + i) * out.columns + column + v * WIDTH, 1);
    for (size_t k = 0; k < plan.count; k++)
        EACH_IN_BLOCK(i, rows)
        {
            const reals z = splat(normals[(row + i) * plan.count + k]);
            EACH_IN_BLOCK(v, vectors)
            sums[i][v] = _mm512_fmadd_pd(z, LOAD(plan.rows + k * out.columns, v), sums[i][v]);
        }
    EACH_IN_BLOCK(v, vectors)
    {
        const reals offset = LOAD(out.offsets, v);
        const reals factor = out.factors ? LOAD(out.factors, v) : splat(1);
        EACH_IN_BLOCK(i, rows)
        _mm512_mask_storeu_pd(out.cells + (row + i) * out.columns + column + v * WIDTH, LANES(v),
                              placed(sums[i][v], offset, out.factors, factor));
    }
#undef LOAD
#undef LANES
#undef EACH_IN_BLOCK
}

/* Fills some columns of every row. */
INLINE void multiply_panel(dense_plan plan, const double *normals, path_array out, size_t column,
                           int vectors, mask last)
{
    size_t row = 0;
    for (; row + BLOCK_ROWS <= out.rows; row += BLOCK_ROWS)
        multiply_block(plan, normals, out, row, column, BLOCK_ROWS, vectors, last);
    for (; row < out.rows; row++)
        multiply_block(plan, normals, out, row, column, 1, vectors, last);
}

static void multiply_band(dense_plan plan, const double *normals, path_array out)
{
    size_t column = 0;
    for (; column + BLOCK_COLUMNS <= out.columns; column += BLOCK_COLUMNS)
        multiply_panel(plan, normals, out, column, BLOCK_VECTORS, 0xff);
    const mask last = 0xff >> -out.columns % WIDTH;
    switch ((out.columns - column + WIDTH - 1) / WIDTH) {
    case 4:
        multiply_panel(plan, normals, out, column, 4, last);
        break;
    case 3:
        multiply_panel(plan, normals, out, column, 3, last);
        break;
    case 2:
        multiply_panel(plan, normals, out, column, 2, last);
        break;
    case 1:
        multiply_panel(plan, normals, out, column, 1, last);
    }
}

/* A band of rows keeps its normals in the first-level cache while each panel of the matrix passes
 * over them. Uniforms become normals only there, so no array of normals is ever written. */
static bool multiply(dense_plan plan, const double *values, path_array out)
{
    enum { BAND_CELLS = 1024, LEAST_BAND = 16 };
    size_t band_rows = BAND_CELLS / (plan.count + !plan.count) / BLOCK_ROWS * BLOCK_ROWS;
    band_rows = band_rows < LEAST_BAND ? LEAST_BAND : band_rows;
    char *memory = NULL;
    if (plan.takes_uniforms && !(memory = malloc(band_rows * plan.count * sizeof(double) + 64)))
        return false;
    double *normals = memory ? (double *)(memory + -(uintptr_t)memory % 64) : NULL;
    for (size_t row = 0; row < out.rows; row += band_rows) {
        path_array band = out;
        band.cells += row * out.columns, band.rows = smaller(band_rows, out.rows - row);
        const double *given = values + row * plan.count;
        if (normals)
            fill_normal_quantiles(given, normals, band.rows * plan.count);
        multiply_band(plan, normals ? normals : given, band);
    }
    free(memory);
    return true;
}

#else
#define multiply NULL
#endif

#endif
