/* Heston's model by the quadratic-exponential scheme of Andersen (2008), a path in each lane. */
#ifndef QX_HESTON_H
#define QX_HESTON_H

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-function" /* only the tail is needed here */
#include "evaluation/normal.h"
#pragma GCC diagnostic pop
#include "paths/paths.h"
#include "paths/transpose.h"

/* Andersen's psi_c: the next variance is drawn from the exponential branch if its squared
 * coefficient of variation exceeds this. processes/_heston.py has the same constant. */
#define PSI_CRITICAL 1.5

/* A tile of paths takes all its steps together. Its output is held back until it fills a cache
 * line in each row. */
enum { HESTON_ROWS = 64, HESTON_VECTORS = HESTON_ROWS / WIDTH, HELD_COLUMNS = 8 };

typedef struct {
    reals variance[HESTON_VECTORS], log_return[HESTON_VECTORS];
    reals held[HELD_COLUMNS][HESTON_VECTORS];
    size_t rows, vectors, held_count;
    double *next_cell; /* in the first row */
} heston_tile;

/* The log of the normal survival function. */
INLINE reals log_normal_tail(reals z)
{
    reals scaled = scaled_normal_tail(minimum(absolute_value(z), splat(1e25))), half = 0.5 * z * z;
    mask negative = less(z, splat(0));
    reals tail = choose(negative, 1 - scaled * exponential(-minimum(half, splat(700))), scaled);
    return logarithm(tail) - choose(negative, splat(0), half);
}

/* Near zero the next variance has an atom at 0 and an exponential tail. Returns it, and sets its
 * part in the log return, martingale correction included. */
OUT_OF_LINE reals exponential_branch(const heston_step *s, reals mean, reals dispersion, reals z,
                                     reals *shock)
{
    const double slope = s->leverage / s->volatility, tilt = slope + s->after;
    reals scale = 0.5 * (s->volatility * s->volatility * dispersion + mean);
    reals next = scale * maximum(logarithm(mean / scale) - log_normal_tail(z), splat(0));
    *shock = slope * next - log_one_plus(tilt * mean / (1 - tilt * scale));
    return next;
}

/* In the quadratic branch the next variance is (sqrt(centre) + volatility sqrt(width) z)^2. The
 * volatility is factored out of every term, so that nothing cancels as it goes to 0.
 *
 * The work is in stages, as one long chain of divisions and square roots would stall. */
INLINE void advance_heston(heston_tile *tile, const heston_step *step, const reals *first,
                           const reals *second)
{
    const heston_step s = *step;
    const double tilt = s.leverage + s.volatility * s.after;
    reals means[HESTON_VECTORS], dispersions[HESTON_VECTORS], centres[HESTON_VECTORS],
        widths[HESTON_VECTORS], nexts[HESTON_VECTORS], shocks[HESTON_VECTORS];
    mask low[HESTON_VECTORS];
    for (size_t v = 0; v < tile->vectors; v++) {
        reals kept = tile->variance[v] * s.decay, mean = means[v] = kept + s.inflow;
        reals inverse = 1 / maximum(mean, splat(1e-300));
        dispersions[v] = s.decay_integral * (kept + 0.5 * s.inflow) * inverse;
        reals psi = s.volatility * s.volatility * dispersions[v] * inverse;
        low[v] = less(splat(PSI_CRITICAL), psi);
        centres[v] = 1 - 0.5 * minimum(psi, splat(PSI_CRITICAL));
    }
    for (size_t v = 0; v < tile->vectors; v++) {
        reals root = square_root(centres[v]);
        centres[v] = means[v] * root;
        widths[v] = dispersions[v] / (2 + 2 * root);
    }
    for (size_t v = 0; v < tile->vectors; v++) {
        reals middle = square_root(centres[v]), offset = square_root(widths[v]) * first[v];
        reals sum = middle + s.volatility * offset;
        nexts[v] = sum * sum;
        shocks[v] = s.leverage * (offset * (middle + sum) - s.volatility * widths[v]) -
                    s.after * means[v];
    }
    for (size_t v = 0; v < tile->vectors; v++) {
        /* The martingale correction has log(1 - load) + load, and shares a division with it. */
        reals load = (2 * tilt * s.volatility) * widths[v], rest = 1 - load;
        reals inverse = 1 / (rest * (2 - load)), ratio = -load * rest * inverse;
        reals remainder = ratio * (atanh_remainder(ratio * ratio) + load);
        mask large = negated(is_small(load));
        if (__builtin_expect(mask_bits(large), 0))
            remainder = choose(large, logarithm(rest) + load, remainder);
        shocks[v] += 0.5 * remainder -
                     (2 * tilt * tilt) * widths[v] * centres[v] * ((2 - load) * inverse);
    }
    for (size_t v = 0; v < tile->vectors; v++)
        if (mask_bits(low[v])) {
            reals shock;
            reals next = exponential_branch(step, means[v], dispersions[v], first[v], &shock);
            nexts[v] = choose(low[v], next, nexts[v]);
            shocks[v] = choose(low[v], shock, shocks[v]);
        }
    for (size_t v = 0; v < tile->vectors; v++) {
        reals before = s.before * tile->variance[v];
        reals noise = s.first_loading * first[v] + s.second_loading * second[v];
        tile->log_return[v] += (s.growth - before + shocks[v]) +
                               square_root(2 * (before + s.after * nexts[v])) * noise;
        tile->variance[v] = nexts[v];
    }
}

