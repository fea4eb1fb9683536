#include "python/chunks.h"

#include <string.h>

#define HELPERS "codedswitch.codec._chunks"

Py_ssize_t chunk_index(PyObject *object, Py_ssize_t n)
{
    Py_ssize_t index = natural_number(object);
    if (index >= 0 && index < n)
        return index;
    PyObject *checked = call_python(HELPERS, "chunk_index", "(On)", object, n);
    index = checked ? PyLong_AsSsize_t(checked) : -1;
    Py_XDECREF(checked);
    return index;
}

static bool add(chunk_set *set, Py_ssize_t index, PyObject *chunk, const char *name)
{
    if (set->present[index]) /* two keys that differ may stand for one integer */
        view_close(&set->views[index]);
    return set->present[index] = view_open(chunk, &set->views[index], name, index);
}

/* Opening a chunk may run Python that changes the container, so these two hold what they read. */
static bool add_entries(chunk_set *set, PyObject *dict, Py_ssize_t n)
{
    PyObject *key, *chunk;
    bool added = true;
    for (Py_ssize_t cursor = 0; added && PyDict_Next(dict, &cursor, &key, &chunk);) {
        Py_INCREF(key);
        Py_INCREF(chunk);
        Py_ssize_t index = chunk_index(key, n);
        added = index >= 0 && add(set, index, chunk, "chunk %zd");
        Py_DECREF(key);
        Py_DECREF(chunk);
    }
    return added;
}

static bool add_items(chunk_set *set, PyObject *items, Py_ssize_t count, bool gaps,
                      const char *name)
{
    bool added = true;
    for (Py_ssize_t index = 0; added && index < count; index++) {
        PyObject *chunk = PySequence_GetItem(items, index);
        added = chunk && ((gaps && chunk == Py_None) || add(set, index, chunk, name));
        Py_XDECREF(chunk);
    }
    return added;
}

static bool lists(PyObject *object, Py_ssize_t count)
{
    return (PyList_CheckExact(object) || PyTuple_CheckExact(object)) &&
           PyObject_Size(object) == count;
}

/* numpy's own arrays are static types, and so skip the slow look-up. */
static bool is_masked(PyObject *array)
{
    return PyType_GetFlags(Py_TYPE(array)) & Py_TPFLAGS_HEAPTYPE &&
           PyObject_HasAttrString(array, "mask");
}

/* False, with no error, unless this is a contiguous array of `count` rows. The first row's view
 * owns the whole array. */
static bool add_rows(chunk_set *set, PyObject *array, Py_ssize_t count)
{
    byte_view *whole = &set->views[0];
    if (!count || !view_borrow(array, whole))
        return false;
    if (whole->dimensions < 2 || whole->shape[0] != count) {
        view_close(whole);
        return false;
    }
    whole->length /= count;
    for (Py_ssize_t row = 1; row < count; row++) {
        set->views[row].data = whole->data + row * whole->length;
        set->views[row].length = whole->length;
        set->views[row].owner = NULL;
    }
    memset(set->present, true, (size_t)count);
    return true;
}

/* Lists the chunks that were added, or closes them after a failure. */
static bool finish(chunk_set *set, Py_ssize_t n, bool added)
{
    size_t count = 0;
    for (Py_ssize_t index = 0; index < n; index++)
        if (set->present[index]) {
            set->indices[count] = (uint8_t)index;
            set->data[count++] = set->views[index].data;
        }
    set->count = count;
    if (!added)
        chunks_close(set);
    return added;
}

static bool add_chunks(chunk_set *set, PyObject *chunks, Py_ssize_t n)
{
    if (PyDict_CheckExact(chunks))
        return add_entries(set, chunks, n);
    if (lists(chunks, n))
        return add_items(set, chunks, n, true, "chunk %zd");
    if (!is_masked(chunks) && add_rows(set, chunks, n))
        return true;
    PyObject *dict = call_python(HELPERS, "as_dict", "(On)", chunks, n);
    bool added = dict && add_entries(set, dict, n);
    Py_XDECREF(dict);
    return added;
}

static bool enough_of_one_size(chunk_set *set, Py_ssize_t k)
{
    if (set->count < (size_t)k) {
        PyObject *indices = chunks_indices(set);
        if (indices)
            refuse("DecodeError", "%zd chunks are needed, got %zu: %R", k, set->count, indices);
        Py_XDECREF(indices);
        return false;
    }
    set->chunk_bytes = set->views[set->indices[0]].length;
    for (size_t i = 1; i < set->count; i++) {
        Py_ssize_t length = set->views[set->indices[i]].length;
        if (length != set->chunk_bytes)
            return refuse("DecodeError",
                          "chunks must be of one size, but chunk %d has %zd bytes and chunk %d "
                          "has %zd",
                          set->indices[0], set->chunk_bytes, set->indices[i], length);
    }
    return true;
}

bool chunks_open(chunk_set *set, PyObject *chunks, Py_ssize_t n, Py_ssize_t k)
{
    memset(set->present, false, sizeof set->present);
    if (!finish(set, n, add_chunks(set, chunks, n)))
        return false;
    if (enough_of_one_size(set, k))
        return true;
    chunks_close(set);
    return false;
}

bool parity_open(chunk_set *set, PyObject *parity, Py_ssize_t count)
{
    memset(set->present, false, sizeof set->present);
    if (add_rows(set, parity, count))
        return finish(set, count, true);
    PyObject *items = lists(parity, count)
                          ? Py_NewRef(parity)
                          : call_python(HELPERS, "parity_list", "(On)", parity, count);
    bool added = items && add_items(set, items, count, false, "a parity chunk");
    Py_XDECREF(items);
    return finish(set, count, added);
}

void chunks_close(chunk_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        view_close(&set->views[set->indices[i]]);
}

Py_ssize_t payload_length(const chunk_set *set, PyObject *length, Py_ssize_t k)
{
    Py_ssize_t longest = k * set->chunk_bytes;
    Py_ssize_t value = length == Py_None ? longest : natural_number(length);
    if (value >= 0 && value <= longest && value > longest - k)
        return value;
    Py_XDECREF(call_python(HELPERS, "refuse_length", "(Onn)", length, k, set->chunk_bytes));
    return -1;
}

PyObject *chunks_indices(const chunk_set *set)
{
    PyObject *bytes = PyBytes_FromStringAndSize((const char *)set->indices, (Py_ssize_t)set->count);
    PyObject *list = bytes ? PySequence_List(bytes) : NULL;
    Py_XDECREF(bytes);
    return list;
}
