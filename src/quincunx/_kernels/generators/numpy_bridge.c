/* Serving a NumPy BitGenerator from uniforms that Python supplies.
 *
 * NumPy asks for one number at a time, while it holds the bit generator's lock. So this is that
 * lock too: within a call it reads ahead, and at the end it returns what was not used, or raises
 * the error that could not pass through NumPy's loop. In Python, Ctrl-C could cut either step
 * short.
 */
#include "generators/numpy_bridge.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { CAPACITY = 1 << 14 };

/* NumPy's bitgen_t, whose layout is part of its public C interface. */
typedef struct {
    void *state;
    uint64_t (*next_uint64)(void *);
    uint32_t (*next_uint32)(void *);
    double (*next_double)(void *);
    uint64_t (*next_raw)(void *);
} bit_generator;

typedef struct {
    PyObject *reader, *lock;
    PyObject *failure[3];
    unsigned long holder;
    int depth, bits;
    size_t count, used;
    uint64_t filler;
    double uniforms[CAPACITY];
} bridge;

static const char NAME[] = "quincunx bridge";

static bool fetch(bridge *b)
{
    PyGILState_STATE gil = PyGILState_Ensure();
    /* Do not read ahead for compiled code that takes no lock: its end cannot be detected. */
    bool held = b->depth && b->holder == PyThread_get_thread_ident();
    Py_ssize_t wanted = !held || !b->count ? 1 : b->count < CAPACITY / 4 ? 4 * b->count : CAPACITY;
    PyObject *array = b->failure[0] ? NULL : PyObject_CallMethod(b->reader, "read", "n", wanted);
    Py_buffer view;
    bool fetched = array && PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS) == 0;
    if (fetched) {
        b->count = (size_t)(view.len / 8 < wanted ? view.len / 8 : wanted);
        memcpy(b->uniforms, view.buf, 8 * b->count);
        PyBuffer_Release(&view);
    }
    Py_XDECREF(array);
    if (PyErr_Occurred() && held)
        PyErr_Fetch(&b->failure[0], &b->failure[1], &b->failure[2]);
    else if (PyErr_Occurred())
        PyErr_WriteUnraisable(b->reader);
    PyGILState_Release(gil);
    return fetched;
}

/* NumPy cannot be stopped in mid-loop, so after a failure it gets filler that its loops accept. */
static void make_filler(bridge *b)
{
    for (b->count = 0; b->count < CAPACITY; b->count++) {
        b->filler = b->filler * UINT64_C(6364136223846793005) + 1;
        b->uniforms[b->count] = (double)(b->filler >> 11 | 1) * 0x1p-53;
    }
}

static double next_double(void *state)
{
    bridge *b = state;
    if (b->used >= b->count) {
        if (!fetch(b))
            make_filler(b);
        b->used = 0;
    }
    return b->uniforms[b->used++ % CAPACITY];
}

/* NumPy relies on a word's low bits, so each uniform gives only the leading bits that it has. */
static uint64_t next_bits(bridge *b, int wanted)
{
    uint64_t word = 0;
    for (int have = 0; have < wanted; have += b->bits)
        word = word << b->bits | (uint64_t)(next_double(b) * (double)(UINT64_C(1) << b->bits));
    return word;
}

static uint64_t next_uint64(void *state) { return next_bits(state, 64); }
static uint32_t next_uint32(void *state) { return (uint32_t)next_bits(state, 32); }

static PyObject *acquire(PyObject *capsule, PyObject *args)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    PyObject *acquired = PyObject_CallMethod(b->lock, "acquire", NULL);
    if (acquired && !b->depth++) {
        b->holder = PyThread_get_thread_ident();
        b->count = b->used = 0;
    }
    return acquired;
}

static PyObject *release(PyObject *capsule, PyObject *args)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    if (!b->depth || b->holder != PyThread_get_thread_ident())
        return PyErr_Format(PyExc_RuntimeError, "this thread does not hold the generator's lock");
    PyObject *type = b->failure[0], *value = b->failure[1], *traceback = b->failure[2];
    memset(b->failure, 0, sizeof b->failure);
    if (!type && b->used < b->count) {
        Py_XDECREF(PyObject_CallMethod(b->reader, "keep_only", "n", (Py_ssize_t)b->used));
        PyErr_Fetch(&type, &value, &traceback);
    }
    b->count = b->used = 0;
    b->depth--;
    PyObject *released = PyObject_CallMethod(b->lock, "release", NULL);
    if (!type)
        return released;
    Py_XDECREF(released);
    PyErr_Restore(type, value, traceback);
    return NULL;
}

static void close_bridge(PyObject *capsule)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    Py_DECREF(b->reader);
    Py_DECREF(b->lock);
    for (int i = 0; i < 3; i++)
        Py_XDECREF(b->failure[i]);
    PyMem_Free(b);
}

PyObject *qx_connect(PyObject *module, PyObject *args)
{
    static PyMethodDef methods[] = {{"acquire", acquire, METH_VARARGS},
                                    {"release", release, METH_VARARGS}};
    PyObject *target, *reader, *lock;
    int bits;
    if (!PyArg_ParseTuple(args, "OOOi", &target, &reader, &lock, &bits))
        return NULL;
    if (bits < 1 || bits > 32)
        return PyErr_Format(PyExc_ValueError, "a bridge takes 1 to 32 bits of a uniform");
    bit_generator *served = PyCapsule_GetPointer(target, "BitGenerator");
    bridge *b = served ? PyMem_Calloc(1, sizeof *b) : NULL;
    PyObject *capsule = b ? PyCapsule_New(b, NAME, close_bridge) : NULL;
    if (!capsule) {
        PyMem_Free(b);
        return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    }
    b->reader = Py_NewRef(reader);
    b->lock = Py_NewRef(lock);
    b->bits = bits;
    PyObject *pair = Py_BuildValue("NN", PyCFunction_NewEx(&methods[0], capsule, NULL),
                                   PyCFunction_NewEx(&methods[1], capsule, NULL));
    Py_DECREF(capsule);
    if (pair)
        *served = (bit_generator){b, next_uint64, next_uint32, next_double, next_uint64};
    return pair;
}
