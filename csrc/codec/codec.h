/* The codec's insides, shared by its files and its kernels. */
#ifndef CS_CODEC_H
#define CS_CODEC_H

#include "codec/codec_ffi.h"
#include "codec/field.h"
#include "codec/inverses.h"
#include "codec/recipes.h"
#include "codec/routes.h"

typedef struct {
    const char *name;
    /* cs_express for a built-in matrix. */
    void (*interpolate)(const cs_codec *codec, const cs_survivors *survivors, const uint8_t *wanted,
                        size_t count, uint8_t *rows);
    /* Writes the rows' factors for the chunks `indices`, and returns their end. */
    uint8_t *(*prepare)(const cs_codec *codec, const uint8_t *rows, size_t count,
                        const uint8_t *indices, size_t columns, uint8_t *factors);
    /* Each of the rows times the inputs, whose chunk numbers are the indices. */
    void (*multiply)(const cs_codec *codec, const uint8_t *rows, size_t count,
                     const uint8_t *indices, size_t columns, const uint8_t *const *inputs,
                     uint8_t *const *outputs, size_t length);
    void (*encode_batch)(const cs_codec *codec, const uint8_t *data, size_t packets,
                         size_t length, uint8_t *parity);
    /* Cuts the payload into the first k chunks, and adds `rows` of parity. */
    void (*encode_apart)(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                         uint8_t *const *chunks, size_t rows);
    cs_status (*decode_batch)(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data);
    cs_status (*decode_apart)(const cs_codec *codec, const uint8_t *const *chunks,
                              const uint8_t *indices, size_t length, uint8_t *data);
    /* How many packets come before the first that lacks more than n - k chunks. */
    size_t (*count_repairable)(const cs_codec *codec, const uint8_t *missing, size_t packets);
    /* Every packet has passed cs_repair_check. */
    void (*repair_batch)(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                         size_t packets, size_t length);
    /* `weight` is the changed chunk's factor in this parity row. `updated` may be `parity`. */
    void (*update)(const uint8_t *weight, const uint8_t *before, const uint8_t *after,
                   size_t length, const uint8_t *parity, uint8_t *updated);
    bool affine; /* it multiplies by bit matrices */
} cs_kernel;

struct cs_codec {
    cs_field field;
    const cs_kernel *kernel;
    uint32_t n, k, most_missing;
    uint64_t k_reciprocal; /* 2^32 / k, rounded up */
    bool sums_to_zero; /* the XOR of all n chunks is 0, so the last one needs no multiplying */
    bool plain_xor;    /* and it is the only parity chunk */
    bool custom;       /* the caller's rows, not those of `matrix` */
    bool few_orders;   /* each order of the survivors can have a recipe, so none is sorted */
    cs_matrix matrix;
    cs_recipe_cache decodes, repairs;
    cs_inverse_cache inverses;
    cs_routes routes;
    uint8_t *factors;   /* the parity rows, as the kernel multiplies by them */
    uint8_t *distances; /* see cs_distances_create */
    uint8_t parity_rows[]; /* [n - k][k] */
};

const cs_kernel *cs_kernel_find(const char *name);
const char *cs_kernel_for_light_use(void);
/* An array of factors for the codec's kernel, which free() releases. */
uint8_t *cs_factors_allocate(const cs_codec *codec, size_t count);
void cs_matrix_fill(const cs_field *field, cs_matrix matrix, uint32_t n, uint32_t k, uint8_t *rows);
/* Every built-in matrix is a generalised Reed-Solomon code; these are its n distinct points. */
void cs_matrix_points(const cs_field *field, cs_matrix matrix, uint32_t n, uint8_t *points);
/* A chunk's scale is 1 over the product of its distances to this many of the first points. */
uint32_t cs_matrix_scaling_points(const cs_codec *codec);
/* What kernels/interpolate.h starts from, as exponents: [n][n] distances between the points, with
 * 0 from each to itself, and then n weights. Returns false when out of memory. */
bool cs_distances_create(cs_codec *codec);

/* A weight is a product over the survivors, or that over all chunks divided by that over the
 * others, whichever is shorter. */
static inline bool cs_weighs_by_erased(const cs_codec *codec)
{
    return codec->n < 2 * codec->k;
}

static inline size_t cs_smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* cs_rebuild, with its arguments checked. */
cs_status cs_rebuild_from(const cs_codec *codec, const uint8_t *const *chunks,
                          const cs_survivors *survivors, size_t chunk_bytes, const uint8_t *wanted,
                          size_t count, uint8_t *const *rebuilt);
/* What cs_decode_apart does when it finds no recipe. No other thread may change the indices. */
cs_status cs_decode_unknown(const cs_codec *codec, const uint8_t *const *chunks,
                            const uint8_t *indices, size_t chunk_bytes, uint8_t *data);
/* Adds the recipe for these losses. If it cannot, it repairs the packet and returns NULL. */
const cs_recipe *cs_repair_unknown(const cs_codec *codec, const cs_chunk_set *lost, uint8_t *coded,
                                   size_t chunk_bytes);

/* Writes k whole chunks, of at least one byte each. */
static inline cs_status cs_decode_apart(const cs_codec *codec, const uint8_t *const *chunks,
                                        const uint8_t *indices, size_t chunk_bytes, uint8_t *data)
{
    return codec->kernel->decode_apart(codec, chunks, indices, chunk_bytes, data);
}

static inline size_t cs_chunk_bytes(const cs_codec *codec, size_t length)
{
    /* A division costs as much as coding a small packet. The reciprocal is exact below 2^24. */
    if (length < 1u << 23)
        return (size_t)(((uint64_t)length + codec->k - 1) * codec->k_reciprocal >> 32);
    return (length - 1) / codec->k + 1;
}

#endif
