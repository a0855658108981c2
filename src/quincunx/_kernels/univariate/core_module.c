/* The module _core: checks every buffer, picks the instruction set, and releases the GIL. */
#include "generators/numpy_bridge.h"
#include "common/python_glue.h"
#include "univariate/samplers.h"

static const instruction_set *chosen;
static PyObject *by_name;

typedef struct {
    supply base;
    PyObject *function;
    Py_buffer view;
} python_supply;

static const double *fetch_from_python(supply *base, size_t count)
{
    python_supply *self = (python_supply *)base;
    PyBuffer_Release(&self->view);
    if (PyErr_CheckSignals() < 0)
        return NULL;
    PyObject *array = PyObject_CallFunction(self->function, "n", (Py_ssize_t)count);
    bool ok = array && view_cells(array, &self->view, PyBUF_C_CONTIGUOUS);
    Py_XDECREF(array);
    if (ok && (size_t)self->view.len != 8 * count)
        ok = value_error("the supply gave the wrong number of uniforms");
    const double *uniforms = self->view.buf;
    for (size_t i = 0; ok && i < count; i++)
        if (!(uniforms[i] > 0 && uniforms[i] < 1))
            ok = value_error("the supply gave a value outside (0, 1)");
    return ok ? uniforms : NULL;
}

static bool read_operand(borrowed *held, PyObject *value, const job *j, operand *to)
{
    if (PyFloat_Check(value) || PyLong_Check(value)) {
        to->constant = PyFloat_AsDouble(value);
        return !(to->constant == -1 && PyErr_Occurred());
    }
    const Py_buffer *view = borrow(held, value, PyBUF_STRIDED_RO);
    if (!view)
        return false;
    if (view->ndim < 1 || view->ndim > MAX_AXES || (size_t)view->len / 8 < j->start + j->count)
        return value_error("an array parameter must cover the output");
    *to = (operand){0, view->buf, view->ndim, (const ptrdiff_t *)view->shape,
                    (const ptrdiff_t *)view->strides};
    return true;
}

static bool read_table(borrowed *held, PyObject *array, table *to)
{
    if (array == Py_None)
        return true;
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS);
    if (view)
        *to = (table){view->buf, (size_t)view->len / 8};
    return view;
}

/* `arguments` is (loc, scale, *shapes, *tables). */
static bool read_arguments(borrowed *held, const kernel *k, PyObject *arguments, job *j)
{
    const int operand_count = 2 + k->shape_count;
    if (!PyTuple_Check(arguments) || PyTuple_Size(arguments) != operand_count + k->table_count)
        return value_error("the kernel takes a tuple of another length");
    for (int i = 0; i < operand_count; i++) {
        operand *to = i == 0 ? &j->loc : i == 1 ? &j->scale : &j->shapes[i - 2];
        if (!read_operand(held, PyTuple_GetItem(arguments, i), j, to))
            return false;
    }
    for (int i = 0; i < k->table_count; i++)
        if (!read_table(held, PyTuple_GetItem(arguments, operand_count + i), &j->tables[i]))
            return false;
    const char *error = k->table_count ? k->check_tables(j->tables) : NULL;
    return !error || value_error(error);
}

/* `key` is four words, or a NumPy BitGenerator from which to draw them. */
static bool read_key(borrowed *held, PyObject *key, job *j)
{
    if (!PyObject_CheckBuffer(key))
        return qx_draw_key(key, (double *)j->key, KEY_WORDS);
    const Py_buffer *words = borrow(held, key, PyBUF_C_CONTIGUOUS);
    if (!words)
        return false;
    if (words->len != sizeof j->key)
        return value_error("a key has four words");
    memcpy(j->key, words->buf, sizeof j->key);
    return true;
}

/* `origin` is (key, block, offset), a function from a count to that many uniforms, or a NumPy
 * BitGenerator from which to draw a key. */
static bool read_origin(borrowed *held, PyObject *origin, python_supply *foreign, job *j)
{
    if (!PyTuple_Check(origin) && !PyCallable_Check(origin))
        return qx_draw_key(origin, (double *)j->key, KEY_WORDS);
    if (!PyTuple_Check(origin)) {
        foreign->function = origin;
        j->supply = &foreign->base;
        return true;
    }
    if (PyTuple_Size(origin) != 3)
        return value_error("an address is (key, block, offset)");
    if (!read_key(held, PyTuple_GetItem(origin, 0), j))
        return false;
    j->block = PyLong_AsUnsignedLongLongMask(PyTuple_GetItem(origin, 1));
    if (PyErr_Occurred())
        return false;
    j->offset = PyLong_AsSize_t(PyTuple_GetItem(origin, 2));
    return !PyErr_Occurred() &&
           (j->offset < BLOCK || value_error("the offset lies beyond the block"));
}

