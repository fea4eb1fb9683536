/* Decoders for any code and order: find each recipe, then copy and rebuild in one pass. */

/* The packet's chunks begin `start` bytes past the inputs, and so does its place in `data`. */
SEPARATE void decode_by_tiles(const cs_codec *codec, const cs_recipe *recipe,
                              const uint8_t *const *inputs, size_t start, size_t length,
                              uint8_t *data)
{
    uint8_t *copies[CS_MAX_CHUNKS];
    const size_t k = codec->k, copied = recipe->copied;
    for (size_t i = 0; i < copied; i++)
        copies[i] = data + recipe->chunks[i] * length;
    const operands from = {k, length, lead_for(length, k), start, inputs, copies, copied, NULL, 0};
    if (recipe->count)
        follow_recipe(codec, &codec->decodes, recipe, &from, data);
    for (size_t i = 0; !recipe->count && i < k; i++)
        memcpy(copies[i] + start, inputs[i] + start, length);
}

/* Returns false, having done nothing, if the indices have no recipe. */
CS_INLINE bool decode_known(const cs_codec *codec, const uint8_t *const *chunks,
                            const uint8_t *indices, size_t length, uint8_t *data)
{
    size_t rows;
    const cs_recipe *recipe = cs_recipe_find(&codec->decodes, indices, codec->k, &rows);
    if (!recipe)
        return false;
    if (rows > TASK_ROWS || !suits_tasks(length, codec->k)) {
        decode_by_tiles(codec, recipe, chunks, 0, length, data);
    } else {
        const task_batch batch = {codec->k, length, codec->decodes.head_bytes, chunks, data};
        const task only = {recipe, 0};
        decode_runners[codec->plain_xor][rows](&batch, &only, &only + 1);
    }
    return true;
}

/* For a packet whose indices had no recipe, perhaps only for being out of order. */
SEPARATE cs_status decode_sorting(const cs_codec *codec, const uint8_t *const *inputs, size_t start,
                                  const uint8_t *given, size_t length, uint8_t *data)
{
    const uint8_t *chunks[CS_MAX_CHUNKS];
    uint8_t indices[CS_MAX_CHUNKS], sorted[CS_MAX_CHUNKS];
    const size_t k = codec->k;
    uint64_t mask = 0, any_bits = 0;
    if (!k)
        __builtin_unreachable();
    /* From a copy, since another thread that changed the array could spoil the cache. */
    for (size_t i = 0; i < k; i++) {
        any_bits |= indices[i] = given[i];
        mask |= (uint64_t)1 << indices[i] % 64;
    }
    const bool sorts = !codec->few_orders && any_bits < 64 && cs_popcount(mask) == k;
    for (size_t i = 0; i < k; i++) {
        size_t rank = sorts ? cs_popcount(mask & ~(UINT64_MAX << indices[i])) : i;
        sorted[rank] = indices[i];
        chunks[rank] = inputs[i] + start;
    }
    if (decode_known(codec, chunks, sorted, length, data))
        return CS_OK;
    return cs_decode_unknown(codec, chunks, sorted, length, data);
}

SEPARATE cs_status decode_any(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data)
{
    const uint8_t *inputs[CS_MAX_CHUNKS];
    const size_t k = codec->k;
    for (size_t i = 0; i < k; i++)
        inputs[i] = chunks + i * length;
    task lists[TASK_KINDS][MAX_TASKS];
    const cs_recipe_cache cache = codec->decodes;
    const task_batch batch = {k, length, cache.head_bytes, inputs, data};
    const size_t bytes = k * length, end = packets * bytes;
    const size_t kinds = suits_tasks(length, k) ? TASK_KINDS : 0;
    for (size_t start = 0; start < end;) {
        task_counts counts = 0;
        for (size_t stop = cs_smaller(start + block_bytes(bytes), end); start < stop;
             start += bytes, indices += k) {
            size_t rows;
            const cs_recipe *recipe = cs_recipe_find(&cache, indices, k, &rows);
            if (__builtin_expect(recipe && rows < kinds, 1)) {
                counts = add_task(lists, counts, rows, (task){recipe, start});
                prefetch_packet(chunks + start, data + start, bytes, COPIES_TO_PLACE);
                continue;
            }
            cs_status status = CS_OK;
            if (recipe)
                decode_by_tiles(codec, recipe, inputs, start, length, data);
            else
                status = decode_sorting(codec, inputs, start, indices, length, data + start);
            if (status != CS_OK)
                return status;
        }
        run_lists(decode_runners[codec->plain_xor], &batch, lists, counts);
    }
    return CS_OK;
}

static cs_status decode_batch(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data)
{
    size_t done = decode_routed(codec, chunks, indices, packets, length, data);
    size_t skipped = done * codec->k;
    if (done == packets)
        return CS_OK;
    return decode_any(codec, chunks + skipped * length, indices + skipped, packets - done, length,
                      data + skipped * length);
}

SEPARATE cs_status decode_unrouted(const cs_codec *codec, const uint8_t *const *chunks,
                                   const uint8_t *indices, size_t length, uint8_t *data)
{
    if (codec->k == 1 && indices[0] == 0) {
        memcpy(data, chunks[0], length);
        return CS_OK;
    }
    if (decode_known(codec, chunks, indices, length, data))
        return CS_OK;
    return decode_sorting(codec, chunks, 0, indices, length, data);
}
