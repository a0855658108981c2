/* The kernels of the stochastic processes. This file is compiled once for each instruction set. */
#include "paths/paths.h"

#include <stdlib.h>

#include "common/elementary.h"
#include "common/normal_quantile.h"
#include "paths/dense.h"
#include "paths/heston.h"
#include "paths/output.h"
#include "paths/transpose.h"

/* Each value of a path waits for an earlier one, so several vectors of paths go side by side. */
enum { INTERLEAVED = 4, CACHE_LINE = 64 };

static void place(path_array paths)
{
    const size_t whole = paths.columns - paths.columns % WIDTH;
    const double *offsets = paths.offsets, *factors = paths.factors;
    for (size_t row = 0; row < paths.rows; row++) {
        double *x = paths.cells + row * paths.columns;
        for (size_t i = 0; i < whole; i += WIDTH)
            store(x + i, placed(load(x + i), load(offsets + i), factors,
                                factors ? load(factors + i) : splat(1)));
        for (size_t i = whole; i < paths.columns; i++)
            x[i] =
                placed(splat(x[i]), splat(offsets[i]), factors, splat(factors ? factors[i] : 1))[0];
    }
}

INLINE reals placed_column(path_array out, size_t column, reals x)
{
    return placed(x, splat(out.offsets[column]), out.factors,
                  splat(out.factors ? out.factors[column] : 1));
}

/* Transforms a vector for each of WIDTH columns, and writes them to as many rows. */
INLINE void write_square(path_array out, size_t row, size_t column, reals square[WIDTH])
{
    double *rows = out.cells + row * out.columns;
    UNROLLED
    EACH_LANE(lane)
        square[lane] = placed_column(out, column + lane, square[lane]);
    transpose(square);
    UNROLLED
    EACH_LANE(lane)
        store(rows + lane * out.columns + column, square[lane]);

    /* The caller's next chunk follows this one. Fetching it now hides the wait for memory behind
     * arithmetic, and a hint cannot fault. */
    const uintptr_t ahead = (uintptr_t)rows + 8 * (out.rows * out.columns + column * WIDTH);
    UNROLLED
    for (size_t byte = 0; byte < WIDTH * sizeof(reals); byte += CACHE_LINE)
        __builtin_prefetch((const void *)(ahead + byte), 0, 2);
}

INLINE void write_column(path_array out, size_t row, size_t column, reals x)
{
    x = placed_column(out, column, x);
    EACH_LANE(lane)
        out.cells[(row + lane) * out.columns + column] = x[lane];
}

/* Whether this is a first-order autoregression: each column depends on the previous one alone. */
static bool is_walk(link_plan plan, size_t columns)
{
    bool walks = plan.count == columns;
    for (size_t k = 0; walks && k < columns; k++)
        walks = plan.columns[k].target == k && plan.weights[k].right == 0 &&
                (k ? plan.columns[k].left == k - 1 : plan.weights[k].left == 0);
    return walks;
}

/* A walk stays in registers. Fills full vectors of rows, and returns the first row left over. */
static size_t walk(link_plan plan, const double *normals, path_array out)
{
    const size_t whole = out.columns - out.columns % WIDTH;
    size_t row = 0;
    for (; row + WIDTH <= out.rows; row += WIDTH) {
        const double *z = normals + row * out.columns;
        const link_weights *w = plan.weights;
        reals x = splat(0), square[WIDTH];
        for (size_t k = 0; k < whole; k += WIDTH) {
            read_square(z + k, out.columns, square);
            UNROLLED
            EACH_LANE(lane)
                square[lane] = x = w[k + lane].normal * square[lane] + w[k + lane].left * x;
            write_square(out, row, k, square);
        }
        for (size_t k = whole; k < out.columns; k++) {
            x = w[k].normal * read_column(z + k, out.columns) + w[k].left * x;
            write_column(out, row, k, x);
        }
    }
    return row;
}

/* A tile holds a path in each lane, and `interleaved` vectors for each column. This puts the
 * normals of one vector of paths in the columns that they will set. */
INLINE void read_normals(link_plan plan, const double *normals, reals *tile, int interleaved)
{
    const size_t whole = plan.count - plan.count % WIDTH;
    for (size_t k = 0; k < whole; k += WIDTH) {
        reals square[WIDTH];
        read_square(normals + k, plan.count, square);
        UNROLLED
        EACH_LANE(lane)
            tile[plan.columns[k + lane].target * interleaved] = square[lane];
    }
    for (size_t k = whole; k < plan.count; k++)
        tile[plan.columns[k].target * interleaved] = read_column(normals + k, plan.count);
}

INLINE void write_paths(const reals *tile, path_array out, size_t row, int interleaved)
{
    const size_t whole = out.columns - out.columns % WIDTH;
    for (size_t i = 0; i < whole; i += WIDTH) {
        reals square[WIDTH];
        UNROLLED
        EACH_LANE(lane)
            square[lane] = tile[(i + lane) * interleaved];
        write_square(out, row, i, square);
    }
    for (size_t i = whole; i < out.columns; i++)
        write_column(out, row, i, tile[i * interleaved]);
}

/* The left value is added last, since a walk has only just made it. */
#define LINKED(weights, x_left, x_right, z) \
    (((weights).normal * (z) + (weights).right * (x_right)) + (weights).left * (x_left))

