/* Running an evaluation batch by batch: standardise, try the table, try the family's formulas, and
 * report what is left. This file is compiled once for each instruction set. */
#include <stdlib.h>

#include "evaluation/lookup.h"

INLINE double element(column c, size_t i)
{
    double x;
    memcpy(&x, c.data + (ptrdiff_t)i * c.stride, sizeof x);
    return x;
}

/* Copies a batch, and repeats its last element to fill the last vector. */
static void read_batch(column c, size_t first, size_t count, double *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = element(c, first + i);
    for (size_t i = count; i % WIDTH; i++)
        out[i] = out[count - 1];
}

/* A batch as full vectors: where it lies if possible, and otherwise in the buffer. */
INLINE const double *view_batch(column c, size_t first, size_t count, double *buffer)
{
    if (c.stride == 8 && count % WIDTH == 0)
        return (const double *)c.data + first;
    read_batch(c, first, c.stride ? count : 1, buffer);
    return buffer;
}

INLINE reals vector_at(column c, const double *batch, size_t i)
{
    return load(batch + (c.stride ? i : 0));
}

static void prepare_constants(const job *j, size_t first, size_t count, constants *all)
{
    BUFFER(double, buffers[MAX_SHAPES]);
    const double *batches[MAX_SHAPES];
    for (int s = 0; s < j->family->shape_count; s++)
        batches[s] = view_batch(j->shapes[s], first, count, buffers[s]);
    EACH_VECTOR(i, count) {
        reals shapes[MAX_SHAPES] = {0};
        for (int s = 0; s < j->family->shape_count; s++)
            shapes[s] = vector_at(j->shapes[s], batches[s], i);
        j->family->formulas->prepare(shapes, all->values[i / WIDTH]);
    }
}

/* Turns whichever tail was computed into the one that was asked for, or its log. */
static void finish_tails(method m, tail_batch *t, double *out, size_t count)
{
    const mask wanted = uniform_mask(m == SF || m == LOGSF);
    const bool logs = m == LOGCDF || m == LOGSF;
    if (t->has_ratios) {
        EACH_VECTOR(i, count) {
            mask other = (t->upper[i / WIDTH] ^ wanted) & uniform_mask(!logs);
            store(out + i, tail_probability(load(t->log_kernels + i), load(t->ratios + i), other));
        }
        if (logs)
            EACH_VECTOR(i, count) {
                /* One logarithm serves for both log1p(-direct) and log(ratio). */
                mask other = t->upper[i / WIDTH] ^ wanted;
                reals direct = load(out + i), rest = 1 - direct;
                reals term = choose(other, (1 - rest) - direct, load(t->log_kernels + i));
                reals value = precise_log(choose(other, rest, load(t->ratios + i)));
                value += term * choose(other, 1 + direct, splat(1));
                value = choose(negated(other) & equal(load(t->ratios + i), splat(0)) &
                                   equal(term, splat(0)),
                               splat(-INFINITY), value);
                store(out + i, nan_unless(equal(direct, direct), value));
            }
        return;
    }

    unsigned any_other = 0;
    EACH_VECTOR(i, count)
        any_other |= mask_bits(t->upper[i / WIDTH] ^ wanted);
    if (!any_other) {
        EACH_VECTOR(i, count)
            store(out + i, logs ? load(t->log_kernels + i) : precise_exp(load(t->log_kernels + i)));
        return;
    }
    EACH_VECTOR(i, count) {
        reals complement, direct = exp_and_complement(load(t->log_kernels + i), &complement);
        store(t->ratios + i, direct);
        store(out + i,
              logs ? complement : choose(t->upper[i / WIDTH] ^ wanted, complement, direct));
    }
    if (logs)
        EACH_VECTOR(i, count) {
            reals direct = load(t->ratios + i), rest = load(out + i);
            reals rounding = choose(less(direct, splat(0.5)), (1 - rest) - direct, splat(0));
            store(out + i,
                  choose(t->upper[i / WIDTH] ^ wanted, precise_log(rest) + rounding * (1 + direct),
                         load(t->log_kernels + i)));
        }
}

static void apply_table(const job *j, const double *z, double *out, size_t count)
{
    tail_batch tails;
    switch (j->table.kind) {
    case QUANTILE_TABLE:
        look_up_quantiles(&j->table, z, out, count, j->method == ISF);
        break;
    case TAIL_TABLE:
        look_up_tails(&j->table, z, count, &tails);
        finish_tails(j->method, &tails, out, count);
        break;
    case VALUE_TABLE:
        look_up_values(&j->table, j->method, z, out, count);
        break;
    default:
        search_values(&j->table, z, out, count, j->method == ISF);
    }
}

