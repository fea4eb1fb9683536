/* The codec's insides, shared by its files and its kernels. */
#ifndef CS_CODEC_H
#define CS_CODEC_H

#include <pthread.h>
#include <stdatomic.h>

#include "codec/codec_ffi.h"
#include "codec/field.h"

/* A recipe is a prepared inverse: how to get the missing data chunks from one survivor set.
 *   [0]                   how many data chunks are missing, m, out of at most M = min(k, n - k)
 *   [1, 1 + k)            the survivors, ascending: k - m data chunks, then m parity chunks
 *   [1 + k, 1 + k + M)    the missing chunks, ascending
 *   then [M][k]           each missing chunk's coefficients, in the survivors' order
 * Rows past m merely copy the last surviving data chunks, so a kernel can avoid branching on m. */
enum {
    CS_MAX_MISSING = CS_MAX_CHUNKS / 2,
    CS_MAX_RECIPE_BYTES = 1 + CS_MAX_CHUNKS + CS_MAX_MISSING * (CS_MAX_MISSING + 1),
    CS_SMALL_CODE = 16 /* up to this n, every recipe fits the cache and is read without a lock */
};

typedef struct {
    _Atomic uint16_t *place_of; /* small codes: survivor mask -> place, 0 until prepared */
    uint8_t *recipes;           /* [places][recipe_bytes] */
    size_t recipe_bytes;
} cs_recipe_index;

typedef struct {
    cs_recipe_index index;
    pthread_mutex_t lock;
    size_t places, used;
} cs_recipe_cache;

typedef struct {
    const char *name;
    /* outputs[r] = the sum over j of matrix[r][j] * inputs[j] */
    void (*multiply)(const cs_field *field, const uint8_t *matrix, size_t rows, size_t columns,
                     const uint8_t *const *inputs, uint8_t *const *outputs, size_t length);
    void (*encode_batch)(const cs_codec *codec, const uint8_t *data, size_t packets,
                         size_t length, uint8_t *parity);
    /* Copies k inputs to the first chunks, which they may already be, and adds `rows` of parity. */
    void (*encode_apart)(const cs_codec *codec, const uint8_t *const *inputs,
                         uint8_t *const *chunks, size_t rows, size_t length);
    /* With `apart`, there is one packet and those are its chunks. */
    cs_status (*decode_batch)(const cs_codec *codec, const uint8_t *chunks,
                              const uint8_t *const *apart, const uint8_t *indices, size_t packets,
                              size_t length, uint8_t *data);
} cs_kernel;

struct cs_codec {
    cs_field field;
    const cs_kernel *kernel;
    uint32_t n, k, most_missing;
    uint64_t k_reciprocal; /* 2^32 / k, rounded up */
    bool sums_to_zero; /* the XOR of all n chunks is 0, so the last one needs no multiplying */
    bool custom;       /* the caller's rows, not those of `matrix` */
    cs_matrix matrix;
    cs_recipe_cache *cache;
    uint8_t parity_rows[]; /* [n - k][k] */
};

const cs_kernel *cs_kernel_find(const char *name);
const char *cs_kernel_for_light_use(void);
void cs_matrix_fill(const cs_field *field, cs_matrix matrix, uint32_t n, uint32_t k, uint8_t *rows);
/* Every built-in matrix is a generalised Reed-Solomon code; these are its n distinct points. */
void cs_matrix_points(const cs_field *field, cs_matrix matrix, uint32_t n, uint8_t *points);

cs_recipe_cache *cs_recipe_cache_create(uint32_t n, uint32_t k);
void cs_recipe_cache_destroy(cs_recipe_cache *cache);
/* Validates the k indices. The recipe may be placed in scratch[CS_MAX_RECIPE_BYTES]. */
cs_status cs_recipe_find(const cs_codec *codec, const uint8_t *indices, uint8_t *scratch,
                         const uint8_t **recipe);

/* The lock-free way to a small code's recipe; NULL sends the caller to cs_recipe_find. */
static inline const uint8_t *cs_recipe_peek(cs_recipe_index index, uint32_t survivor_mask)
{
    size_t place = atomic_load_explicit(&index.place_of[survivor_mask], memory_order_acquire);
    return place ? index.recipes + place * index.recipe_bytes : NULL;
}

/* Writes k whole chunks, of at least one byte each. */
static inline cs_status cs_decode_apart(const cs_codec *codec, const uint8_t *const *chunks,
                                        const uint8_t *indices, size_t chunk_bytes, uint8_t *data)
{
    /* `data` also stands in for the batch, as an address with room for one packet. */
    return codec->kernel->decode_batch(codec, data, chunks, indices, 1, chunk_bytes, data);
}

static inline size_t cs_chunk_bytes(const cs_codec *codec, size_t length)
{
    /* A division costs as much as coding a small packet. The reciprocal is exact below 2^24. */
    if (length < 1u << 23)
        return (size_t)(((uint64_t)length + codec->k - 1) * codec->k_reciprocal >> 32);
    return (length - 1) / codec->k + 1;
}

#endif
