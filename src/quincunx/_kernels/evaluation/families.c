/* The families that have evaluation kernels. This file is compiled once for each instruction set.
 *
 * A family is found by the name of its sampler, or by scipy's name for it if it has no sampler in
 * C. So a new one needs no change outside this file.
 */
#include "evaluation/counts.h"
#include "evaluation/hypergeometric.h"
#include "evaluation/incomplete_beta.h"
#include "evaluation/noncentral_beta.h"
#include "evaluation/noncentral_gamma.h"
#include "evaluation/normal_mixtures.h"
#include "evaluation/normal_variants.h"
#include "evaluation/pearson3.h"
#include "evaluation/searched_counts.h"
#include "evaluation/stable.h"
#include "evaluation/tukey_lambda.h"
#include "evaluation/von_mises.h"

/* Replaces each element `x` of an array by an expression, which may use the constants `c`. */
#define MAP(array, ...)                                                \
    EACH_VECTOR(i, count) {                                            \
        __attribute__((unused)) const reals *c = constants_at(all, i); \
        __attribute__((unused)) reals x = load(array + i);             \
        store(array + i, (__VA_ARGS__));                               \
    }

/* These define a family's function of a batch by an expression for one vector. */
#define LOG_DENSITY(name, ...)                                                      \
    static void name##_log_density(const constants *all, double *out, size_t count) \
    {                                                                               \
        MAP(out, __VA_ARGS__)                                                       \
    }

#define TAIL(name, ...)                                                                \
    static void name##_tails(const constants *all, const double *points, size_t count, \
                             tail_batch *out)                                          \
    {                                                                                  \
        out->has_ratios = true;                                                        \
        EACH_VECTOR(i, count) {                                                        \
            __attribute__((unused)) const reals *c = constants_at(all, i);             \
            reals x = load(points + i);                                                \
            tail t = __VA_ARGS__;                                                      \
            store(out->log_kernels + i, t.log_kernel);                                 \
            store(out->ratios + i, t.ratio);                                           \
            out->upper[i / WIDTH] = t.upper;                                           \
        }                                                                              \
    }

/* The expression sees the smaller tail `p`, and whether that is the `upper` one. */
#define QUANTILE(name, ...)                                                                      \
    static void name##_quantiles(const constants *all, double *q, size_t count, bool from_above) \
    {                                                                                            \
        EACH_VECTOR(i, count) {                                                                  \
            const reals *c = constants_at(all, i), level = load(q + i);                          \
            reals p = minimum(level, 1 - level);                                                 \
            mask upper = from_above ? less(level, splat(0.5)) : less(splat(0.5), level);         \
            store(q + i, (__VA_ARGS__));                                                         \
        }                                                                                        \
    }

#define FORMULAS(name, prepare)                                                             \
    static const formulas name##_formulas = {prepare, name##_log_density, name##_quantiles, \
                                             name##_tails};

/* ---- The uniform ---- */

static void uniform_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    if (upper)
        MAP(q, 1 - x)
}

LOG_DENSITY(uniform, x - x)
TAIL(uniform, (tail){splat(0), minimum(1 - x, x), .upper = less(splat(0.5), x)})
FORMULAS(uniform, NULL)

/* ---- The triangular, whose constant is its mode ---- */

static void prepare_triangular(const reals *shapes, reals *c) { c[0] = shapes[0]; }

INLINE reals triangular_quantile(reals mode, reals below, reals above)
{
    mask left = less(below, mode);
    reals area = choose(left, mode * below, (1 - mode) * above), root = square_root(area);
    reals right =
        choose(less(root, splat(0.5)), 1 - root, (mode + (1 - mode) * below) / (1 + root));
    return choose(left, nan_unless(less(splat(1e-300), area), root), right);
}

static void triangular_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    MAP(q, triangular_quantile(c[0], upper ? 1 - x : x, upper ? x : 1 - x))
}

static const formulas triangular_formulas = {prepare_triangular, .quantile = triangular_quantiles};

/* ---- Tukey's lambda ---- */

LOG_DENSITY(tukey_lambda, tukey_log_pdf(c[0], x))
TAIL(tukey_lambda, tukey_tail(c[0], x))
QUANTILE(tukey_lambda, tukey_quantile(c[0], p, upper))
FORMULAS(tukey_lambda, prepare_tukey_lambda)

/* ---- The von Mises ---- */

LOG_DENSITY(von_mises, von_mises_exponent(c, x) + c[LOG_INVERSE_AREA])
TAIL(von_mises, von_mises_tail(c, x))

static const formulas von_mises_formulas = {prepare_von_mises, von_mises_log_density,
                                            .tail = von_mises_tails};

/* ---- The normal and the lognormal ---- */

INLINE tail normal_tail(reals x)
{
    return (tail){-0.5 * x * x, scaled_normal_tail(absolute_value(x)), .upper = less(splat(0), x)};
}

LOG_DENSITY(normal, -0.5 * x * x - LOG_ROOT_TWO_PI)
TAIL(normal, normal_tail(x))

