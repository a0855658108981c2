/* The module _sequences: checks the buffers, then runs a loop without the GIL.
 * Each fill ends with (start, out), `out` being a float64 array with a row for each point. */
#include "common/python_glue.h"
#include "qmc/sequences.h"

static const sequence_loops *loops;

/* The cells of an array that must have exactly `count`, or NULL. */
static void *cells_of(borrowed *held, PyObject *array, size_t count, int request)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS | request);
    bool fits =
        view && ((size_t)view->len / 8 == count || value_error("an array has the wrong size"));
    return fits ? view->buf : NULL;
}

static bool read_optional(borrowed *held, PyObject *array, size_t count, const uint64_t **cells)
{
    *cells = array == Py_None ? NULL : cells_of(held, array, count, 0);
    return array == Py_None || *cells;
}

static const Py_buffer *borrow_output(borrowed *held, PyObject *array)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE);
    bool fits = view && ((view->ndim == 2 && view->shape[0] && view->shape[1]) ||
                         value_error("the output must have rows and columns"));
    return fits ? view : NULL;
}

static bool read_point_range(borrowed *held, long long length, long long start, PyObject *out,
                             point_range *s)
{
    if (length < 1 || (uint64_t)length > MAX_POINTS)
        return value_error("the length is out of range");
    const Py_buffer *view = borrow_output(held, out);
    if (!view)
        return false;
    *s = (point_range){view->buf, start, view->shape[0], view->shape[1]};
    return (start >= 0 && start <= length - view->shape[0]) ||
           value_error("the points are outside the sequence");
}

/* Checks the bases, and counts them and the cells of their tables. */
static const uint64_t *read_bases(borrowed *held, PyObject *array, size_t *count, size_t *cells)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS);
    if (!view)
        return NULL;
    const uint64_t *bases = view->buf;
    *count = (size_t)view->len / 8;
    *cells = 0;
    for (size_t j = 0; j < *count; j++) {
        if (bases[j] < 2 || bases[j] > LARGEST_BASE)
            return value_error("a base is out of range"), NULL;
        *cells += table_size(digits_in(bases[j]));
    }
    return bases;
}

static const Py_buffer *borrow_columns(borrowed *held, PyObject *array)
{
    const Py_buffer *view = borrow_output(held, array);
    return view && (view->shape[0] == BITS || value_error("a matrix has BITS columns")) ? view
                                                                                        : NULL;
}

static PyObject *extend_directions(PyObject *module, PyObject *args)
{
    PyObject *polynomial_array, *out;
    if (!PyArg_ParseTuple(args, "OO", &polynomial_array, &out))
        return NULL;
    borrowed held = {.count = 0};
    const uint64_t *polynomials;
    const Py_buffer *columns = borrow_columns(&held, out);
    bool done = columns && (polynomials = cells_of(&held, polynomial_array, columns->shape[1], 0));
    if (done)
        WITHOUT_GIL(loops->extend_directions(polynomials, columns->buf, columns->shape[1]));
    return finish(&held, done);
}

static PyObject *multiply_binary(PyObject *module, PyObject *args)
{
    PyObject *left_array, *right_array, *out;
    if (!PyArg_ParseTuple(args, "OOO", &left_array, &right_array, &out))
        return NULL;
    borrowed held = {.count = 0};
    const uint64_t *left, *right;
    const Py_buffer *product = borrow_columns(&held, out);
    bool done = product && (left = cells_of(&held, left_array, product->len / 8, 0)) &&
                (right = cells_of(&held, right_array, product->len / 8, 0));
    if (done)
        WITHOUT_GIL(loops->multiply_binary(left, right, product->buf, product->shape[1]));
    return finish(&held, done);
}

static PyObject *fill_binary(PyObject *module, PyObject *args)
{
    PyObject *columns, *shifts, *out;
    long long start;
    if (!PyArg_ParseTuple(args, "OOLO", &columns, &shifts, &start, &out))
        return NULL;
    borrowed held = {.count = 0};
    binary_sequence q;
    point_range s;
    bool done = read_point_range(&held, MAX_POINTS, start, out, &s) &&
                (q.columns = cells_of(&held, columns, BITS * s.dimension, 0)) &&
                read_optional(&held, shifts, s.dimension, &q.shifts);
    if (done)
        WITHOUT_GIL(loops->fill_binary(&q, s));
    return finish(&held, done);
}

static PyObject *scramble_nested(PyObject *module, PyObject *args)
{
    PyObject *seed_array, *points;
    if (!PyArg_ParseTuple(args, "OO", &seed_array, &points))
        return NULL;
    borrowed held = {.count = 0};
    const uint64_t *seeds;
    point_range s;
    bool done = read_point_range(&held, MAX_POINTS, 0, points, &s) &&
                (seeds = cells_of(&held, seed_array, s.dimension, 0));
    if (done)
        WITHOUT_GIL(loops->scramble_nested(seeds, s));
    return finish(&held, done);
}

