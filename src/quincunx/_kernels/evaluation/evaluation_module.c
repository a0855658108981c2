/* The module _evaluation: checks every buffer, and releases the GIL. _evaluation.pyi describes the
 * arguments. */
#include "common/python_glue.h"
#include "evaluation/evaluation.h"

/* A shorter run is over before the GIL could change hands. An element that takes iterations can
 * cost tens of microseconds. */
enum { LONG_RUN = 1024, LONG_ITERATING_RUN = 128 };

static const evaluation_loops *chosen;
static size_t family_count;

static bool read_array(borrowed *held, PyObject *array, int request, const void **data,
                       size_t *size)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS | request);
    if (view)
        *data = view->buf, *size = (size_t)view->len / 8;
    return view;
}

/* A number, which is kept in `constant`, or a one-dimensional array of `count` elements. */
static bool read_column(borrowed *held, PyObject *value, size_t count, double *constant, column *to)
{
    if (PyFloat_Check(value) || PyLong_Check(value)) {
        *constant = PyFloat_AsDouble(value);
        *to = (column){(char *)constant, 0};
        return !(*constant == -1 && PyErr_Occurred());
    }
    const Py_buffer *view = held ? borrow(held, value, PyBUF_STRIDED_RO) : NULL;
    if (!view)
        return held ? false : value_error("a single value needs scalar parameters");
    *to = (column){view->buf, view->ndim == 1 ? view->strides[0] : 0};
    return (view->ndim == 1 && (size_t)view->shape[0] == count) ||
           value_error("each array must have one axis, as long as the output");
}

/* Reads (family, method, x, loc, scale, shapes). */
static bool read_job(borrowed *held, PyObject *const *args, double *constants, job *j)
{
    long index = PyLong_AsLong(args[0]), m = PyErr_Occurred() ? 0 : PyLong_AsLong(args[1]);
    if (PyErr_Occurred())
        return false;
    if (m < 0 || m >= METHODS || index < -1 || index >= (long)family_count)
        return value_error("no such family or method");
    j->method = (method)m;
    j->family = index < 0 ? NULL : chosen->families + index;
    if (j->family ? !chosen->provides(j->family, j->method) : j->table.kind == NO_TABLE)
        return value_error("there is neither a kernel nor a table for this method");
    const int shape_count = j->family ? j->family->shape_count : 0;
    if (j->family && (!PyTuple_Check(args[5]) || PyTuple_Size(args[5]) != shape_count))
        return value_error("the family takes another number of shapes");
    bool ok = read_column(held, args[2], j->count, constants, &j->x) &&
              read_column(held, args[3], j->count, constants + 1, &j->loc) &&
              read_column(held, args[4], j->count, constants + 2, &j->scale);
    for (int s = 0; ok && s < shape_count; s++)
        ok = read_column(held, PyTuple_GetItem(args[5], s), j->count, constants + 3 + s,
                         j->shapes + s) &&
             (!j->shapes[s].stride || j->table.kind == NO_TABLE ||
              value_error("a table needs scalar shapes"));
    return ok;
}

static bool read_table(borrowed *held, PyObject *description, lookup_table *t)
{
    const char *kind;
    PyObject *values, *details, *guide, *outcomes;
    int octaves[2] = {0, 0};
    if (description == Py_None)
        return true;
    if (!PyArg_Parse(description, "(sOO)", &kind, &values, &details) ||
        !read_array(held, values, 0, (const void **)&t->values, &t->size))
        return false;
    bool ok;
    if (!strcmp(kind, "quantiles")) {
        t->kind = QUANTILE_TABLE;
        ok = PyArg_Parse(details, "((ii)d)", octaves, octaves + 1, &t->least_magnitude);
    } else if (!strcmp(kind, "tails")) {
        t->kind = TAIL_TABLE;
        ok = PyArg_Parse(details, "((ii)d(dd)(dd))", octaves, octaves + 1, &t->median, t->ends,
                         t->ends + 1, t->factors, t->factors + 1);
    } else if (!strcmp(kind, "values")) {
        t->kind = VALUE_TABLE;
        ok = PyArg_Parse(details, "(d)", &t->first);
    } else {
        t->kind = SEARCH_TABLE;
        ok = (!strcmp(kind, "search") || value_error("no kind of table has that name")) &&
             PyArg_Parse(details, "(dOO)", &t->first, &guide, &outcomes) &&
             read_array(held, guide, 0, (const void **)&t->guide, &t->guide_size) &&
             (t->guide_size > 1 || value_error("the guide is empty"));
        size_t size = t->size;
        ok = ok &&
             (outcomes == Py_None ||
              read_array(held, outcomes, 0, (const void **)&t->outcomes, &size)) &&
             (size == t->size || value_error("each value needs an outcome"));
    }
    if (!ok)
        return false;
    t->octaves[0] = (unsigned)octaves[0], t->octaves[1] = (unsigned)octaves[1];
    if (t->kind == VALUE_TABLE || t->kind == SEARCH_TABLE)
        return t->size || value_error("the table is empty");
    return (t->size % 8 == 0 && (t->octaves[0] + t->octaves[1]) << PIECE_BITS < t->size / 8) ||
           value_error("a polynomial table needs a row of eight for each piece, and one more");
}

