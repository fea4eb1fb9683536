#include "python/shortcuts.h"

static void release_binding(PyObject *capsule)
{
    binding *bound = PyCapsule_GetPointer(capsule, NULL);
    Py_XDECREF(bound->interface_name);
    PyMem_Free(bound);
}

static PyObject *bind_codec(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    unsigned long long at[6];
    Py_ssize_t n, k;
    if (!PyArg_ParseTuple(arguments, "KKKKKKnn", &at[0], &at[1], &at[2], &at[3], &at[4], &at[5], &n,
                          &k))
        return NULL;
    binding *bound = PyMem_Malloc(sizeof *bound);
    if (!bound)
        return PyErr_NoMemory();
    *bound = (binding){.codec = (const cs_codec *)(uintptr_t)at[0],
                       .encode = (__typeof__(bound->encode))(uintptr_t)at[1],
                       .decode = (__typeof__(bound->decode))(uintptr_t)at[2],
                       .encode_batch = (__typeof__(bound->encode_batch))(uintptr_t)at[3],
                       .decode_batch = (__typeof__(bound->decode_batch))(uintptr_t)at[4],
                       .repair_batch = (__typeof__(bound->repair_batch))(uintptr_t)at[5],
                       .n = n,
                       .k = k};
    PyObject *capsule = PyCapsule_New(bound, NULL, release_binding);
    if (!capsule)
        PyMem_Free(bound);
    else if (!(bound->interface_name = PyUnicode_InternFromString("__array_struct__")))
        Py_CLEAR(capsule);
    return capsule;
}

const binding *binding_of(PyObject *const *arguments, Py_ssize_t given, Py_ssize_t needed)
{
    if (given == needed)
        return PyCapsule_GetPointer(arguments[0], NULL);
    PyErr_SetString(PyExc_TypeError, "wrong number of arguments");
    return NULL;
}

int add_type(PyObject *module, const char *name, PyType_Spec *spec)
{
    PyObject *type = PyType_FromSpec(spec);
    int outcome = PyModule_AddObjectRef(module, name, type);
    Py_XDECREF(type);
    return outcome;
}

#define FAST_METHOD(name) METHOD(#name, name, METH_FASTCALL)

static PyMethodDef methods[] = {
    {"bind", bind_codec, METH_VARARGS, NULL},
    FAST_METHOD(encode_bytes),
    FAST_METHOD(decode_bytes),
    FAST_METHOD(encode_arrays),
    FAST_METHOD(decode_arrays),
    FAST_METHOD(repair_arrays),
    {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot slots[] = {
    SLOT(Py_mod_exec, add_lock),
    SLOT(Py_mod_exec, add_stepper),
    {0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "codedswitch._shortcuts",
                                 .m_methods = methods, .m_slots = slots};

PyMODINIT_FUNC PyInit__shortcuts(void)
{
    return PyModuleDef_Init(&definition);
}
