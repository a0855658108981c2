/* A batch of draws and its parameters, and the bookkeeping that rejection needs.
 *
 * Kernels work in full vectors. Every buffer has room for the rest of its last vector, and
 * holds harmless values there.
 */
#ifndef QX_BATCH_H
#define QX_BATCH_H

#include "generators/source.h"

/* Every rejection method here accepts at least half of its candidates, so this many failures in a
 * row mean a broken generator. */
enum { MAX_TRIALS = 1000 };

/* A constant is one vector of copies and a zero mask, so one loop serves both kinds. */
typedef struct {
    const double *values;
    size_t index_mask;
} parameter;

typedef struct batch {
    parameter shapes[MAX_SHAPES];
    int shape_count;
    const table *tables;
} batch;

/* Positions in a batch, ascending, followed by a vector's worth of zeros. */
typedef struct {
    size_t count;
    uint16_t at[BATCH + WIDTH];
} selection;

/* A byte for each vector of a batch, with a bit for each lane. */
typedef struct {
    uint8_t bits[BATCH / WIDTH];
} flags;

typedef void draw_function(source *, const batch *, double *out, size_t count);
typedef void trial_function(source *, const batch *, double *out, size_t count,
                            selection *rejected);

INLINE reals value_at(parameter p, size_t i) { return load(p.values + (i & p.index_mask)); }

/* How many values of something derived from `p` have to be computed. */
INLINE size_t distinct(parameter p, size_t count) { return p.index_mask ? count : 1; }

INLINE reals selected(const double *values, const selection *chosen, size_t i)
{
    reals x;
    EACH_LANE(lane)
        x[lane] = values[chosen->at[i + lane]];
    return x;
}

INLINE reals selected_value(parameter p, const selection *chosen, size_t i)
{
    return p.index_mask ? selected(p.values, chosen, i) : load(p.values);
}

INLINE void set_flags(flags *f, size_t i, mask m) { f->bits[i / WIDTH] = mask_bits(m); }

INLINE void close_selection(selection *s, size_t count)
{
    s->count = count;
    memset(s->at + count, 0, WIDTH * sizeof s->at[0]);
}

/* The flags of the 64 draws from `first` on, as one word. */
INLINE uint64_t flag_word(const flags *f, size_t first, size_t count)
{
    uint64_t word = 0;
    if (count - first >= 64) {
#pragma GCC unroll 32
        for (size_t i = 0; i < 64 / WIDTH; i++)
            word |= (uint64_t)(f->bits + first / WIDTH)[i] << (i * WIDTH);
        return word;
    }
    EACH_VECTOR(i, count - first)
        word |= (uint64_t)f->bits[(first + i) / WIDTH] << i;
    return word & ((UINT64_C(1) << (count - first)) - 1);
}

static void select_flagged(const flags *f, size_t count, selection *chosen)
{
    const uint64_t last_bit = UINT64_C(1) << 63;
    size_t found = 0;
    for (size_t first = 0; first < count; first += 64) {
        uint64_t word = flag_word(f, first, count);
        /* Flags are rare and fall at random: two unconditional steps save a mispredicted branch. */
        do {
            for (int step = 0; step < 2; step++) {
                chosen->at[found] = (uint16_t)(first + (size_t)__builtin_ctzll(word | last_bit));
                found += word != 0;
                word &= word - 1;
            }
        } while (word);
    }
    close_selection(chosen, found);
}

/* Appends the positions that `m` marks, among the vector of them at `i` in `from`. */
INLINE void keep_marked(selection *kept, const selection *from, size_t i, mask m)
{
    unsigned bits = mask_bits(m);
    size_t count = kept->count, lanes_in_use = smaller(WIDTH, from->count - i);
    for (size_t lane = 0; lane < lanes_in_use; lane++) {
        kept->at[count] = from->at[i + lane];
        count += bits >> lane & 1;
    }
    kept->count = count;
}

/* The chosen draws of a batch, as a batch of their own. */
typedef struct {
    BUFFER(double, shapes[MAX_SHAPES]);
    BUFFER(double, out);
    batch batch;
} subset;

static void gather_subset(subset *part, const batch *whole, const selection *chosen)
{
    part->batch = *whole;
    for (int k = 0; k < whole->shape_count; k++) {
        if (!whole->shapes[k].index_mask)
            continue;
        const double *values = whole->shapes[k].values;
        clear_last_vector(part->shapes[k], chosen->count, values[chosen->at[0]]);
        for (size_t i = 0; i < chosen->count; i++)
            part->shapes[k][i] = values[chosen->at[i]];
        part->batch.shapes[k].values = part->shapes[k];
    }
}

INLINE void scatter_subset(const subset *part, const selection *chosen, double *out)
{
    for (size_t i = 0; i < chosen->count; i++)
        memcpy(out + chosen->at[i], part->out + i, 8);
}

OUT_OF_LINE void retry(trial_function *trial, source *from, const batch *b, double *out,
                       selection *pending)
{
    subset part;
    selection rejected;
    for (int trials = 1; pending->count && from->status == FINISHED; trials++) {
        if (trials == MAX_TRIALS) {
            from->status = NOTHING_ACCEPTED;
            return;
        }
        gather_subset(&part, b, pending);
        trial(from, &part.batch, part.out, pending->count, &rejected);
        scatter_subset(&part, pending, out);
        for (size_t i = 0; i < rejected.count; i++)
            pending->at[i] = pending->at[rejected.at[i]];
        pending->count = rejected.count;
    }
}

/* Tries the whole batch, then only what was rejected, until every draw is accepted. */
INLINE void until_accepted(trial_function *trial, source *from, const batch *b, double *out,
                           size_t count)
{
    selection rejected;
    trial(from, b, out, count, &rejected);
    if (rejected.count)
        retry(trial, from, b, out, &rejected);
}

OUT_OF_LINE void draw_selected(draw_function *draw, source *from, const batch *b, double *out,
                               const selection *chosen)
{
    subset part;
    gather_subset(&part, b, chosen);
    draw(from, &part.batch, part.out, chosen->count);
    scatter_subset(&part, chosen, out);
}

/* Makes the flagged draws by one algorithm and the rest by another. */
static void draw_by_regime(const flags *f, draw_function *flagged, draw_function *others,
                           source *from, const batch *b, double *out, size_t count)
{
    selection chosen;
    select_flagged(f, count, &chosen);
    if (chosen.count == 0 || chosen.count == count) {
        (chosen.count ? flagged : others)(from, b, out, count);
        return;
    }
    clear_last_vector(out, count, 0);
    draw_selected(flagged, from, b, out, &chosen);
    flags rest;
    EACH_VECTOR(i, count)
        rest.bits[i / WIDTH] = (uint8_t)(f->bits[i / WIDTH] ^ ((1u << WIDTH) - 1));
    select_flagged(&rest, count, &chosen);
    draw_selected(others, from, b, out, &chosen);
}

#endif
