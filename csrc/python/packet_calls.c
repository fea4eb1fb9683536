/* The codec's calls on one packet. Each takes the binding, and then its method's arguments. */
#include <string.h>

#include "python/chunks.h"
#include "python/shortcuts.h"

enum { GIL_FREE_BYTES = 32768 }; /* below this, releasing the GIL costs more than it frees */

static PyThreadState *release_gil_for(Py_ssize_t bytes)
{
    return bytes >= GIL_FREE_BYTES ? PyEval_SaveThread() : NULL;
}

static void take_gil(PyThreadState *thread)
{
    if (thread)
        PyEval_RestoreThread(thread);
}

/* A bytes object, to be filled through *data. */
static PyObject *new_bytes(Py_ssize_t length, uint8_t **data)
{
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, length);
    if (bytes)
        *data = (uint8_t *)PyBytes_AsString(bytes);
    return bytes;
}

static PyObject *new_chunks(Py_ssize_t count, Py_ssize_t chunk_bytes, uint8_t **data)
{
    PyObject *list = PyList_New(count);
    for (Py_ssize_t i = 0; list && i < count; i++) {
        PyObject *chunk = new_bytes(chunk_bytes, &data[i]);
        if (chunk)
            PyList_SetItem(list, i, chunk);
        else
            Py_CLEAR(list);
    }
    return list;
}

/* Returns the result, or drops it and raises the error for the core's status. */
static PyObject *unless_failed(cs_status status, PyObject *result)
{
    if (status == CS_OK)
        return result;
    Py_DECREF(result);
    return call_python("codedswitch._base.native", "check", "(i)", status);
}

/* encode(payload) */
PyObject *encode_packet(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 2);
    byte_view payload;
    if (!bound || !view_open(arguments[1], &payload, "payload", 0))
        return NULL;
    uint8_t *chunks[CS_MAX_CHUNKS];
    PyObject *result = new_chunks(bound->n, (payload.length + bound->k - 1) / bound->k, chunks);
    if (result) {
        PyThreadState *thread = release_gil_for(payload.length);
        bound->cs_encode_packet(bound->codec, payload.data, (size_t)payload.length, chunks,
                                (size_t)bound->n);
        take_gil(thread);
    }
    view_close(&payload);
    return result;
}

/* ---- Calls that read chunks. The first k of the set are those to decode from. ------------ */

static PyObject *decode(const binding *bound, const chunk_set *set, PyObject *const *arguments)
{
    uint8_t *payload;
    Py_ssize_t length = payload_length(set, arguments[0], bound->k);
    PyObject *result = length < 0 ? NULL : new_bytes(length, &payload);
    if (!result)
        return NULL;
    PyThreadState *thread = release_gil_for(length);
    cs_status status =
        bound->cs_decode_packet(bound->codec, set->data, set->indices, (size_t)length, payload);
    take_gil(thread);
    return unless_failed(status, result);
}

/* Fills `indices` with those that `wanted` names, each once. Returns how many, or -1. */
static Py_ssize_t read_wanted(const binding *bound, const chunk_set *set, PyObject *wanted,
                              uint8_t *indices)
{
    Py_ssize_t count = 0;
    if (wanted == Py_None) {
        for (Py_ssize_t index = 0; index < bound->n; index++)
            if (!set->present[index])
                indices[count++] = (uint8_t)index;
        return count;
    }
    PyObject *iterator = items_of("wanted", wanted), *item;
    for (Py_ssize_t index = 0; iterator && index >= 0 && (item = PyIter_Next(iterator));) {
        index = chunk_index(item, bound->n);
        Py_DECREF(item);
        if (index >= 0 && !memchr(indices, (int)index, (size_t)count))
            indices[count++] = (uint8_t)index;
    }
    Py_XDECREF(iterator);
    return PyErr_Occurred() ? -1 : count;
}

/* {index: a chunk to be filled through data[]} */
static PyObject *new_dict(const uint8_t *indices, size_t count, Py_ssize_t chunk_bytes,
                          uint8_t **data)
{
    PyObject *dict = PyDict_New();
    for (size_t i = 0; dict && i < count; i++) {
        PyObject *index = PyLong_FromLong(indices[i]), *chunk = new_bytes(chunk_bytes, &data[i]);
        if (!index || !chunk || PyDict_SetItem(dict, index, chunk))
            Py_CLEAR(dict);
        Py_XDECREF(index);
        Py_XDECREF(chunk);
    }
    return dict;
}

static PyObject *repair(const binding *bound, const chunk_set *set, PyObject *const *arguments)
{
    uint8_t wanted[CS_MAX_CHUNKS], *rebuilt[CS_MAX_CHUNKS];
    Py_ssize_t count = read_wanted(bound, set, arguments[0], wanted);
    PyObject *result =
        count < 0 ? NULL : new_dict(wanted, (size_t)count, set->chunk_bytes, rebuilt);
    if (!result)
        return NULL;
    PyThreadState *thread = release_gil_for(bound->k * set->chunk_bytes);
    cs_status status = bound->cs_rebuild(bound->codec, set->data, set->indices,
                                         (size_t)set->chunk_bytes, wanted, (size_t)count, rebuilt);
    take_gil(thread);
    return unless_failed(status, result);
}

