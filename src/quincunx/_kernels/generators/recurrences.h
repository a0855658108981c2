/* The loops of the classical generators. */
#ifndef QX_RECURRENCES_H
#define QX_RECURRENCES_H

#include <stddef.h>
#include <stdint.h>

/* `cells` starts with `order` words of state, and the loop fills the rest with output. */
typedef struct {
    const uint64_t *constants;
    size_t constant_count;
    uint64_t *cells;
    size_t order, size;
} sequence;

/* Returns NULL on success, else what was wrong with the name or the constants. */
typedef const char *extend_function(const char *rule, sequence s);
/* Turns integers into uniforms, moving an exact 0 or 1 inside by 2^-53. */
typedef void divide_function(const uint64_t *from, double denominator, double *out, size_t count);

#endif
