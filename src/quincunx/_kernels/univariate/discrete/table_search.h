/* Inversion by searching a table of the cdf: sequential search, binary search, or the guide table
 * of Chen and Asau (1974).
 *
 * The first table is the cdf just below the first outcome, at each outcome, and then 1. A uniform
 * that falls to either of those two ends is deferred. The second, if there is one, holds the
 * outcomes; otherwise they count up from zero.
 */
#ifndef QX_TABLE_SEARCH_H
#define QX_TABLE_SEARCH_H

#include "univariate/discrete/integer_draws.h"

static const char *check_cdf_table(const table *tables)
{
    if (tables[0].size < 3 || ((const double *)tables[0].cells)[tables[0].size - 1] != 1)
        return "a table of the cdf needs three entries or more, and must end in 1";
    if (tables[1].cells && tables[1].size != tables[0].size)
        return "a table of the cdf needs a value for each entry";
    return NULL;
}

static const char *check_guide_table(const table *tables)
{
    return is_power_of_two(tables[2].size) ? check_cdf_table(tables)
                                           : "a guide's length must be a power of two, 2 or more";
}

/* Sets each of `found` to the first entry of the cdf that reaches its uniform. */
typedef void table_search(const table *tables, const double *u, uint64_t *found, size_t count);

INLINE size_t first_to_reach(const double *cdf, size_t at, double u)
{
    while (cdf[at] < u)
        at++;
    return at;
}

INLINE void sequential_search(const table *tables, const double *u, uint64_t *found, size_t count)
{
    for (size_t i = 0; i < count; i++)
        found[i] = first_to_reach(tables[0].cells, 0, u[i]);
}

/* The whole batch takes each step of the binary search together, so that the loads overlap. */
INLINE void binary_search(const table *tables, const double *u, uint64_t *found, size_t count)
{
    const double *cdf = tables[0].cells;
    memset(found, 0, count * sizeof *found);
    for (size_t span = tables[0].size; span > 1; span -= span / 2)
        EACH_VECTOR(i, count) {
            words at = load_words(found + i);
            mask beyond = less((reals)look_up(cdf + span / 2 - 1, at), load(u + i));
            store(found + i, choose(beyond, (reals)(at + span / 2), (reals)at));
        }
}

/* The third table gives, for each of its equal cells of (0, 1), the first entry to reach it. */
INLINE void guide_table_search(const table *tables, const double *u, uint64_t *found, size_t count)
{
    const double *cdf = tables[0].cells;
    const uint64_t *guide = tables[2].cells;
    const words last = (words){0} + (tables[0].size - 1);
    flags unfinished = {{0}};
    /* Nearly every search ends within one step, which is taken for full vectors. */
    EACH_VECTOR(i, count) {
        reals uniform = load(u + i);
        words at = look_up(guide, small_integers(round_down(uniform * (double)tables[2].size)));
        at = (words)choose(words_less(at, last), (reals)at, (reals)last);
        at = (words)choose(less((reals)look_up(cdf, at), uniform), (reals)(at + 1), (reals)at);
        store_words(found + i, at);
        set_flags(&unfinished, i, less((reals)look_up(cdf, at), uniform));
    }
    selection rest;
    select_flagged(&unfinished, count, &rest);
    for (size_t i = 0; i < rest.count; i++)
        found[rest.at[i]] = first_to_reach(cdf, found[rest.at[i]], u[rest.at[i]]);
}

INLINE void invert_table(table_search *search, source *from, const batch *b, double *out,
                         size_t count)
{
    BUFFER(double, u);
    BUFFER(uint64_t, found);
    take_uniforms(from, u, count);
    clear_last_vector(found, count, 0);
    search(b->tables, u, found, count);

    const void *values = b->tables[1].cells;
    const words last_outcome = (words){0} + (b->tables[0].size - 3);
    EACH_VECTOR(i, count) {
        words at = load_words(found + i), draws = values ? look_up(values, at) : at - 1;
        store_words(out + i, unless_deferred(words_less(last_outcome, at - 1), load(u + i), draws));
    }
}

static void draw_by_sequential_search(source *from, const batch *b, double *out, size_t count)
{
    invert_table(sequential_search, from, b, out, count);
}

static void draw_by_binary_search(source *from, const batch *b, double *out, size_t count)
{
    invert_table(binary_search, from, b, out, count);
}

static void draw_by_guide(source *from, const batch *b, double *out, size_t count)
{
    invert_table(guide_table_search, from, b, out, count);
}

static const kernel table_search_kernels[] = {
    {"sequential-integers", draw_by_sequential_search, .integers = true, .table_count = 2,
     .check_tables = check_cdf_table},
    {"sequential-reals", draw_by_sequential_search, .table_count = 2,
     .check_tables = check_cdf_table},
    {"binary-search-integers", draw_by_binary_search, .integers = true, .table_count = 2,
     .check_tables = check_cdf_table},
    {"binary-search-reals", draw_by_binary_search, .table_count = 2,
     .check_tables = check_cdf_table},
    {"guide-table-integers", draw_by_guide, .integers = true, .table_count = 3,
     .check_tables = check_guide_table},
    {"guide-table-reals", draw_by_guide, .table_count = 3, .check_tables = check_guide_table},
    {NULL},
};

#endif
