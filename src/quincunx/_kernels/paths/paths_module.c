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

static bool run_multiply(borrowed *held, PyObject *args)
{
    PyObject *given, *rows, *cells, *offsets, *factors;
    int takes_uniforms;
    path_array out;
    if (!PyArg_ParseTuple(args, "OpOOOO", &given, &takes_uniforms, &rows, &cells, &offsets,
                          &factors) ||
        !read_paths(held, cells, offsets, factors, &out))
        return false;
    size_t shape[] = {ANY, out.columns};
    const double *matrix = borrow_shaped(held, rows, 0, 2, shape);
    const double *values =
        matrix ? borrow_shaped(held, given, 0, 2, (size_t[]){out.rows, shape[0]}) : NULL;
    if (!values)
        return false;
    if (!chosen->multiply)
        return value_error("this instruction set has no matrix product");
    bool done;
    WITHOUT_GIL(done = chosen->multiply((dense_plan){matrix, shape[0], takes_uniforms}, values, out));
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

static bool run_transpose(borrowed *held, PyObject *args)
{
    PyObject *matrix, *cells;
    size_t shape[] = {ANY, ANY};
    const double *from;
    double *to;
    if (!PyArg_ParseTuple(args, "OO", &matrix, &cells) ||
        !(from = borrow_shaped(held, matrix, 0, 2, shape)) ||
        !(to = borrow_shaped(held, cells, PyBUF_WRITABLE, 2, (size_t[]){shape[1], shape[0]})))
        return false;
    WITHOUT_GIL(chosen->transpose(from, to, shape[0], shape[1]));
    return true;
}

static bool run_add_jumps(borrowed *held, PyObject *args)
{
    PyObject *counts, *normals, *cells, *offsets, *factors;
    jump_plan plan = {.normal_count = ANY};
    path_array paths;
    if (!PyArg_ParseTuple(args, "OOddOOO", &counts, &normals, &plan.mean, &plan.std, &cells,
                          &offsets, &factors) ||
        !read_paths(held, cells, offsets, factors, &paths))
        return false;
    size_t shape[] = {paths.rows, ANY};
    if (!(plan.counts = borrow_shaped(held, counts, 0, 2, shape)) ||
        !(plan.normals = borrow_shaped(held, normals, 0, 1, &plan.normal_count)))
        return false;
    if ((plan.steps = shape[1]) > paths.columns)
        return value_error("the steps do not match the columns");
    bool done;
    WITHOUT_GIL(done = chosen->add_jumps(plan, paths));
    return done || value_error("the normals do not match the steps that have jumps");
}

static bool run_heston(borrowed *held, PyObject *args)
{
    PyObject *normals, *steps, *cells;
    heston_plan plan;
    int by_path, from_zero, with_variance;
    size_t shape[] = {ANY, ANY}, table[] = {ANY, sizeof(heston_step) / sizeof(double)};
    double *out;
    if (!PyArg_ParseTuple(args, "OpOddppO", &normals, &by_path, &steps, &plan.start,
                          &plan.start_variance, &from_zero, &with_variance, &cells) ||
        !(plan.steps = borrow_shaped(held, steps, 0, 2, table)))
        return false;
    plan.by_path = by_path, plan.from_zero = from_zero, plan.with_variance = with_variance;
    plan.count = table[0];
    size_t times = plan.from_zero;
    for (size_t k = 0; k < plan.count; k++)
        times += plan.steps[k].is_recorded != 0;
    plan.columns = shape[1] = times * (1 + plan.with_variance);
    if (!(out = borrow_shaped(held, cells, PyBUF_WRITABLE, 2, shape)))
        return false;
    size_t axes[] = {by_path ? shape[0] : plan.count, by_path ? plan.count : shape[0], 2};
    const double *z = borrow_shaped(held, normals, 0, 3, axes);
    if (!z)
        return false;
    WITHOUT_GIL(chosen->heston(plan, z, out, shape[0]));
    return true;
}

/* One step is too short to be worth releasing the GIL. */
static PyObject *call_euler(PyObject *module, PyObject *args)
{
    PyObject *arrays[5];
    double dt;
    if (!PyArg_ParseTuple(args, "OOOOdO", arrays, arrays + 1, arrays + 2, arrays + 3, &dt,
                          arrays + 4))
        return NULL;
    borrowed held;
    held.count = 0;
    for (int i = 0; i < 5; i++)
        if (!borrow(&held, arrays[i], PyBUF_C_CONTIGUOUS | (i == 4 ? PyBUF_WRITABLE : 0)) ||
            (held.views[i].len != held.views[0].len &&
             !value_error("the sizes of a kernel's arrays do not match")))
            return finish(&held, false);
    const Py_buffer *v = held.views;
    const euler_step step = {v[0].buf, v[1].buf, v[2].buf, v[3].buf, dt};
    const bool finite = chosen->euler(step, v[4].buf, (size_t)v[0].len / sizeof(double));
    release_buffers(&held);
    return PyBool_FromLong(finite);
}

static PyObject *with_buffers(bool (*run)(borrowed *, PyObject *), PyObject *args)
{
    borrowed held;
    held.count = 0;
    return finish(&held, run(&held, args));
}

#define WRAPPER(name)                                              \
    static PyObject *call_##name(PyObject *module, PyObject *args) \
    {                                                              \
        return with_buffers(run_##name, args);                     \
    }

WRAPPER(link)
WRAPPER(multiply)
WRAPPER(place)
WRAPPER(follow)
WRAPPER(quantiles)
WRAPPER(transpose)
WRAPPER(add_jumps)
WRAPPER(heston)

static PyMethodDef methods[] = {
    {"link", call_link, METH_VARARGS,
     "link(normals, columns, weights, out, offsets, factors, /)\n--\n\n"},
    {"multiply", call_multiply, METH_VARARGS,
     "multiply(values, are_uniforms, rows, out, offsets, factors, /)\n--\n\n"},
    {"place", call_place, METH_VARARGS, "place(paths, offsets, factors, /)\n--\n\n"},
    {"follow", call_follow, METH_VARARGS, "follow(uniforms, tables, which, out, /)\n--\n\n"},
    {"normal_quantiles", call_quantiles, METH_VARARGS,
     "normal_quantiles(uniforms, out, /)\n--\n\n"},
    {"transpose", call_transpose, METH_VARARGS, "transpose(matrix, out, /)\n--\n\n"},
    {"add_jumps", call_add_jumps, METH_VARARGS,
     "add_jumps(counts, normals, mean, std, paths, offsets, factors, /)\n--\n\n"},
    {"heston", call_heston, METH_VARARGS,
     "heston(normals, by_path, steps, start, start_variance, from_zero, with_variance, out, /)"
     "\n--\n\n"},
    {"euler", call_euler, METH_VARARGS, "euler(x, drift, diffusion, normals, dt, out, /)\n--\n\n"},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_paths", NULL, -1, methods};

PyMODINIT_FUNC PyInit__paths(void)
{
    build widest = widest_build();
    if (widest == NO_BUILD)
        return NULL;
    chosen = OF_BUILD(widest, qx_paths);
    PyObject *module = PyModule_Create(&definition);
    if (module &&
        PyModule_AddObjectRef(module, "CAN_MULTIPLY", chosen->multiply ? Py_True : Py_False) < 0)
        Py_CLEAR(module);
    return module;
}
