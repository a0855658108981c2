/* Running a job batch by batch: parameters in, the kernel, then loc and scale on the way out. */
#ifndef QX_RUN_H
#define QX_RUN_H

#include "univariate/batch.h"

/* Copies elements [first, first + count) of a broadcast array, in C order. */
static void copy_strided(const operand *from, size_t first, size_t count, double *out)
{
    const int last = from->axes - 1;
    ptrdiff_t index[MAX_AXES], offset = 0;
    for (int axis = last; axis >= 0; axis--) {
        index[axis] = (ptrdiff_t)(first % (size_t)from->shape[axis]);
        first /= (size_t)from->shape[axis];
        offset += index[axis] * from->strides[axis];
    }
    const ptrdiff_t stride = from->strides[last];
    while (count) {
        size_t run = smaller(count, (size_t)(from->shape[last] - index[last]));
        if (stride == 8 && run > 16)
            memcpy(out, from->data + offset, 8 * run);
        else
            for (size_t i = 0; i < run; i++)
                memcpy(out + i, from->data + offset + (ptrdiff_t)i * stride, 8);
        out += run;
        count -= run;
        offset -= index[last] * stride;
        index[last] = 0;
        for (int axis = last - 1; axis >= 0; axis--) {
            offset += from->strides[axis];
            if (++index[axis] < from->shape[axis])
                break;
            offset -= index[axis] * from->strides[axis];
            index[axis] = 0;
        }
    }
}

INLINE parameter read_operand(const operand *from, size_t first, size_t count, double *buffer)
{
    if (!from->axes) {
        store(buffer, splat(from->constant));
        return (parameter){buffer, 0};
    }
    copy_strided(from, first, count, buffer);
    for (size_t i = count; i % WIDTH; i++)
        buffer[i] = buffer[0];
    return (parameter){buffer, SIZE_MAX};
}

INLINE reals placed(bool integer, const double *draws, parameter loc, parameter scale, size_t i)
{
    if (!integer)
        return value_at(loc, i) + value_at(scale, i) * load(draws + i);
    /* A discrete loc is an integer below 2^51 in absolute value. */
    return (reals)(load_words(draws + i) + (words)(value_at(loc, i) + ROUNDER) -
                   (words)splat(ROUNDER));
}

INLINE void place(bool integer, const double *draws, parameter loc, parameter scale, char *out,
                  size_t count)
{
    size_t whole = count - count % WIDTH;
    EACH_VECTOR(i, whole)
        store(out + 8 * i, placed(integer, draws, loc, scale, i));
    if (whole < count) {
        reals rest = placed(integer, draws, loc, scale, whole);
        memcpy(out + 8 * whole, &rest, 8 * (count - whole));
    }
}

static void open_source(source *from, const kernel *k, const job *j)
{
    from->status = FINISHED;
    from->supply = j->supply;
    from->left_fetched = 0;
    if (j->supply)
        return;
    from->lanes.key = j->key;
    from->may_skip = k->rejects;
    start_block(&from->lanes, j->block);
    from->left_in_block = k->rejects ? SIZE_MAX : BLOCK;
    BUFFER(uint64_t, skipped);
    for (size_t done = 0; done < j->offset; done += BATCH)
        keyed_words(from, skipped, smaller(BATCH, j->offset - done));
}

static status run(const kernel *k, const job *j)
{
    BUFFER(double, short_batch);
    BUFFER(double, locs);
    BUFFER(double, scales);
    BUFFER(double, shapes[MAX_SHAPES]);
    source from;
    open_source(&from, k, j);
    batch b = {.shape_count = k->shape_count, .tables = j->tables};

    const bool standard =
        !j->loc.axes && !j->scale.axes && j->loc.constant == 0 && j->scale.constant == 1;
    /* A supply is consumed in the textbook's order: each draw is finished before the next begins.
     */
    const size_t step = j->supply && k->rejects ? 1 : BATCH;
    for (size_t done = 0; done < j->count && from.status == FINISHED; done += step) {
        size_t first = j->start + done, count = smaller(step, j->count - done);
        if (k->rejects && !j->supply && done % BLOCK == 0)
            start_block(&from.lanes, j->block + done / BLOCK);
        char *out = (char *)j->out + 8 * done;
        from.draws_to_come = j->count - done - count;
        for (int s = 0; s < k->shape_count; s++)
            b.shapes[s] = read_operand(&j->shapes[s], first, count, shapes[s]);

        /* Only a short batch lacks room in the output for the rest of its last vector. */
        double *draws = count == BATCH ? (double *)out : short_batch;
        k->draw(&from, &b, draws, count);
        if (count == BATCH && standard)
            continue;

        parameter loc = read_operand(&j->loc, first, count, locs);
        parameter scale = read_operand(&j->scale, first, count, scales);
        if (k->integers)
            place(true, draws, loc, scale, out, count);
        else
            place(false, draws, loc, scale, out, count);
    }
    return from.status;
}

#endif
