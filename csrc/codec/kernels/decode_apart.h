/* Decoding one packet whose chunks lie apart, as the buffer does for every cell. */

CS_INLINE cs_status decode_cell(const cs_codec *codec, const uint8_t *const *chunks,
                                const uint8_t *indices, size_t length, uint8_t *data, size_t k)
{
    /* cs_route_key, a byte at a time: a wider load would wait for the caller's stores. */
    uint64_t key = 0;
    UNROLLED for (size_t i = 0; i < k; i++)
        key |= (uint64_t)((const volatile uint8_t *)indices)[i] << 8 * i;
    const cs_route *route = cs_route_place(codec->routes, key);
    if (__builtin_expect(route->key != key, 0))
        return decode_unrouted(codec, chunks, indices, length, data);
    const uint8_t *inputs[HELD_COLUMNS];
    UNROLLED for (size_t i = 0; i < k; i++)
        inputs[i] = chunks[i];
    product job;
    job.columns = k;
    job.length = length;
    job.inputs = inputs;
    rebuild_missing(&job, codec, route, indices, data, k, NO_PREFETCH);
    return CS_OK;
}

#define CELL_DECODER(k)                                                                      \
    SEPARATE cs_status decode_cell_##k(const cs_codec *codec, const uint8_t *const *chunks,  \
                                       const uint8_t *indices, size_t length, uint8_t *data) \
    {                                                                                        \
        return decode_cell(codec, chunks, indices, length, data, k);                         \
    }

CELL_DECODER(2) CELL_DECODER(3) CELL_DECODER(4)

static cs_status decode_apart(const cs_codec *codec, const uint8_t *const *chunks,
                              const uint8_t *indices, size_t length, uint8_t *data)
{
    static __typeof__(decode_apart) *const unrolled[] = {
        [2] = decode_cell_2, decode_cell_3, decode_cell_4};
    if (UNROLLS(length) && codec->routes.table && codec->k >= 2 && codec->k <= 4)
        return unrolled[codec->k](codec, chunks, indices, length, data);
    return decode_unrouted(codec, chunks, indices, length, data);
}