static PyObject *evaluate(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 9)
        return PyErr_Format(PyExc_TypeError, "evaluate takes 9 arguments, not %zd", count);
    borrowed held;
    held.count = 0;
    job j = {.integers = args[8] == Py_True};
    double constants[3 + MAX_SHAPES];
    unresolved list = {NULL, 0};
    const Py_buffer *out = borrow(&held, args[7], PyBUF_STRIDED);
    bool ok = out && (out->ndim == 1 || value_error("the output must have one axis"));
    if (ok) {
        j.out = (column){out->buf, out->strides[0]};
        j.count = (size_t)out->shape[0];
        ok = read_table(&held, args[6], &j.table) && read_job(&held, args, constants, &j);
    }
    if (ok && j.count) {
        const size_t long_run = j.family && j.family->iterates ? LONG_ITERATING_RUN : LONG_RUN;
        PyThreadState *released = j.count < long_run ? NULL : PyEval_SaveThread();
        ok = chosen->evaluate(&j, &list);
        if (released)
            PyEval_RestoreThread(released);
        if (!ok)
            PyErr_NoMemory();
    }
    release_buffers(&held);
    PyObject *indices =
        ok ? PyBytes_FromStringAndSize((char *)list.indices, (Py_ssize_t)(8 * list.count)) : NULL;
    free(list.indices);
    return indices;
}

static PyObject *evaluate_scalar(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 6)
        return PyErr_Format(PyExc_TypeError, "evaluate_scalar takes 6 arguments, not %zd", count);
    double constants[3 + MAX_SHAPES], result;
    int64_t index;
    unresolved list = {&index, 0};
    job j = {.out = {(char *)&result, 8}, .count = 1};
    if (!read_job(NULL, args, constants, &j))
        return NULL;
    chosen->evaluate(&j, &list);
    return list.count ? Py_NewRef(Py_None) : PyFloat_FromDouble(result);
}

static PyObject *fit(PyObject *module, PyObject *args)
{
    PyObject *value_array, *bit_array, *row_array, *measure_array;
    if (!PyArg_ParseTuple(args, "OOOO", &value_array, &bit_array, &row_array, &measure_array))
        return NULL;
    borrowed held = {.count = 0};
    const void *values, *bits = NULL, *rows, *measures;
    size_t value_count, octaves = 0, row_size, measure_count;
    bool ok = read_array(&held, value_array, 0, &values, &value_count) &&
              (bit_array == Py_None || read_array(&held, bit_array, 0, &bits, &octaves)) &&
              read_array(&held, row_array, PyBUF_WRITABLE, &rows, &row_size) &&
              read_array(&held, measure_array, PyBUF_WRITABLE, &measures, &measure_count);
    size_t pieces = ok && !bits ? value_count / PIECE_NODES : 0;
    for (size_t i = 0; ok && i < octaves; i++) {
        uint64_t each = ((const uint64_t *)bits)[i];
        ok = (each >= 1 && each <= PIECE_BITS) || value_error("an octave has from 1 to 4 bits");
        pieces += ok ? (size_t)1 << each : 0;
    }
    ok = ok && ((value_count == (bits ? octaves * SERIES_NODES : pieces * PIECE_NODES) &&
                 row_size == 8 * pieces && measure_count == FIT_MEASURES * pieces) ||
                value_error("the sizes of the values, rows and measures do not match"));
    if (ok)
        chosen->fit(values, bits, pieces, (double *)rows, (double *)measures);
    return finish(&held, ok);
}

static bool add_new(PyObject *module, const char *name, PyObject *value)
{
    bool ok = value && PyModule_AddObjectRef(module, name, value) == 0;
    Py_XDECREF(value);
    return ok;
}

static PyObject *describe_families(void)
{
    PyObject *families = PyDict_New();
    for (const family *f = chosen->families; families && f->name; f++) {
        unsigned methods = 0;
        for (method m = 0; m < METHODS; m++)
            methods |= (unsigned)chosen->provides(f, m) << m;
        PyObject *entry = Py_BuildValue("nIO", (Py_ssize_t)(f - chosen->families), methods,
                                        f->iterates ? Py_True : Py_False);
        if (!entry || PyDict_SetItemString(families, f->name, entry) < 0)
            Py_CLEAR(families);
        Py_XDECREF(entry);
        family_count = (size_t)(f - chosen->families) + 1;
    }
    return families;
}

static PyMethodDef methods[] = {
    {"evaluate", (PyCFunction)(void (*)(void))evaluate, METH_FASTCALL,
     "evaluate(family, method, x, loc, scale, shapes, table, out, integers, /)\n--\n\n"},
    {"evaluate_scalar", (PyCFunction)(void (*)(void))evaluate_scalar, METH_FASTCALL,
     "evaluate_scalar(family, method, x, loc, scale, shapes, /)\n--\n\n"},
    {"fit", fit, METH_VARARGS, "fit(values, bits, rows, measures, /)\n--\n\n"},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_evaluation", NULL, -1, methods};

PyMODINIT_FUNC PyInit__evaluation(void)
{
    build widest = widest_build();
    if (widest == NO_BUILD)
        return NULL;
    chosen = OF_BUILD(widest, qx_evaluation);
    double series[SERIES_NODES], piece[PIECE_NODES];
    chosen->prepare_fit(series, piece);
    PyObject *module = PyModule_Create(&definition);
    if (module &&
        !(add_new(module, "FAMILIES", describe_families()) &&
          add_new(module, "SERIES_NODES",
                  PyBytes_FromStringAndSize((char *)series, sizeof series)) &&
          add_new(module, "PIECE_NODES", PyBytes_FromStringAndSize((char *)piece, sizeof piece))))
        Py_CLEAR(module);
    return module;
}
