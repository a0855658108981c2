/* The part of Python's C API that the kernels' modules use, with C's integer widths respected. */
#include "python_api.h"

#include <limits.h>

PyTypeObject PyFloat_Type = {'f'};
static PyTypeObject types[] = {
    {'N'},
    {'b', Py_TPFLAGS_LONG_SUBCLASS},
    {'i', Py_TPFLAGS_LONG_SUBCLASS},
    {'t', Py_TPFLAGS_TUPLE_SUBCLASS},
    {'s', Py_TPFLAGS_UNICODE_SUBCLASS},
    {'y', Py_TPFLAGS_BYTES_SUBCLASS},
    {'a'},
    {'c'},
    {'o'},
};

PyObject _Py_NoneStruct = {.ob_type = types};
object _Py_FalseStruct = {{.ob_type = types + 1}};
object _Py_TrueStruct = {{.ob_type = types + 1}, .integer = 1, .real = 1};

#define EXCEPTION(name) PyObject *PyExc_##name = (PyObject *)#name;
EXCEPTION(ImportError)
EXCEPTION(KeyboardInterrupt)
EXCEPTION(OverflowError)
EXCEPTION(RuntimeError)
EXCEPTION(TypeError)
EXCEPTION(ValueError)

const char *error_type;
char error_message[500];
void *newest_allocation;

void *allocate(size_t size)
{
    void **block = calloc(1, size + 2 * sizeof *block);
    if (!block)
        abort();
    *block = newest_allocation;
    newest_allocation = block;
    return block + 2;
}

void release_since(void *mark)
{
    while (newest_allocation != mark) {
        void **block = newest_allocation;
        newest_allocation = *block;
        free(block);
    }
}

object *new_object(char tag)
{
    object *made = allocate(sizeof *made);
    PyTypeObject *type = tag == 'f' ? &PyFloat_Type : types;
    while (type->tag != tag)
        type++;
    made->base.ob_type = type;
    return made;
}

#define RETURN_NEW(tag, field, value) \
    object *made = new_object(tag);   \
    made->field = value;              \
    return &made->base

void _Py_Dealloc(PyObject *o) {}
unsigned long PyType_GetFlags(PyTypeObject *type) { return type->flags; }
int PyType_IsSubtype(PyTypeObject *a, PyTypeObject *b) { return a == b; }
PyThreadState *PyEval_SaveThread(void) { return NULL; }
void PyEval_RestoreThread(PyThreadState *state) {}

PyObject *PyErr_Format(PyObject *type, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_type = (const char *)type;
    vsnprintf(error_message, sizeof error_message, format, values);
    va_end(values);
    return NULL;
}

void PyErr_SetString(PyObject *type, const char *text) { PyErr_Format(type, "%s", text); }
PyObject *PyErr_NoMemory(void) { return PyErr_Format((PyObject *)"MemoryError", "no memory"); }
PyObject *PyErr_Occurred(void) { return (PyObject *)error_type; }
int PyErr_CheckSignals(void) { return 0; }

static bool has_tag(PyObject *o, const char *tags)
{
    return strchr(tags, TAG(o)) || PyErr_Format(PyExc_TypeError, "an argument of another type");
}

static int64_t integer_within(PyObject *o, int64_t low, int64_t high)
{
    if (!has_tag(o, "ib"))
        return -1;
    if (low <= AS_OBJECT(o)->integer && AS_OBJECT(o)->integer <= high)
        return AS_OBJECT(o)->integer;
    PyErr_SetString(PyExc_OverflowError, "Python int too large to convert to its C type");
    return -1;
}

long PyLong_AsLong(PyObject *o) { return (long)integer_within(o, LONG_MIN, LONG_MAX); }
long long PyLong_AsLongLong(PyObject *o) { return integer_within(o, INT64_MIN, INT64_MAX); }
size_t PyLong_AsSize_t(PyObject *o) { return (size_t)integer_within(o, 0, INT64_MAX); }
unsigned long long PyLong_AsUnsignedLongLongMask(PyObject *o) { return PyLong_AsLongLong(o); }
PyObject *PyLong_FromLongLong(long long value) { RETURN_NEW('i', integer, value); }
PyObject *PyLong_FromSize_t(size_t value) { RETURN_NEW('i', integer, (int64_t)value); }
PyObject *PyBool_FromLong(long value) { return value ? Py_True : Py_False; }
PyObject *PyFloat_FromDouble(double value) { RETURN_NEW('f', real, value); }

double PyFloat_AsDouble(PyObject *o)
{
    return !has_tag(o, "fib") ? -1 : AS_OBJECT(o)->real;
}

PyObject *PyBytes_FromStringAndSize(const char *bytes, Py_ssize_t size)
{
    object *made = new_object('y');
    made->data = allocate((size_t)(made->size = size));
    if (size)
        memcpy(made->data, bytes, (size_t)size);
    return &made->base;
}

