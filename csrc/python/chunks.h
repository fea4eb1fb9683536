/* One packet's chunks, borrowed from a mapping, a sequence or the rows of an array. */
#ifndef CS_CHUNKS_H
#define CS_CHUNKS_H

#include "codedswitch.h"
#include "python/arguments.h"

typedef struct {
    size_t count;
    uint8_t indices[CS_MAX_CHUNKS];     /* [count], ascending, so data comes before parity */
    const uint8_t *data[CS_MAX_CHUNKS]; /* [count] */
    Py_ssize_t chunk_bytes;
    bool present[CS_MAX_CHUNKS];    /* by index */
    byte_view views[CS_MAX_CHUNKS]; /* by index */
} chunk_set;

/* At least k of the n chunks, all of one size. Close them only if this succeeds. */
bool chunks_open(chunk_set *set, PyObject *chunks, Py_ssize_t n, Py_ssize_t k);
/* All `count` parity chunks of an update, in order. Their sizes are left to the caller. */
bool parity_open(chunk_set *set, PyObject *parity, Py_ssize_t count);
void chunks_close(chunk_set *set);

/* Both give -1 with an error. A `length` of None stands for the padded payload's. */
Py_ssize_t chunk_index(PyObject *object, Py_ssize_t n);
Py_ssize_t payload_length(const chunk_set *set, PyObject *length, Py_ssize_t k);

/* The set's indices as a list. */
PyObject *chunks_indices(const chunk_set *set);

#endif
