/* Serving NumPy BitGenerators from a buffer of uniforms that one of our generators refills.
 *
 * NumPy and Numba ask for one number at a time, so the generator runs ahead of them. Two locks wrap
 * the generator's own. Taking the generator's first puts back what has not been used, so the two
 * share one stream exactly. Releasing NumPy's raises any error that could not pass through its
 * loop. In Python, Ctrl-C could cut either step short.
 */
#include "generators/numpy_bridge.h"

#include <stdbool.h>
#include <string.h>

typedef struct {
    double *uniforms;
    size_t count, used, capacity;
    size_t kept; /* if not 0, the generator has yet to go back to just after so many uniforms */
    bool is_filler;
    uint64_t filler;
    int bits, depth;
    unsigned long holder;
    PyObject *reader, *acquire, *release;
    PyObject *failure[3];
    Py_buffer view;
} bridge;

static const char NAME[] = "quincunx bridge";

static bool is_held(const bridge *b)
{
    return b->depth && b->holder == PyThread_get_thread_ident();
}

static size_t read_uniforms(bridge *b, size_t wanted)
{
    PyObject *result = PyObject_CallMethod(b->reader, "read", "n", (Py_ssize_t)wanted);
    size_t count = result ? PyLong_AsSize_t(result) : 0;
    Py_XDECREF(result);
    return count < wanted ? count : wanted;
}

/* NumPy cannot be stopped in mid-loop, so after a failure it gets filler that its loops accept. */
static void make_filler(bridge *b)
{
    for (b->count = 0; b->count < b->capacity; b->count++) {
        b->filler = b->filler * UINT64_C(6364136223846793005) + 1;
        b->uniforms[b->count] = (double)(b->filler >> 11 | 1) * 0x1p-53;
    }
}

/* Reads further ahead each time, so that what is put back is never much more than what was used. */
__attribute__((noinline)) static void refill(bridge *b)
{
    PyGILState_STATE gil = PyGILState_Ensure();
    size_t wanted = !b->count ? 1 : b->count < b->capacity / 4 ? 4 * b->count : b->capacity;
    size_t count = b->failure[0] ? 0 : read_uniforms(b, wanted);
    if (PyErr_Occurred() && is_held(b)) {
        PyErr_Fetch(&b->failure[0], &b->failure[1], &b->failure[2]);
    } else if (PyErr_Occurred()) {
        /* Compiled code that takes no lock gets its numbers, and Ctrl-C is raised after it. */
        bool interrupted = false;
        while (PyErr_Occurred() && PyErr_ExceptionMatches(PyExc_KeyboardInterrupt)) {
            PyErr_Clear();
            interrupted = true;
            count = read_uniforms(b, wanted);
        }
        if (PyErr_Occurred())
            PyErr_WriteUnraisable(b->reader);
        if (interrupted)
            PyErr_SetInterrupt();
    }
    b->count = count;
    b->used = 0;
    if ((b->is_filler = !count))
        make_filler(b);
    PyGILState_Release(gil);
}

__attribute__((noinline)) static double first_after_refill(bridge *b)
{
    refill(b);
    b->used = 1;
    return b->uniforms[0];
}

static double next_double(void *state)
{
    bridge *b = state;
    /* A local index stays inside the buffer even if threads that take no lock race here. */
    const size_t used = b->used;
    if (used >= b->count)
        return first_after_refill(b);
    b->used = used + 1;
    return b->uniforms[used];
}

/* NumPy relies on a word's low bits, so each uniform supplies only the leading bits that it has. */
static inline uint64_t append_bits(uint64_t word, double uniform, int bits)
{
    return word << bits | (uint64_t)(int64_t)(uniform * (double)(INT64_C(1) << bits));
}

__attribute__((noinline)) static uint64_t next_bits(bridge *b, int wanted)
{
    uint64_t word = 0;
    for (int have = 0; have < wanted; have += b->bits)
        word = append_bits(word, next_double(b), b->bits);
    return word;
}

/* The same for a constant width, which unrolls and checks the buffer only once. */
static inline uint64_t next_word(bridge *b, int bits)
{
    const size_t used = b->used, needed = (size_t)(64 / bits);
    if (used + needed > b->count)
        return next_bits(b, 64);
    uint64_t word = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < needed; i++)
        word = append_bits(word, b->uniforms[used + i], bits);
    b->used = used + needed;
    return word;
}

static uint64_t word_from_halves(void *state) { return next_word(state, 32); }
static uint64_t word_from_quarters(void *state) { return next_word(state, 16); }
static uint64_t next_uint64(void *state) { return next_bits(state, 64); }
static uint32_t next_uint32(void *state) { return (uint32_t)next_bits(state, 32); }

/* Releases the lock, and raises an error that was fetched before. */
static PyObject *release_and_raise(bridge *b, PyObject **failure)
{
    Py_XDECREF(PyObject_CallNoArgs(b->release));
    PyErr_Restore(failure[0], failure[1], failure[2]);
    return NULL;
}

static PyObject *acquire_for_generator(PyObject *capsule, PyObject *args, PyObject *keywords)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    PyObject *acquired = PyObject_Call(b->acquire, args, keywords);
    if (acquired != Py_True)
        return acquired;
    size_t kept = b->used < b->count && !b->is_filler ? b->used : b->kept;
    b->count = b->used = b->kept = 0;
    PyObject *result = kept ? PyObject_CallMethod(b->reader, "keep_only", "n", (Py_ssize_t)kept)
                            : Py_NewRef(Py_None);
    if (result) {
        Py_DECREF(result);
        return acquired;
    }
    Py_DECREF(acquired);
    b->kept = kept;
    PyObject *failure[3];
    PyErr_Fetch(&failure[0], &failure[1], &failure[2]);
    return release_and_raise(b, failure);
}

