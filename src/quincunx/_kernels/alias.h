/* Drawing from Walker's alias table: a word's top bits pick the column, the rest toss its coin. */
#ifndef QX_ALIAS_H
#define QX_ALIAS_H

#include "batch.h"

static void draw_alias(source *from, const batch *b, double *out, size_t count)
{
    const alias_table table = *b->table;
    const uint64_t alias_bits = (UINT64_C(1) << table.bits) - 1;
    EACH_WORD_VECTOR(from, count, i, word, {
        words own = word >> (64 - table.bits), column = look_up(table.columns, own);
        mask stays = words_less(word << table.bits | alias_bits, column);
        store(out + i, choose(stays, (reals)own, (reals)(column & alias_bits)));
    })
    if (table.values)
        EACH_VECTOR(i, count)
            store_words(out + i, look_up(table.values, load_words(out + i)));
}

#endif