static void normal_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    BUFFER(double, z);
    normal_quantiles_of_tile(q, z, count, 0);
    MAP(q, upper ? 0 - load(z + i) : load(z + i))
}

FORMULAS(normal, NULL)

/* The constants are the shape and its log. */
static void prepare_shape(const reals *shapes, reals *c)
{
    c[0] = shapes[0];
    c[1] = call_log(shapes[0]);
}

static void lognormal_log_density(const constants *all, double *out, size_t count)
{
    MAP(out, precise_log(x))
    MAP(out, -0.5 * (x / c[0]) * (x / c[0]) - x - (c[1] + LOG_ROOT_TWO_PI))
}

static void lognormal_tails(const constants *all, const double *points, size_t count,
                            tail_batch *out)
{
    BUFFER(double, z);
    EACH_VECTOR(i, count)
        store(z + i, precise_log(load(points + i)) / constants_at(all, i)[0]);
    normal_tails(all, z, count, out);
}

static void lognormal_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    normal_quantiles(all, q, count, upper);
    MAP(q, precise_exp(c[0] * x))
}

FORMULAS(lognormal, prepare_shape)

/* ---- The Levy, which is 1 / Z^2 for a standard normal Z ---- */

INLINE tail levy_tail(reals x)
{
    const reals z = 1 / square_root(x);
    /* Further out, the complement of the lower tail would lose digits. */
    const mask upper = less(splat(25), x);
    reals ratio = 2 * scaled_normal_tail(minimum(splat(1e25), z));
    if (mask_bits(upper)) {
        reals series = POLYNOMIAL(-z * z, 1, 1.0 / 6, 1.0 / 40, 1.0 / 336, 1.0 / 3456, 1.0 / 42240,
                                  1.0 / 599040, 1.0 / 9676800);
        ratio = choose(upper, (2 / ROOT_TWO_PI) * z * series, ratio);
    }
    return (tail){choose(upper, splat(0), -0.5 / nan_unless(less(splat(1e-49), x), x)), ratio,
                  .upper = upper};
}

static void levy_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    BUFFER(double, levels) = {0};
    BUFFER(double, z);
    EACH_VECTOR(i, count) {
        reals level = 0.5 * (upper ? 1 - load(q + i) : load(q + i));
        store(levels + i, nan_unless(less(splat(0x1p-1022), level), level));
    }
    normal_quantiles_of_tile(levels, z, count, 0);
    /* Near 1/2, a level has lost the digits of a small upper tail. */
    if (upper)
        EACH_VECTOR(i, count) {
            reals x = load(q + i);
            store(z + i, choose(less(x, splat(0.5)), central_quantile(0.5 * x), load(z + i)));
        }
    MAP(q, (1 / load(z + i)) * (1 / load(z + i)))
}

LOG_DENSITY(levy, -0.5 / x - 1.5 * precise_log(x) - LOG_ROOT_TWO_PI)
TAIL(levy, levy_tail(x))
FORMULAS(levy, NULL)

/* ---- The exponential and the Weibull ---- */

LOG_DENSITY(exponential, -x)

static void exponential_tails(const constants *all, const double *points, size_t count,
                              tail_batch *out)
{
    out->has_ratios = false;
    EACH_VECTOR(i, count) {
        store(out->log_kernels + i, -load(points + i));
        out->upper[i / WIDTH] = uniform_mask(true);
    }
}

static void exponential_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    if (upper)
        MAP(q, -precise_log(x))
    else
        MAP(q, -precise_log1p(-x))
}

FORMULAS(exponential, NULL)

static void weibull_log_density(const constants *all, double *out, size_t count)
{
    MAP(out, precise_log(x))
    MAP(out, c[1] + (c[0] - 1) * x - precise_exp(c[0] * x))
}

static void weibull_tails(const constants *all, const double *points, size_t count, tail_batch *out)
{
    BUFFER(double, hazards);
    EACH_VECTOR(i, count)
        store(hazards + i, precise_log(load(points + i)) * constants_at(all, i)[0]);
    /* The tail multiplies the rounding error of this power by the power itself. */
    MAP(hazards, nan_unless(is_between(x, -600, 4), precise_exp(x)))
    exponential_tails(all, hazards, count, out);
}

static void weibull_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    exponential_quantiles(all, q, count, upper);
    MAP(q, precise_log(x) / c[0])
    MAP(q, precise_exp(x))
}

FORMULAS(weibull, prepare_shape)

/* ---- The gamma, the chi-squared, the inverse gamma and the Pearson type III ---- */

/* Below this shape the textbook form of a density does not cancel. */
#define LARGE_SHAPE 16