static void apply_formulas(const job *j, const constants *all, const double *z, double *out,
                           size_t count)
{
    const formulas *f = j->family->formulas;
    const bool inverse = j->method >= PPF;
    const double lower = inverse ? 0x1p-1022 : j->family->lower;
    const double upper = inverse ? 1 : j->family->upper;
    EACH_VECTOR(i, count)
        store(out + i, nan_unless(is_between(load(z + i), lower, upper), load(z + i)));
    if (inverse) {
        f->quantile(all, out, count, j->method == ISF);
    } else if (j->method >= CDF) {
        tail_batch tails;
        tails.wants_upper = j->method == SF || j->method == LOGSF;
        f->tail(all, out, count, &tails);
        finish_tails(j->method, &tails, out, count);
    } else {
        f->log_density(all, out, count);
        if (j->method == PDF)
            EACH_VECTOR(i, count)
                store(out + i, precise_exp(load(out + i)));
    }
}

/* Lists the NaNs of a batch, and returns how many there are. */
static size_t find_nans(const double *values, size_t count, uint16_t *at)
{
    size_t found = 0;
    for (size_t first = 0; first < count; first += 64) {
        uint64_t word = 0;
        EACH_VECTOR(i, smaller(64, count - first))
            word |= (uint64_t)mask_bits(is_nan(load(values + first + i))) << i;
        for (; word; word &= word - 1) {
            at[found] = (uint16_t)(first + (size_t)__builtin_ctzll(word));
            found += at[found] < count;
        }
    }
    return found;
}

/* The bits of int64s, for integers below 2^51 in absolute value. */
INLINE reals as_integers(reals x) { return (reals)((words)(x + ROUNDER) - (words)splat(ROUNDER)); }

/* Writes a batch of results, with the argument in place of a NaN. Returns whether there was one. */
static bool write_batch(const job *j, size_t first, size_t count, const double *x,
                        const double *results)
{
    BUFFER(double, buffer);
    char *out = j->out.data + (ptrdiff_t)first * j->out.stride;
    const bool direct = j->out.stride == 8 && count % WIDTH == 0, integers = j->integers;
    double *to = direct ? (double *)out : buffer;
    /* Hints cannot fault. These fetch the batch after next while the next is computed. */
    const uintptr_t next_in = (uintptr_t)x + 16 * BATCH, next_out = (uintptr_t)to + 16 * BATCH;
    mask any = uniform_mask(false);
    EACH_VECTOR(i, count) {
        __builtin_prefetch((const void *)(next_in + 8 * i), 0, 2);
        __builtin_prefetch((const void *)(next_out + 8 * i), 1, 2);
        reals value = load(results + i);
        mask missing = is_nan(value);
        if (integers)
            value = as_integers(value);
        store(to + i, choose(missing, load(x + i), value));
        any |= missing;
    }
    if (!direct)
        for (size_t i = 0; i < count; i++)
            memcpy(out + (ptrdiff_t)i * j->out.stride, buffer + i, 8);
    return mask_bits(any);
}

/* Outside the support every method but the quantiles is constant. */
static double outside_support(const job *j, double z)
{
    static const double values[][2] = {
        [PDF] = {0, 0}, [LOGPDF] = {-INFINITY, -INFINITY}, [CDF] = {0, 1},
        [SF] = {1, 0},  [LOGCDF] = {-INFINITY, 0},         [LOGSF] = {0, -INFINITY}};
    if (j->method >= PPF || !j->family || !(z < j->family->lower || z > j->family->upper))
        return NAN;
    return values[j->method][z > j->family->upper];
}

/* Evaluates elements [first, first + count), whose arguments are `z`, into `out`, with NaN where
 * there is no answer. */
static void evaluate_batch(const job *j, constants *all, size_t first, size_t count,
                           const double *z, double *out)
{
    BUFFER(double, buffer);
    BUFFER(double, loc_buffer);
    BUFFER(double, scale_buffer);

    const double *locs = view_batch(j->loc, first, count, loc_buffer);
    const double *scales = view_batch(j->scale, first, count, scale_buffer);
    const bool scaled = j->scale.stride || scales[0] != 1;
    const bool shifted = j->loc.stride || locs[0] != 0;

    if (j->method < PPF && (shifted || scaled)) {
        EACH_VECTOR(i, count)
            store(buffer + i,
                  (load(z + i) - vector_at(j->loc, locs, i)) / vector_at(j->scale, scales, i));
        z = buffer;
    }

    if (j->table.kind != NO_TABLE) {
        apply_table(j, z, out, count);
    } else {
        if (all->index_mask)
            prepare_constants(j, first, count, all);
        apply_formulas(j, all, z, out, count);
    }

    if (j->method >= PPF) {
        /* Near a zero of the result, the table's error would be large relative to it. */
        const bool relative = j->method != DRAW && j->table.kind == QUANTILE_TABLE &&
                              (shifted || j->table.least_magnitude > 0);
        if (shifted || scaled || relative)
            EACH_VECTOR(i, count) {
                reals x = load(out + i), scale = vector_at(j->scale, scales, i);
                reals result = vector_at(j->loc, locs, i) + scale * x;
                reals least = maximum(splat(j->table.least_magnitude), 0.125 * absolute_value(x));
                store(out + i,
                      relative ? nan_unless(not_less(absolute_value(result), scale * least), result)
                               : result);
            }
    } else if (j->method == PDF && scaled) {
        EACH_VECTOR(i, count)
            store(out + i, load(out + i) / vector_at(j->scale, scales, i));
    } else if (j->method == LOGPDF && scaled) {
        const reals log_scale = call_log(load(scales));
        EACH_VECTOR(i, count)
            store(out + i,
                  load(out + i) - (j->scale.stride ? precise_log(load(scales + i)) : log_scale));
    }
}

