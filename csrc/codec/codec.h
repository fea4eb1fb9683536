/* The codec's insides, shared by its files and its kernels. */
#ifndef CS_CODEC_H
#define CS_CODEC_H

#include "codec/codec_ffi.h"
#include "codec/field.h"
#include "codec/recipes.h"
#include "codec/routes.h"

typedef struct {
    const char *name;
    /* outputs[r] = the sum over j of matrix[r][j] * inputs[j] */
    void (*multiply)(const cs_field *field, const uint8_t *matrix, size_t rows, size_t columns,
                     const uint8_t *const *inputs, uint8_t *const *outputs, size_t length);
    void (*encode_batch)(const cs_codec *codec, const uint8_t *data, size_t packets,
                         size_t length, uint8_t *parity);
    /* Cuts the payload into the first k chunks, and adds `rows` of parity. */
    void (*encode_apart)(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                         uint8_t *const *chunks, size_t rows);
    cs_status (*decode_batch)(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data);
    cs_status (*decode_apart)(const cs_codec *codec, const uint8_t *const *chunks,
                              const uint8_t *indices, size_t length, uint8_t *data);
    /* Every packet has passed cs_repair_check. */
    void (*repair_batch)(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                         size_t packets, size_t length);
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
    cs_matrix matrix;
    cs_recipe_cache decodes, repairs;
    cs_routes routes;
    uint8_t parity_rows[]; /* [n - k][k] */
};

const cs_kernel *cs_kernel_find(const char *name);
const char *cs_kernel_for_light_use(void);
void cs_matrix_fill(const cs_field *field, cs_matrix matrix, uint32_t n, uint32_t k, uint8_t *rows);
/* Every built-in matrix is a generalised Reed-Solomon code; these are its n distinct points. */
void cs_matrix_points(const cs_field *field, cs_matrix matrix, uint32_t n, uint8_t *points);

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
