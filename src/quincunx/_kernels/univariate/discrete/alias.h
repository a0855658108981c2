/* Walker's alias method (1977). A word's top bits pick the column, and the other bits choose
 * between the column and its alias. */
#ifndef QX_ALIAS_H
#define QX_ALIAS_H

#include "univariate/batch.h"

/* The first table has 2^bits columns, each a threshold in the high bits and an alias in the low.
 * The second, if there is one, holds the outcomes; otherwise they are the column indices. */
static const char *check_alias_table(const table *tables)
{
    if (!is_power_of_two(tables[0].size))
        return "an alias table's length must be a power of two, 2 or more";
    if (tables[1].cells && tables[1].size != tables[0].size)
        return "an alias table needs a value for each column";
    return NULL;
}

static void draw_alias(source *from, const batch *b, double *out, size_t count)
{
    const void *columns = b->tables[0].cells, *values = b->tables[1].cells;
    const unsigned bits = (unsigned)__builtin_ctzll(b->tables[0].size);
    const uint64_t alias_bits = (UINT64_C(1) << bits) - 1;
    EACH_WORD_VECTOR(from, count, i, word, {
        words own = word >> (64 - bits), column = look_up(columns, own);
        mask stays = words_less(word << bits | alias_bits, column);
        store(out + i, choose(stays, (reals)own, (reals)(column & alias_bits)));
    })
    if (values)
        EACH_VECTOR(i, count)
            store_words(out + i, look_up(values, load_words(out + i)));
}

static const kernel alias_kernels[] = {
    {"alias-integers", draw_alias, .integers = true, .table_count = 2,
     .check_tables = check_alias_table},
    {"alias-reals", draw_alias, .table_count = 2, .check_tables = check_alias_table},
    {NULL},
};

#endif
