/* The normal between two bounds, by rejection from a normal, a uniform or an exponential (Robert,
 * 1995). There is no set-up, so every draw can have its own bounds. Over half of the candidates are
 * accepted, whatever the bounds.
 *
 * The trials see an interval that is reflected, if need be, so that its lower end is the nearer to
 * zero.
 */
#ifndef QX_TRUNCATED_NORMAL_H
#define QX_TRUNCATED_NORMAL_H

#include "univariate/continuous/ziggurat.h"

#define ROOT_TWO_PI 2.5066282746310002

/* An interval above zero takes the candidate's absolute value, which doubles the acceptance rate.
 */
static void within_normal_trial(source *from, const batch *b, double *out, size_t count,
                                selection *rejected)
{
    flags outside;
    take_normals(from, out, count);
    EACH_VECTOR(i, count) {
        reals lower = value_at(b->shapes[0], i), z = load(out + i);
        reals x = choose(less(lower, splat(0)), z, absolute_value(z));
        store(out + i, x);
        set_flags(&outside, i, less(x, lower) | less(value_at(b->shapes[1], i), x));
    }
    select_flagged(&outside, count, rejected);
}

/* This trial and the next judge the offset from the lower end, before a sum has rounded it. */
static void within_uniform_trial(source *from, const batch *b, double *out, size_t count,
                                 selection *rejected)
{
    BUFFER(double, u);
    flags above;
    take_uniforms(from, out, count);
    take_uniforms(from, u, count);
    EACH_VECTOR(i, count) {
        reals lower = value_at(b->shapes[0], i), upper = value_at(b->shapes[1], i);
        reals offset = (upper - lower) * load(out + i), mode = maximum(lower, splat(0));
        reals past_mode = (lower - mode) + offset;
        store(out + i, minimum(lower + offset, upper));
        set_flags(&above, i,
                  not_less(load(u + i), exponential(-past_mode * (mode + 0.5 * past_mode))));
    }
    select_flagged(&above, count, rejected);
}

/* The best exponential from `lower` has the rate that solves rate = lower + 1 / rate. Where the
 * square overflows the mean is 0, and rightly: no float but `lower` has any probability. */
INLINE reals best_exponential_mean(reals lower)
{
    return 2 / (lower + square_root(lower * lower + 4));
}

static void within_exponential_trial(source *from, const batch *b, double *out, size_t count,
                                     selection *rejected)
{
    BUFFER(double, u);
    flags failed;
    take_exponentials(from, out, count);
    take_uniforms(from, u, count);
    EACH_VECTOR(i, count) {
        reals lower = value_at(b->shapes[0], i), upper = value_at(b->shapes[1], i);
        reals mean = value_at(b->shapes[2], i), offset = mean * load(out + i),
              deviation = offset - mean;
        store(out + i, minimum(lower + offset, upper));
        set_flags(&failed, i,
                  not_less(offset, upper - lower) |
                      not_less(load(u + i), exponential(-0.5 * deviation * deviation)));
    }
    select_flagged(&failed, count, rejected);
}

static void within_by_normal(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(within_normal_trial, from, b, out, count);
}

static void within_by_uniform(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(within_uniform_trial, from, b, out, count);
}

static void within_by_exponential(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(within_exponential_trial, from, b, out, count);
}

/* Between -0.47 and 0 the exponential's hat is the smaller. From 0 the folded normal's is, and as
 * it is the cheaper it serves a little further. */
INLINE mask suits_normal(reals lower)
{
    return less(lower, splat(-0.47)) | (not_less(lower, splat(0)) & less(lower, splat(0.4)));
}

static void within_wide_bounds(source *from, const batch *b, double *out, size_t count)
{
    flags central = {{0}};
    EACH_VECTOR(i, count)
        set_flags(&central, i, suits_normal(value_at(b->shapes[0], i)));
    draw_by_regime(&central, within_by_normal, within_by_exponential, from, b, out, count);
}

INLINE mask is_reflected(const batch *b, size_t i)
{
    return less(value_at(b->shapes[1], i), -value_at(b->shapes[0], i));
}

static void draw_truncated_normal(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, lowers);
    BUFFER(double, uppers);
    BUFFER(double, means);
    size_t varies = b->shapes[0].index_mask | b->shapes[1].index_mask;
    batch reflected = {.shapes = {{lowers, varies}, {uppers, varies}, {means, varies}},
                       .shape_count = 3};
    flags thin = {{0}};
    EACH_VECTOR(i, distinct(reflected.shapes[0], count)) {
        reals first = value_at(b->shapes[0], i), second = value_at(b->shapes[1], i);
        reals lower = choose(is_reflected(b, i), -second, first);
        reals upper = choose(is_reflected(b, i), -first, second);
        reals mean = best_exponential_mean(maximum(lower, splat(-1)));
        store(lowers + i, lower);
        store(uppers + i, upper);
        store(means + i, mean);
        /* The uniform serves where the interval is about as short as the other hat is large. */
        reals normal_area = ROOT_TWO_PI * choose(less(lower, splat(0)), splat(1), splat(0.5));
        reals area = choose(suits_normal(lower), normal_area, mean * (1 + 0.5 * mean * mean));
        set_flags(&thin, i, less(upper - lower, area));
    }
    if (!varies)
        memset(thin.bits, thin.bits[0], sizeof thin.bits);

    draw_by_regime(&thin, within_by_uniform, within_wide_bounds, from, &reflected, out, count);
    EACH_VECTOR(i, count)
        store(out + i, choose(is_reflected(b, i), -load(out + i), load(out + i)));
}

static const kernel truncated_normal_kernels[] = {
    {"truncated-normal", draw_truncated_normal, .shape_count = 2, .rejects = true},
    {NULL},
};

#endif
