/* Calls on one packet whose chunks lie in memory of their own. */
#include <string.h>

#include "codec/codec.h"

enum { ROWS_PER_PASS = 6, UPDATE_STRIP = 4096 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

void cs_encode_packet(const cs_codec *codec, const uint8_t *payload, size_t length,
                      uint8_t *const *chunks, size_t count)
{
    if (!length)
        return;
    if (count == 1)
        memcpy(chunks[0], payload, length);
    else
        codec->kernel->encode_apart(codec, payload, length, chunks, count - codec->k);
}

/* Finds the recipe, and puts the chunks into its order. */
static cs_status arrange(const cs_codec *codec, const uint8_t *const *chunks,
                         const uint8_t *indices, uint8_t *scratch, const uint8_t **recipe,
                         const uint8_t **inputs)
{
    cs_status status = cs_recipe_find(codec, indices, scratch, recipe);
    if (status != CS_OK)
        return status;
    const uint8_t *by_index[CS_MAX_CHUNKS];
    for (size_t i = 0; i < codec->k; i++)
        by_index[indices[i]] = chunks[i];
    for (size_t i = 0; i < codec->k; i++)
        inputs[i] = by_index[(*recipe)[1 + i]];
    return CS_OK;
}

/* The last chunks are partly padding, for which the payload has no room. */
static cs_status decode_unpadded(const cs_codec *codec, const uint8_t *const *chunks,
                                 const uint8_t *indices, size_t length, uint8_t *payload)
{
    uint8_t scratch[CS_MAX_RECIPE_BYTES], *outputs[CS_MAX_MISSING];
    const uint8_t *recipe, *inputs[CS_MAX_CHUNKS];
    cs_status status = arrange(codec, chunks, indices, scratch, &recipe, inputs);
    if (status != CS_OK || !length)
        return status;

    size_t k = codec->k, chunk_bytes = cs_chunk_bytes(codec, length), count = recipe[0];
    const uint8_t *missing = recipe + 1 + k, *matrix = missing + codec->most_missing;
    for (size_t i = 0; i < k - count; i++) {
        size_t start = recipe[1 + i] * chunk_bytes;
        if (start < length)
            memcpy(payload + start, inputs[i], smaller(chunk_bytes, length - start));
    }
    size_t whole = 0;
    for (; whole < count && (missing[whole] + 1u) * chunk_bytes <= length; whole++)
        outputs[whole] = payload + missing[whole] * chunk_bytes;
    if (whole)
        codec->kernel->multiply(&codec->field, matrix, whole, k, inputs, outputs, chunk_bytes);
    if (whole < count && missing[whole] * chunk_bytes < length) {
        size_t start = missing[whole] * chunk_bytes;
        outputs[0] = payload + start;
        codec->kernel->multiply(&codec->field, matrix + whole * k, 1, k, inputs, outputs,
                                length - start);
    }
    return CS_OK;
}

cs_status cs_decode_packet(const cs_codec *codec, const uint8_t *const *chunks,
                           const uint8_t *indices, size_t length, uint8_t *payload)
{
    size_t chunk_bytes = cs_chunk_bytes(codec, length);
    if (!length || chunk_bytes * codec->k != length)
        return decode_unpadded(codec, chunks, indices, length, payload);
    return cs_decode_apart(codec, chunks, indices, chunk_bytes, payload);
}

static bool all_present(const uint8_t *const *pointers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!pointers || !pointers[i])
            return false;
    return true;
}

cs_status cs_rebuild(const cs_codec *codec, const uint8_t *const *chunks, const uint8_t *indices,
                     size_t chunk_bytes, const uint8_t *wanted, size_t count,
                     uint8_t *const *rebuilt)
{
    if (!codec || !indices || (count && !wanted) || !all_present(chunks, codec->k) ||
        !all_present((const uint8_t *const *)rebuilt, count))
        return CS_ERR_ARGUMENT;
    for (size_t i = 0; i < count; i++)
        if (wanted[i] >= codec->n)
            return CS_ERR_INDEX;
    uint8_t scratch[CS_MAX_RECIPE_BYTES], matrix[ROWS_PER_PASS * CS_MAX_CHUNKS];
    const uint8_t *recipe, *inputs[CS_MAX_CHUNKS];
    cs_status status = arrange(codec, chunks, indices, scratch, &recipe, inputs);
    if (status != CS_OK || !chunk_bytes)
        return status;

    for (size_t first = 0; first < count; first += ROWS_PER_PASS) {
        size_t rows = smaller(ROWS_PER_PASS, count - first);
        for (size_t row = 0; row < rows; row++)
            cs_recipe_express(codec, recipe, wanted[first + row], matrix + row * codec->k);
        codec->kernel->multiply(&codec->field, matrix, rows, codec->k, inputs, rebuilt + first,
                                chunk_bytes);
    }
    return CS_OK;
}

cs_status cs_update(const cs_codec *codec, uint32_t index, const uint8_t *before,
                    const uint8_t *after, size_t chunk_bytes, uint8_t *const *parity)
{
    if (!codec || !before || !after ||
        !all_present((const uint8_t *const *)parity, codec->n - codec->k))
        return CS_ERR_ARGUMENT;
    if (index >= codec->k)
        return CS_ERR_INDEX;
    /* A kernel may compute its last vector twice, so it cannot work in place. */
    uint8_t strip[UPDATE_STRIP], *output = strip;
    for (size_t at = 0; at < chunk_bytes; at += UPDATE_STRIP) {
        size_t length = smaller(UPDATE_STRIP, chunk_bytes - at);
        for (size_t row = 0; row < codec->n - codec->k; row++) {
            uint8_t weight = codec->parity_rows[row * codec->k + index];
            const uint8_t matrix[] = {1, weight, weight};
            const uint8_t *inputs[] = {parity[row] + at, before + at, after + at};
            codec->kernel->multiply(&codec->field, matrix, 1, 3, inputs, &output, length);
            memcpy(parity[row] + at, strip, length);
        }
    }
    return CS_OK;
}