static PyObject *radix_size(PyObject *module, PyObject *bases)
{
    borrowed held = {.count = 0};
    size_t dimension, cells;
    bool done = read_bases(&held, bases, &dimension, &cells);
    release_buffers(&held);
    return done ? PyLong_FromSize_t(cells) : NULL;
}

static PyObject *tabulate_radix(PyObject *module, PyObject *args)
{
    PyObject *base_array, *power_array, *noise_array, *out;
    int linear;
    if (!PyArg_ParseTuple(args, "OOOpO", &base_array, &power_array, &noise_array, &linear, &out))
        return NULL;
    borrowed held = {.count = 0};
    size_t dimension, cells;
    const uint64_t *bases, *powers, *noise;
    double *tables;
    bool done = (bases = read_bases(&held, base_array, &dimension, &cells)) &&
                (powers = cells_of(&held, power_array, dimension, 0)) &&
                read_optional(&held, noise_array, cells, &noise) &&
                (noise || !linear || value_error("a linear scramble needs noise")) &&
                (tables = cells_of(&held, out, cells, PyBUF_WRITABLE));
    if (done) {
        PyThreadState *released = PyEval_SaveThread();
        for (size_t j = 0, at = 0; j < dimension; at += table_size(digits_in(bases[j++])))
            loops->tabulate_radix(bases[j], powers[j], noise ? noise + at : NULL, linear,
                                  tables + at);
        PyEval_RestoreThread(released);
    }
    return finish(&held, done);
}

static PyObject *fill_radix(PyObject *module, PyObject *args)
{
    PyObject *bases, *tables, *out;
    long long leap, start;
    if (!PyArg_ParseTuple(args, "OOLLO", &bases, &tables, &leap, &start, &out))
        return NULL;
    borrowed held = {.count = 0};
    radix_sequence q = {.leap = leap};
    size_t dimension, cells;
    point_range s;
    bool done = (leap > 0 || value_error("the leap must be positive")) &&
                read_point_range(&held, MAX_POINTS / leap, start, out, &s) &&
                (q.bases = read_bases(&held, bases, &dimension, &cells)) &&
                (dimension == s.dimension || value_error("each coordinate needs a base")) &&
                (q.tables = cells_of(&held, tables, cells, 0));
    if (done)
        WITHOUT_GIL(loops->fill_radix(&q, s));
    return finish(&held, done);
}

static PyObject *fill_lattice(PyObject *module, PyObject *args)
{
    PyObject *vector, *noise, *out;
    long long length, start;
    if (!PyArg_ParseTuple(args, "OOLLO", &vector, &noise, &length, &start, &out))
        return NULL;
    borrowed held = {.count = 0};
    lattice q = {.length = length};
    point_range s;
    bool done = read_point_range(&held, length, start, out, &s) &&
                (q.vector = cells_of(&held, vector, s.dimension, 0)) &&
                read_optional(&held, noise, 2 * s.dimension, &q.noise);
    for (size_t j = 0; done && j < s.dimension; j++)
        done =
            q.vector[j] < q.length || value_error("the vector must be reduced modulo the length");
    if (done)
        WITHOUT_GIL(loops->fill_lattice(&q, s));
    return finish(&held, done);
}

static PyObject *fill_hypercube(PyObject *module, PyObject *args)
{
    PyObject *noise, *out;
    long long length, start;
    int centred;
    if (!PyArg_ParseTuple(args, "OpLLO", &noise, &centred, &length, &start, &out))
        return NULL;
    borrowed held = {.count = 0};
    hypercube q = {.length = length, .centred = centred};
    point_range s;
    bool done = read_point_range(&held, length, start, out, &s) &&
                (q.noise = cells_of(&held, noise, 2 * s.dimension, 0));
    if (done)
        WITHOUT_GIL(loops->fill_hypercube(&q, s));
    return finish(&held, done);
}

#define METHOD(name, flags, arguments) {#name, name, flags, #name "(" arguments ", /)\n--\n\n"}

static PyMethodDef methods[] = {
    METHOD(extend_directions, METH_VARARGS, "polynomials, columns"),
    METHOD(multiply_binary, METH_VARARGS, "left, right, out"),
    METHOD(fill_binary, METH_VARARGS, "columns, shifts, start, out"),
    METHOD(scramble_nested, METH_VARARGS, "seeds, points"),
    METHOD(radix_size, METH_O, "bases"),
    METHOD(tabulate_radix, METH_VARARGS, "bases, powers, noise, linear, out"),
    METHOD(fill_radix, METH_VARARGS, "bases, tables, leap, start, out"),
    METHOD(fill_lattice, METH_VARARGS, "vector, noise, length, start, out"),
    METHOD(fill_hypercube, METH_VARARGS, "noise, centred, length, start, out"),
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_sequences", NULL, -1, methods};

PyMODINIT_FUNC PyInit__sequences(void)
{
    build widest = widest_build();
    if (widest == NO_BUILD)
        return NULL;
    loops = OF_BUILD(widest, qx_sequences);
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddIntConstant(module, "BITS", BITS) < 0 ||
                   PyModule_AddIntConstant(module, "LARGEST_BASE", LARGEST_BASE) < 0))
        Py_CLEAR(module);
    return module;
}