static PyObject *locate(const binding *bound, const chunk_set *set,
                        PyObject *const *Py_UNUSED(arguments))
{
    if (set->count == (size_t)bound->k && bound->k < bound->n)
        return refuse("DecodeError", "verifying needs more than %zd chunks, got %zd", bound->k,
                      bound->k);
    uint8_t damaged[CS_MAX_CHUNKS], indices[CS_MAX_CHUNKS];
    PyThreadState *thread = release_gil_for(bound->k * set->chunk_bytes);
    cs_status status = bound->cs_locate_damage(bound->codec, set->data, set->indices, set->count,
                                               (size_t)set->chunk_bytes, damaged);
    take_gil(thread);
    if (status != CS_OK)
        return unless_failed(status == CS_ERR_DAMAGED ? CS_OK : status, Py_NewRef(Py_None));
    Py_ssize_t count = 0;
    for (size_t i = 0; i < set->count; i++)
        if (damaged[i])
            indices[count++] = set->indices[i];
    return PyBytes_FromStringAndSize((const char *)indices, count);
}

/* Any k chunks of a built-in matrix are independent. A user's matrix needs a choice. */
static bool put_basis_first(const binding *bound, chunk_set *set)
{
    uint8_t basis[CS_MAX_CHUNKS];
    if (bound->cs_pick_basis(bound->codec, set->indices, set->count, basis) != CS_OK) {
        PyObject *indices = chunks_indices(set);
        if (indices)
            refuse("DecodeError", "the matrix is singular for chunks %R", indices);
        Py_XDECREF(indices);
        return false;
    }
    for (Py_ssize_t i = 0; i < bound->k; i++) {
        uint8_t *place = memchr(set->indices, basis[i], set->count);
        *place = set->indices[i];
        set->indices[i] = basis[i];
    }
    for (size_t i = 0; i < set->count; i++)
        set->data[i] = set->views[set->indices[i]].data;
    return true;
}

typedef PyObject *chunk_call(const binding *, const chunk_set *, PyObject *const *);

static PyObject *with_chunks(chunk_call *call, PyObject *const *arguments, Py_ssize_t given,
                             Py_ssize_t needed)
{
    const binding *bound = binding_of(arguments, given, needed);
    chunk_set set;
    if (!bound || !chunks_open(&set, arguments[1], bound->n, bound->k))
        return NULL;
    bool ready = !bound->custom || put_basis_first(bound, &set);
    PyObject *result = ready ? call(bound, &set, arguments + 2) : NULL;
    chunks_close(&set);
    return result;
}

/* decode(chunks, length) */
PyObject *decode_packet(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    return with_chunks(decode, arguments, given, 3);
}

/* repair(chunks, wanted) */
PyObject *repair_packet(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    return with_chunks(repair, arguments, given, 3);
}

/* (chunks): the damaged ones' indices as bytes, or None if the core cannot tell which they are. */
PyObject *locate_damage(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    return with_chunks(locate, arguments, given, 2);
}

/* (chunks, length, n, k), with no binding: ({index: bytes}, length), checked as for a decode. */
PyObject *copy_chunks(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    PyObject *chunks, *length_given;
    unsigned char n, k;
    chunk_set set;
    if (!PyArg_ParseTuple(arguments, "OObb", &chunks, &length_given, &n, &k) ||
        !chunks_open(&set, chunks, n, k))
        return NULL;
    uint8_t *copies[CS_MAX_CHUNKS];
    Py_ssize_t length = payload_length(&set, length_given, k);
    PyObject *dict = length < 0 ? NULL : new_dict(set.indices, set.count, set.chunk_bytes, copies);
    for (size_t i = 0; dict && i < set.count; i++)
        memcpy(copies[i], set.data[i], (size_t)set.chunk_bytes);
    chunks_close(&set);
    return dict ? Py_BuildValue("Nn", dict, length) : NULL;
}

/* ---- update ------------------------------------------------------------------------------ */

static PyObject *refuse_sizes(const byte_view *before, const byte_view *after,
                              const chunk_set *parity)
{
    PyObject *sizes = Py_BuildValue("[nn]", before->length, after->length);
    for (size_t i = 0; sizes && i < parity->count; i++) {
        PyObject *size = PyLong_FromSsize_t(parity->views[i].length);
        if (!size || PyList_Append(sizes, size))
            Py_CLEAR(sizes);
        Py_XDECREF(size);
    }
    if (sizes)
        refuse("ArgumentError", "before, after and parity must be of one size, got %R", sizes);
    Py_XDECREF(sizes);
    return NULL;
}

static PyObject *update(const binding *bound, const chunk_set *parity, Py_ssize_t index,
                        const byte_view *before, const byte_view *after)
{
    Py_ssize_t chunk_bytes = before->length;
    bool alike = after->length == chunk_bytes;
    for (size_t i = 0; i < parity->count; i++)
        alike &= parity->views[i].length == chunk_bytes;
    if (!alike)
        return refuse_sizes(before, after, parity);
    uint8_t *updated[CS_MAX_CHUNKS];
    PyObject *result = new_chunks((Py_ssize_t)parity->count, chunk_bytes, updated);
    if (!result)
        return NULL;
    PyThreadState *thread = release_gil_for(chunk_bytes * (Py_ssize_t)parity->count);
    bound->cs_update_packet(bound->codec, (uint32_t)index, before->data, after->data,
                            (size_t)chunk_bytes, parity->data, updated);
    take_gil(thread);
    return result;
}

/* update(parity, index, before, after) */
PyObject *update_parity(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t given)
{
    const binding *bound = binding_of(arguments, given, 5);
    Py_ssize_t index = bound ? number_below("index", arguments[2], bound->k) : -1;
    byte_view before, after;
    chunk_set parity;
    PyObject *result = NULL;
    if (index < 0 || !view_open(arguments[3], &before, "before", 0))
        return NULL;
    if (view_open(arguments[4], &after, "after", 0)) {
        if (parity_open(&parity, arguments[1], bound->n - bound->k)) {
            result = update(bound, &parity, index, &before, &after);
            chunks_close(&parity);
        }
        view_close(&after);
    }
    view_close(&before);
    return result;
}
