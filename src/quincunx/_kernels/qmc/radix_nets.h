/* Halton's and Faure's sequences, in any base. */
#ifndef QX_RADIX_NETS_H
#define QX_RADIX_NETS_H

#include "qmc/digits.h"

static bool is_coprime(uint64_t a, uint64_t b) { return b ? is_coprime(b, a % b) : a == 1; }

/* An entry of Matousek's linear scramble (1998), on or below the diagonal. One on the diagonal must
 * be invertible, which in a composite base takes more than not being 0. */
static uint64_t scrambling_entry(uint64_t base, uint64_t word, bool on_diagonal)
{
    if (!on_diagonal)
        return below(base, word);
    uint64_t entry = 1 + below(base - 1, word);
    while (!is_coprime(base, entry))
        entry++;
    return entry;
}

/* The generator matrix is a power of Pascal's: Faure's sequence, or at power 0 Halton's.
 * `noise` has a word for each cell of the table, or is NULL for the plain sequence. */
static void tabulate_radix(uint64_t base, uint64_t power, const uint64_t *noise, bool linear,
                           double *table)
{
    const size_t digits = digits_in(base);
    uint64_t scramble[MAX_DIGITS][MAX_DIGITS], pascal[MAX_DIGITS + 1] = {1};
    for (size_t c = 0; c < digits; c++) {
        for (size_t r = c; r < digits; r++)
            scramble[c][r] =
                linear ? scrambling_entry(base, noise[c * digits + r], r == c) : r == c;
        uint64_t column[MAX_DIGITS] = {0};
        for (size_t k = 0; k <= c; k++)
            for (size_t r = k; pascal[k] && r < digits; r++)
                column[r] += scramble[k][r] * pascal[k];
        for (size_t r = 0; r < digits; r++)
            table[c * digits + r] = column[r] < base ? column[r] : column[r] % base;
        for (size_t r = c + 2; r--;)
            pascal[r] = power ? (pascal[r] * power + (r ? pascal[r - 1] : 0)) % base : r == c + 1;
    }
    const size_t shift = digits * digits;
    for (size_t r = 0; r < digits; r++)
        table[shift + r] = noise ? below(base, noise[shift + r]) : 0;
    table[shift + digits] = noise ? uniform_from(noise[shift + digits]) : 0;
}

/* One coordinate's table and base. Digits are integers held in doubles, with a number in each lane.
 */
typedef struct {
    const double *matrix, *shift;
    size_t digits;
    reals base, reciprocal;
} radix;

/* Leaves the remainder of an integer below 2^BITS, and returns the quotient. */
INLINE reals divide(const radix *x, reals *number)
{
    reals quotient = *number * x->reciprocal + 0x1p52 - 0x1p52, rest = *number - quotient * x->base;
    mask overshot = less(rest, splat(0));
    *number = choose(overshot, rest + x->base, rest);
    return choose(overshot, quotient - 1, quotient);
}

INLINE reals wrapped(reals sum, reals base) { return choose(less(sum, base), sum, sum - base); }

/* Splits an index into digits, and multiplies them by the matrix. Returns how many were needed. */
static size_t expand(const radix *x, reals index, reals *digits, reals *image)
{
    size_t used = 0;
    for (size_t r = 0; r < x->digits; r++)
        digits[r] = image[r] = splat(0);
    for (; used < x->digits && mask_bits(less(splat(0), index)); used++) {
        digits[used] = index;
        index = divide(x, &digits[used]);
        for (size_t r = 0; r < x->digits; r++)
            image[r] += digits[used] * x->matrix[used * x->digits + r];
    }
    for (size_t r = 0; r < x->digits; r++)
        divide(x, &image[r]);
    return used;
}

/* A stride adds its own digits to the index's, and 1 to each that receives a carry. So besides the
 * stride's own image, the point gains a column of the matrix for each carry. */
INLINE void add_carries(const radix *x, const reals *stride, size_t used, reals *index,
                        reals *point)
{
    const reals base = x->base, none = splat(0);
    reals carry = none;
    for (size_t k = 0; k + 1 < x->digits; k++) {
        reals sum = index[k] + stride[k] + carry;
        mask carries = not_less(sum, base);
        index[k] = wrapped(sum, base);
        carry = choose(carries, splat(1), none);
        const double *column = x->matrix + (k + 1) * x->digits;
        if (mask_bits(carries))
            for (size_t r = 0; r < x->digits; r++)
                point[r] = wrapped(point[r] + choose(carries, splat(column[r]), none), base);
        else if (k + 1 >= used)
            break;
    }
}

typedef struct {
    const radix_sequence *sequence;
    const double *next_table;
} radix_cursor;

/* The lanes hold successive points, and stride on together. */
static void radix_coordinate(void *context, size_t j, uint64_t start, size_t count, double *out)
{
    radix_cursor *cursor = context;
    const radix_sequence *q = cursor->sequence;
    const double base = q->bases[j], *table = j ? cursor->next_table : q->tables;
    const size_t digits = digits_in(q->bases[j]), last = digits - 1;
    const radix x = {table, table + digits * digits, digits, splat(base), splat(1 / base)};
    cursor->next_table = table + table_size(digits);

    reals index[MAX_DIGITS], point[MAX_DIGITS], stride[MAX_DIGITS], step[MAX_DIGITS], first;
    EACH_LANE(lane)
        first[lane] = (start + smaller(lane, count - 1)) * q->leap;
    expand(&x, first, index, point);
    for (size_t r = 0; r < digits; r++)
        point[r] = wrapped(point[r] + x.shift[r], x.base);
    const size_t used = expand(&x, splat(count > WIDTH ? WIDTH * q->leap : 0), stride, step);
    double weights[MAX_DIGITS], cells = 1;
    for (size_t r = last; r--; cells *= base)
        weights[r] = cells;

    for (size_t i = 0; i < count; i += WIDTH) {
        reals cell = splat(0), part = (point[last] + x.shift[digits]) * x.reciprocal;
        for (size_t r = 0; r < last; r++) {
            cell += point[r] * weights[r];
            point[r] = wrapped(point[r] + step[r], x.base);
        }
        point[last] = wrapped(point[last] + step[last], x.base);
        store(out + i, minimum((cell + part) / cells, splat(BELOW_ONE)));
        add_carries(&x, stride, used, index, point);
    }
}

static void fill_radix(const radix_sequence *q, point_range s)
{
    fill_by_coordinates(radix_coordinate, &(radix_cursor){q, NULL}, s);
}

#endif
