/* The ziggurat of Marsaglia and Tsang (2000) for the normal and the exponential.
 *
 * A word's top bits pick the layer and the next 52 the position, so no bit serves twice, and a
 * generator of few bits still reaches every layer.
 */
#ifndef QX_ZIGGURAT_H
#define QX_ZIGGURAT_H

#include "univariate/batch.h"

/* Layer i is [0, edge[i]] by [height[i], height[i + 1]]. Layer 0 is widened to hold the tail. */
typedef struct {
    ALIGNED double edge[LAYERS + 1];
    ALIGNED double height[LAYERS + 1];
} ziggurat;

typedef enum { NORMAL, EXPONENTIAL } ziggurat_kind;

enum { LAYER_SHIFT = 64 - LAYER_BITS };

static ziggurat ziggurats[2];

INLINE reals ziggurat_density(ziggurat_kind kind, reals x)
{
    return exponential(kind == NORMAL ? -0.5 * x * x : -x);
}

static void build_ziggurat(ziggurat_kind kind, double tail_start, double layer_area)
{
    ziggurat *z = &ziggurats[kind];
    z->height[0] = 0;
    z->height[1] = ziggurat_density(kind, splat(tail_start))[0];
    z->edge[0] = layer_area / z->height[1];
    z->edge[1] = tail_start;
    for (int i = 2; i < LAYERS; i++) {
        z->height[i] = z->height[i - 1] + layer_area / z->edge[i - 1];
        double depth = -logarithm(splat(z->height[i]))[0];
        z->edge[i] = kind == NORMAL ? sqrt(2 * depth) : depth;
    }
    z->height[LAYERS] = 1;
    z->edge[LAYERS] = 0;
}

/* The constants are those for which the top layer ends exactly at the mode. */
static void build_ziggurats(void)
{
    build_ziggurat(NORMAL, 4.0388498461095045227, 0.0012263246463530880729);
    build_ziggurat(EXPONENTIAL, 9.2561645442655436867, 0.00097967899066202091684);
}

static double take_minus_log(source *from) { return -logarithm(splat(take_uniform(from)))[0]; }

/* The normal tail is by Marsaglia's method (1964); the exponential is memoryless. */
OUT_OF_LINE double ziggurat_tail(ziggurat_kind kind, source *from)
{
    double start = ziggurats[kind].edge[1];
    if (kind == EXPONENTIAL)
        return start + take_minus_log(from);
    for (int trials = 0; trials < MAX_TRIALS; trials++) {
        double excess = take_minus_log(from) / start;
        if (2 * take_minus_log(from) > excess * excess)
            return start + excess;
    }
    if (from->status == FINISHED)
        from->status = NOTHING_ACCEPTED;
    return start;
}

/* Accepts or rejects the points that lie beyond the layer above: in the tail, or in a wedge. */
INLINE void test_overhang(ziggurat_kind kind, source *from, const uint64_t *bits, double *out,
                          selection *overhang, selection *rejected)
{
    size_t wedges = 0;
    for (size_t i = 0; i < overhang->count; i++) {
        uint16_t at = overhang->at[i];
        if (bits[at] >> LAYER_SHIFT)
            overhang->at[wedges++] = at;
        else
            out[at] = copysign(ziggurat_tail(kind, from), out[at]);
    }
    close_selection(overhang, wedges);

    BUFFER(double, u);
    take_uniforms(from, u, wedges);
    EACH_VECTOR(i, wedges) {
        reals floor, ceiling;
        EACH_LANE(lane) {
            const double *height =
                ziggurats[kind].height + (bits[overhang->at[i + lane]] >> LAYER_SHIFT);
            floor[lane] = height[0];
            ceiling[lane] = height[1];
        }
        reals density = ziggurat_density(kind, selected(out, overhang, i));
        keep_marked(rejected, overhang, i,
                    not_less(floor + load(u + i) * (ceiling - floor), density));
    }
}

/* Uniform on (-1, 1) for the normal and on (0, 1) for the exponential; never zero. */
INLINE reals position_in_layer(ziggurat_kind kind, words word)
{
    words fraction = word >> (LAYER_SHIFT - 52) & MANTISSA;
    return kind == NORMAL ? (reals)(fraction | ((words)splat(2) | 1)) - 3
                          : (reals)(fraction | BITS_OF_ONE) - (1 - 0x1p-53);
}

INLINE void ziggurat_trial(ziggurat_kind kind, source *from, double *out, size_t count,
                           selection *rejected)
{
    BUFFER(uint64_t, bits);
    flags outside;
    EACH_WORD_VECTOR(from, count, i, word, {
        reals edge, inner_edge;
        look_up_pair(ziggurats[kind].edge, word >> LAYER_SHIFT, &edge, &inner_edge);
        reals x = position_in_layer(kind, word) * edge;
        store_words(bits + i, word);
        store(out + i, x);
        set_flags(&outside, i, not_less(kind == NORMAL ? absolute_value(x) : x, inner_edge));
    })
    selection overhang;
    select_flagged(&outside, count, &overhang);
    rejected->count = 0;
    if (overhang.count)
        test_overhang(kind, from, bits, out, &overhang, rejected);
}

static void normal_trial(source *from, const batch *b, double *out, size_t count,
                         selection *rejected)
{
    ziggurat_trial(NORMAL, from, out, count, rejected);
}

static void exponential_trial(source *from, const batch *b, double *out, size_t count,
                              selection *rejected)
{
    ziggurat_trial(EXPONENTIAL, from, out, count, rejected);
}

static const batch no_shapes;

static void take_normals(source *from, double *out, size_t count)
{
    until_accepted(normal_trial, from, &no_shapes, out, count);
}

static void take_exponentials(source *from, double *out, size_t count)
{
    until_accepted(exponential_trial, from, &no_shapes, out, count);
}

#endif
