#include "python/arguments.h"

#include <string.h>

/* PyObject_GetBuffer and PyBuffer_Release only call these slots of the object's type. They joined
 * the stable ABI in 3.11, but PyType_GetSlot has reached the slots of every type since 3.10. */
enum { GET_BUFFER_SLOT = 1, RELEASE_BUFFER_SLOT = 2 };
enum { WITH_FORMAT = 0x4, CONTIGUOUS_WITH_SHAPE = 0x8 };
typedef int (*get_buffer)(PyObject *, byte_view *, int);
typedef void (*release_buffer)(PyObject *, byte_view *);

static bool request(PyObject *object, byte_view *view, int flags)
{
    get_buffer get = (get_buffer)(uintptr_t)PyType_GetSlot(Py_TYPE(object), GET_BUFFER_SLOT);
    if (get && get(object, view, flags) == 0)
        return true;
    PyErr_Clear();
    return false;
}

bool view_borrow(PyObject *object, byte_view *view)
{
    if (!request(object, view, CONTIGUOUS_WITH_SHAPE))
        return false;
    /* numpy is slow to give a format, so ask only where the items could be pointers. */
    if (view->item_bytes >= (Py_ssize_t)sizeof(PyObject *)) {
        view_close(view);
        if (!request(object, view, CONTIGUOUS_WITH_SHAPE | WITH_FORMAT))
            return false;
        if (view->format && strchr(view->format, 'O')) { /* or a field's name: Python decides */
            view_close(view);
            return false;
        }
    }
    if (!view->data) /* it is empty, but the core refuses NULL */
        view->data = (const uint8_t *)"";
    return true;
}

bool view_open(PyObject *object, byte_view *view, const char *name, Py_ssize_t number)
{
    if (view_borrow(object, view))
        return true;
    PyObject *copy = call_python("codedswitch._base.native", "as_bytes", "(NO)",
                                 PyUnicode_FromFormat(name, number), object);
    bool opened = copy && view_borrow(copy, view);
    Py_XDECREF(copy);
    return opened;
}

void view_close(byte_view *view)
{
    if (!view->owner)
        return;
    release_buffer release =
        (release_buffer)(uintptr_t)PyType_GetSlot(Py_TYPE(view->owner), RELEASE_BUFFER_SLOT);
    if (release)
        release(view->owner, view);
    Py_CLEAR(view->owner);
}

Py_ssize_t natural_number(PyObject *object)
{
    if (PyBool_Check(object))
        return -1;
    int overflow;
    long value = PyLong_AsLongAndOverflow(object, &overflow);
    if (value < 0)
        PyErr_Clear();
    return value;
}

Py_ssize_t number_below(const char *name, PyObject *object, Py_ssize_t count)
{
    Py_ssize_t value = natural_number(object);
    if (value >= 0 && value < count)
        return value;
    PyObject *checked = call_python("codedswitch._base.arguments", "integer", "(sOin)", name,
                                    object, 0, count - 1);
    value = checked ? PyLong_AsSsize_t(checked) : -1;
    Py_XDECREF(checked);
    return value;
}

PyObject *items_of(const char *name, PyObject *object)
{
    PyObject *iterator = PyObject_GetIter(object);
    if (iterator || !PyErr_ExceptionMatches(PyExc_TypeError))
        return iterator;
    PyErr_Clear();
    return call_python("codedswitch._base.arguments", "items", "(sO)", name, object);
}

static PyObject *find(const char *module_name, const char *name)
{
    PyObject *module = PyImport_ImportModule(module_name);
    PyObject *found = module ? PyObject_GetAttrString(module, name) : NULL;
    Py_XDECREF(module);
    return found;
}

PyObject *call_python(const char *module, const char *function, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    PyObject *arguments = Py_VaBuildValue(format, values);
    va_end(values);
    PyObject *callable = arguments ? find(module, function) : NULL;
    PyObject *result = callable ? PyObject_CallObject(callable, arguments) : NULL;
    Py_XDECREF(callable);
    Py_XDECREF(arguments);
    return result;
}

PyObject *refuse(const char *error, const char *format, ...)
{
    PyObject *type = find("codedswitch.errors", error);
    if (type) {
        va_list values;
        va_start(values, format);
        PyErr_FormatV(type, format, values);
        va_end(values);
        Py_DECREF(type);
    }
    return NULL;
}
