/* Shortcuts for the codec's commonest calls, where cffi's conversions would cost as much as the
 * coding or more. Each answers None to anything unusual, and Python takes over. */
#ifndef CS_SHORTCUTS_H
#define CS_SHORTCUTS_H

#include <Python.h>

#include "codec/codec_ffi.h"

/* The functions come by address from the cffi module, so the kernels are linked only once. */
typedef struct {
    const cs_codec *codec;
    __typeof__(cs_encode_packet) *encode;
    __typeof__(cs_decode_packet) *decode;
    __typeof__(cs_encode_batch) *encode_batch;
    __typeof__(cs_decode_batch_wide) *decode_batch;
    __typeof__(cs_repair_batch) *repair_batch;
    Py_ssize_t n, k;
    PyObject *interface_name; /* "__array_struct__" */
} binding;

/* The first argument's binding, or NULL with an exception. */
const binding *binding_of(PyObject *const *arguments, Py_ssize_t given, Py_ssize_t needed);

PyObject *encode_bytes(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *decode_bytes(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *encode_arrays(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *decode_arrays(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *repair_arrays(PyObject *module, PyObject *const *arguments, Py_ssize_t given);

#define METHOD(name, function, flags) {name, (PyCFunction)(void (*)(void))function, flags, NULL}
#define SLOT(number, pointer) {number, (void *)(uintptr_t)(pointer)}

int add_type(PyObject *module, const char *name, PyType_Spec *spec);

/* The types through which a host steps a buffer or a switch. */
int add_lock(PyObject *module);
int add_stepper(PyObject *module);

#endif
