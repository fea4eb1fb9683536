/* Reading Python's arguments in C. Where Python has a check of its own, that words the error. */
#ifndef CS_ARGUMENTS_H
#define CS_ARGUMENTS_H

#include <Python.h>
#include <stdbool.h>

/* Python's Py_buffer, which the limited API of 3.10 does not declare. From 3.11 on this layout is
 * part of the stable ABI, and 3.10 has the same one. */
typedef struct {
    const uint8_t *data;
    PyObject *owner;
    Py_ssize_t length, item_bytes;
    int read_only, dimensions;
    const char *format;
    Py_ssize_t *shape, *strides, *suboffsets;
    void *internal;
} byte_view;

/* Borrows the object's memory if it is contiguous and holds no objects. Never sets an error. */
bool view_borrow(PyObject *object, byte_view *view);
/* Borrows any bytes-like object, or else a copy of it. `name` may have a %zd for `number`.
 * An open view stays where it is, and keeps its memory valid without the GIL. */
bool view_open(PyObject *object, byte_view *view, const char *name, Py_ssize_t number);
void view_close(byte_view *view);

/* The value of an int, or of a stand-in such as numpy's. Negative for anything else. */
Py_ssize_t natural_number(PyObject *object);
/* An integer from 0 to count - 1, or -1 with an error. */
Py_ssize_t number_below(const char *name, PyObject *object, Py_ssize_t count);
/* An iterator over a collection, or NULL with an error. */
PyObject *items_of(const char *name, PyObject *object);

/* Calls a function of the package. The format is Py_BuildValue's, in brackets. */
PyObject *call_python(const char *module, const char *function, const char *format, ...);
/* Raises a class of codedswitch.errors, and returns NULL. The format is PyErr_Format's. */
PyObject *refuse(const char *error, const char *format, ...);

#endif
