/* The objects that stand in for Python's in the driver. */
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Python's headers leave these two structures undefined. */
struct _typeobject {
    char tag; /* as in site/sitecustomize.py */
    unsigned long flags;
};

typedef struct _longobject {
    PyObject base;
    int64_t integer;
    double real;
    void *data; /* of a string, a capsule or a module */
    PyObject **items;
    Py_ssize_t size;
    Py_buffer view;
} object;

#define AS_OBJECT(pointer) ((object *)(pointer))
#define TAG(pointer) (((PyObject *)(pointer))->ob_type->tag)

extern const char *error_type;
extern char error_message[500];

/* Zeroed memory, which lasts until `release_since` is given an earlier `newest_allocation`. */
extern void *newest_allocation;
void *allocate(size_t size);
void release_since(void *mark);

object *new_object(char tag);
