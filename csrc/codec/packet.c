/* Calls on one packet whose chunks lie in memory of their own. */
#include <string.h>

#include "codec/codec.h"

/* Up to here, copying a payload once more is the quicker way to trim it. */
enum { PADDED_BYTES = 2048 };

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

cs_status cs_rebuild_from(const cs_codec *codec, const uint8_t *const *chunks,
                          const cs_survivors *survivors, size_t chunk_bytes, const uint8_t *wanted,
                          size_t count, uint8_t *const *rebuilt)
{
    uint8_t rows[CS_ROWS_BYTES];
    if (!count || !chunk_bytes)
        return cs_express(codec, survivors, NULL, 0, NULL);
    for (size_t first = 0; first < count; first += CS_ROWS_AT_ONCE) {
        size_t taken = cs_smaller(CS_ROWS_AT_ONCE, count - first);
        cs_status status = cs_express(codec, survivors, wanted + first, taken, rows);
        if (status != CS_OK)
            return status;
        codec->kernel->multiply(codec, rows, taken, survivors->indices, codec->k, chunks,
                                rebuilt + first, chunk_bytes);
    }
    return CS_OK;
}

/* The last chunks are partly padding, for which the payload has no room. */
static cs_status decode_unpadded(const cs_codec *codec, const uint8_t *const *chunks,
                                 const uint8_t *indices, size_t length, uint8_t *payload)
{
    uint8_t missing[CS_MAX_MISSING], *outputs[CS_MAX_MISSING];
    cs_survivors survivors;
    if (!cs_survivors_of(codec, indices, &survivors))
        return CS_ERR_INDEX;
    size_t chunk_bytes = cs_chunk_bytes(codec, length), whole = length ? length / chunk_bytes : 0;
    size_t count = cs_chunks_list(&survivors.set, false, whole, missing);
    for (size_t row = 0; row < count; row++)
        outputs[row] = payload + missing[row] * chunk_bytes;
    cs_status status =
        cs_rebuild_from(codec, chunks, &survivors, chunk_bytes, missing, count, outputs);
    if (status != CS_OK || !length)
        return status;

    for (size_t i = 0; i < codec->k; i++) {
        size_t start = indices[i] * chunk_bytes;
        if (start < length)
            memcpy(payload + start, chunks[i], cs_smaller(chunk_bytes, length - start));
    }
    if (cs_chunks_have(&survivors.set, whole))
        return CS_OK;
    return cs_rebuild_from(codec, chunks, &survivors, length - whole * chunk_bytes,
                           &(uint8_t){(uint8_t)whole}, 1,
                           &(uint8_t *){payload + whole * chunk_bytes});
}

static __attribute__((noinline)) cs_status decode_and_trim(const cs_codec *codec,
                                                           const uint8_t *const *chunks,
                                                           const uint8_t *indices, size_t length,
                                                           uint8_t *payload)
{
    uint8_t padded[PADDED_BYTES];
    size_t chunk_bytes = cs_chunk_bytes(codec, length);
    if (!length || chunk_bytes * codec->k > PADDED_BYTES)
        return decode_unpadded(codec, chunks, indices, length, payload);
    cs_status status = cs_decode_apart(codec, chunks, indices, chunk_bytes, padded);
    if (status == CS_OK)
        memcpy(payload, padded, length);
    return status;
}

cs_status cs_decode_packet(const cs_codec *codec, const uint8_t *const *chunks,
                           const uint8_t *indices, size_t length, uint8_t *payload)
{
    size_t chunk_bytes = cs_chunk_bytes(codec, length);
    if (!length || chunk_bytes * codec->k != length)
        return decode_and_trim(codec, chunks, indices, length, payload);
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
    cs_survivors survivors;
    if (!cs_survivors_of(codec, indices, &survivors))
        return CS_ERR_INDEX;
    return cs_rebuild_from(codec, chunks, &survivors, chunk_bytes, wanted, count, rebuilt);
}

void cs_update_packet(const cs_codec *codec, uint32_t index, const uint8_t *before,
                      const uint8_t *after, size_t chunk_bytes, const uint8_t *const *parity,
                      uint8_t *const *updated)
{
    const cs_kernel *kernel = codec->kernel;
    for (size_t row = 0; chunk_bytes && row < codec->n - codec->k; row++) {
        uint8_t exponent = codec->field.exponent[codec->parity_rows[row * codec->k + index]];
        kernel->update(cs_field_factor(&codec->field, exponent, kernel->affine), before, after,
                       chunk_bytes, parity[row], updated[row]);
    }
}

cs_status cs_update(const cs_codec *codec, uint32_t index, const uint8_t *before,
                    const uint8_t *after, size_t chunk_bytes, uint8_t *const *parity)
{
    if (!codec || !before || !after ||
        !all_present((const uint8_t *const *)parity, codec->n - codec->k))
        return CS_ERR_ARGUMENT;
    if (index >= codec->k)
        return CS_ERR_INDEX;
    cs_update_packet(codec, index, before, after, chunk_bytes, (const uint8_t *const *)parity, parity);
    return CS_OK;
}
