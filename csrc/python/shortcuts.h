/* The calls for which cffi's conversions would cost as much as the work, or more. */
#ifndef CS_SHORTCUTS_H
#define CS_SHORTCUTS_H

#include <Python.h>

#include "codec/codec_ffi.h"

/* The functions come by address from the cffi module, so the kernels are linked only once. */
#define CORE_CALLS(each)                                                                           \
    each(cs_encode_packet) each(cs_decode_packet) each(cs_rebuild) each(cs_update_packet)          \
    each(cs_pick_basis) each(cs_locate_damage) each(cs_encode_batch) each(cs_decode_batch_wide)    \
    each(cs_repair_batch)
#define CALL_FIELD(name) __typeof__(name) *name;

typedef struct {
    const cs_codec *codec;
    CORE_CALLS(CALL_FIELD)
    Py_ssize_t n, k;
    int custom;               /* the matrix is the user's */
    PyObject *interface_name; /* "__array_struct__" */
} binding;

/* The first argument's binding, or NULL with an exception. */
const binding *binding_of(PyObject *const *arguments, Py_ssize_t given, Py_ssize_t needed);

PyObject *encode_packet(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *decode_packet(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *repair_packet(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *locate_damage(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *update_parity(PyObject *module, PyObject *const *arguments, Py_ssize_t given);
PyObject *copy_chunks(PyObject *module, PyObject *arguments);

/* These answer None to anything unusual, and Python takes over. */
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