static void gamma_log_density(const constants *all, double *out, size_t count)
{
    EACH_VECTOR(i, count) {
        const reals *c = constants_at(all, i), a = c[GAMMA_SHAPE], x = load(out + i);
        reals log_x = precise_log(x), value = (a - 1) * log_x - x + c[GAMMA_LOG_CONSTANT];
        mask large = less(splat(LARGE_SHAPE), a);
        if (mask_bits(large))
            value = choose(large, c[GAMMA_PEAK] - deviance(a, x, x - a) - log_x, value);
        store(out + i, value);
    }
}

TAIL(gamma, gamma_tail(c, x))
QUANTILE(solved_gamma, gamma_quantile(c, p, upper))

/* At a small shape most quantiles are so small that their series is exact. The others are packed
 * into full vectors for the root finder. */
static void gamma_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    unsigned any_small = 0;
    EACH_VECTOR(i, all->index_mask ? count : 1)
        any_small |= mask_bits(is_between(constants_at(all, i)[GAMMA_SHAPE], 1e-3, 0.25));
    if (!any_small) {
        solved_gamma_quantiles(all, q, count, upper);
        return;
    }

    BUFFER(double, series);
    BUFFER(double, levels);
    EACH_VECTOR(i, count) {
        const reals *c = constants_at(all, i), level = load(q + i);
        reals r, x = gamma_quantile_near_zero(c, upper ? 1 - level : level, &r);
        store(series + i,
              nan_unless(is_between(c[GAMMA_SHAPE], 1e-3, 0.25) & less(r, splat(1e-5)), x));
    }
    uint16_t at[BATCH];
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        at[left] = (uint16_t)i;
        left += isnan(series[i]) != 0;
    }
    constants packed;
    packed.index_mask = SIZE_MAX;
    for (size_t i = 0; i < left || i % WIDTH; i++) {
        const size_t from = at[smaller(i, left - 1)];
        levels[i] = q[from];
        for (int k = 0; k <= GAMMA_LOG_CONSTANT; k++)
            packed.values[i / WIDTH][k][i % WIDTH] = constants_at(all, from)[k][from % WIDTH];
    }
    solved_gamma_quantiles(&packed, levels, left, upper);
    MAP(q, load(series + i))
    for (size_t i = 0; i < left; i++)
        q[at[i]] = levels[i];
}

FORMULAS(gamma, prepare_gamma)

static void prepare_chi_squared(const reals *shapes, reals *c)
{
    prepare_gamma((reals[]){0.5 * shapes[0]}, c);
}

static void chi_squared_log_density(const constants *all, double *out, size_t count)
{
    MAP(out, 0.5 * x)
    gamma_log_density(all, out, count);
    MAP(out, x - LOG_2)
}

TAIL(chi_squared, gamma_tail(c, 0.5 * x))

static void chi_squared_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    gamma_quantiles(all, q, count, upper);
    MAP(q, 2 * x)
}

FORMULAS(chi_squared, prepare_chi_squared)

/* At larger shapes the rounding of 1 / x would show. */
static void prepare_inverse_gamma(const reals *shapes, reals *c)
{
    prepare_gamma((reals[]){nan_unless(less(shapes[0], splat(1e4)), shapes[0])}, c);
}

LOG_DENSITY(inverse_gamma, c[GAMMA_PEAK] - precise_log(x) -
                               deviance(c[GAMMA_SHAPE], 1 / x, 1 / x - c[GAMMA_SHAPE]))
TAIL(inverse_gamma, reflected(gamma_tail(c, 1 / x)))
QUANTILE(inverse_gamma, 1 / gamma_quantile(c, p, negated(upper)))
FORMULAS(inverse_gamma, prepare_inverse_gamma)

LOG_DENSITY(pearson3, pearson3_log_pdf(c, x))
TAIL(pearson3, pearson3_tail(c, x))
QUANTILE(pearson3, pearson3_quantile(c, p, upper))
FORMULAS(pearson3, prepare_pearson3)

/* ---- The beta, Fisher's F and Student's t ---- */

static void prepare_beta_density(const reals *shapes, reals *c)
{
    prepare_beta(shapes, c);
    /* With a shape of 1 the constant is the other shape, and the uniform's density is exactly 1. */
    mask power = equal(c[BETA_A], splat(1)) | equal(c[BETA_B], splat(1));
    if (mask_bits(power))
        c[BETA_LOG_CONSTANT] = choose(power, call_log(c[BETA_A] * c[BETA_B]), c[BETA_LOG_CONSTANT]);
}

static void beta_log_density(const constants *all, double *out, size_t count)
{
    EACH_VECTOR(i, count) {
        const reals *c = constants_at(all, i), a = c[BETA_A], b = c[BETA_B], x = load(out + i);
        mask large = less(splat(LARGE_SHAPE), a + b) & negated(equal(minimum(a, b), splat(1)));
        reals value = splat(NAN);
        if (mask_bits(negated(large)))
            value = (a - 1) * precise_log(x) + (b - 1) * precise_log1p(-x) + c[BETA_LOG_CONSTANT];
        if (mask_bits(large)) {
            reals log_kernel = log_beta_kernel(c, x, 1 - x, beta_excess(a, b, x));
            value = choose(large, log_kernel - precise_log(x * (1 - x)), value);
        }
        store(out + i, value);
    }
}

