/* Making the int64 of a discrete draw, or leaving it to Python. */
#ifndef QX_INTEGER_DRAWS_H
#define QX_INTEGER_DRAWS_H

#include "univariate/batch.h"

/* A supplied uniform is trusted for this many bits: a classic generator has only 31. */
enum { TRUSTED_BITS = 22 };

/* For integers below 2^51 in absolute value. Only AVX-512 has an instruction that converts. */
INLINE words small_integers(reals x) { return (words)(x + ROUNDER) - (words)splat(ROUNDER); }

/* A draw that the kernel cannot determine is left as minus its uniform, which as an int64 lies
 * below -2^62 whatever loc is added. Python then evaluates the exact quantile. */
INLINE words unless_deferred(mask deferred, reals uniform, words draws)
{
    return (words)choose(deferred, -uniform, (reals)draws);
}

/* Makes all 64 bits of a supplied word random, at the cost of two more uniforms. */
static uint64_t completed_word(source *from, uint64_t word)
{
    ALIGNED uint64_t more[WIDTH];
    take_words(from, more, 2);
    return word ^ more[0] >> TRUSTED_BITS ^ more[1] >> 2 * TRUSTED_BITS;
}

#endif