/* Fills as many full tiles as there are from `row` on, and returns the first row left over. */
INLINE size_t link_tiles(link_plan plan, const double *normals, path_array out, size_t row,
                         reals *tile, int interleaved)
{
    if (row + interleaved * WIDTH <= out.rows)
        memset(tile, 0, out.columns * interleaved * sizeof *tile);
    for (; row + interleaved * WIDTH <= out.rows; row += interleaved * WIDTH) {
        for (int v = 0; v < interleaved; v++)
            read_normals(plan, normals + (row + v * WIDTH) * plan.count, tile + v, interleaved);
        for (size_t k = 0; k < plan.count; k++) {
            const link_columns at = plan.columns[k];
            const link_weights weights = plan.weights[k];
            const reals *left = tile + at.left * interleaved,
                        *right = tile + at.right * interleaved;
            reals *target = tile + at.target * interleaved;
            UNROLLED
            for (int v = 0; v < interleaved; v++)
                target[v] = LINKED(weights, left[v], right[v], target[v]);
        }
        for (int v = 0; v < interleaved; v++)
            write_paths(tile + v, out, row + v * WIDTH, interleaved);
    }
    return row;
}

/* The same arithmetic without a tile, which for one long path would dwarf the output. */
static void link_row(link_plan plan, const double *normals, double *z, double *x, size_t columns)
{
    memcpy(z, normals, plan.count * sizeof *z);
    memset(x, 0, columns * sizeof *x);
    for (size_t k = 0; k < plan.count; k++) {
        const link_columns at = plan.columns[k];
        x[at.target] = LINKED(plan.weights[k], x[at.left], x[at.right], z[k]);
    }
}

static bool link_paths(link_plan plan, const double *normals, path_array out)
{
    const size_t lanes = out.rows >= INTERLEAVED * WIDTH ? INTERLEAVED * WIDTH
                         : out.rows >= WIDTH             ? WIDTH
                                                         : 1;
    char *memory = malloc(lanes * out.columns * sizeof(double) + sizeof(reals));
    if (!memory)
        return false;
    void *workspace = memory + -(uintptr_t)memory % sizeof(reals);
    size_t row = is_walk(plan, out.columns) ? walk(plan, normals, out) : 0;
    if (lanes > WIDTH)
        row = link_tiles(plan, normals, out, row, workspace, INTERLEAVED);
    if (lanes > 1)
        row = link_tiles(plan, normals, out, row, workspace, 1);
    out.cells += row * out.columns;
    out.rows -= row;
    for (size_t i = 0; i < out.rows; i++)
        link_row(plan, normals + (row + i) * plan.count, workspace, out.cells + i * out.columns,
                 out.columns);
    place(out);
    free(memory);
    return true;
}

INLINE bool has_no_jumps(const int64_t *counts)
{
    return !mask_bits(words_less((words){0}, load_words(counts)));
}

static bool add_jumps(jump_plan plan, path_array paths)
{
    size_t used = 0;
    for (size_t row = 0; row < paths.rows; row++) {
        const int64_t *counts = plan.counts + row * plan.steps;
        double *x = paths.cells + ((row + 1) * paths.columns - plan.steps), total = 0;
        for (size_t first = 0; first < plan.steps; first += WIDTH) {
            if (first + WIDTH <= plan.steps && has_no_jumps(counts + first)) {
                store(x + first, load(x + first) + total);
                continue;
            }
            for (size_t k = first; k < smaller(first + WIDTH, plan.steps); k++) {
                if (counts[k] > 0) {
                    if (used == plan.normal_count)
                        return false;
                    const double count = (double)counts[k];
                    total += plan.mean * count + plan.std * sqrt(count) * plan.normals[used++];
                }
                x[k] += total;
            }
        }
    }
    place(paths);
    return used == plan.normal_count;
}

#define EULER(x, drift, diffusion, z) (((x) + (drift) * step.dt) + (diffusion) * (root * (z)))

static bool euler(euler_step step, double *out, size_t count)
{
    const double root = sqrt(step.dt);
    const size_t whole = count - count % WIDTH;
    mask finite = uniform_mask(true);
    EACH_VECTOR(i, whole) {
        reals x = EULER(load(step.x + i), load(step.drift + i), load(step.diffusion + i),
                        load(step.normals + i));
        finite &= less(absolute_value(x), splat(INFINITY));
        store(out + i, x);
    }
    for (size_t i = whole; i < count; i++) {
        out[i] = EULER(step.x[i], step.drift[i], step.diffusion[i], step.normals[i]);
        finite &= uniform_mask(isfinite(out[i]) != 0);
    }
    return !mask_bits(negated(finite));
}

/* The first state whose cumulative probability reaches u, or else the last. */
INLINE size_t search_states(const double *cumulative, size_t states, double u)
{
    size_t first = 0;
    for (size_t left = states; left > 1; left -= left / 2)
        first += (left / 2) & -(size_t)(cumulative[first + left / 2 - 1] < u);
    return first;
}

static void follow(chain_plan plan, const double *uniforms, int64_t *out, size_t rows)
{
    enum { TOGETHER = 8 };
    for (size_t first = 0; first < rows; first += TOGETHER) {
        const size_t count = rows - first < TOGETHER ? rows - first : TOGETHER;
        size_t state[TOGETHER] = {0};
        for (size_t k = 0; k < plan.steps; k++) {
            const double *table = plan.tables + plan.which[k] * plan.states * plan.states;
            for (size_t i = 0; i < count; i++) {
                const size_t at = (first + i) * plan.steps + k;
                state[i] = search_states(table + state[i] * plan.states, plan.states, uniforms[at]);
                out[at] = (int64_t)state[i];
            }
        }
    }
}

const path_loops OF_THIS_BUILD(qx_paths) = {
    link_paths,       multiply,  place,  follow, fill_normal_quantiles,
    transpose_matrix, add_jumps, heston, euler,
};
