/* encode and decode of one packet held in `bytes`. */
#include "python/shortcuts.h"

enum { GIL_FREE_BYTES = 32768 }; /* below this, releasing the GIL costs more than it frees */

PyObject *encode_bytes(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 2);
    if (!bound)
        return NULL;
    if (!PyBytes_CheckExact(arguments[1]))
        return Py_NewRef(Py_None);
    const uint8_t *payload = (const uint8_t *)PyBytes_AsString(arguments[1]);
    Py_ssize_t length = PyBytes_Size(arguments[1]);
    Py_ssize_t chunk_bytes = (length + bound->k - 1) / bound->k;
    uint8_t *chunks[CS_MAX_CHUNKS];
    PyObject *result = PyList_New(bound->n);
    for (Py_ssize_t i = 0; result && i < bound->n; i++) {
        PyObject *chunk = PyBytes_FromStringAndSize(NULL, chunk_bytes);
        if (!chunk) {
            Py_DECREF(result);
            return NULL;
        }
        chunks[i] = (uint8_t *)PyBytes_AsString(chunk);
        PyList_SetItem(result, i, chunk);
    }
    if (result) {
        PyThreadState *thread = length >= GIL_FREE_BYTES ? PyEval_SaveThread() : NULL;
        bound->encode(bound->codec, payload, (size_t)length, chunks, (size_t)bound->n);
        if (thread)
            PyEval_RestoreThread(thread);
    }
    return result;
}

/* -1 unless the object is an int that fits. */
static Py_ssize_t plain_size(PyObject *number)
{
    int overflow;
    return PyLong_CheckExact(number) ? PyLong_AsLongAndOverflow(number, &overflow) : -1;
}

PyObject *decode_bytes(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 3);
    if (!bound)
        return NULL;
    PyObject *mapping = arguments[1], *key, *chunk, *held[CS_MAX_CHUNKS];
    Py_ssize_t length = plain_size(arguments[2]), k = bound->k;
    if (!PyDict_CheckExact(mapping) || PyDict_Size(mapping) != k || length < 0 ||
        length > PY_SSIZE_T_MAX - k)
        return Py_NewRef(Py_None);

    const uint8_t *chunks[CS_MAX_CHUNKS];
    uint8_t indices[CS_MAX_CHUNKS];
    Py_ssize_t chunk_bytes = (length + k - 1) / k, cursor = 0;
    for (Py_ssize_t i = 0; PyDict_Next(mapping, &cursor, &key, &chunk); i++) {
        Py_ssize_t index = plain_size(key);
        if (index < 0 || index >= bound->n || !PyBytes_CheckExact(chunk) ||
            PyBytes_Size(chunk) != chunk_bytes)
            return Py_NewRef(Py_None);
        held[i] = chunk;
        indices[i] = (uint8_t)index;
        chunks[i] = (const uint8_t *)PyBytes_AsString(chunk);
    }
    PyObject *result = PyBytes_FromStringAndSize(NULL, length);
    if (!result)
        return NULL;
    uint8_t *payload = (uint8_t *)PyBytes_AsString(result);

    /* Without the GIL another thread could empty the dict, so the chunks are held. */
    Py_ssize_t holding = length >= GIL_FREE_BYTES ? k : 0;
    for (Py_ssize_t i = 0; i < holding; i++)
        Py_INCREF(held[i]);
    PyThreadState *thread = holding ? PyEval_SaveThread() : NULL;
    cs_status status = bound->decode(bound->codec, chunks, indices, (size_t)length, payload);
    if (thread)
        PyEval_RestoreThread(thread);
    for (Py_ssize_t i = 0; i < holding; i++)
        Py_DECREF(held[i]);
    if (status == CS_OK)
        return result;
    Py_DECREF(result);
    return Py_NewRef(Py_None);
}