static PyObject *release_for_generator(PyObject *capsule, PyObject *args)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    return PyObject_CallNoArgs(b->release);
}

static PyObject *acquire_for_numpy(PyObject *capsule, PyObject *args, PyObject *keywords)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    PyObject *acquired = PyObject_Call(b->acquire, args, keywords);
    if (acquired == Py_True && !b->depth++) {
        b->holder = PyThread_get_thread_ident();
        if (b->is_filler)
            b->count = b->used = 0;
    }
    return acquired;
}

static PyObject *release_for_numpy(PyObject *capsule, PyObject *args)
{
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    if (!is_held(b))
        return PyErr_Format(PyExc_RuntimeError, "this thread does not hold the generator's lock");
    b->depth--;
    if (!b->failure[0])
        return PyObject_CallNoArgs(b->release);
    PyObject *failure[3];
    memcpy(failure, b->failure, sizeof failure);
    memset(b->failure, 0, sizeof failure);
    b->count = b->used = 0;
    return release_and_raise(b, failure);
}

static PyObject *serve(PyObject *capsule, PyObject *target)
{
    bit_generator *served = PyCapsule_GetPointer(target, "BitGenerator");
    if (!served)
        return NULL;
    bridge *b = PyCapsule_GetPointer(capsule, NAME);
    uint64_t (*word)(void *) = b->bits == 32   ? word_from_halves
                               : b->bits == 16 ? word_from_quarters
                                               : next_uint64;
    *served = (bit_generator){b, word, next_uint32, next_double, word};
    Py_RETURN_NONE;
}

static void free_bridge(bridge *b)
{
    PyBuffer_Release(&b->view);
    Py_XDECREF(b->reader);
    Py_XDECREF(b->acquire);
    Py_XDECREF(b->release);
    for (int i = 0; i < 3; i++)
        Py_XDECREF(b->failure[i]);
    PyMem_Free(b);
}

static void close_bridge(PyObject *capsule) { free_bridge(PyCapsule_GetPointer(capsule, NAME)); }

#define WITH_KEYWORDS(function) (PyCFunction)(void (*)(void))function, METH_VARARGS | METH_KEYWORDS

PyObject *qx_connect(PyObject *module, PyObject *args)
{
    static PyMethodDef methods[] = {
        {"acquire", WITH_KEYWORDS(acquire_for_generator)},
        {"release", release_for_generator, METH_VARARGS},
        {"acquire", WITH_KEYWORDS(acquire_for_numpy)},
        {"release", release_for_numpy, METH_VARARGS},
        {"serve", serve, METH_O},
    };
    PyObject *reader, *buffer, *lock;
    int bits;
    if (!PyArg_ParseTuple(args, "OOOi", &reader, &buffer, &lock, &bits))
        return NULL;
    if (bits < 1 || bits > 32)
        return PyErr_Format(PyExc_ValueError, "a bridge takes 1 to 32 bits of a uniform");
    bridge *b = PyMem_Calloc(1, sizeof *b);
    if (!b)
        return PyErr_NoMemory();
    b->reader = Py_NewRef(reader);
    b->bits = bits;
    bool ok = view_cells(buffer, &b->view, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE) &&
              (b->view.len || value_error("the buffer must not be empty")) &&
              (b->acquire = PyObject_GetAttrString(lock, "acquire")) &&
              (b->release = PyObject_GetAttrString(lock, "release"));
    PyObject *capsule = ok ? PyCapsule_New(b, NAME, close_bridge) : NULL;
    if (!capsule) {
        free_bridge(b);
        return NULL;
    }
    b->uniforms = b->view.buf;
    b->capacity = (size_t)b->view.len / 8;
#define BOUND(i) PyCFunction_NewEx(&methods[i], capsule, NULL)
    PyObject *functions =
        Py_BuildValue("(NN)(NN)N", BOUND(0), BOUND(1), BOUND(2), BOUND(3), BOUND(4));
    Py_DECREF(capsule);
    return functions;
}

bool qx_draw_key(PyObject *source, double *key, size_t words)
{
    static PyObject *names[4];
    static const char *const spellings[] = {"capsule", "lock", "acquire", "release"};
    for (int i = 0; i < 4 && !names[3]; i++)
        if (!(names[i] = PyUnicode_InternFromString(spellings[i])))
            return false;
    PyObject *capsule = PyObject_GetAttr(source, names[0]);
    bit_generator *bits = capsule ? PyCapsule_GetPointer(capsule, "BitGenerator") : NULL;
    PyObject *lock = bits ? PyObject_GetAttr(source, names[1]) : NULL;
    PyObject *result = lock ? PyObject_CallMethodObjArgs(lock, names[2], NULL) : NULL;
    if (result) {
        Py_DECREF(result);
        for (size_t i = 0; i < words; i++)
            key[i] = bits->next_double(bits->state);
        result = PyObject_CallMethodObjArgs(lock, names[3], NULL);
    }
    Py_XDECREF(capsule);
    Py_XDECREF(lock);
    Py_XDECREF(result);
    return result;
}
