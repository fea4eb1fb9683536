/* The caller's requests, and the plan that is being written for them. */
#ifndef CS_PLANNING_DRAFT_H
#define CS_PLANNING_DRAFT_H

#include "codedswitch.h"
#include "common/bits.h"

#define CS_NONE UINT32_MAX

/* The arrays of a cs_plan while they can still be written. `entries` has room for
 * CS_MAX_CHUNKS more than any plan needs, where a request can be tried out. */
typedef struct {
    uint32_t *requests, *entries;
    uint32_t served, upper_bound;
} cs_draft;

CS_INLINE uint32_t cs_min(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

CS_INLINE uint32_t cs_chunk_at(const cs_requests *requests, uint32_t request, uint32_t entry)
{
    return requests->chunks ? requests->chunks[entry] : entry - requests->starts[request];
}

/* With k = 1 the two schemes are the same. */
CS_INLINE bool cs_has_copies(const cs_requests *requests)
{
    return requests->scheme == CS_SCHEME_REPLICATION && requests->k > 1;
}

#endif