Py_ssize_t PyTuple_Size(PyObject *o) { return AS_OBJECT(o)->size; }
PyObject *PyTuple_GetItem(PyObject *o, Py_ssize_t i) { return AS_OBJECT(o)->items[i]; }
int PyCallable_Check(PyObject *o) { return TAG(o) == 'c'; }
int PyObject_IsTrue(PyObject *o) { return o != Py_None && AS_OBJECT(o)->integer; }
int PyObject_CheckBuffer(PyObject *o) { return TAG(o) == 'a'; }
void PyBuffer_Release(Py_buffer *view) {}

int PyObject_GetBuffer(PyObject *o, Py_buffer *view, int request)
{
    if (!has_tag(o, "a"))
        return -1;
    *view = AS_OBJECT(o)->view;
    bool needs_order = (request & PyBUF_C_CONTIGUOUS) == PyBUF_C_CONTIGUOUS;
    if (needs_order && !AS_OBJECT(o)->integer)
        PyErr_SetString(PyExc_ValueError, "ndarray is not C-contiguous");
    else if (request & PyBUF_WRITABLE && view->readonly)
        PyErr_SetString(PyExc_ValueError, "buffer source array is read-only");
    return error_type ? -1 : 0;
}

static bool parse_items(PyObject *tuple, const char **format, va_list *to);

static bool parse_item(PyObject *o, const char **format, va_list *to)
{
    switch (*(*format)++) {
    case '(': return parse_items(o, format, to);
    case 'O': *va_arg(*to, PyObject **) = o; break;
    case 's': *va_arg(*to, char **) = has_tag(o, "s") ? AS_OBJECT(o)->data : NULL; break;
    case 'd': *va_arg(*to, double *) = PyFloat_AsDouble(o); break;
    case 'p': *va_arg(*to, int *) = PyObject_IsTrue(o); break;
    case 'i': *va_arg(*to, int *) = (int)integer_within(o, INT_MIN, INT_MAX); break;
    case 'l': *va_arg(*to, long *) = PyLong_AsLong(o); break;
    case 'n':
    case 'K':
    case 'L': *va_arg(*to, int64_t *) = PyLong_AsLongLong(o); break;
    default: abort();
    }
    return !error_type;
}

static bool parse_items(PyObject *tuple, const char **format, va_list *to)
{
    if (!has_tag(tuple, "t"))
        return false;
    for (Py_ssize_t i = 0; i < PyTuple_Size(tuple); i++) {
        *format += **format == '|';
        if (!**format || **format == ')')
            return PyErr_Format(PyExc_TypeError, "too many arguments");
        if (!parse_item(PyTuple_GetItem(tuple, i), format, to))
            return false;
    }
    return strchr("|)", *(*format)++) || PyErr_Format(PyExc_TypeError, "too few arguments");
}

#define PARSER(name, parse)                            \
    int name(PyObject *value, const char *format, ...) \
    {                                                  \
        va_list to;                                    \
        va_start(to, format);                          \
        bool parsed = parse(value, &format, &to);      \
        va_end(to);                                    \
        return parsed;                                 \
    }
PARSER(PyArg_Parse, parse_item)
PARSER(PyArg_ParseTuple, parse_items)

PyObject *PyCapsule_New(void *pointer, const char *name, PyCapsule_Destructor destructor)
{
    RETURN_NEW('o', data, pointer);
}

void *PyCapsule_GetPointer(PyObject *o, const char *name) { return AS_OBJECT(o)->data; }
static PyObject *new_string(const char *text) { RETURN_NEW('s', data, (void *)text); }

/* The items of a dictionary are its keys and values in turn. */
PyObject *PyDict_New(void) { RETURN_NEW('o', items, allocate(2000 * sizeof(PyObject *))); }

int PyDict_SetItemString(PyObject *dict, const char *key, PyObject *value)
{
    object *d = AS_OBJECT(dict);
    d->items[d->size++] = new_string(key);
    d->items[d->size++] = value;
    return 0;
}

PyObject *PyDict_GetItemWithError(PyObject *dict, PyObject *key)
{
    const object *d = AS_OBJECT(dict);
    for (Py_ssize_t i = 0; i < d->size; i += 2)
        if (!strcmp(AS_OBJECT(d->items[i])->data, AS_OBJECT(key)->data))
            return d->items[i + 1];
    return NULL;
}

/* A module is a dictionary of its constants, whose data are its functions. */
PyObject *PyModule_Create2(PyModuleDef *definition, int version)
{
    PyObject *module = PyDict_New();
    AS_OBJECT(module)->data = definition->m_methods;
    return module;
}

int PyModule_AddObjectRef(PyObject *module, const char *name, PyObject *value)
{
    return PyDict_SetItemString(module, name, value);
}

int PyModule_AddIntConstant(PyObject *module, const char *name, long value)
{
    return PyDict_SetItemString(module, name, PyLong_FromLongLong(value));
}

int PyModule_AddStringConstant(PyObject *module, const char *name, const char *value)
{
    return PyDict_SetItemString(module, name, new_string(value));
}

/* These make only the modules' tables of kernels, which Python takes from its native build. */
PyObject *PyTuple_Pack(Py_ssize_t size, ...) { return &new_object('o')->base; }
PyObject *Py_BuildValue(const char *format, ...) { return &new_object('o')->base; }
