/* The transform that a path's values get as they are stored. */
#ifndef QX_OUTPUT_H
#define QX_OUTPUT_H

#include "common/elementary.h"
#include "paths/paths.h"

INLINE reals placed(reals x, reals offset, const double *factors, reals factor)
{
    return factors ? factor * exponential(x + offset) : x + offset;
}

#endif
