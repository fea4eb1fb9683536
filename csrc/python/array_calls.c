/* The batch calls on plain numpy arrays, when there is no output to allocate. */
#include "python/shortcuts.h"

/* numpy's array interface. Unlike a buffer, it gives the items' kind with no format to parse. */
typedef struct {
    int two, dimensions;
    char kind;
    int item_bytes, flags;
    Py_intptr_t *shape, *strides;
    uint8_t *data;
} array_interface;

enum { C_CONTIGUOUS = 0x1, NATIVE_ORDER = 0x200, WRITABLE = 0x400 };

typedef struct {
    PyObject *capsule; /* keeps the array alive */
    const array_interface *view;
    size_t bytes;
} array;

static bool open_array(const binding *bound, PyObject *object, int dimensions, int flags,
                       array *opened)
{
    opened->capsule = PyObject_GetAttr(object, bound->interface_name);
    const array_interface *view =
        opened->capsule ? PyCapsule_GetPointer(opened->capsule, NULL) : NULL;
    if (!view) {
        PyErr_Clear();
        return false;
    }
    flags |= C_CONTIGUOUS | NATIVE_ORDER;
    if (view->two != 2 || view->dimensions != dimensions || (view->flags & flags) != flags)
        return false;
    opened->view = view;
    opened->bytes = (size_t)view->item_bytes;
    for (int i = 0; i < dimensions; i++)
        opened->bytes *= (size_t)view->shape[i];
    return opened->bytes > 0;
}

static bool open_chunks(const binding *bound, PyObject *object, Py_ssize_t chunks, int flags,
                        array *opened)
{
    return open_array(bound, object, 3, flags, opened) && opened->view->kind == 'u' &&
           opened->view->item_bytes == 1 && opened->view->shape[1] == chunks;
}

static bool apart(const array *a, const array *b)
{
    uintptr_t first = (uintptr_t)a->view->data, second = (uintptr_t)b->view->data;
    return first + a->bytes <= second || second + b->bytes <= first;
}

static bool open_pair(const binding *bound, PyObject *input, PyObject *output, Py_ssize_t chunks,
                      array *source, array *target)
{
    return open_chunks(bound, input, bound->k, 0, source) &&
           open_chunks(bound, output, chunks, WRITABLE, target) && apart(source, target) &&
           source->view->shape[0] == target->view->shape[0] &&
           source->view->shape[2] == target->view->shape[2];
}

PyObject *encode_arrays(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 3);
    if (!bound)
        return NULL;
    array data = {0}, parity = {0};
    cs_status status = CS_ERR_ARGUMENT;
    if (open_pair(bound, arguments[1], arguments[2], bound->n - bound->k, &data, &parity)) {
        PyThreadState *thread = PyEval_SaveThread();
        status = bound->cs_encode_batch(bound->codec, data.view->data, (size_t)data.view->shape[0],
                                     (size_t)data.view->shape[2], parity.view->data);
        PyEval_RestoreThread(thread);
    }
    Py_XDECREF(data.capsule);
    Py_XDECREF(parity.capsule);
    return Py_NewRef(status == CS_OK ? arguments[2] : Py_None);
}

/* A negative int8 would pass for a valid index. */
static bool holds_indices(const array_interface *view, Py_intptr_t packets, Py_ssize_t k)
{
    return view->shape[0] == packets && view->shape[1] == k &&
           (view->kind == 'u' || (view->kind == 'i' && view->item_bytes > 1));
}

PyObject *decode_arrays(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 4);
    if (!bound)
        return NULL;
    array chunks = {0}, indices = {0}, data = {0};
    cs_status status = CS_ERR_ARGUMENT;
    if (open_pair(bound, arguments[1], arguments[3], bound->k, &chunks, &data) &&
        open_array(bound, arguments[2], 2, 0, &indices) && apart(&indices, &data) &&
        holds_indices(indices.view, data.view->shape[0], bound->k)) {
        PyThreadState *thread = PyEval_SaveThread();
        status = bound->cs_decode_batch_wide(bound->codec, chunks.view->data, indices.view->data,
                                     (size_t)indices.view->item_bytes, (size_t)data.view->shape[0],
                                     (size_t)data.view->shape[2], data.view->data);
        PyEval_RestoreThread(thread);
    }
    Py_XDECREF(chunks.capsule);
    Py_XDECREF(indices.capsule);
    Py_XDECREF(data.capsule);
    return Py_NewRef(status == CS_OK ? arguments[3] : Py_None);
}

PyObject *repair_arrays(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 3);
    if (!bound)
        return NULL;
    array coded = {0}, missing = {0};
    cs_status status = CS_ERR_ARGUMENT;
    if (open_chunks(bound, arguments[1], bound->n, WRITABLE, &coded) &&
        open_array(bound, arguments[2], 2, 0, &missing) && apart(&missing, &coded) &&
        missing.view->kind == 'b' && missing.view->shape[0] == coded.view->shape[0] &&
        missing.view->shape[1] == bound->n) {
        PyThreadState *thread = PyEval_SaveThread();
        status = bound->cs_repair_batch(bound->codec, coded.view->data, missing.view->data,
                                     (size_t)coded.view->shape[0], (size_t)coded.view->shape[2]);
        PyEval_RestoreThread(thread);
    }
    Py_XDECREF(coded.capsule);
    Py_XDECREF(missing.capsule);
    return Py_NewRef(status == CS_OK ? Py_True : Py_None);
}
