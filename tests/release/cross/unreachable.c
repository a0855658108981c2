/* What only the bridge to NumPy calls in Python. The driver links the bridge but never runs it. */
#include <stdlib.h>

#define UNREACHABLE(name) \
    void name(void) { abort(); }

UNREACHABLE(PyCMethod_New)
UNREACHABLE(PyErr_Clear)
UNREACHABLE(PyErr_ExceptionMatches)
UNREACHABLE(PyErr_Fetch)
UNREACHABLE(PyErr_Restore)
UNREACHABLE(PyErr_SetInterrupt)
UNREACHABLE(PyErr_WriteUnraisable)
UNREACHABLE(PyGILState_Ensure)
UNREACHABLE(PyGILState_Release)
UNREACHABLE(PyMem_Calloc)
UNREACHABLE(PyMem_Free)
UNREACHABLE(PyObject_Call)
UNREACHABLE(PyObject_CallMethod)
UNREACHABLE(PyObject_CallMethodObjArgs)
UNREACHABLE(PyObject_CallNoArgs)
UNREACHABLE(PyObject_GetAttr)
UNREACHABLE(PyObject_GetAttrString)
UNREACHABLE(PyThread_get_thread_ident)
UNREACHABLE(PyUnicode_InternFromString)
