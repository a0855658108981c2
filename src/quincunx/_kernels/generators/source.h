/* Where a kernel gets its randomness: the default generator, or a supply of uniforms. */
#ifndef QX_SOURCE_H
#define QX_SOURCE_H

#include "common/elementary.h"
#include "generators/xoshiro.h"

#define BUFFER(type, name) ALIGNED type name[BATCH]

enum { LARGEST_FETCH = 1 << 14 };

typedef struct source {
    lanes lanes;
    size_t left_in_block;
    bool may_skip; /* the block is this run's alone, so words need not be used in order */

    supply *supply;
    const double *fetched;
    size_t left_fetched;
    size_t
        draws_to_come; /* each takes a uniform at least, so fetching this far ahead wastes none */

    status status;
} source;

static void keyed_words(source *from, uint64_t *out, size_t count)
{
    while (count) {
        if (!from->left_in_block) {
            start_block(&from->lanes, from->lanes.block + 1);
            from->left_in_block = BLOCK;
        }
        size_t step = smaller(count, from->left_in_block);
        next_words(&from->lanes, out, step);
        from->left_in_block -= step;
        out += step;
        count -= step;
    }
}

/* After a failure this returns 1/2, so that a kernel need only check for it in its loops. */
static double supplied_uniform(source *from, size_t needed_now)
{
    if (!from->left_fetched && from->status == FINISHED) {
        size_t count = smaller(from->draws_to_come + needed_now, LARGEST_FETCH);
        from->fetched = from->supply->fetch(from->supply, count);
        if (from->fetched)
            from->left_fetched = count;
        else
            from->status = SUPPLY_FAILED;
    }
    if (!from->left_fetched)
        return 0.5;
    from->left_fetched--;
    return *from->fetched++;
}

/* The midpoints of 2^52 equal cells: never 0 or 1, and 1 - u is exact. */
INLINE reals to_uniform(words w) { return (reals)(w >> 12 | BITS_OF_ONE) - (1 - 0x1p-53); }

/* take_words and take_uniforms define the rest of the last vector, which kernels compute on and
 * then ignore. */
INLINE void clear_last_vector(void *out, size_t count, double filler)
{
    if (count % WIDTH)
        store((double *)out + count - count % WIDTH, splat(filler));
}

static void take_words(source *from, uint64_t *out, size_t count)
{
    clear_last_vector(out, count, 0);
    if (!from->supply) {
        keyed_words(from, out, count);
        return;
    }
    for (size_t i = 0; i < count; i++)
        out[i] = (uint64_t)(supplied_uniform(from, count - i) * 0x1p64);
}

/* Whether a batch of words can come straight from the lanes, which then count it as spent. */
INLINE bool claim_rows(source *from, size_t count)
{
    if (count != BATCH || from->supply)
        return false;
    if (from->may_skip)
        skip_to_next_row(&from->lanes);
    if (from->lanes.used != LANES || from->left_in_block < BATCH)
        return false;
    from->left_in_block -= BATCH;
    return true;
}

/* Runs the statements on each vector `word` of the next `count` words, in no promised order.
 * A full batch never leaves the registers, so making words overlaps with using them. */
#define EACH_WORD_VECTOR(from, count, i, word, ...)                          \
    if (claim_rows(from, count)) {                                           \
        EACH_ROW_VECTOR(&(from)->lanes, BATCH / LANES, i, word, __VA_ARGS__) \
    } else {                                                                 \
        BUFFER(uint64_t, taken_);                                            \
        take_words(from, taken_, count);                                     \
        EACH_VECTOR(i, count) {                                              \
            words word = load_words(taken_ + i);                             \
            __VA_ARGS__                                                      \
        }                                                                    \
    }

static void take_uniforms(source *from, double *out, size_t count)
{
    if (from->supply) {
        clear_last_vector(out, count, 0.5);
        for (size_t i = 0; i < count; i++)
            out[i] = supplied_uniform(from, count - i);
        return;
    }
    EACH_WORD_VECTOR(from, count, i, word, store(out + i, to_uniform(word));)
}

static double take_uniform(source *from)
{
    ALIGNED double u[WIDTH];
    take_uniforms(from, u, 1);
    return u[0];
}

#endif
