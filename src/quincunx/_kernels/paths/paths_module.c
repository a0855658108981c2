/* The module _paths: checks every buffer, and releases the GIL. */
#include "common/python_glue.h"
#include "paths/paths.h"

static const path_loops *chosen;

/* A length that `borrow_shaped` is to find out. */
#define ANY SIZE_MAX

/* Borrows a contiguous array whose lengths are those given, and writes them in place of ANY. */
static void *borrow_shaped(borrowed *held, PyObject *array, int request, int axes, size_t *shape)
{
    const Py_buffer *view = borrow(held, array, PyBUF_C_CONTIGUOUS | request);
    if (!view)
        return NULL;
    bool fits = view->ndim == axes;
    for (int axis = 0; fits && axis < axes; axis++) {
        if (shape[axis] == ANY)
            shape[axis] = (size_t)view->shape[axis];
        fits = shape[axis] == (size_t)view->shape[axis];
    }
    return fits || value_error("the shapes of a kernel's arrays do not match") ? view->buf : NULL;
}

static bool all_below(const uint64_t *indices, size_t count, size_t bound)
{
    for (size_t i = 0; i < count; i++)
        if (indices[i] >= bound)
            return value_error("an index lies outside its array");
    return true;
}

static bool read_paths(borrowed *held, PyObject *cells, PyObject *offsets, PyObject *factors,
                       path_array *to)
{
    size_t shape[] = {ANY, ANY};
    if (!(to->cells = borrow_shaped(held, cells, PyBUF_WRITABLE, 2, shape)))
        return false;
    to->rows = shape[0];
    to->columns = shape[1];
    to->factors = NULL;
    return (to->offsets = borrow_shaped(held, offsets, 0, 1, shape + 1)) &&
           (factors == Py_None || (to->factors = borrow_shaped(held, factors, 0, 1, shape + 1)));
}

static bool run_link(borrowed *held, PyObject *args)
{
    PyObject *normals, *columns, *weights, *cells, *offsets, *factors;
    path_array out;
    if (!PyArg_ParseTuple(args, "OOOOOO", &normals, &columns, &weights, &cells, &offsets,
                          &factors) ||
        !read_paths(held, cells, offsets, factors, &out))
        return false;
    size_t triples[] = {ANY, 3};
    const void *indices = borrow_shaped(held, columns, 0, 2, triples);
    if (!indices || !all_below(indices, 3 * triples[0], out.columns))
        return false;
    if (triples[0] > out.columns)
        return value_error("there are more links than columns");
    link_plan plan = {indices, borrow_shaped(held, weights, 0, 2, triples), triples[0]};
    const double *z =
        plan.weights ? borrow_shaped(held, normals, 0, 2, (size_t[]){out.rows, plan.count}) : NULL;
    if (!z)
        return false;
    bool done;
    WITHOUT_GIL(done = chosen->link(plan, z, out));
    return done || PyErr_NoMemory();
}

static bool run_place(borrowed *held, PyObject *args)
{
    PyObject *cells, *offsets, *factors;
    path_array paths;
    if (!PyArg_ParseTuple(args, "OOO", &cells, &offsets, &factors) ||
        !read_paths(held, cells, offsets, factors, &paths))
        return false;
    WITHOUT_GIL(chosen->place(paths));
    return true;
}

static bool run_follow(borrowed *held, PyObject *args)
{
    PyObject *uniforms, *tables, *which, *cells;
    size_t shape[] = {ANY, ANY}, cube[] = {ANY, ANY, ANY};
    const double *u;
    int64_t *out;
    chain_plan plan;
    if (!PyArg_ParseTuple(args, "OOOO", &uniforms, &tables, &which, &cells) ||
        !(u = borrow_shaped(held, uniforms, 0, 2, shape)) ||
        !(out = borrow_shaped(held, cells, PyBUF_WRITABLE, 2, shape)) ||
        !(plan.tables = borrow_shaped(held, tables, 0, 3, cube)) ||
        !(plan.which = borrow_shaped(held, which, 0, 1, shape + 1)) ||
        !all_below(plan.which, shape[1], cube[0]))
        return false;
    if (!cube[1] || cube[1] != cube[2])
        return value_error("a chain's tables must be square, with at least one state");
    plan.states = cube[1];
    plan.steps = shape[1];
    WITHOUT_GIL(chosen->follow(plan, u, out, shape[0]));
    return true;
}

static bool run_quantiles(borrowed *held, PyObject *args)
{
    PyObject *uniforms, *cells;
    size_t count = ANY;
    const double *u;
    double *out;
    if (!PyArg_ParseTuple(args, "OO", &uniforms, &cells) ||
        !(u = borrow_shaped(held, uniforms, 0, 1, &count)) ||
        !(out = borrow_shaped(held, cells, PyBUF_WRITABLE, 1, &count)))
        return false;
    WITHOUT_GIL(chosen->quantiles(u, out, count));
    return true;
}

static PyObject *with_buffers(bool (*run)(borrowed *, PyObject *), PyObject *args)
{
    borrowed held;
    held.count = 0;
    return finish(&held, run(&held, args));
}

static PyObject *link_paths(PyObject *module, PyObject *args)
{
    return with_buffers(run_link, args);
}
static PyObject *place(PyObject *module, PyObject *args) { return with_buffers(run_place, args); }
static PyObject *follow(PyObject *module, PyObject *args) { return with_buffers(run_follow, args); }
static PyObject *quantiles(PyObject *module, PyObject *args)
{
    return with_buffers(run_quantiles, args);
}

static PyMethodDef methods[] = {
    {"link", link_paths, METH_VARARGS,
     "link(normals, columns, weights, out, offsets, factors, /)\n--\n\n"},
    {"place", place, METH_VARARGS, "place(paths, offsets, factors, /)\n--\n\n"},
    {"follow", follow, METH_VARARGS, "follow(uniforms, tables, which, out, /)\n--\n\n"},
    {"normal_quantiles", quantiles, METH_VARARGS, "normal_quantiles(uniforms, out, /)\n--\n\n"},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_paths", NULL, -1, methods};

PyMODINIT_FUNC PyInit__paths(void)
{
    build widest = widest_build();
    if (widest == NO_BUILD)
        return NULL;
    chosen = OF_BUILD(widest, qx_paths);
    return PyModule_Create(&definition);
}
