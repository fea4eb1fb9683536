/* Rebuilding a batch's missing chunks where they lie. */
#include "codec/codec.h"

/* Fills in survivors[k]: the first chunks that are there and independent. */
static cs_status pick_survivors(const cs_codec *codec, const uint8_t *missing, uint8_t *survivors)
{
    uint8_t present[CS_MAX_CHUNKS];
    size_t count = 0;
    for (size_t chunk = 0; chunk < codec->n; chunk++) {
        present[count] = (uint8_t)chunk;
        count += !missing[chunk];
    }
    if (count < codec->k)
        return CS_ERR_LOST;
    if (codec->custom)
        return cs_pick_basis(codec, present, count, survivors);
    memcpy(survivors, present, codec->k);
    return CS_OK;
}

cs_status cs_repair_prepare(const cs_codec *codec, const uint8_t *missing, uint8_t *recipe)
{
    uint8_t scratch[CS_MAX_RECIPE_BYTES];
    const uint8_t *decode;
    cs_status status = pick_survivors(codec, missing, recipe + 1);
    if (status != CS_OK || (status = cs_recipe_find(codec, recipe + 1, scratch, &decode)) != CS_OK)
        return status;
    size_t n = codec->n, k = codec->k, count = 0;
    for (size_t chunk = 0; chunk < n; chunk++)
        if (missing[chunk]) {
            recipe[1 + k + count] = (uint8_t)chunk;
            cs_recipe_express(codec, decode, chunk, recipe + 1 + n + count++ * k);
        }
    recipe[0] = (uint8_t)count;
    if (n <= CS_SMALL_CODE)
        cs_recipe_remember(&codec->repairs, cs_missing_mask(missing, n, missing + n), recipe);
    return CS_OK;
}

cs_status cs_repair_check(const cs_codec *codec, const uint8_t *missing, size_t packets,
                          size_t *refused)
{
    const size_t n = codec->n;
    const cs_recipe_index index = codec->repairs.index;
    const uint8_t *end = missing + packets * n;
    uint8_t scratch[CS_MAX_RECIPE_BYTES];
    for (const uint8_t *flags = missing; flags < end; flags += n) {
        if (n <= CS_SMALL_CODE ? cs_recipe_peek(index, cs_missing_mask(flags, n, end)) != NULL
                               : flags > missing && memcmp(flags, flags - n, n) == 0)
            continue;
        cs_status status = n <= CS_SMALL_CODE ? cs_repair_prepare(codec, flags, scratch)
                                              : pick_survivors(codec, flags, scratch);
        if (status != CS_OK) {
            *refused = (size_t)(flags - missing) / n;
            return status;
        }
    }
    return CS_OK;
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
