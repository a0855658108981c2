/* Drawing from the table of the quantile function that strategies/_table.py builds. */
#ifndef QX_INVERSION_TABLE_H
#define QX_INVERSION_TABLE_H

#include "common/polynomial_table.h"
#include "univariate/batch.h"

enum { OCTAVES = 52 };

/* The tables are the rows, each octave's (first row << 8 | bits), and the ends of the support. */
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

INLINE words octave_entry(const double *entries, words octave, mask upper)
{
#if defined(QX_AVX512)
    /* The first 16 octaves of a side fit in two registers, and hold nearly every uniform. */
    if (__builtin_expect(!mask_bits(words_less((words){0} + 15, octave)), 1))
        return (words)choose(upper, look_up_sixteen(entries + OCTAVES, octave),
                             look_up_sixteen(entries, octave));
#endif
    return look_up(entries, octave + (words)choose(upper, (reals)((words){0} + OCTAVES), splat(0)));
}

/* The quantiles of a batch of uniforms, which `positions` holds and loses. */
INLINE void invert_batch(const table *tables, bool centred, double *positions, double *out,
                         size_t count)
{
    BUFFER(uint64_t, starts);
    EACH_VECTOR(i, count) {
        __builtin_prefetch(out + i, 1);
        reals u = load(positions + i);
        words tail =
            (words)minimum(maximum(minimum(u, 1 - u), splat(0x1p-53)), splat(0.5 - 0x1p-54));
        words entry = octave_entry(tables[1].cells, 1021 - (tail >> 52), less(splat(0.5), u)),
              bits = entry & 255;
        store_words(starts + i, ((entry >> 8) + ((tail & MANTISSA) >> (52 - bits))) * ROW);
        store(positions + i, position_in_piece(tail, bits));
    }
    const double *ends = tables[2].cells;
    evaluate_pieces((polynomials){tables[0].cells, tables[0].size / ROW, centred, ends[0], ends[1]},
                    starts, positions, out, count);
}

static void draw_by_table(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    take_uniforms(from, u, count);
    invert_batch(b->tables, false, u, out, count);
}

static void draw_by_centred_table(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    take_uniforms(from, u, count);
    invert_batch(b->tables, true, u, out, count);
}

static const kernel inversion_kernels[] = {
    {"inversion-table", draw_by_table, .table_count = 3, .check_tables = check_inversion_table},
    /* For the tables in samplers that version 0.1.0 pickled. */
    {"inversion", draw_by_centred_table, .table_count = 3, .check_tables = check_inversion_table},
    {NULL},
};

#endif