INLINE reals from_odds(reals odds)
{
    reals nearer = minimum(splat(1), odds) / (1 + odds);
    return choose(less(odds, splat(1)), nearer, 1 - nearer);
}

/* Exactly 1/2 at the centre of a symmetric distribution. */
INLINE tail with_exact_centre(tail t, const reals *c, mask central)
{
    return with_exact(t, central & equal(c[BETA_A], c[BETA_B]), splat(0.5), t.upper);
}

TAIL(beta, with_exact_centre(beta_tail(c, x, 1 - x, beta_excess(c[BETA_A], c[BETA_B], x)), c,
                             equal(x, splat(0.5))))
QUANTILE(beta, from_odds(beta_quantile_odds(c, p, upper)))
FORMULAS(beta, prepare_beta_density)

enum { F_ODDS_FACTOR = BETA_LOG_CONSTANT + 1 };

static void prepare_f(const reals *shapes, reals *c)
{
    prepare_beta((reals[]){0.5 * shapes[0], 0.5 * shapes[1]}, c);
    c[F_ODDS_FACTOR] = shapes[0] / shapes[1];
}

static void f_log_density(const constants *all, double *out, size_t count)
{
    EACH_VECTOR(i, count) {
        const reals *c = constants_at(all, i), a = c[BETA_A], x = load(out + i);
        reals odds = c[F_ODDS_FACTOR] * x, y = 1 / (1 + odds);
        reals value = log_beta_kernel(c, odds * y, y, a * (1 - x) * y) - precise_log(x);
        /* At a = 1 the density starts from 1, and two logs of a small x would cancel. */
        mask pareto = equal(a, splat(1));
        if (mask_bits(pareto))
            value = choose(pareto, -(c[BETA_B] + 1) * call_log1p(odds), value);
        store(out + i, value);
    }
}

INLINE tail f_tail(const reals *c, reals x)
{
    reals odds = c[F_ODDS_FACTOR] * x, y = 1 / (1 + odds);
    return beta_tail(c, odds * y, y, c[BETA_A] * (1 - x) * y);
}

TAIL(f, with_exact_centre(f_tail(c, x), c, equal(x, splat(1))))
QUANTILE(f, beta_quantile_odds(c, p, upper) / c[F_ODDS_FACTOR])
FORMULAS(f, prepare_f)

/* t^2 / df is the odds of a beta with shapes 1/2 and df / 2. */
enum { T_LOG_PEAK = BETA_LOG_CONSTANT + 1 };

static void prepare_student_t(const reals *shapes, reals *c)
{
    prepare_beta((reals[]){splat(0.5), 0.5 * shapes[0]}, c);
    c[T_LOG_PEAK] = c[BETA_LOG_CONSTANT] - 0.5 * call_log(shapes[0]);
}

INLINE tail student_t_tail(const reals *c, reals x)
{
    /* Below 1e-20 the probability is 1/2 to rounding. */
    tail t = beta_tail_at_odds(c, maximum(splat(1e-40), x * x) / (2 * c[BETA_B]));
    reals outside = 1 - precise_exp(t.log_kernel) * t.ratio;
    outside = nan_unless(less(splat(LEAST_COMPLEMENT), outside), outside);
    return (tail){choose(t.upper, t.log_kernel, splat(0)), 0.5 * choose(t.upper, t.ratio, outside),
                  .upper = less(splat(0), x)};
}

static reals student_t_quantile(const reals *c, reals p, mask upper)
{
    const reals df = 2 * c[BETA_B], two_sided = minimum(2 * p, 1 - 2 * p);
    const mask outer = less(p, splat(0.25)), heavy = less(df, splat(2));
    /* Hill's normalising transformation (1970), inverted to second order. */
    reals z = normal_score(p), square = z * z, a = df - 0.5;
    reals w = z - z * (square + 3) / (48 * a * a + square * (0.4 * square + 3.3) + 11);
    reals guess = exp_minus_one(w * w / a);
    if (mask_bits(heavy))
        guess = choose(heavy, guess_beta_odds(c, two_sided, outer), guess);
    reals t = square_root(df * invert_tail(beta_tail_at_odds, c, guess, two_sided, outer));
    return choose(equal(p, splat(0.5)), splat(0), choose(upper, t, -t));
}

LOG_DENSITY(student_t, c[T_LOG_PEAK] - (c[BETA_B] + 0.5) * precise_log1p(x * x / (2 * c[BETA_B])))
TAIL(student_t, student_t_tail(c, x))
QUANTILE(student_t, student_t_quantile(c, p, upper))
FORMULAS(student_t, prepare_student_t)

/* ---- The inverse Gaussian, whose constant is its mean ---- */