static const kernel *find_kernel(PyObject *name)
{
    PyObject *capsule = PyDict_GetItemWithError(by_name, name);
    if (!capsule && !PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "no kernel is named %R", name);
    return capsule ? PyCapsule_GetPointer(capsule, NULL) : NULL;
}

static bool execute(borrowed *held, const kernel *k, PyObject *arguments, PyObject *origin, job j)
{
    python_supply foreign = {.base = {fetch_from_python}};
    if (!read_arguments(held, k, arguments, &j) || !read_origin(held, origin, &foreign, &j))
        return false;
    /* A supply calls into Python, and a short run is over before the GIL could change hands. */
    PyThreadState *released = j.supply || j.count < BATCH ? NULL : PyEval_SaveThread();
    status result = chosen->run(k, &j);
    if (released)
        PyEval_RestoreThread(released);
    PyBuffer_Release(&foreign.view);
    if (result == NOTHING_ACCEPTED)
        PyErr_Format(PyExc_RuntimeError,
                     "the %s sampler rejected every candidate for one draw: "
                     "the uniforms from random_state are far from random",
                     k->name);
    return result == FINISHED;
}

static PyObject *fill(PyObject *module, PyObject *args)
{
    PyObject *name, *arguments, *origin, *out;
    Py_ssize_t start;
    if (!PyArg_ParseTuple(args, "OOOOn", &name, &arguments, &origin, &out, &start))
        return NULL;
    borrowed held;
    held.count = 0;
    const kernel *k = find_kernel(name);
    const Py_buffer *view = k ? borrow(&held, out, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE) : NULL;
    bool done =
        view && (start >= 0 || value_error("start must not be negative")) &&
        execute(&held, k, arguments, origin,
                (job){.out = view->buf, .start = (size_t)start, .count = (size_t)view->len / 8});
    return finish(&held, done);
}

static PyObject *draw(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 3)
        return PyErr_Format(PyExc_TypeError, "draw takes 3 arguments, not %zd", count);
    union {
        double real;
        int64_t integer;
    } drawn;
    borrowed held;
    held.count = 0;
    const kernel *k = find_kernel(args[0]);
    bool done = k && execute(&held, k, args[1], args[2], (job){.out = &drawn, .count = 1});
    release_buffers(&held);
    if (!done)
        return NULL;
    return k->integers ? PyLong_FromLongLong(drawn.integer) : PyFloat_FromDouble(drawn.real);
}

static PyObject *build_alias(PyObject *module, PyObject *args)
{
    PyObject *weights, *columns;
    if (!PyArg_ParseTuple(args, "OO", &weights, &columns))
        return NULL;
    borrowed held;
    held.count = 0;
    const Py_buffer *in = borrow(&held, weights, PyBUF_C_CONTIGUOUS);
    const Py_buffer *out = in ? borrow(&held, columns, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE) : NULL;
    bool done = out &&
                (is_power_of_two((size_t)out->len / 8) ||
                 value_error("an alias table's length must be a power of two, 2 or more")) &&
                (in->len <= out->len || value_error("the table is shorter than the weights"));
    if (done) {
        PyThreadState *released = PyEval_SaveThread();
        const char *error = qx_build_alias(in->buf, (size_t)in->len / 8, out->buf,
                                           (unsigned)__builtin_ctzll((size_t)out->len / 8));
        PyEval_RestoreThread(released);
        done = !error || value_error(error);
    }
    return finish(&held, done);
}

static PyObject *extend(PyObject *module, PyObject *args)
{
    const char *rule;
    PyObject *constants, *cells;
    Py_ssize_t order;
    if (!PyArg_ParseTuple(args, "sOOn", &rule, &constants, &cells, &order))
        return NULL;
    borrowed held;
    held.count = 0;
    const Py_buffer *in = borrow(&held, constants, PyBUF_C_CONTIGUOUS);
    const Py_buffer *out = in ? borrow(&held, cells, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE) : NULL;
    bool done = out;
    if (done) {
        sequence s = {in->buf, (size_t)in->len / 8, out->buf, (size_t)order, (size_t)out->len / 8};
        PyThreadState *released = s.size < BATCH ? NULL : PyEval_SaveThread();
        const char *error = chosen->extend(rule, s);
        if (released)
            PyEval_RestoreThread(released);
        done = !error || value_error(error);
    }
    return finish(&held, done);
}