static void write_held(heston_tile *tile, size_t columns)
{
    const size_t whole = tile->held_count == HELD_COLUMNS ? tile->rows / WIDTH : 0;
    for (size_t v = 0; v < whole; v++)
        for (size_t column = 0; column < HELD_COLUMNS; column += WIDTH) {
            reals square[WIDTH];
            UNROLLED
            EACH_LANE(lane)
                square[lane] = tile->held[column + lane][v];
            transpose(square);
            UNROLLED
            EACH_LANE(lane)
                store(tile->next_cell + (v * WIDTH + lane) * columns + column, square[lane]);
        }
    for (size_t row = whole * WIDTH; row < tile->rows; row++)
        for (size_t column = 0; column < tile->held_count; column++)
            tile->next_cell[row * columns + column] = tile->held[column][row / WIDTH][row % WIDTH];
    tile->next_cell += tile->held_count;
    tile->held_count = 0;
}

static void record_heston(heston_tile *tile, const heston_plan *plan)
{
    reals *prices = tile->held[tile->held_count++];
    for (size_t v = 0; v < tile->vectors; v++)
        prices[v] = plan->start * exponential(tile->log_return[v]);
    if (plan->with_variance)
        memcpy(tile->held[tile->held_count++], tile->variance, tile->vectors * sizeof(reals));
    if (tile->held_count == HELD_COLUMNS)
        write_held(tile, plan->columns);
}

/* Reads a pair of normals for each row of a tile. Spare lanes get zeros. */
INLINE void read_pairs(const heston_tile *tile, const double *z, size_t stride, reals *first,
                       reals *second)
{
    const size_t whole = tile->rows / WIDTH;
    for (size_t v = 0; v < whole; v++)
        if (stride == 2)
            read_interleaved(z + v * WIDTH * 2, first + v, second + v);
        else {
            first[v] = read_column(z + v * WIDTH * stride, stride);
            second[v] = read_column(z + v * WIDTH * stride + 1, stride);
        }
    if (whole < tile->vectors)
        first[whole] = second[whole] = splat(0);
    for (size_t row = whole * WIDTH; row < tile->rows; row++) {
        first[whole][row % WIDTH] = z[row * stride];
        second[whole][row % WIDTH] = z[row * stride + 1];
    }
}

static void heston(heston_plan plan, const double *normals, double *out, size_t rows)
{
    for (size_t row = 0; row < rows; row += HESTON_ROWS) {
        heston_tile tile;
        tile.rows = smaller(rows - row, HESTON_ROWS);
        tile.vectors = (tile.rows + WIDTH - 1) / WIDTH;
        tile.held_count = 0;
        tile.next_cell = out + row * plan.columns;
        for (size_t v = 0; v < tile.vectors; v++)
            tile.variance[v] = splat(plan.start_variance), tile.log_return[v] = splat(0);
        if (plan.from_zero)
            record_heston(&tile, &plan);
        for (size_t k = 0; k < plan.count; k++) {
            reals first[HESTON_VECTORS], second[HESTON_VECTORS];
            if (plan.by_path)
                read_pairs(&tile, normals + 2 * (row * plan.count + k), 2 * plan.count, first,
                           second);
            else {
                const double *z = normals + 2 * (k * rows + row);
                read_pairs(&tile, z, 2, first, second);
                /* The next step's normals are far away, and a hint cannot fault. */
                for (size_t cell = 0; cell < 2 * tile.rows; cell += 8)
                    __builtin_prefetch((const void *)((uintptr_t)z + 8 * (2 * rows + cell)));
            }
            advance_heston(&tile, plan.steps + k, first, second);
            if (plan.steps[k].is_recorded != 0)
                record_heston(&tile, &plan);
        }
        write_held(&tile, plan.columns);
    }
}

#endif
