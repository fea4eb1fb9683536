/* Rebuilding a batch's missing chunks where they lie. */
#include "codec/codec.h"

/* Lists the first k chunks that are there and independent, in indices[CS_MAX_CHUNKS]. */
static cs_status pick_survivors(const cs_codec *codec, const cs_chunk_set *lost, uint8_t *indices)
{
    size_t count = cs_chunks_list(lost, false, codec->n, indices);
    if (count < codec->k)
        return CS_ERR_LOST;
    return codec->custom ? cs_pick_basis(codec, indices, count, indices) : CS_OK;
}

const cs_recipe *cs_repair_unknown(const cs_codec *codec, const cs_chunk_set *lost, uint8_t *coded,
                                   size_t length)
{
    uint8_t indices[CS_MAX_CHUNKS], wanted[CS_MAX_CHUNKS], *outputs[CS_MAX_CHUNKS];
    const uint8_t *chunks[CS_MAX_CHUNKS];
    cs_survivors survivors;
    /* Only flags that changed since they were checked can fail. */
    if (pick_survivors(codec, lost, indices) != CS_OK)
        return NULL;
    cs_survivors_of(codec, indices, &survivors);
    size_t count = cs_chunks_list(lost, true, codec->n, wanted);
    const cs_recipe *recipe = cs_recipe_add(codec, &codec->repairs, (const uint8_t *)lost,
                                            &survivors, indices, wanted, count);
    if (recipe)
        return recipe;
    for (size_t i = 0; i < codec->k; i++)
        chunks[i] = coded + indices[i] * length;
    for (size_t row = 0; row < count; row++)
        outputs[row] = coded + wanted[row] * length;
    cs_rebuild_from(codec, chunks, &survivors, length, wanted, count, outputs);
    return NULL;
}

/* Only a custom matrix can fail with enough chunks there. */
static cs_status check_independent(const cs_codec *codec, const uint8_t *flags, const uint8_t *end)
{
    uint8_t indices[CS_MAX_CHUNKS];
    cs_chunk_set lost;
    cs_chunks_of_flags(flags, codec->n, end, &lost);
    if (cs_recipe_find(&codec->repairs, (const uint8_t *)&lost, codec->repairs.key_bytes,
                       &(size_t){0}))
        return CS_OK;
    return pick_survivors(codec, &lost, indices);
}

cs_status cs_repair_check(const cs_codec *codec, const uint8_t *missing, size_t packets,
                          size_t *refused)
{
    const size_t n = codec->n, enough = codec->kernel->count_repairable(codec, missing, packets);
    for (*refused = 0; codec->custom && *refused < enough; ++*refused) {
        const uint8_t *flags = missing + *refused * n;
        if (*refused && memcmp(flags, flags - n, n) == 0)
            continue;
        cs_status status = check_independent(codec, flags, missing + packets * n);
        if (status != CS_OK)
            return status;
    }
    *refused = enough;
    return enough < packets ? CS_ERR_LOST : CS_OK;
}

cs_status cs_repair_batch(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                          size_t packets, size_t chunk_bytes)
{
    if (!codec || (packets && (!missing || (chunk_bytes && !coded))))
        return CS_ERR_ARGUMENT;
    if (!packets)
        return CS_OK;
    size_t refused;
    cs_status status = cs_repair_check(codec, missing, packets, &refused);
    if (status == CS_OK && chunk_bytes)
        codec->kernel->repair_batch(codec, coded, missing, packets, chunk_bytes);
    return status;
}
