/* Building Walker's alias table in place, in linear time as Vose (1991) does.
 *
 * The weights become integers that sum to exactly 2^63, so the pairing ends with no
 * remainder, and an outcome of weight zero can never be drawn.
 */
#include <float.h>

#include "univariate/samplers.h"

static const uint64_t TOTAL = UINT64_C(1) << 63;

/* Kahan summation: the error is added to the most probable outcome, so it must not grow with the
 * count. */
static double total_weight(const double *weights, size_t count)
{
    double sum = 0, compensation = 0;
    for (size_t i = 0; i < count; i++) {
        double term = weights[i] - compensation, next = sum + term;
        compensation = (next - sum) - term;
        sum = next;
    }
    return sum;
}

static const char *quantise(const double *weights, size_t count, uint64_t *scaled, size_t size)
{
    double total = total_weight(weights, count);
    if (!(total > 0 && total <= DBL_MAX))
        return "weights must have a positive, finite sum";
    uint64_t sum = 0;
    size_t heaviest = 0;
    for (size_t i = 0; i < size; i++) {
        double weight = i < count ? weights[i] / total : 0;
        if (!(weight >= 0 && weight < 1.5))
            return "weights must not be negative";
        scaled[i] = (uint64_t)(weight * 0x1p63 + 0.5);
        sum += scaled[i];
        if (scaled[i] > scaled[heaviest])
            heaviest = i;
    }
    scaled[heaviest] += TOTAL - sum;
    return NULL;
}

/* Until the last pass, the top bit marks a column as settled. A weight has that bit only if
 * it is the total. */
const char *qx_build_alias(const double *weights, size_t count, uint64_t *columns, unsigned bits)
{
    const size_t size = (size_t)1 << bits;
    const uint64_t full = TOTAL >> bits, settled = TOTAL, alias_bits = size - 1;
    const char *error = quantise(weights, count, columns, size);
    if (error)
        return error;

    size_t donor = 0;
    while (donor < size && columns[donor] <= full)
        donor++;
    uint64_t donor_weight = donor < size ? columns[donor] : 0;
    for (size_t next = 0; next < size && donor < size; next++) {
        if (next == donor || columns[next] >= full)
            continue;
        size_t small = next;
        uint64_t weight = columns[next];
        while (donor < size) {
            columns[small] = settled | weight << bits | donor;
            donor_weight -= full - weight;
            if (donor_weight > full)
                break;
            /* The donor has no excess left, so its own column is filled next. */
            small = donor;
            weight = donor_weight;
            columns[small] = full;
            do
                donor++;
            while (donor < size && (columns[donor] <= full || columns[donor] & settled));
            donor_weight = donor < size ? columns[donor] : 0;
            if (weight == full)
                break;
        }
    }

    for (size_t i = 0; i < size; i++) {
        uint64_t column = columns[i];
        columns[i] = column & settled ? (column & ~alias_bits) << 1 | (column & alias_bits) : i;
    }
    return NULL;
}
