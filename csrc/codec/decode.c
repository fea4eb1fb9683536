/* Decoding a packet whose indices have no recipe. */
#include "codec/codec.h"

static bool ascend(const uint8_t *indices, size_t k)
{
    bool ascending = true;
    for (size_t i = 1; i < k; i++)
        ascending &= indices[i - 1] < indices[i];
    return ascending;
}

cs_status cs_decode_unknown(const cs_codec *codec, const uint8_t *const *chunks,
                            const uint8_t *indices, size_t length, uint8_t *data)
{
    uint8_t missing[CS_MAX_MISSING], places[CS_MAX_CHUNKS];
    const size_t k = codec->k;
    cs_survivors survivors;
    if (!cs_survivors_of(codec, indices, &survivors))
        return CS_ERR_INDEX;
    size_t count = cs_chunks_list(&survivors.set, false, k, missing);
    for (size_t i = 0; i < k; i++)
        places[i] = indices[i] < k ? indices[i] : missing[0];
    if ((codec->few_orders || ascend(indices, k)) &&
        cs_recipe_add(codec, &codec->decodes, indices, &survivors, places, missing, count))
        return cs_decode_apart(codec, chunks, indices, length, data);

    uint8_t *outputs[CS_MAX_MISSING];
    for (size_t i = 0; i < k; i++)
        if (indices[i] < k)
            memcpy(data + indices[i] * length, chunks[i], length);
    for (size_t row = 0; row < count; row++)
        outputs[row] = data + missing[row] * length;
    return cs_rebuild_from(codec, chunks, &survivors, length, missing, count, outputs);
}
