/* What every extension module needs: borrowing checked buffers, and picking an instruction set. */
#ifndef QX_PYTHON_GLUE_H
#define QX_PYTHON_GLUE_H

#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_BORROWED = 12 };

/* The buffers that a call has borrowed. */
typedef struct {
    Py_buffer views[MAX_BORROWED];
    int count;
} borrowed;

static inline bool value_error(const char *reason)
{
    PyErr_SetString(PyExc_ValueError, reason);
    return false;
}

static inline bool view_cells(PyObject *array, Py_buffer *view, int request)
{
    if (PyObject_GetBuffer(array, view, request) < 0)
        return false;
    if (view->itemsize == 8 && (uintptr_t)view->buf % 8 == 0)
        return true;
    PyBuffer_Release(view);
    return value_error("a kernel's arrays must be aligned and have eight-byte items");
}

static inline const Py_buffer *borrow(borrowed *held, PyObject *array, int request)
{
    return view_cells(array, &held->views[held->count], request) ? &held->views[held->count++]
                                                                 : NULL;
}

static inline void release_buffers(borrowed *held)
{
    while (held->count)
        PyBuffer_Release(&held->views[--held->count]);
}

/* Ends a call that returns None, or that has set an error if it is not `done`. */
static inline PyObject *finish(borrowed *held, bool done)
{
    release_buffers(held);
    return done ? Py_NewRef(Py_None) : NULL;
}

#define WITHOUT_GIL(call)                              \
    do {                                               \
        PyThreadState *released = PyEval_SaveThread(); \
        call;                                          \
        PyEval_RestoreThread(released);                \
    } while (0)

typedef enum { NO_BUILD = -1, BASELINE_BUILD, AVX2_BUILD, AVX512_BUILD } build;

/* The widest set that this processor runs, up to the one that QUINCUNX_SIMD names. */
static inline build widest_build(void)
{
    const char *limit = getenv("QUINCUNX_SIMD");
    if (!limit || !*limit)
        limit = "avx512";
    if (strcmp(limit, "baseline") && strcmp(limit, "avx2") && strcmp(limit, "avx512")) {
        PyErr_Format(PyExc_ImportError, "QUINCUNX_SIMD must be baseline, avx2 or avx512, not '%s'",
                     limit);
        return NO_BUILD;
    }
#if defined(QX_HAS_WIDE_BUILDS)
    bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                    __builtin_cpu_supports("bmi2");
    bool has_avx512 = has_avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512bw");
    if (has_avx512 && !strcmp(limit, "avx512"))
        return AVX512_BUILD;
    if (has_avx2 && strcmp(limit, "baseline"))
        return AVX2_BUILD;
#endif
    return BASELINE_BUILD;
}

/* The address of one build's copy of a symbol that was defined with OF_THIS_BUILD. */
#if defined(QX_HAS_WIDE_BUILDS)
#define OF_BUILD(which, name)                 \
    ((which) == AVX512_BUILD ? &name##_avx512 \
     : (which) == AVX2_BUILD ? &name##_avx2   \
                             : &name##_baseline)
#else
#define OF_BUILD(which, name) (&name##_baseline)
#endif

#endif
