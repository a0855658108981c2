/* Runs the kernels' modules on another platform, for a Python at the other end of a pipe.
 *
 * site/sitecustomize.py is that other end, and describes the messages.
 */
#include "python_api.h"

#if defined(_WIN32)
#include <fcntl.h>
#include <io.h>
#endif

#define MODULE(name) PyObject *PyInit_##name(void);
MODULES
#undef MODULE
#define MODULE(name) {#name, PyInit_##name},
static struct {
    const char *name;
    PyObject *(*initialise)(void);
    PyObject *loaded;
} modules[] = {MODULES};

typedef struct {
    char *start;
    int64_t size, writable;
} region;

static void read_bytes(void *to, int64_t size)
{
    if (fread(to, 1, (size_t)size, stdin) != (size_t)size)
        exit(0);
}

static int64_t read_word(void)
{
    int64_t word;
    read_bytes(&word, 8);
    return word;
}

static void write_word(int64_t word) { fwrite(&word, 8, 1, stdout); }

static void write_bytes(char tag, const void *bytes, size_t size)
{
    write_word(tag);
    write_word((int64_t)size);
    fwrite(bytes, 1, size, stdout);
}

static void write_text(char tag, const char *text) { write_bytes(tag, text, strlen(text)); }

/* Each region starts at the same offset from a cache line as it does in Python. */
static region *read_regions(int64_t count)
{
    region *regions = allocate((size_t)count * sizeof *regions);
    for (region *r = regions; r < regions + count; r++) {
        int64_t offset = read_word();
        r->size = read_word();
        r->writable = read_word();
        r->start = allocate((size_t)r->size + 64);
        r->start += ((uintptr_t)offset - (uintptr_t)r->start) % 64;
        read_bytes(r->start, r->size);
    }
    return regions;
}

static void read_array(object *array, const region *regions)
{
    Py_buffer *view = &array->view;
    view->buf = regions[read_word()].start;
    view->buf = (char *)view->buf + read_word();
    view->len = read_word();
    view->itemsize = read_word();
    view->readonly = !read_word();
    array->integer = read_word(); /* whether it is C-contiguous */
    view->ndim = (int)read_word();
    read_bytes(view->shape = allocate(16 * (size_t)view->ndim), 16 * view->ndim);
    view->strides = view->shape + view->ndim;
}

static PyObject *read_value(const region *regions)
{
    char tag = (char)read_word();
    if (tag == 'N')
        return Py_None;
    if (tag == 'b')
        return PyBool_FromLong((long)read_word());
    object *value = new_object(tag);
    if (tag == 'i')
        value->integer = read_word();
    if (tag == 'i' || tag == 'f')
        read_bytes(&value->real, 8);
    if (tag == 's' || tag == 't')
        value->size = read_word();
    if (tag == 's')
        read_bytes(value->data = allocate((size_t)value->size + 1), value->size);
    if (tag == 't') {
        value->items = allocate((size_t)value->size * sizeof(PyObject *));
        for (Py_ssize_t i = 0; i < value->size; i++)
            value->items[i] = read_value(regions);
    }
    if (tag == 'a')
        read_array(value, regions);
    return &value->base;
}

static void write_value(PyObject *value)
{
    const object *o = AS_OBJECT(value);
    if (TAG(value) == 't') {
        write_bytes('t', &o->size, 8);
        for (Py_ssize_t i = 0; i < o->size; i++)
            write_value(o->items[i]);
    } else if (TAG(value) == 'y')
        write_bytes('y', o->data, (size_t)o->size);
    else if (TAG(value) == 's')
        write_text('s', o->data);
    else if (TAG(value) == 'N')
        write_text('N', "");
    else
        write_bytes(TAG(value), TAG(value) == 'f' ? (void *)&o->real : (void *)&o->integer, 8);
}

/* Calls one of a module's functions, or returns its constant of that name. */
static PyObject *call(PyObject *module, PyObject *name, PyObject *arguments)
{
    size_t m = 0;
    while (strcmp(modules[m].name, AS_OBJECT(module)->data))
        m++;
    const PyMethodDef *method = AS_OBJECT(modules[m].loaded)->data;
    while (method->ml_name && strcmp(method->ml_name, AS_OBJECT(name)->data))
        method++;
    if (!method->ml_name)
        return PyDict_GetItemWithError(modules[m].loaded, name);
    const object *tuple = AS_OBJECT(arguments);
    if (method->ml_flags != METH_FASTCALL)
        return method->ml_meth(NULL, method->ml_flags == METH_O ? *tuple->items : arguments);
    typedef PyObject *fast_function(PyObject *, PyObject *const *, Py_ssize_t);
    return ((fast_function *)(void (*)(void))method->ml_meth)(NULL, tuple->items, tuple->size);
}

/* Answers calls until a message is no call, but the result of a callback, and returns that. */
static PyObject *serve(void)
{
    for (;;) {
        fflush(stdout);
        void *mark = newest_allocation;
        int64_t count = read_word();
        region *regions = read_regions(count);
        PyObject *message = read_value(regions);
        if (TAG(message) != 't')
            return message;
        PyObject **items = AS_OBJECT(message)->items;
        PyObject *result = call(items[0], items[1], items[2]);
        if (result) {
            write_value(result);
        } else {
            write_text('E', error_type);
            write_text('y', error_message);
        }
        for (region *r = regions; r < regions + count; r++)
            if (r->writable)
                write_bytes('y', r->start, (size_t)r->size);
        error_type = NULL;
        release_since(mark);
    }
}

/* The kernels' one callback asks for so many uniforms. */
PyObject *PyObject_CallFunction(PyObject *function, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    Py_ssize_t count = va_arg(values, Py_ssize_t);
    va_end(values);
    write_bytes('c', &count, 8);
    PyObject *result = serve();
    return result == Py_None ? PyErr_Format(PyExc_RuntimeError, "the callback failed") : result;
}

int main(void)
{
#if defined(_WIN32)
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
#endif
    setvbuf(stdin, NULL, _IOFBF, 1 << 16);
    setvbuf(stdout, NULL, _IOFBF, 1 << 16);
    for (size_t m = 0; m < sizeof modules / sizeof *modules; m++)
        if (!(modules[m].loaded = modules[m].initialise()))
            return 1;
    serve();
}