static PyObject *divide(PyObject *module, PyObject *args)
{
    PyObject *words, *uniforms;
    double denominator;
    if (!PyArg_ParseTuple(args, "OdO", &words, &denominator, &uniforms))
        return NULL;
    borrowed held;
    held.count = 0;
    const Py_buffer *in = borrow(&held, words, PyBUF_C_CONTIGUOUS);
    const Py_buffer *out = in ? borrow(&held, uniforms, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE) : NULL;
    bool done =
        out && (in->len == out->len || value_error("there must be a uniform for each integer"));
    if (done)
        chosen->divide(in->buf, denominator, out->buf, (size_t)in->len / 8);
    return finish(&held, done);
}

static PyObject *sum_series(PyObject *module, PyObject *args)
{
    PyObject *series, *choices, *places;
    int inverse;
    if (!PyArg_ParseTuple(args, "OOOp", &series, &choices, &places, &inverse))
        return NULL;
    borrowed held;
    held.count = 0;
    table rows = {0}, which = {0};
    const Py_buffer *values = borrow(&held, places, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE);
    bool done =
        values && read_table(&held, series, &rows) && read_table(&held, choices, &which) &&
        (which.size == (size_t)values->len / 8 || value_error("each value needs its series"));
    for (size_t i = 0; done && i < which.size; i++)
        done =
            ((const uint64_t *)which.cells)[i] < rows.size / TERMS || value_error("no such series");
    if (done) {
        PyThreadState *released = which.size < BATCH ? NULL : PyEval_SaveThread();
        chosen->series(rows.cells, which.cells, values->buf, which.size, inverse);
        if (released)
            PyEval_RestoreThread(released);
    }
    return finish(&held, done);
}

static bool put(PyObject *dict, const char *key, PyObject *new_value)
{
    bool ok = new_value && PyDict_SetItemString(dict, key, new_value) == 0;
    Py_XDECREF(new_value);
    return ok;
}

/* Fills `by_name`, and KERNELS with whether each gives integers and whether it rejects. */
static bool index_kernels(PyObject *module)
{
    PyObject *traits = PyDict_New();
    bool ok = traits && (by_name = PyDict_New());
    for (const kernel *const *list = chosen->lists; *list; list++)
        for (const kernel *k = *list; ok && k->name; k++)
            ok = put(by_name, k->name, PyCapsule_New((void *)k, NULL, NULL)) &&
                 put(traits, k->name,
                     PyTuple_Pack(2, k->integers ? Py_True : Py_False,
                                  k->rejects ? Py_True : Py_False));
    ok = ok && PyModule_AddObjectRef(module, "KERNELS", traits) == 0;
    Py_XDECREF(traits);
    return ok;
}

static PyMethodDef methods[] = {
    {"fill", fill, METH_VARARGS, "fill(kernel, arguments, origin, out, start, /)\n--\n\n"},
    {"draw", (PyCFunction)(void (*)(void))draw, METH_FASTCALL,
     "draw(kernel, arguments, origin, /)\n--\n\n"},
    {"build_alias", build_alias, METH_VARARGS, "build_alias(weights, columns, /)\n--\n\n"},
    {"extend", extend, METH_VARARGS, "extend(rule, constants, cells, order, /)\n--\n\n"},
    {"divide", divide, METH_VARARGS, "divide(integers, denominator, out, /)\n--\n\n"},
    {"sum_series", sum_series, METH_VARARGS,
     "sum_series(series, which, values, inverse, /)\n--\n\n"},
    {"connect", qx_connect, METH_VARARGS, "connect(reader, buffer, lock, bits, /)\n--\n\n"},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_core", NULL, -1, methods};

PyMODINIT_FUNC PyInit__core(void)
{
    build widest = widest_build();
    if (widest == NO_BUILD)
        return NULL;
    chosen = OF_BUILD(widest, qx);
    chosen->prepare();
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddStringConstant(module, "INSTRUCTION_SET", chosen->name) < 0 ||
                   PyModule_AddIntConstant(module, "BLOCK", BLOCK) < 0 ||
                   PyModule_AddIntConstant(module, "TERMS", TERMS) < 0 || !index_kernels(module)))
        Py_CLEAR(module);
    return module;
}
