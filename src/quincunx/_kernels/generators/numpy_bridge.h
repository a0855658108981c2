/* Both directions between NumPy's BitGenerators and our generators. */
#ifndef QX_NUMPY_BRIDGE_H
#define QX_NUMPY_BRIDGE_H

#include "common/python_glue.h"

/* NumPy's bitgen_t, whose layout is part of its public C interface. */
typedef struct {
    void *state;
    uint64_t (*next_uint64)(void *);
    uint32_t (*next_uint32)(void *);
    double (*next_double)(void *);
    uint64_t (*next_raw)(void *);
} bit_generator;

/* connect(reader, buffer, lock, bits) makes a bridge. It returns the acquire and release functions
 * of the generator's lock, those of NumPy's, and a function that points a BitGenerator's capsule at
 * the bridge. Any of them keeps it alive. */
PyObject *qx_connect(PyObject *module, PyObject *args);

/* Draws the doubles that `Generator(source).random(words)` would, under the source's lock. */
bool qx_draw_key(PyObject *source, double *key, size_t words);

#endif
