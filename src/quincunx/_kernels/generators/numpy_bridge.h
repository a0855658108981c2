#ifndef QX_NUMPY_BRIDGE_H
#define QX_NUMPY_BRIDGE_H

#include <Python.h>

/* connect(capsule, reader, lock, bits) points a BitGenerator's capsule at a new bridge. It returns
 * the functions that acquire and release the bridge, and which keep it alive. */
PyObject *qx_connect(PyObject *module, PyObject *args);

#endif
