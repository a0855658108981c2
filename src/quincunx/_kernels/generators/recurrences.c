/* The recurrences of the classical generators. Each lists its constants. A modulus of 0 stands for
 * 2^64. Unless a loop says otherwise, the state that follows is the last `order` cells. */
#include "generators/recurrences.h"

#include <stdbool.h>
#include <string.h>

#include "generators/combined_mrg.h"

__extension__ typedef unsigned __int128 wide;

/* A multiplier with its ratio to the modulus in 64-bit fixed point, which avoids a division
 * (Shoup's method). */
typedef struct {
    uint64_t value, fraction;
} factor;

enum { LEAP = 4 };

static factor factor_of(uint64_t value, uint64_t m)
{
    return (factor){value, m ? (uint64_t)(((wide)value << 64) / m) : 0};
}

INLINE uint64_t reduce_once(uint64_t x, uint64_t m) { return x - m < x ? x - m : x; }

INLINE uint64_t subtract(uint64_t x, uint64_t y, uint64_t m) { return x - y + (x < y ? m : 0); }

/* (a x + c) mod m. The estimated quotient is at most one short, which leaves less than 3 m. */
INLINE uint64_t multiply_add(factor a, uint64_t x, uint64_t c, uint64_t m)
{
    if (m >> 62)
        return (uint64_t)(((wide)a.value * x + c) % m);
    uint64_t quotient = (uint64_t)((wide)a.fraction * x >> 64);
    return reduce_once(reduce_once(a.value * x - quotient * m + c, m), m);
}

static bool lags_fit(sequence s, size_t first, size_t stride)
{
    for (size_t i = first; i < s.constant_count; i += stride)
        if (s.constants[i] < 1 || s.constants[i] > s.order)
            return false;
    return true;
}

/* Lehmer's linear congruential generator: (m, a, c). Leaping several steps at once lets the
 * multiplications overlap. */
static bool congruential(sequence s)
{
    if (s.constant_count != 3 || s.order != 1)
        return false;
    const uint64_t m = s.constants[0], c = s.constants[2];
    const factor a = factor_of(s.constants[1], m);
    uint64_t power = 1, sum = 0;
    for (size_t i = 1; i <= LEAP && i < s.size; i++) {
        s.cells[i] = multiply_add(a, s.cells[i - 1], c, m);
        power = multiply_add(a, power, 0, m);
        sum = multiply_add(a, sum, c, m);
    }
    const factor leap = factor_of(power, m);
    for (size_t i = LEAP + 1; i < s.size; i++)
        s.cells[i] = multiply_add(leap, s.cells[i - LEAP], sum, m);
    return true;
}

/* (m, a, c). Schrage's factorisation m = a q + r keeps every product below m. */
static bool schrage(sequence s)
{
    if (s.constant_count != 3 || s.order != 1)
        return false;
    const uint64_t m = s.constants[0], a = s.constants[1], c = s.constants[2];
    if (a < 1 || a >= m)
        return false;
    const uint64_t q = m / a, r = m % a;
    for (size_t i = 1; i < s.size; i++) {
        uint64_t x = s.cells[i - 1];
        s.cells[i] = subtract(subtract(a * (x % q), r * (x / q), m), m - c, m);
    }
    return true;
}

/* A multiple recursive generator: (m, lag, coefficient, fraction, lag, coefficient, fraction, ...).
 */
static bool linear(sequence s)
{
    if (s.constant_count % 3 != 1 || !lags_fit(s, 1, 3))
        return false;
    const uint64_t m = s.constants[0], *end = s.constants + s.constant_count;
    for (size_t i = s.order; i < s.size; i++) {
        uint64_t sum = 0;
        for (const uint64_t *term = s.constants + 1; term < end; term += 3)
            sum = multiply_add((factor){term[1], term[2]}, s.cells[i - term[0]], sum, m);
        s.cells[i] = sum;
    }
    return true;
}

/* (m, coefficients of lags 1, 2, ...) for each of two components. The state is updated in place. */
static bool combined(sequence s)
{
    if ((s.order != 6 && s.order != 10) || s.constant_count != s.order + 2 || !s.constants[0] ||
        !s.constants[s.order / 2 + 1])
        return false;
    if (s.order == 6)
        combine_components(s, 3);
    else
        combine_components(s, 5);
    return true;
}