/* Writes an element of the output, or else adds it to the list and writes its argument. */
static bool write_or_list(const job *j, size_t index, double x, double value, unresolved *list)
{
    if (isnan(value))
        value = outside_support(j, (x - element(j->loc, index)) / element(j->scale, index));
    if (isnan(value)) {
        if (!list->indices && !(list->indices = malloc(j->count * sizeof *list->indices)))
            return false;
        list->indices[list->count++] = (int64_t)index;
        value = x;
    } else if (j->integers) {
        value = as_integers(splat(value))[0];
    }
    memcpy(j->out.data + (ptrdiff_t)index * j->out.stride, &value, sizeof value);
    return true;
}

/* The elements that the table missed wait here, so that the formulas get full vectors of them. */
typedef struct {
    size_t indices[BATCH], count;
    double x[BATCH], locs[BATCH], scales[BATCH];
} queue;

static bool flush_queue(const job *j, constants *all, queue *waiting, unresolved *list)
{
    BUFFER(double, buffer);
    BUFFER(double, results);
    job part = *j;
    part.table.kind = NO_TABLE;

    if (j->loc.stride)
        part.loc = (column){(char *)waiting->locs, 8};
    if (j->scale.stride)
        part.scale = (column){(char *)waiting->scales, 8};
    const double *x = view_batch((column){(char *)waiting->x, 8}, 0, waiting->count, buffer);
    evaluate_batch(&part, all, 0, waiting->count, x, results);
    bool ok = true;
    for (size_t i = 0; ok && i < waiting->count; i++)
        ok = write_or_list(j, waiting->indices[i], waiting->x[i], results[i], list);
    waiting->count = 0;
    return ok;
}

static bool evaluate(const job *j, unresolved *list)
{
    constants all;
    all.index_mask = 0;
    if (j->family && j->family->shape_count) {
        for (int s = 0; s < j->family->shape_count; s++)
            all.index_mask |= j->shapes[s].stride ? SIZE_MAX : 0;
        if (!all.index_mask)
            prepare_constants(j, 0, 1, &all);
    }
    const bool retries = j->family && j->table.kind != NO_TABLE;
    queue waiting;
    waiting.count = 0;

    for (size_t first = 0; first < j->count; first += BATCH) {
        const size_t count = smaller(BATCH, j->count - first);
        BUFFER(double, buffer);
        BUFFER(double, results);
        if (!j->x.stride)
            read_batch(j->x, first, count, buffer);
        const double *x = j->x.stride ? view_batch(j->x, first, count, buffer) : buffer;
        evaluate_batch(j, &all, first, count, x, results);
        if (!write_batch(j, first, count, x, results))
            continue;

        uint16_t at[BATCH + 1];
        const size_t missed = find_nans(results, count, at);
        for (size_t i = 0; i < missed; i++) {
            const size_t index = first + at[i], slot = waiting.count;
            if (!retries) {
                if (!write_or_list(j, index, element(j->out, index), NAN, list))
                    return false;
                continue;
            }
            waiting.indices[slot] = index;
            waiting.x[slot] = element(j->out, index);
            waiting.locs[slot] = element(j->loc, index);
            waiting.scales[slot] = element(j->scale, index);
            if (++waiting.count == BATCH && !flush_queue(j, &all, &waiting, list))
                return false;
        }
    }
    return !waiting.count || flush_queue(j, &all, &waiting, list);
}

static bool provides(const family *f, method m)
{
    if (m >= PPF)
        return f->formulas->quantile;
    if (m >= CDF)
        return f->formulas->tail && (m >= LOGCDF || !f->formulas->only_log_tails);
    return f->formulas->log_density;
}

extern const family OF_THIS_BUILD(qx_families)[];
prepare_fit_function OF_THIS_BUILD(qx_prepare_fit);
fit_function OF_THIS_BUILD(qx_fit);

const evaluation_loops OF_THIS_BUILD(qx_evaluation) = {
    OF_THIS_BUILD(qx_families), provides, evaluate, OF_THIS_BUILD(qx_prepare_fit),
    OF_THIS_BUILD(qx_fit),
};
