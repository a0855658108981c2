/* Building an alias table in linear time and in place.
 *
 * The weights become whole numbers that sum to exactly 2^63, so the pairing ends with no
 * remainder, and an outcome of weight zero can never be drawn.
 */
#include <float.h>

#include "kernels.h"

static const uint64_t TOTAL = UINT64_C(1) << 63;

/* Kahan's sum: its error is handed to the heaviest outcome, so it must not grow with the count. */
static double total_weight(const double *weights, size_t count)
{
    double sum = 0, lost = 0;
    for (size_t i = 0; i < count; i++) {
        double term = weights[i] - lost, next = sum + term;
        lost = (next - sum) - term;
        sum = next;
    }
    return sum;
}

static const char *quantise(const double *weights, size_t count, uint64_t *shares, size_t size)
{
    double total = total_weight(weights, count);
    if (!(total > 0 && total <= DBL_MAX))
        return "weights must have a positive, finite sum";
    uint64_t given = 0;
    size_t heaviest = 0;
    for (size_t i = 0; i < size; i++) {
        double share = i < count ? weights[i] / total : 0;
        if (!(share >= 0 && share < 1.5))
            return "weights must not be negative";
        shares[i] = (uint64_t)(share * 0x1p63 + 0.5);
        given += shares[i];
        if (shares[i] > shares[heaviest])
            heaviest = i;
    }
    shares[heaviest] += TOTAL - given;
    return NULL;
}

/* Until the last pass, the top bit marks a column as settled. A share has it only if it is all. */
const char *qx_build_alias(const double *weights, size_t count, uint64_t *columns, unsigned bits)
{
    const size_t size = (size_t)1 << bits;
    const uint64_t full = TOTAL >> bits, settled = TOTAL, alias_bits = size - 1;
    const char *fault = quantise(weights, count, columns, size);
    if (fault)
        return fault;

    size_t donor = 0;
    while (donor < size && columns[donor] <= full)
        donor++;
    uint64_t donor_share = donor < size ? columns[donor] : 0;
    for (size_t next = 0; next < size && donor < size; next++) {
        if (next == donor || columns[next] >= full)
            continue;
        size_t needy = next;
        uint64_t share = columns[next];
        while (donor < size) {
            columns[needy] = settled | share << bits | donor;
            donor_share -= full - share;
            if (donor_share > full)
                break;
            /* The donor has given all it can spare, and is topped up in its turn. */
            needy = donor;
            share = donor_share;
            columns[needy] = full;
            do
                donor++;
            while (donor < size && (columns[donor] <= full || columns[donor] & settled));
            donor_share = donor < size ? columns[donor] : 0;
            if (share == full)
                break;
        }
    }

    for (size_t i = 0; i < size; i++) {
        uint64_t column = columns[i];
        columns[i] = column & settled ? (column & ~alias_bits) << 1 | (column & alias_bits) : i;
    }
    return NULL;
}
