/* L'Ecuyer's combined multiple recursive generators (1996, 1999), such as MRG32k3a. */
#ifndef QX_COMBINED_MRG_H
#define QX_COMBINED_MRG_H

#include "common/elementary.h"
#include "generators/recurrences.h"

enum { SEGMENTS = 8, SHORTEST_SEGMENT = 64 };

/* Words and coefficients come oldest first. The coefficients are signed, and small enough to keep
 * every sum within 2^55. */
typedef struct {
    uint64_t m, coefficients[5], words[5];
} component;

INLINE component open_component(const uint64_t *constants, const uint64_t *words, size_t order)
{
    component c = {constants[0], {0}, {0}};
    for (size_t j = 0; j < order; j++) {
        c.coefficients[j] = constants[order - j];
        c.words[j] = words[j];
    }
    return c;
}

INLINE uint64_t step_component(component *c, size_t order)
{
    uint64_t sum = c->m << 23;
#pragma GCC unroll 5
    for (size_t j = 0; j < order; j++) {
        sum += c->coefficients[j] * c->words[j];
        if (j)
            c->words[j - 1] = c->words[j];
    }
    return c->words[order - 1] = sum % c->m;
}

/* Replaces the words of a component of order 3 by weighted sums of the next five. */
static void apply_weights(component *c, const uint64_t *weights)
{
    uint64_t terms[5] = {c->words[0], c->words[1], c->words[2]};
    terms[3] = step_component(c, 3);
    terms[4] = step_component(c, 3);
    for (int j = 0; j < 3; j++) {
        uint64_t sum = 0;
        for (int i = 0; i < 3; i++)
            sum += weights[i] * terms[i + j] % c->m;
        c->words[j] = sum % c->m;
    }
}

/* The weights that jump `steps` ahead: x^steps modulo the component's polynomial. */
static void find_weights(const component *c, size_t steps, uint64_t *weights)
{
    const uint64_t m = c->m;
    weights[0] = 1, weights[1] = weights[2] = 0;
    for (int bit = 63 - __builtin_clzll(steps); bit >= 0; bit--) {
        uint64_t square[6] = {0};
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                square[i + j + (steps >> bit & 1)] += weights[i] * weights[j] % m;
        for (int top = 5; top >= 3; top--)
            for (int j = 0; j < 3; j++)
                square[top - 3 + j] += square[top] % m * ((c->coefficients[j] + m) % m) % m;
        for (int j = 0; j < 3; j++)
            weights[j] = square[j] % m;
    }
}

/* A component of order 3 in each segment. Words lie within m / 2 of zero, so doubles are exact. */
typedef struct {
    double m, reciprocal, coefficients[3];
    reals words[SEGMENTS / WIDTH][3];
} segmented_component;

/* Leaves the component itself at the end of the last segment. */
INLINE void split_into_segments(component *c, size_t length, segmented_component *to)
{
    uint64_t weights[3];
    find_weights(c, length, weights);
    to->m = (double)c->m;
    to->reciprocal = 1 / to->m;
    for (int j = 0; j < 3; j++)
        to->coefficients[j] = (double)(int64_t)c->coefficients[j];
    for (int s = 0; s < SEGMENTS; s++) {
        for (int j = 0; j < 3; j++)
            to->words[s / WIDTH][j][s % WIDTH] =
                (double)c->words[j] - (c->words[j] > c->m / 2 ? to->m : 0);
        apply_weights(c, weights);
    }
}

INLINE reals step_segments(segmented_component *c, int vector)
{
    reals *w = c->words[vector];
    reals sum = c->coefficients[0] * w[0] + c->coefficients[1] * w[1] + c->coefficients[2] * w[2];
    w[0] = w[1], w[1] = w[2];
    w[2] = sum - (sum * c->reciprocal + ROUNDER - ROUNDER) * c->m;
    return choose(less(w[2], splat(0)), w[2] + c->m, w[2]);
}

/* Each step waits for the one before, so a long run is cut into segments that go side by side. */
static void combine_in_segments(component *first, component *second, uint64_t *out, size_t length)
{
    segmented_component x, y;
    split_into_segments(first, length, &x);
    split_into_segments(second, length, &y);
    for (size_t i = 0; i < length; i++) {
#pragma GCC unroll 4
        for (int vector = 0; vector < SEGMENTS / WIDTH; vector++) {
            reals z = step_segments(&x, vector) - step_segments(&y, vector);
            ALIGNED uint64_t values[WIDTH];
            spill(values, (words)(choose(less(splat(0), z), z, z + x.m) + 0x1p52) & MANTISSA);
#pragma GCC unroll 8
            EACH_LANE(lane)
                out[(size_t)(vector * WIDTH + lane) * length + i] = values[lane];
        }
    }
}

INLINE void combine_components(sequence s, size_t order)
{
    component x = open_component(s.constants, s.cells, order);
    component y = open_component(s.constants + order + 1, s.cells + order, order);
    size_t i = s.order, length = (s.size - s.order) / SEGMENTS;
    if (order == 3 && length >= SHORTEST_SEGMENT) {
        /* Segments a multiple of 4096 bytes apart would compete for one set of the cache. */
        length -= length % 512 ? 0 : 8;
        combine_in_segments(&x, &y, s.cells + i, length);
        i += SEGMENTS * length;
    }
    for (; i < s.size; i++) {
        uint64_t first = step_component(&x, order), second = step_component(&y, order);
        s.cells[i] = first - second + (first <= second ? x.m : 0);
    }
    for (size_t j = 0; j < order; j++) {
        s.cells[j] = x.words[j];
        s.cells[order + j] = y.words[j];
    }
}

#endif
