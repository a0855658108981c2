/* The default generator: xoshiro256++ (Blackman and Vigna) in eight interleaved lanes.
 * Philox4x64-10 (Salmon, Moraes, Dror and Shaw) seeds each lane of each block. */
#ifndef QX_XOSHIRO_H
#define QX_XOSHIRO_H

#include "univariate/samplers.h"
#include "common/simd.h"

typedef struct {
    ALIGNED uint64_t state[4][LANES];
    ALIGNED uint64_t row[LANES]; /* the lanes' latest words; those from `used` on are unspent */
    const uint64_t *key;
    uint64_t block;
    unsigned used;
    unsigned seeded; /* lanes are seeded as they are reached, so a single draw pays for one */
} lanes;

#define ROTATE(x, bits) ((x) << (bits) | (x) >> (64 - (bits)))

/* One step, for plain words and for vectors of them. */
#define XOSHIRO_STEP(type, result, a, b, c, d) \
    do {                                       \
        type sum = a + d, shifted = b << 17;   \
        result = ROTATE(sum, 23) + a;          \
        c ^= a;                                \
        d ^= b;                                \
        b ^= c;                                \
        a ^= d;                                \
        c ^= shifted;                          \
        d = ROTATE(d, 45);                     \
    } while (0)

INLINE void start_block(lanes *g, uint64_t block)
{
    g->block = block;
    g->used = g->seeded = 0;
}

/* Seeds the next lane and puts its first word in the row. */
INLINE void seed_lane(lanes *g)
{
    __extension__ typedef unsigned __int128 product;
    unsigned lane = g->seeded++;
    uint64_t a = lane, b = g->block, c = g->key[2], d = g->key[3];
    uint64_t key_low = g->key[0], key_high = g->key[1];
    for (int round = 0; round < 10; round++) {
        product first = (product)a * UINT64_C(0xD2E7470EE14C6C93);
        product second = (product)c * UINT64_C(0xCA5A826395121157);
        a = (uint64_t)(second >> 64) ^ b ^ key_low;
        b = (uint64_t)second;
        c = (uint64_t)(first >> 64) ^ d ^ key_high;
        d = (uint64_t)first;
        key_low += UINT64_C(0x9E3779B97F4A7C15);
        key_high += UINT64_C(0xBB67AE8584CAA73B);
    }
    XOSHIRO_STEP(uint64_t, g->row[lane], a, b, c, d);
    g->state[0][lane] = a;
    g->state[1][lane] = b;
    g->state[2][lane] = c;
    g->state[3][lane] = d;
}

/* Runs the statements on each vector `word` of the next `rows` rows, `i` being its place. They see
 * one vector's lanes after another, as all eight would not fit the registers of a narrow build. */
#define EACH_ROW_VECTOR(g, rows, i, word, ...)                                                \
    for (size_t lane_ = 0; lane_ < LANES; lane_ += WIDTH) {                                   \
        words a_ = load_words(&(g)->state[0][lane_]), b_ = load_words(&(g)->state[1][lane_]); \
        words c_ = load_words(&(g)->state[2][lane_]), d_ = load_words(&(g)->state[3][lane_]); \
        for (size_t i = lane_, end_ = (rows) * LANES; i < end_; i += LANES) {                 \
            words word;                                                                       \
            XOSHIRO_STEP(words, word, a_, b_, c_, d_);                                        \
            __VA_ARGS__                                                                       \
        }                                                                                     \
        store_words(&(g)->state[0][lane_], a_);                                               \
        store_words(&(g)->state[1][lane_], b_);                                               \
        store_words(&(g)->state[2][lane_], c_);                                               \
        store_words(&(g)->state[3][lane_], d_);                                               \
    }

INLINE void next_rows(lanes *g, uint64_t *out, size_t rows)
{
    EACH_ROW_VECTOR(g, rows, i, word, store_words(out + i, word);)
}

INLINE void skip_to_next_row(lanes *g)
{
    while (g->seeded < LANES)
        seed_lane(g);
    g->used = LANES;
}

INLINE uint64_t next_word(lanes *g)
{
    if (g->used == LANES) {
        next_rows(g, g->row, 1);
        g->used = 0;
    } else if (g->used == g->seeded) {
        seed_lane(g);
    }
    return g->row[g->used++];
}

OUT_OF_LINE void next_words(lanes *g, uint64_t *out, size_t count)
{
    size_t done = 0;
    while (done < count && g->used < LANES)
        out[done++] = next_word(g);
    size_t rows = (count - done) / LANES;
    if (rows)
        next_rows(g, out + done, rows);
    for (done += rows * LANES; done < count; done++)
        out[done] = next_word(g);
}

#endif
