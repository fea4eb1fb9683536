/* The host's tags, each kept under a key that travels through the C core in its place. */
#ifndef CS_TAGS_H
#define CS_TAGS_H

#include <Python.h>
#include <stdbool.h>

typedef struct {
    PyObject *tag; /* NULL while the place is free */
    union {
        size_t results_left;
        size_t next_free;
    };
} tag_place;

/* All zeros is an empty table. */
typedef struct {
    tag_place *at;
    size_t room;
    size_t next_key; /* `room` when no place is free */
} tag_table;

/* Makes `next_key` a free place, or returns false. */
static inline bool tags_reserve(tag_table *tags)
{
    if (tags->next_key < tags->room)
        return true;
    size_t room = tags->room ? 2 * tags->room : 64;
    tag_place *at = PyMem_Realloc(tags->at, room * sizeof *at);
    if (!at)
        return false;
    for (size_t key = tags->room; key < room; key++)
        at[key] = (tag_place){.next_free = key + 1};
    tags->at = at;
    tags->room = room;
    return true;
}

/* Keeps the tag under the reserved key, until that many results have carried it. */
static inline void tags_keep(tag_table *tags, PyObject *tag, size_t results)
{
    tag_place *place = &tags->at[tags->next_key];
    tags->next_key = place->next_free;
    *place = (tag_place){.tag = Py_NewRef(tag), .results_left = results};
}

/* Call once a result holds the tag, so that no finalizer runs here. */
static inline void tags_note_result(tag_table *tags, size_t key)
{
    tag_place *place = &tags->at[key];
    if (--place->results_left)
        return;
    Py_CLEAR(place->tag);
    place->next_free = tags->next_key;
    tags->next_key = key;
}

static inline int tags_traverse(const tag_table *tags, visitproc visit, void *arg)
{
    for (size_t key = 0; key < tags->room; key++)
        Py_VISIT(tags->at[key].tag);
    return 0;
}

/* Breaks reference cycles. The keys stay valid, since the core still holds them. */
static inline void tags_forget(tag_table *tags)
{
    for (size_t key = 0; key < tags->room; key++) {
        PyObject *tag = tags->at[key].tag;
        if (tag) {
            tags->at[key].tag = Py_NewRef(Py_None);
            Py_DECREF(tag);
        }
    }
}

static inline void tags_release(tag_table *tags)
{
    for (size_t key = 0; key < tags->room; key++)
        Py_XDECREF(tags->at[key].tag);
    PyMem_Free(tags->at);
}

#endif
