/* Hypergeometric draws with no set-up: search from zero for a small mean, and for a large one
 * Stadlober's ratio of uniforms (1990).
 *
 * The urn is first reduced by symmetry, so that at most half is marked and at most half is drawn.
 */
#ifndef QX_HYPERGEOMETRIC_H
#define QX_HYPERGEOMETRIC_H

#include "univariate/discrete/poisson_binomial.h"

/* `spare` is how many are neither marked nor drawn, when none is both. */
typedef struct {
    reals total, marked, drawn, spare, mean;
} urn;

INLINE urn urn_at(const batch *b, size_t i)
{
    reals total = maximum(value_at(b->shapes[0], i), splat(1));
    reals marked = value_at(b->shapes[1], i), drawn = value_at(b->shapes[2], i);
    return (urn){total, marked, drawn, total - marked - drawn, marked * drawn / total};
}

INLINE size_t urn_index_mask(const batch *b)
{
    return b->shapes[0].index_mask | b->shapes[1].index_mask | b->shapes[2].index_mask;
}

/* Stirling's formula for four factorials, arranged so that no term is far above the mean. */
INLINE reals urn_pmf_at_zero(urn u)
{
    reals spare = maximum(u.spare, splat(1));
    reals last = choose(less(u.spare, splat(1)), 0.5 * logarithm(TWO_PI * u.mean),
                        (spare + 0.5) * log_one_plus(u.mean / spare) - stirling_error(spare));
    reals errors = stirling_error(u.total - u.marked) + stirling_error(u.total - u.drawn) -
                   stirling_error(u.total);
    return exponential(u.marked * log_one_plus(-u.drawn / u.total) +
                       u.drawn * log_one_plus(-u.marked / u.total) + last + errors);
}

static void urn_search_trial(source *from, const batch *b, double *out, size_t count,
                             selection *rejected)
{
    BUFFER(double, pmfs);
    parameter pmf_at_zero = {pmfs, urn_index_mask(b)};
    EACH_VECTOR(i, distinct(pmf_at_zero, count)) {
        urn u = urn_at(b, i);
        store(pmfs + i, choose(less(splat(0), u.mean), urn_pmf_at_zero(u), splat(1)));
    }

    flags lost;
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        urn u = urn_at(b, i);
        reals pmf = value_at(pmf_at_zero, i), left = load(out + i) - pmf, found = splat(0);
        mask searching = less(splat(0), left);
        for (int k = 1; k <= LONGEST_SEARCH && mask_bits(searching); k++) {
            found = choose(searching, splat(k), found);
            pmf *= (u.marked - (k - 1)) * (u.drawn - (k - 1)) / (splat(k) * (u.spare + splat(k)));
            left -= pmf;
            searching = less(splat(0), left);
        }
        store_words(out + i, to_integers(found));
        set_flags(&lost, i, searching);
    }
    select_flagged(&lost, count, rejected);
}

/* The log pmf at floor(mean) + offset, up to a constant: each cell of the 2 by 2 table counts as
 * a Poisson. */
INLINE reals urn_log_pmf(urn u, reals offset)
{
    reals base = round_down(u.mean), excess = offset - (u.mean - base);
    return log_poisson_pmf(base + offset, u.mean, excess) +
           log_poisson_pmf(u.marked - base - offset, u.marked - u.mean, -excess) +
           log_poisson_pmf(u.drawn - base - offset, u.drawn - u.mean, -excess) +
           log_poisson_pmf(u.spare + base + offset, u.spare + u.mean, excess);
}

static void urn_ratio_trial(source *from, const batch *b, double *out, size_t count,
                            selection *rejected)
{
    BUFFER(double, peaks);
    BUFFER(double, widths);
    parameter peak = {peaks, urn_index_mask(b)}, width = {widths, peak.index_mask};
    EACH_VECTOR(i, distinct(peak, count)) {
        urn u = urn_at(b, i);
        reals to_mode = (u.marked + u.drawn + 1 - 2 * u.mean) / (u.total + 2);
        store(peaks + i, urn_log_pmf(u, round_down(u.mean - round_down(u.mean) + to_mode)));
        reals variance =
            u.mean * (u.total - u.marked) * (u.total - u.drawn) / (u.total * (u.total - 1));
        /* The constants are 2 sqrt(2 / e) and 3 - 2 sqrt(3 / e). */
        store(widths + i, 1.7155277699214135 * square_root(variance + 0.5) + 0.8989161620588988);
    }

    BUFFER(double, heights);
    BUFFER(double, sides);
    flags failed;
    take_uniforms(from, heights, count);
    take_uniforms(from, sides, count);
    EACH_VECTOR(i, count) {
        urn u = urn_at(b, i);
        reals height = load(heights + i), base = round_down(u.mean);
        reals offset = value_at(width, i) * (load(sides + i) - 0.5) / height;
        offset = integer_offset(offset + (u.mean - base + 0.5));
        mask outside = less(offset, -base) | less(minimum(u.marked, u.drawn) - base, offset);
        reals log_acceptance = urn_log_pmf(u, offset) - value_at(peak, i);
        store_words(out + i, to_integers(base) + to_integers(offset));
        set_flags(&failed, i, outside | not_less(2 * logarithm(height), log_acceptance));
    }
    select_flagged(&failed, count, rejected);
}

static void urn_search(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(urn_search_trial, from, b, out, count);
}

static void urn_ratio(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(urn_ratio_trial, from, b, out, count);
}

/* Counts the others instead, where `part` is more than half of `total`. */
INLINE words complemented(words found, reals part, reals total, reals out_of)
{
    words others = to_integers(out_of) - found;
    return (words)choose(less(total, 2 * part), (reals)others, (reals)found);
}

static void draw_hypergeometric(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, lesser[2]);
    const parameter total = b->shapes[0];
    batch reduced = *b;
    for (int s = 1; s <= 2; s++) {
        reduced.shapes[s] = (parameter){lesser[s - 1], total.index_mask | b->shapes[s].index_mask};
        EACH_VECTOR(i, distinct(reduced.shapes[s], count)) {
            reals part = value_at(b->shapes[s], i);
            store(lesser[s - 1] + i, minimum(part, value_at(total, i) - part));
        }
    }

    flags small = {{0}};
    EACH_VECTOR(i, count)
        set_flags(&small, i, less(urn_at(&reduced, i).mean, splat(MIN_REJECTION_MEAN)));
    draw_by_regime(&small, urn_search, urn_ratio, from, &reduced, out, count);

    EACH_VECTOR(i, count) {
        reals all = value_at(total, i), drawn = value_at(b->shapes[2], i);
        words found = complemented(load_words(out + i), drawn, all, value_at(reduced.shapes[1], i));
        store_words(out + i, complemented(found, value_at(b->shapes[1], i), all, drawn));
    }
}

static const kernel hypergeometric_kernels[] = {
    {"hypergeometric", draw_hypergeometric, .shape_count = 3, .integers = true, .rejects = true},
    {NULL},
};

#endif
