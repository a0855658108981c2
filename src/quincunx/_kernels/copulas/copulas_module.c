/* The module _copulas: checks every buffer, and releases the GIL. */
#include "common/python_glue.h"
#include "copulas/copulas.h"

static const copula_loops *chosen;

static bool read_cells(borrowed *held, PyObject *array, table *to)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS);
    if (view)
        *to = (table){view->buf, (size_t)view->len / 8};
    return view;
}

static bool read_matrix(borrowed *held, PyObject *array, matrix *to)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE);
    if (!view)
        return false;
    if (view->ndim != 2)
        return value_error("the output must have two axes");
    *to = (matrix){view->buf, (size_t)view->shape[0], (size_t)view->shape[1]};
    return true;
}

static PyObject *apply(PyObject *module, PyObject *args)
{
    const char *formula, *error = NULL;
    double theta;
    PyObject *row_values, *cells, *key_words = Py_None;
    if (!PyArg_ParseTuple(args, "sdOO|O", &formula, &theta, &row_values, &cells, &key_words))
        return NULL;
    borrowed held = {.count = 0};
    table of_row, key = {NULL, KEY_WORDS};
    matrix m;
    bool valid = read_cells(&held, row_values, &of_row) && read_matrix(&held, cells, &m) &&
                 (of_row.size == m.rows || value_error("each row needs one value")) &&
                 (key_words == Py_None || read_cells(&held, key_words, &key)) &&
                 (key.size == KEY_WORDS || value_error("a key has four words"));
    if (valid)
        WITHOUT_GIL(error = chosen->apply(formula, theta, of_row.cells, key.cells, m));
    return finish(&held, valid && (!error || value_error(error)));
}

static PyObject *invert(PyObject *module, PyObject *args)
{
    const char *error = NULL;
    PyObject *rows, *octaves, *ends, *cells;
    double loc, scale;
    Py_ssize_t column;
    if (!PyArg_ParseTuple(args, "(ddOOO)On", &loc, &scale, &rows, &octaves, &ends, &cells, &column))
        return NULL;
    borrowed held = {.count = 0};
    table tables[3];
    matrix m;
    bool valid = read_cells(&held, rows, tables) && read_cells(&held, octaves, tables + 1) &&
                 read_cells(&held, ends, tables + 2) && read_matrix(&held, cells, &m);
    if (valid)
        WITHOUT_GIL(error = chosen->invert(tables, loc, scale, m, (size_t)column));
    return finish(&held, valid && (!error || value_error(error)));
}

static PyObject *invert_conditionals(PyObject *module, PyObject *args)
{
    const char *error = NULL;
    PyObject *logs, *sign_array, *state_array, *uniforms, *cells;
    Py_ssize_t known, start, stop;
    conditional_job j;
    if (!PyArg_ParseTuple(args, "sdOOOOOnnn", &j.formula, &j.theta, &logs, &sign_array,
                          &state_array, &uniforms, &cells, &known, &start, &stop))
        return NULL;
    borrowed held = {.count = 0};
    table signs, u;
    const Py_buffer *states = borrow(&held, state_array, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE);
    bool valid = states && read_cells(&held, logs, &j.log_coefficients) &&
                 read_cells(&held, sign_array, &signs) && read_cells(&held, uniforms, &u) &&
                 read_matrix(&held, cells, &j.out) &&
                 ((u.size == j.out.rows * j.out.columns && signs.size == j.out.columns &&
                   (size_t)states->len == 8 * j.out.rows) ||
                  value_error("the sizes of the uniforms, signs and states must match the output")) &&
                 ((0 <= known && known <= INT32_MAX && 0 <= start && start < stop &&
                   (size_t)stop <= j.out.columns) ||
                  value_error("no such columns"));
    if (valid) {
        j.signs = signs.cells, j.u = u.cells, j.states = states->buf;
        j.known = (size_t)known, j.start = (size_t)start, j.stop = (size_t)stop;
        WITHOUT_GIL(error = chosen->invert_conditionals(&j));
    }
    return finish(&held, valid && (!error || value_error(error)));
}

static PyMethodDef methods[] = {
    {"apply", apply, METH_VARARGS, "apply(formula, theta, of_row, cells, key=None, /)\n--\n\n"},
    {"invert", invert, METH_VARARGS, "invert(arguments, cells, column, /)\n--\n\n"},
    {"invert_conditionals", invert_conditionals, METH_VARARGS,
     "invert_conditionals(formula, theta, log_coefficients, signs, states, u, out, known, start, "
     "stop, /)\n--\n\n"},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_copulas", NULL, -1, methods};

PyMODINIT_FUNC PyInit__copulas(void)
{
    build widest = widest_build();
    if (widest == NO_BUILD)
        return NULL;
    chosen = OF_BUILD(widest, qx_copulas);
    chosen->prepare();
    return PyModule_Create(&definition);
}