/* With R the Mills ratio, the tails are pdf(z) (R(|z|) -+ R(z + 2 / sqrt(x))). */
OUT_OF_LINE tail inverse_gaussian_tail(const reals *c, reals x)
{
    reals unit = 1 / square_root(x), relative = x / c[0], z = (x - c[0]) / c[0] * unit;
    reals near = mills_ratio(absolute_value(z)), far = mills_ratio((relative + 1) * unit);
    mask upper = less(splat(0), z);
    reals sum = choose(upper, near - far, near + far);
    mask precise = less(near * (1.0 / 64), sum) & less(relative * unit, splat(1e20));
    reals inner = 0.5 * unit * unit, outer = 0.5 * relative / c[0];
    return (tail){precise_log(unit * (1 / ROOT_TWO_PI)) - 0.5 * z * z,
                  nan_unless(precise, sum / unit), inner - outer - 0.5, -(inner + outer), upper};
}

/* Starts where z is the normal quantile, or at Levy's quantile if that is less. */
static reals inverse_gaussian_quantile(const reals *c, reals p, mask upper)
{
    reals half = 0.5 * normal_score(p) * square_root(c[0]),
          root = half + square_root(1 + half * half);
    reals guess = minimum(c[0] * choose(upper, root * root, 1 / (root * root)),
                          choose(upper, 0.64 / (p * p), splat(2.2)));
    return invert_tail(inverse_gaussian_tail, c, guess, p, upper);
}

INLINE reals inverse_gaussian_exponent(reals mu, reals x)
{
    reals deviation = (x - mu) / mu;
    return -0.5 * deviation * (deviation / x);
}

LOG_DENSITY(inverse_gaussian,
            inverse_gaussian_exponent(c[0], x) - 1.5 * precise_log(x) - LOG_ROOT_TWO_PI)
TAIL(inverse_gaussian, inverse_gaussian_tail(c, x))
QUANTILE(inverse_gaussian, inverse_gaussian_quantile(c, p, upper))
FORMULAS(inverse_gaussian, prepare_shape)

/* ---- The truncated normal ---- */

enum { LOWER, UPPER, TOTAL, LOG_TOTAL, MEAN };

INLINE reals nearest_to_zero(reals a, reals b) { return minimum(b, maximum(a, splat(0))); }

static void prepare_truncated_normal(const reals *shapes, reals *c)
{
    reals a = c[LOWER] = maximum(splat(-1e100), shapes[0]);
    reals b = c[UPPER] = minimum(splat(1e100), shapes[1]), mode = nearest_to_zero(a, b);
    c[TOTAL] = nan_unless(is_between(mode, -1e6, 1e6), relative_probability(a, b, 0.5 * (b - a)));
    c[LOG_TOTAL] = call_log(c[TOTAL]);
    reals drop = call_exp(-normal_log_ratio(mode, a)) - call_exp(-normal_log_ratio(mode, b));
    c[MEAN] = choose(less(b - a, 0.1 / (1 + absolute_value(mode))), 0.5 * (a + b), drop / c[TOTAL]);
}

INLINE reals within_bounds(const reals *c, reals x)
{
    return nan_unless(less(c[LOWER], x) & less(x, c[UPPER]), x);
}

INLINE tail truncated_normal_tail(const reals *c, reals x)
{
    mask upper = less(c[MEAN], x);
    reals start = choose(upper, x, c[LOWER]), stop = choose(upper, c[UPPER], x);
    reals drop =
        normal_log_ratio(nearest_to_zero(c[LOWER], c[UPPER]), nearest_to_zero(start, stop));
    mask valid = is_between(within_bounds(c, x), -1e20, 1e20);
    return (tail){
        -drop,
        nan_unless(valid, relative_probability(start, stop, 0.5 * (stop - start)) / c[TOTAL]),
        .upper = upper};
}

/* The normal quantile of a weighted mean of the bounds' probabilities, from the nearer end. */
static reals truncated_normal_quantile(const reals *c, reals p, mask upper)
{
    reals mode = nearest_to_zero(c[LOWER], c[UPPER]);
    reals total = c[TOTAL] * call_exp(-0.5 * mode * mode) * (1 / ROOT_TWO_PI);
    reals below = mills_ratio(absolute_value(c[LOWER])) * call_exp(-0.5 * c[LOWER] * c[LOWER]);
    reals above = mills_ratio(absolute_value(c[UPPER])) * call_exp(-0.5 * c[UPPER] * c[UPPER]);
    below = choose(less(c[LOWER], splat(0)), below * (1 / ROOT_TWO_PI), splat(1));
    above = choose(less(splat(0), c[UPPER]), above * (1 / ROOT_TWO_PI), splat(1));
    below += total * choose(upper, 1 - p, p), above += total * choose(upper, p, 1 - p);
    reals level = minimum(below, above), z = normal_score(level);
    reals x = minimum(c[UPPER], maximum(c[LOWER], choose(less(below, above), -z, z)));
    /* Near zero the probability has too few digits for the quantile's relative precision. */
    x = nan_unless(less(splat(1e-290), level) & less(splat(0x1p-6), z), x);

    /* Next to a bound, the quantile's Taylor series keeps the precision of the offset from it. */
    reals end = choose(upper, c[UPPER], c[LOWER]), square = end * end;
    reals s = choose(upper, -p, p) * c[TOTAL] * call_exp(normal_log_ratio(mode, end));
    reals higher = (1 + 2 * square) * (1.0 / 6) + s * end * (7 + 6 * square) * (1.0 / 24);
    mask near = less(absolute_value(s) * (1 + absolute_value(end)), splat(2e-4));
    return choose(near, end + s * (1 + s * (0.5 * end + s * higher)), x);
}

