/* A custom matrix has no formula for its inverses, so they are eliminated for, and cached. */
#ifndef CS_INVERSES_H
#define CS_INVERSES_H

#include "codec/recipes.h"

typedef struct {
    uint8_t *inverses;       /* [places][bytes] */
    _Atomic uint32_t *users; /* of each place */
    size_t places, bytes;
} cs_inverse_cache;

/* Returns false when out of memory. It must be destroyed even so. */
bool cs_inverse_cache_create(cs_codec *codec);
void cs_inverse_cache_destroy(cs_codec *codec);

/* cs_express for any matrix. */
cs_status cs_express_by_inverse(const cs_codec *codec, const cs_survivors *survivors,
                                const uint8_t *wanted, size_t count, uint8_t *rows);

#endif
