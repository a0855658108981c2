/* Zipf draws by rejection from a step function with a step for each octave [2^j, 2^(j + 1)).
 *
 * The octave is geometric and the position in it is plain random bits, so a draw is exact to the
 * unit however large. A trial succeeds with probability (1 - 2^(1 - a)) zeta(a), which is above
 * log(2).
 */
#ifndef QX_ZIPF_H
#define QX_ZIPF_H

#include "univariate/discrete/integer_draws.h"

/* Octave 63 stands for all that lie beyond an int64, and its draws are deferred. */
static void zipf_trial(source *from, const batch *b, double *out, size_t count, selection *rejected)
{
    BUFFER(double, slopes);
    BUFFER(double, octaves);
    BUFFER(uint64_t, places);
    parameter a = b->shapes[0], slope = {slopes, a.index_mask};
    EACH_VECTOR(i, distinct(a, count))
        store(slopes + i, LOG2_E / (1 - value_at(a, i)));

    take_uniforms(from, octaves, count);
    EACH_VECTOR(i, count) {
        reals depth = logarithm(load(octaves + i)) * value_at(slope, i);
        store(octaves + i, round_down(minimum(depth, splat(63))));
    }
    take_words(from, places, count);
    if (from->supply && octaves[0] > TRUSTED_BITS)
        places[0] = completed_word(from, places[0]);

    flags failed;
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals octave = load(octaves + i), u = load(out + i);
        words shift = 63 - small_integers(octave);
        words k = (load_words(places + i) >> 1 | UINT64_C(1) << 63) >> shift;
        reals over_start = (reals)((k << shift >> 11 & MANTISSA) | BITS_OF_ONE);
        set_flags(&failed, i, not_less(logarithm(u), -value_at(a, i) * logarithm(over_start)));
        store_words(out + i, unless_deferred(less(splat(62), octave), u, k));
    }
    select_flagged(&failed, count, rejected);
}

static void draw_zipf(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(zipf_trial, from, b, out, count);
}

static const kernel zipf_kernels[] = {
    {"zipf", draw_zipf, .shape_count = 1, .integers = true, .rejects = true},
    {NULL},
};

#endif