LOG_DENSITY(truncated_normal,
            -normal_log_ratio(nearest_to_zero(c[LOWER], c[UPPER]), within_bounds(c, x)) -
                c[LOG_TOTAL])
TAIL(truncated_normal, truncated_normal_tail(c, x))
QUANTILE(truncated_normal, truncated_normal_quantile(c, p, upper))
FORMULAS(truncated_normal, prepare_truncated_normal)

/* ---- The noncentral chi-squared, the Rice and the noncentral F ---- */

static void prepare_noncentral_chi_squared(const reals *shapes, reals *c)
{
    prepare_noncentral_gamma((reals[]){0.5 * shapes[0], 0.5 * shapes[1]}, c);
}

QUANTILE(noncentral_chi_squared, 2 * noncentral_gamma_quantile(c, p, upper))

LOG_DENSITY(noncentral_chi_squared, noncentral_gamma_tail(c, 0.5 * x).log_kernel - precise_log(x))
TAIL(noncentral_chi_squared, noncentral_gamma_tail(c, 0.5 * x))
FORMULAS(noncentral_chi_squared, prepare_noncentral_chi_squared)

/* At a greater offset, rounding the squares would cost the digits of x - b. */
static void prepare_rice(const reals *shapes, reals *c)
{
    reals b = nan_unless(less(shapes[0], splat(40)), shapes[0]);
    prepare_noncentral_gamma((reals[]){splat(1), 0.5 * b * b}, c);
}

LOG_DENSITY(rice, noncentral_gamma_tail(c, 0.5 * x * x).log_kernel - precise_log(0.5 * x))
TAIL(rice, noncentral_gamma_tail(c, 0.5 * x * x))
QUANTILE(rice, square_root(2 * noncentral_gamma_quantile(c, p, upper)))
FORMULAS(rice, prepare_rice)

enum { NONCENTRAL_ODDS_FACTOR = COUNT_MEAN + 1 };

static void prepare_noncentral_f(const reals *shapes, reals *c)
{
    prepare_noncentral_beta((reals[]){0.5 * shapes[0], 0.5 * shapes[1], 0.5 * shapes[2]}, c);
    c[NONCENTRAL_ODDS_FACTOR] = shapes[0] / shapes[1];
}

LOG_DENSITY(noncentral_f,
            sum_noncentral_beta(c, c[NONCENTRAL_ODDS_FACTOR] * x, true).log_kernel - precise_log(x))
TAIL(noncentral_f, noncentral_beta_tail(c, c[NONCENTRAL_ODDS_FACTOR] * x))
QUANTILE(noncentral_f, noncentral_beta_quantile_odds(c, p, upper) / c[NONCENTRAL_ODDS_FACTOR])
FORMULAS(noncentral_f, prepare_noncentral_f)

/* ---- Variants and mixtures of the normal, and the stable distributions ---- */

INLINE reals log_density_of(tail t) { return t.log_kernel + precise_log(t.density); }

/* Exactly 1/2 at the centre of a symmetric distribution. */
INLINE tail halved_at_zero(tail t, mask symmetric, reals x)
{
    return with_exact(t, symmetric & equal(x, splat(0)), splat(0.5), t.upper);
}

