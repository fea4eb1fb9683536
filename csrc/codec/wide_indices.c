/* Batch decoding from the integer arrays that numpy makes, narrowed without allocating. */
#include <string.h>

#include "codec/codec.h"

enum { BLOCK_INDICES = 2048 };

/* Returns every bit that any index has, so one test finds those that are negative or large. */
#define NARROW(type)                                         \
    for (size_t i = 0; i < count; i++) {                     \
        type index;                                          \
        memcpy(&index, wide + i * sizeof index, sizeof index); \
        narrowed[i] = (uint8_t)index;                        \
        any_bits |= index;                                   \
    }

static uint64_t narrow(const uint8_t *restrict wide, size_t index_bytes, size_t count,
                       uint8_t *restrict narrowed)
{
    uint64_t any_bits = 0;
    if (index_bytes == 8) {
        NARROW(uint64_t)
    } else if (index_bytes == 4) {
        NARROW(uint32_t)
    } else {
        NARROW(uint16_t)
    }
    return any_bits;
}

cs_status cs_decode_batch_wide(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                               size_t index_bytes, size_t packets, size_t chunk_bytes,
                               uint8_t *data)
{
    if (index_bytes == 1)
        return cs_decode_batch(codec, chunks, indices, packets, chunk_bytes, data);
    uint8_t narrowed[BLOCK_INDICES];
    size_t k = codec->k, block = BLOCK_INDICES / k;
    cs_status status = CS_OK;
    for (size_t first = 0; first < packets && status == CS_OK; first += block) {
        size_t count = packets - first < block ? packets - first : block;
        size_t start = first * k * chunk_bytes;
        if (narrow(indices + first * k * index_bytes, index_bytes, count * k, narrowed) > 255)
            return CS_ERR_INDEX;
        status = cs_decode_batch(codec, chunks + start, narrowed, count, chunk_bytes, data + start);
    }
    return status;
}