/* A generalised feedback shift register (Lewis and Payne): (lag, lag, ...). */
static bool exclusive_or(sequence s)
{
    if (!lags_fit(s, 0, 1))
        return false;
    for (size_t i = s.order; i < s.size; i++) {
        uint64_t word = 0;
        for (size_t t = 0; t < s.constant_count; t++)
            word ^= s.cells[i - s.constants[t]];
        s.cells[i] = word;
    }
    return true;
}

/* A multiplicative lagged Fibonacci generator: (m, lag, lag), for m a power of two. */
static bool product(sequence s)
{
    if (s.constant_count != 3 || !lags_fit(s, 1, 1))
        return false;
    const uint64_t bits = s.constants[0] - 1, first = s.constants[1], second = s.constants[2];
    for (size_t i = s.order; i < s.size; i++)
        s.cells[i] = s.cells[i - first] * s.cells[i - second] & bits;
    return true;
}

/* The extended Euclidean algorithm, for a prime m. The cofactors alternate in sign, so only
 * absolute values are kept. */
static uint64_t inverse(uint64_t x, uint64_t m)
{
    uint64_t previous = m, cofactor = 1, earlier = 0;
    bool negative = false;
    while (x > 1) {
        uint64_t remainder = previous % x, next = earlier + previous / x * cofactor;
        previous = x, x = remainder;
        earlier = cofactor, cofactor = next;
        negative = !negative;
    }
    return !x ? 0 : negative ? m - cofactor : cofactor;
}

/* The inversive generator of Eichenauer and Lehn: (m, a, c). */
static bool inversive(sequence s)
{
    if (s.constant_count != 3 || s.order != 1)
        return false;
    const uint64_t m = s.constants[0];
    const factor a = factor_of(s.constants[1], m);
    for (size_t i = 1; i < s.size; i++)
        s.cells[i] = multiply_add(a, inverse(s.cells[i - 1], m), s.constants[2], m);
    return true;
}

/* The Bays-Durham shuffle: (m, width, amount, amount, ...). The state is a table and then the last
 * output, updated in place, and the other cells come holding the values to shuffle. If there are
 * amounts, one is subtracted from each output, which wraps into 1 to m - 1. */
static bool shuffle(sequence s)
{
    const bool has_amounts = s.constant_count > 2;
    if (s.constant_count != 2 + (has_amounts ? s.size - s.order : 0) || s.order < 2 ||
        !s.constants[1])
        return false;
    const uint64_t m = s.constants[0], width = s.constants[1], *amount = s.constants + 2;
    uint64_t *last = s.cells + s.order - 1;
    for (size_t i = s.order; i < s.size; i++) {
        uint64_t slot = *last / width;
        if (slot >= s.order - 1)
            return false;
        *last = has_amounts ? subtract(s.cells[slot], *amount++ + 1, m - 1) + 1 : s.cells[slot];
        s.cells[slot] = s.cells[i];
        s.cells[i] = *last;
    }
    return true;
}

/* Each half of a word becomes a double exactly, so their sum is rounded only once. */
INLINE reals to_fraction(words x, double denominator)
{
    reals high = (reals)(x >> 32 | (words)splat(0x1p84)) - (0x1p84 + 0x1p52);
    reals u = (high + (reals)((x & UINT32_MAX) | (words)splat(0x1p52))) / denominator;
    return choose(less(splat(0), u), minimum(u, splat(1 - 0x1p-53)), splat(0x1p-53));
}

void OF_THIS_BUILD(qx_divide)(const uint64_t *from, double denominator, double *out, size_t count)
{
    size_t whole = count - count % WIDTH;
    for (size_t i = 0; i < whole; i += WIDTH)
        store(out + i, to_fraction(load_words(from + i), denominator));
    for (size_t i = whole; i < count; i++)
        out[i] = to_fraction((words){from[i]}, denominator)[0];
}

const char *OF_THIS_BUILD(qx_extend)(const char *rule, sequence s)
{
    static const struct {
        const char *name;
        bool (*extend)(sequence);
    } rules[] = {
        {"congruential", congruential}, {"schrage", schrage},  {"linear", linear},
        {"combined", combined},         {"xor", exclusive_or}, {"product", product},
        {"inversive", inversive},       {"shuffle", shuffle},
    };
    if (s.order > s.size)
        return "the state is longer than the cells";
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++)
        if (!strcmp(rules[i].name, rule))
            return rules[i].extend(s) ? NULL : "the constants do not fit the rule and its state";
    return "no rule has that name";
}
