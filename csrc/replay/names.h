/* The packets that a host has written and not yet freed, by the ids that it gave them. */
#ifndef CS_NAMES_H
#define CS_NAMES_H

#include "common/pool.h"
#include "replay/trace_ffi.h"

typedef struct {
    cs_handle handle; /* 0: the buffer refused it */
    uint32_t length, payload_at;
    uint32_t hash, next; /* in its bucket, or among the free */
    bool asked_for, measured;
    uint8_t id_bytes;
    char id[CS_MAX_ID_BYTES];
} cs_named;

/* Starts as zeros. */
typedef struct {
    cs_named *at;
    uint32_t *buckets;
    uint32_t room, count, first_free;
} cs_names;

void cs_names_release(cs_names *names);
/* Returns the link that leads to the id's packet, and holds CS_NONE if it has none. NULL says that
 * there is no memory for one more. */
uint32_t *cs_names_find(cs_names *names, const char *id, uint32_t id_bytes);
/* Each takes the link that the last cs_names_find gave. */
cs_named *cs_names_add(cs_names *names, uint32_t *link, const char *id, uint32_t id_bytes);
void cs_names_remove(cs_names *names, uint32_t *link);

#endif
