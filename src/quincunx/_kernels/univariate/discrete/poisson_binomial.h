/* Bernoulli, Poisson and binomial draws with no set-up, so that every draw can have its own
 * parameters.
 *
 * A small mean is inverted by search from zero. A large one takes Hormann's transformed rejection
 * (1993), PTRS and BTRS. Candidates are offsets from the floor of the mean, so they stay exact
 * beyond 2^53.
 */
#ifndef QX_POISSON_BINOMIAL_H
#define QX_POISSON_BINOMIAL_H

#include "univariate/batch.h"

/* Beyond the longest search, a distribution whose mean is too small for rejection has a tail
 * below 1e-30. */
enum { MIN_REJECTION_MEAN = 10, LONGEST_SEARCH = 64 };

typedef enum { POISSON, BINOMIAL } count_family;

INLINE words to_integers(reals x) { return (words) __builtin_convertvector(x, integers); }

/* The binomial is drawn for the rarer outcome and reflected afterwards. */
typedef struct {
    reals mean, trials, probability;
} count_parameters;

INLINE count_parameters describe(count_family family, reals first, reals second)
{
    if (family == POISSON)
        return (count_parameters){first, splat(0), splat(0)};
    reals probability = minimum(second, 1 - second);
    return (count_parameters){first * probability, first, probability};
}

INLINE count_parameters parameters_at(count_family family, const batch *b, size_t i)
{
    return describe(family, value_at(b->shapes[0], i), value_at(b->shapes[family == BINOMIAL], i));
}

INLINE void search_trial(count_family family, source *from, const batch *b, double *out,
                         size_t count, selection *rejected)
{
    flags lost;
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        count_parameters p = parameters_at(family, b, i);
        reals pmf =
            exponential(family == POISSON ? -p.mean : p.trials * log_one_plus(-p.probability));
        reals odds = p.probability / (1 - p.probability);
        reals left = load(out + i) - pmf, found = splat(0);
        mask searching = less(splat(0), left);
        for (int k = 1; k <= LONGEST_SEARCH && mask_bits(searching); k++) {
            found = choose(searching, splat(k), found);
            pmf *= (family == POISSON ? p.mean : maximum(p.trials - (k - 1), splat(0)) * odds) *
                   (1.0 / k);
            left -= pmf;
            searching = less(splat(0), left);
        }
        store_words(out + i, to_integers(found));
        /* Rounding can leave the sum of the pmf just short of a uniform near 1. */
        set_flags(&lost, i, searching);
    }
    select_flagged(&lost, count, rejected);
}

/* log(k!) minus Stirling's formula, for an integer k >= 1. */
INLINE reals stirling_error(reals k)
{
    static const double tabled[16] = {0,
                                      0.08106146679532726,
                                      0.0413406959554093,
                                      0.02767792568499834,
                                      0.020790672103765093,
                                      0.016644691189821193,
                                      0.013876128823070748,
                                      0.01189670994589177,
                                      0.010411265261972096,
                                      0.009255462182712733,
                                      0.00833056343336287,
                                      0.007573675487951841,
                                      0.00694284010720953,
                                      0.006408994188004207,
                                      0.0059513701127588475,
                                      0.005554733551962801};
    reals r = 1 / k;
    reals series = r * POLYNOMIAL(r * r, 1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188);
    return choose(less(k, splat(16)), look_up_sixteen(tabled, (words)(k + ROUNDER)), series);
}

/* The log of the Poisson pmf at k = mean + excess, in Loader's form (2000), free of cancellation.
 */
static reals log_poisson_pmf(reals k, reals mean, reals excess)
{
    reals positive = maximum(k, splat(1));
    reals s = excess / (positive + mean);
    reals deviance = choose(less(absolute_value(s), splat(0.17)),
                            s * (excess + positive * atanh_remainder(s * s)),
                            positive * logarithm(positive / mean) - excess);
    reals pmf = -deviance - stirling_error(positive) - 0.5 * logarithm(TWO_PI * positive);
    return choose(less(k, splat(1)), -mean, pmf);
}

/* The log pmf at floor(mean) + offset; for the binomial, up to a constant. */
INLINE reals log_pmf(count_family family, count_parameters p, reals offset)
{
    reals base = round_down(p.mean), excess = offset - (p.mean - base);
    reals pmf = log_poisson_pmf(base + offset, p.mean, excess);
    if (family == BINOMIAL)
        pmf += log_poisson_pmf(p.trials - base - offset, p.trials - p.mean, -excess);
    return pmf;
}

/* A candidate as far out as the clamp is always rejected, but must still convert to an integer. */
INLINE reals integer_offset(reals offset)
{
    return round_down(minimum(maximum(offset, splat(-0x1p50)), splat(0x1p50)));
}

/* A uniform u on (-1/2, 1/2) proposes mean + shift + (2 a / (1/2 - |u|) + b) u. */
typedef struct {
    reals sd, a, b;
} hat;

INLINE hat hat_for(count_family family, count_parameters p)
{
    reals sd = square_root(family == POISSON ? p.mean : p.mean * (1 - p.probability));
    reals b = (family == POISSON ? 0.931 : 1.15) + 2.53 * sd;
    reals a =
        family == POISSON ? -0.059 + 0.02483 * b : -0.0873 + 0.0248 * b + 0.01 * p.probability;
    return (hat){sd, a, b};
}

