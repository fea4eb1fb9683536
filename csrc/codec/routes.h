/* Routes: every decode of a small code, found from a packet's ascending indices as one word.
 * They are made with the codec and never change. */
#ifndef CS_ROUTES_H
#define CS_ROUTES_H

#include <string.h>

#include "codedswitch.h"

enum {
    CS_ROUTE_COLUMNS = 8, /* the indices fit a word */
    CS_ROUTE_ROWS = 2,
    CS_ROUTE_BITS = 9,
    CS_LINE_BYTES = 64
};

typedef struct {
    uint64_t key;
    uint16_t first_factor, first_line;
    uint8_t rebuilt[CS_ROUTE_ROWS]; /* rows that are not needed copy a survivor */
} cs_route;

/* For a packet of CS_LINE_BYTES: GFNI's matrix from one survivor to each 8 bytes of the data. */
typedef struct {
    _Alignas(64) uint64_t affine[CS_LINE_BYTES / 8];
} cs_line;

typedef struct {
    cs_route *table;     /* [1 << CS_ROUTE_BITS], or NULL for a code that has no routes */
    uint64_t multiplier; /* under which no two keys meet */
    uint8_t *factors;    /* [rows][k] for each route, which starts at byte first_factor */
    cs_line *lines;      /* k for each route, or NULL */
} cs_routes;

/* Returns false when out of memory. They must be destroyed even so. */
bool cs_routes_create(cs_codec *codec);
void cs_routes_destroy(cs_codec *codec);

/* Up to k = 4, and on the little-endian CPUs that take routes, index i is byte i of the key. */
static inline uint64_t cs_route_key(const uint8_t *indices, size_t k)
{
    /* The first indices and the last, overlapping: a word filled in parts would load slowly. */
    if (k == 1)
        return indices[0];
    if (k < 4) {
        uint16_t first;
        memcpy(&first, indices, 2);
        return k == 2 ? first : first | (uint64_t)indices[2] << 16;
    }
    uint32_t first, last;
    memcpy(&first, indices, 4);
    memcpy(&last, indices + k - 4, 4);
    return k == 4 ? first : first | (uint64_t)last << 32;
}

/* The only place where the key's route can be. */
static inline cs_route *cs_route_place(cs_routes routes, uint64_t key)
{
    return routes.table + (key * routes.multiplier >> (64 - CS_ROUTE_BITS));
}

#endif
