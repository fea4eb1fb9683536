/* Requests in the order of a number that each is given. */
#ifndef CS_PLANNING_KEYS_H
#define CS_PLANNING_KEYS_H

#include "planning/arena.h"

typedef struct {
    uint64_t *key, *spare; /* [request] the number in the upper half, the request in the lower */
} cs_keys;

void cs_keys_lay_out(cs_keys *keys, cs_arena *arena);
/* The numbers are below 2^24. Ties keep their order. */
void cs_sort_keys(cs_keys *keys, uint32_t count);

#endif
