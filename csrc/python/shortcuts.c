#include "python/shortcuts.h"

static void release_binding(PyObject *capsule)
{
    binding *bound = PyCapsule_GetPointer(capsule, NULL);
    Py_XDECREF(bound->interface_name);
    PyMem_Free(bound);
}

/* 0 after an error, also an earlier one. */
static uintptr_t look_up(PyObject *address_of, const char *name)
{
    PyObject *number = PyErr_Occurred() ? NULL : PyObject_CallFunction(address_of, "s", name);
    uintptr_t address = number ? (uintptr_t)PyLong_AsVoidPtr(number) : 0;
    Py_XDECREF(number);
    return address;
}

/* bind(codec's address, n, k, custom, address_of), where address_of(name) finds a core call. */
static PyObject *bind_codec(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    unsigned long long codec;
    PyObject *address_of;
    binding made = {0};
    if (!PyArg_ParseTuple(arguments, "KnnpO", &codec, &made.n, &made.k, &made.custom, &address_of))
        return NULL;
    made.codec = (const cs_codec *)(uintptr_t)codec;
#define LOOK_UP(name) made.name = (__typeof__(made.name))look_up(address_of, #name);
    CORE_CALLS(LOOK_UP)
    if (PyErr_Occurred())
        return NULL;
    binding *bound = PyMem_Malloc(sizeof *bound);
    if (!bound)
        return PyErr_NoMemory();
    *bound = made;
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
    {"copy_chunks", copy_chunks, METH_VARARGS, NULL},
    FAST_METHOD(encode_packet),
    FAST_METHOD(decode_packet),
    FAST_METHOD(repair_packet),
    FAST_METHOD(locate_damage),
    FAST_METHOD(update_parity),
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