/* With its published constants PTRS is not exact: its hat is up to 0.6% too low (at mean 14.05)
 * and its squeeze 0.6% too high (at 30.86). So the hat is raised by 1% and the squeeze cut by 2%.
 */
INLINE reals hat_height(count_family family, hat h)
{
    return family == POISSON ? 1.01 * (1.1239 + 1.1328 / (h.b - 3.4)) : (2.83 + 5.1 / h.b) * h.sd;
}

INLINE reals squeeze_height(count_family family, hat h)
{
    return family == POISSON ? 0.98 * (0.9277 - 3.6224 / (h.b - 2)) : 0.92 - 4.2 / h.b;
}

INLINE void rejection_trial(count_family family, source *from, const batch *b, double *out,
                            size_t count, selection *rejected)
{
    BUFFER(double, u);
    BUFFER(double, v);
    BUFFER(double, offsets);
    flags outside_squeeze;
    take_uniforms(from, u, count);
    take_uniforms(from, v, count);
    EACH_VECTOR(i, count) {
        count_parameters p = parameters_at(family, b, i);
        hat h = hat_for(family, p);
        reals uniform = load(u + i), margin = minimum(uniform, 1 - uniform),
              base = round_down(p.mean);
        reals offset = (2 * h.a / margin + h.b) * (uniform - 0.5) +
                       (p.mean - base + (family == POISSON ? 0.43 : 0.5));
        offset = integer_offset(offset);
        store(offsets + i, offset);
        store_words(out + i, to_integers(base) + to_integers(offset));
        set_flags(&outside_squeeze, i,
                  less(margin, splat(0.07)) | less(squeeze_height(family, h), load(v + i)));
    }

    selection undecided;
    select_flagged(&outside_squeeze, count, &undecided);
    rejected->count = 0;
    EACH_VECTOR(i, undecided.count) {
        count_parameters p = describe(family, selected_value(b->shapes[0], &undecided, i),
                                      selected_value(b->shapes[family == BINOMIAL], &undecided, i));
        hat h = hat_for(family, p);
        reals uniform = selected(u, &undecided, i), margin = minimum(uniform, 1 - uniform);
        reals offset = selected(offsets, &undecided, i), base = round_down(p.mean);
        reals level =
            selected(v, &undecided, i) * hat_height(family, h) / (h.a / (margin * margin) + h.b);
        reals log_acceptance = log_pmf(family, p, offset);
        mask outside = less(offset, -base);
        if (family == BINOMIAL) {
            log_acceptance -= log_pmf(family, p, round_down(p.mean - base + p.probability));
            outside |= less(p.trials - base, offset);
        }
        keep_marked(rejected, &undecided, i, outside | not_less(logarithm(level), log_acceptance));
    }
}

#define COUNT_ALGORITHM(name, trial, family)                                          \
    static void name##_trial(source *from, const batch *b, double *out, size_t count, \
                             selection *rejected)                                     \
    {                                                                                 \
        trial(family, from, b, out, count, rejected);                                 \
    }                                                                                 \
    static void name(source *from, const batch *b, double *out, size_t count)         \
    {                                                                                 \
        until_accepted(name##_trial, from, b, out, count);                            \
    }

COUNT_ALGORITHM(poisson_search, search_trial, POISSON)
COUNT_ALGORITHM(poisson_rejection, rejection_trial, POISSON)
COUNT_ALGORITHM(binomial_search, search_trial, BINOMIAL)
COUNT_ALGORITHM(binomial_rejection, rejection_trial, BINOMIAL)

INLINE void flag_small_means(count_family family, const batch *b, size_t count, flags *small)
{
    EACH_VECTOR(i, count)
        set_flags(small, i, less(parameters_at(family, b, i).mean, splat(MIN_REJECTION_MEAN)));
}

static void draw_poisson(source *from, const batch *b, double *out, size_t count)
{
    flags small = {{0}};
    flag_small_means(POISSON, b, count, &small);
    draw_by_regime(&small, poisson_search, poisson_rejection, from, b, out, count);
}

static void draw_binomial(source *from, const batch *b, double *out, size_t count)
{
    flags small = {{0}};
    flag_small_means(BINOMIAL, b, count, &small);
    draw_by_regime(&small, binomial_search, binomial_rejection, from, b, out, count);
    EACH_VECTOR(i, count) {
        words rarer = load_words(out + i),
              reflected = to_integers(value_at(b->shapes[0], i)) - rarer;
        store(out + i,
              choose(less(splat(0.5), value_at(b->shapes[1], i)), (reals)reflected, (reals)rarer));
    }
}

static void draw_bernoulli(source *from, const batch *b, double *out, size_t count)
{
    const reals one = (reals)((words){0} + 1);
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count)
        store(out + i, choose(less(1 - value_at(b->shapes[0], i), load(out + i)), one, splat(0)));
}

static const kernel poisson_binomial_kernels[] = {
    {"bernoulli", draw_bernoulli, .shape_count = 1, .integers = true},
    {"poisson", draw_poisson, .shape_count = 1, .integers = true, .rejects = true},
    {"binomial", draw_binomial, .shape_count = 2, .integers = true, .rejects = true},
    {NULL},
};

#endif
