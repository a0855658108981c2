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

#if defined(QX_HAS_WIDE_BUILDS)
#include <cpuid.h>

/* The registers that the operating system must save, as bits of XCR0. */
enum { YMM_STATE = 0x06, ZMM_STATE = 0xe6 };

/* Not __builtin_cpu_supports, which finds nothing with some compilers' runtime libraries. */
static inline bool processor_has(unsigned features, unsigned state)
{
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX))
        return false;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & state) == state && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
           (b & features) == features;
}
#endif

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
    bool has_avx2 = processor_has(bit_AVX2 | bit_BMI | bit_BMI2, YMM_STATE);
    bool has_avx512 =
        has_avx2 &&
        processor_has(bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW, ZMM_STATE);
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