#define REAL_LINE_FORMULAS(name, symmetric, upper_side, ...)                             \
    TAIL(name, halved_at_zero(name##_tail(c, x, upper_side), symmetric, x))              \
    QUANTILE(name, refine_near_median(name##_tail, c, __VA_ARGS__, p, upper, symmetric)) \
    FORMULAS(name, prepare_##name)

/* These take the same functions as the family `name`, after another preparation. */
#define VARIANT(variant, name)                                                         \
    static const formulas variant##_formulas = {prepare_##variant, name##_log_density, \
                                                name##_quantiles, name##_tails};

LOG_DENSITY(skew_normal, skew_normal_log_pdf(c, x))
REAL_LINE_FORMULAS(skew_normal, equal(c[SKEW_SHAPE], splat(0)), uniform_mask(false),
                   skew_normal_quantile(c, p, upper))

LOG_DENSITY(modified_normal, log_density_of(modified_normal_tail(c, x, uniform_mask(false))))
TAIL(modified_normal, modified_normal_tail(c, x, uniform_mask(false)))
QUANTILE(modified_normal, modified_normal_quantile(c, p, upper))
FORMULAS(modified_normal, prepare_modified_normal)

LOG_DENSITY(folded_normal, folded_normal_log_pdf(c[0], x))
TAIL(folded_normal, folded_normal_tail(c, x, uniform_mask(false)))
QUANTILE(folded_normal, folded_normal_quantile(c, p, upper))
FORMULAS(folded_normal, prepare_folded_normal)

LOG_DENSITY(noncentral_t, noncentral_t_log_pdf(c, x))
REAL_LINE_FORMULAS(noncentral_t, equal(c[MIX_SHIFT], splat(0)), less(c[MIX_SHIFT], x),
                   mixture_quantile(noncentral_t_tail, c, p, upper))

LOG_DENSITY(hyperbolic, hyperbolic_log_pdf(c, x))
REAL_LINE_FORMULAS(hyperbolic, equal(c[MIX_DRIFT], splat(0)), less(mixture_centre(c), x),
                   mixture_quantile(hyperbolic_tail, c, p, upper))

static void prepare_normal_inverse_gaussian(const reals *shapes, reals *c)
{
    prepare_hyperbolic((reals[]){splat(-0.5), shapes[0], shapes[1]}, c);
}

VARIANT(normal_inverse_gaussian, hyperbolic)

LOG_DENSITY(generalized_inverse_gaussian, precise_log(c[MIX_INVERSE_AREA] / x) - offset_drop(c, x))
TAIL(generalized_inverse_gaussian, generalized_inverse_gaussian_tail(c, x))
QUANTILE(generalized_inverse_gaussian, generalized_inverse_gaussian_quantile(c, p, upper))
FORMULAS(generalized_inverse_gaussian, prepare_generalized_inverse_gaussian)

LOG_DENSITY(stable, log_density_of(stable_tail(c, x, uniform_mask(false))))
REAL_LINE_FORMULAS(stable, equal(c[STABLE_BETA], splat(0)), uniform_mask(false),
                   stable_quantile(c, p, upper))
VARIANT(centred_stable, stable)

/* ---- Counts, whose constants are their shapes ---- */

static void copy_shapes(const reals *shapes, reals *c) { c[0] = shapes[0], c[1] = shapes[1]; }

#define COUNT_FORMULAS(name, has_ties, ...)                                                     \
    LOG_DENSITY(name, name##_log_pmf(x, __VA_ARGS__))                                           \
    TAIL(name, name##_tail(round_down(x), __VA_ARGS__))                                         \
    static void name##_quantiles(const constants *all, double *q, size_t count, bool upper)     \
    {                                                                                           \
        MAP(q, name##_quantile(upper ? 1 - x : x, __VA_ARGS__))                                 \
    }                                                                                           \
    static const formulas name##_formulas = {copy_shapes, name##_log_density, name##_quantiles, \
                                             name##_tails, .only_log_tails = has_ties};

COUNT_FORMULAS(poisson, false, c[0])
COUNT_FORMULAS(binomial, true, c[0], c[1])
COUNT_FORMULAS(negative_binomial, true, c[0], c[1])

LOG_DENSITY(hypergeometric, hypergeometric_log_pmf(c, x))
TAIL(hypergeometric, hypergeometric_tail(c, round_down(x)))

static void hypergeometric_quantiles(const constants *all, double *q, size_t count, bool upper)
{
    MAP(q, hypergeometric_quantile(c, upper ? 1 - x : x))
}

FORMULAS(hypergeometric, prepare_hypergeometric)

#define SEARCHED_FORMULAS(name)                                                             \
    LOG_DENSITY(name, if_integer(x, name##_log_pmf(c, x)))                                  \
    TAIL(name, name##_tail(c, round_down(x), uniform_mask(out->wants_upper)))               \
    static void name##_quantiles(const constants *all, double *q, size_t count, bool upper) \
    {                                                                                       \
        MAP(q, name##_quantile(c, x, upper))                                                \
    }                                                                                       \
    FORMULAS(name, prepare_##name)

SEARCHED_FORMULAS(skellam)
SEARCHED_FORMULAS(beta_binomial)
VARIANT(negative_hypergeometric, beta_binomial)
SEARCHED_FORMULAS(yule_simon)
SEARCHED_FORMULAS(zipfian)
SEARCHED_FORMULAS(log_series)

static void prepare_geometric(const reals *shapes, reals *c) { c[0] = -call_log1p(-shapes[0]); }

#define CLOSED_FORM_FORMULAS(name, prepare, ...)                                            \
    static void name##_quantiles(const constants *all, double *q, size_t count, bool upper) \
    {                                                                                       \
        MAP(q, name##_quantile(x, __VA_ARGS__, upper))                                      \
    }                                                                                       \
    static const formulas name##_formulas = {prepare, NULL, name##_quantiles, name##_tails, \
                                             .only_log_tails = true};

TAIL(bernoulli, bernoulli_tail(round_down(x), c[0]))
TAIL(discrete_uniform, discrete_uniform_tail(round_down(x), c[0], c[1]))

static void geometric_tails(const constants *all, const double *points, size_t count,
                            tail_batch *out)
{
    BUFFER(double, hazards);
    EACH_VECTOR(i, count) {
        reals hazard = round_down(load(points + i)) * constants_at(all, i)[0];
        store(hazards + i, nan_unless(less(splat(1e-290), hazard), hazard));
    }
    exponential_tails(all, hazards, count, out);
}

CLOSED_FORM_FORMULAS(bernoulli, copy_shapes, c[0])
CLOSED_FORM_FORMULAS(discrete_uniform, copy_shapes, c[0], c[1])
CLOSED_FORM_FORMULAS(geometric, prepare_geometric, c[0])

const family OF_THIS_BUILD(qx_families)[] = {
    {"bernoulli", 1, -1, 2, &bernoulli_formulas},
    {"beta", 2, 0, 1, &beta_formulas, .iterates = true},
    {"betabinom", 3, -1, INFINITY, &beta_binomial_formulas, .iterates = true},
    {"binomial", 2, -1, INFINITY, &binomial_formulas, .iterates = true},
    {"chi-squared", 1, 0, INFINITY, &chi_squared_formulas, .iterates = true},
    {"discrete-uniform-quantile", 2, -INFINITY, INFINITY, &discrete_uniform_formulas},
    {"exponential", 0, 0, INFINITY, &exponential_formulas},
    {"exponnorm", 1, -INFINITY, INFINITY, &modified_normal_formulas, .iterates = true},
    {"f", 2, 0, INFINITY, &f_formulas, .iterates = true},
    {"foldnorm", 1, 0, INFINITY, &folded_normal_formulas, .iterates = true},
    {"gamma", 1, 0, INFINITY, &gamma_formulas, .iterates = true},
    {"genhyperbolic", 3, -INFINITY, INFINITY, &hyperbolic_formulas, .iterates = true},
    {"geninvgauss", 2, 0, INFINITY, &generalized_inverse_gaussian_formulas, .iterates = true},
    {"geometric", 1, 0, INFINITY, &geometric_formulas},
    {"hypergeometric", 3, -1, INFINITY, &hypergeometric_formulas, .iterates = true},
    {"inverse-gamma", 1, 0, INFINITY, &inverse_gamma_formulas, .iterates = true},
    {"inverse-gaussian", 1, 0, INFINITY, &inverse_gaussian_formulas, .iterates = true},
    {"levy", 0, 0, INFINITY, &levy_formulas},
    {"log-series", 1, 0, INFINITY, &log_series_formulas, .iterates = true},
    {"lognormal", 1, 0, INFINITY, &lognormal_formulas},
    {"ncf", 3, 0, INFINITY, &noncentral_f_formulas, .iterates = true},
    {"nct", 2, -INFINITY, INFINITY, &noncentral_t_formulas, .iterates = true},
    {"negative-binomial", 2, -1, INFINITY, &negative_binomial_formulas, .iterates = true},
    {"nhypergeom", 3, -1, INFINITY, &negative_hypergeometric_formulas, .iterates = true},
    {"noncentral-chi-squared", 2, 0, INFINITY, &noncentral_chi_squared_formulas, .iterates = true},
    {"normal", 0, -INFINITY, INFINITY, &normal_formulas},
    {"norminvgauss", 2, -INFINITY, INFINITY, &normal_inverse_gaussian_formulas, .iterates = true},
    {"pearson3", 1, -INFINITY, INFINITY, &pearson3_formulas, .iterates = true},
    {"poisson", 1, -1, INFINITY, &poisson_formulas, .iterates = true},
    {"rice", 1, 0, INFINITY, &rice_formulas, .iterates = true},
    {"skellam", 2, -INFINITY, INFINITY, &skellam_formulas, .iterates = true},
    {"skewnorm", 1, -INFINITY, INFINITY, &skew_normal_formulas, .iterates = true},
    {"stable-S0", 2, -INFINITY, INFINITY, &centred_stable_formulas, .iterates = true},
    {"stable-S1", 2, -INFINITY, INFINITY, &stable_formulas, .iterates = true},
    {"student-t", 1, -INFINITY, INFINITY, &student_t_formulas, .iterates = true},
    {"triangular", 1, 0, 1, &triangular_formulas},
    {"truncated-normal", 2, -INFINITY, INFINITY, &truncated_normal_formulas, .iterates = true},
    {"tukeylambda", 1, -INFINITY, INFINITY, &tukey_lambda_formulas, .iterates = true},
    {"uniform", 0, 0, 1, &uniform_formulas},
    {"von-mises", 1, -TWO_PI / 2, TWO_PI / 2, &von_mises_formulas, .iterates = true},
    {"weibull", 1, 0, INFINITY, &weibull_formulas},
    {"yulesimon", 1, 0, INFINITY, &yule_simon_formulas, .iterates = true},
    {"zipfian", 2, 0, INFINITY, &zipfian_formulas, .iterates = true},
    {NULL},
};
