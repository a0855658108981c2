/* Drawing from a table of the quantile function, which _table.py builds and describes. */
#ifndef QX_INVERSION_TABLE_H
#define QX_INVERSION_TABLE_H

#include "univariate/batch.h"

enum { OCTAVES = 52, ROW = 8, DEEPEST_BRANCH = 32 };

/* The tables are the rows, each octave's (first row << 8 | bits), and the ends of the support. A
 * row is a polynomial's coefficients, or (NaN, first row, number of rows) if its piece is cut
 * again. */
static const char *check_inversion_table(const table *tables)
{
    if (tables[0].size % ROW || tables[1].size != 2 * OCTAVES || tables[2].size != 2)
        return "an inversion table has rows of eight, 104 octaves and two ends";
    for (size_t i = 0; i < 2 * OCTAVES; i++) {
        uint64_t entry = ((const uint64_t *)tables[1].cells)[i], bits = entry & 255;
        if (bits > 12 || (entry >> 8) + (1u << bits) > tables[0].size / ROW)
            return "an octave lies outside its inversion table";
    }
    return NULL;
}

/* The eight columns of the row at each index. Whole rows, transposed, beat eight gathers. */
INLINE void rows_at(const double *rows, const uint64_t *at, reals *columns)
{
#if defined(QX_AVX512)
    const __m512i lower = {0, 1, 8, 9, 4, 5, 12, 13}, upper = lower + 2;
#pragma GCC unroll 2
    for (int half = 0; half < ROW; half += 4) {
        reals pair[4];
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++)
            pair[k] =
                _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(rows + at[k] + half)),
                                   _mm256_loadu_pd(rows + at[k + 4] + half), 1);
        reals even[2] = {_mm512_unpacklo_pd(pair[0], pair[1]),
                         _mm512_unpacklo_pd(pair[2], pair[3])};
        reals odd[2] = {_mm512_unpackhi_pd(pair[0], pair[1]), _mm512_unpackhi_pd(pair[2], pair[3])};
        columns[half] = _mm512_permutex2var_pd(even[0], lower, even[1]);
        columns[half + 1] = _mm512_permutex2var_pd(odd[0], lower, odd[1]);
        columns[half + 2] = _mm512_permutex2var_pd(even[0], upper, even[1]);
        columns[half + 3] = _mm512_permutex2var_pd(odd[0], upper, odd[1]);
    }
#else
#pragma GCC unroll 4
    for (int k = 0; k < ROW; k += 2)
        look_up_pair(rows + k, load_words(at), columns + k, columns + k + 1);
#endif
}

/* A piece's polynomial, at a place from 0 to 1 within it. */
INLINE reals piece_value(const reals *c, reals place)
{
    reals t = 2 * place - 1, tt = t * t;
    return c[0] + (t * (c[1] + t * c[2] + tt * (c[3] + t * c[4])) +
                   tt * tt * t * (c[5] + t * c[6] + tt * c[7]));
}

static double follow_branches(const table *rows, size_t index, double place)
{
    const double *row = (const double *)rows->cells + index;
    for (int depth = 0; isnan(row[0]) && depth < DEEPEST_BRANCH; depth++) {
        double piece = floor(place * row[2]), next = row[1] + piece;
        if (!(next >= 0 && next < (double)(rows->size / ROW)))
            break;
        place = place * row[2] - piece;
        row = (const double *)rows->cells + ROW * (size_t)next;
    }
    reals c[ROW];
    for (int k = 0; k < ROW; k++)
        c[k] = splat(row[k]);
    return piece_value(c, splat(place))[0];
}

/* The quantiles of a batch of uniforms, which `places` holds and loses. */
INLINE void invert_batch(const table *tables, double *places, double *out, size_t count)
{
    const double *rows = tables[0].cells, *ends = tables[2].cells;
    BUFFER(uint64_t, indices);
    EACH_VECTOR(i, count) {
        __builtin_prefetch(out + i, 1);
        reals u = load(places + i);
        words tail =
            (words)minimum(maximum(minimum(u, 1 - u), splat(0x1p-53)), splat(0.5 - 0x1p-54));
        words side = (words)choose(less(splat(0.5), u), (reals)((words){0} + OCTAVES), splat(0));
        words entry = look_up(tables[1].cells, 1021 - (tail >> 52) + side), bits = entry & 255;
        store_words(indices + i, ((entry >> 8) + ((tail & MANTISSA) >> (52 - bits))) * ROW);
        store(places + i, (reals)((tail << bits & MANTISSA) | BITS_OF_ONE) - 1);
    }
    flags branching;
    const reals lowest = splat(ends[0]), highest = splat(ends[1]);
    EACH_VECTOR(i, count) {
        reals c[ROW];
        rows_at(rows, indices + i, c);
        store(out + i, minimum(maximum(piece_value(c, load(places + i)), lowest), highest));
        set_flags(&branching, i, not_less(c[0], splat(0)) & not_less(splat(-1), c[0]));
    }
    selection deeper;
    select_flagged(&branching, count, &deeper);
    for (size_t i = 0; i < deeper.count; i++) {
        size_t at = deeper.at[i];
        reals x = splat(follow_branches(tables, indices[at], places[at]));
        out[at] = minimum(maximum(x, lowest), highest)[0];
    }
}

static void draw_inversion(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, places);
    take_uniforms(from, places, count);
    invert_batch(b->tables, places, out, count);
}

static const kernel inversion_kernels[] = {
    {"inversion", draw_inversion, .table_count = 3, .check_tables = check_inversion_table},
    {NULL},
};

#endif
