/* A codec's life, and its batch calls. */
#include "codec/codec.h"

#include <stdlib.h>
#include <string.h>

uint8_t *cs_factors_allocate(const cs_codec *codec, size_t count)
{
    size_t bytes = count * cs_factor_bytes(codec->kernel->affine);
    return aligned_alloc(CS_LINE_BYTES, (bytes | (CS_LINE_BYTES - 1)) + 1);
}

static cs_status allocate(uint32_t n, uint32_t k, const char *kernel_name, cs_codec **result)
{
    if (!result || k < 1 || k > n || n > CS_MAX_CHUNKS)
        return CS_ERR_ARGUMENT;
    const cs_kernel *kernel = cs_kernel_find(kernel_name);
    if (!kernel)
        return CS_ERR_KERNEL;
    size_t line = _Alignof(cs_codec), bytes = sizeof(cs_codec) + (size_t)(n - k) * k;
    cs_codec *codec = aligned_alloc(line, (bytes + line - 1) / line * line);
    if (!codec)
        return CS_ERR_NO_MEMORY;
    *codec = (cs_codec){.kernel = kernel, .n = n, .k = k};
    codec->k_reciprocal = UINT32_MAX / k + (uint64_t)1;
    codec->most_missing = k < n - k ? k : n - k;
    cs_field_init(&codec->field);
    *result = codec;
    return CS_OK;
}

static bool every_column_sums_to_one(const cs_codec *codec)
{
    for (size_t column = 0; column < codec->k; column++) {
        uint8_t sum = 0;
        for (size_t row = 0; row < codec->n - codec->k; row++)
            sum ^= codec->parity_rows[row * codec->k + column];
        if (sum != 1)
            return false;
    }
    return true;
}

static bool prepare_factors(cs_codec *codec)
{
    uint8_t rows[CS_ROWS_BYTES], indices[CS_MAX_CHUNKS];
    const size_t n = codec->n, k = codec->k;
    uint8_t *factors = codec->factors = cs_factors_allocate(codec, (n - k) * k);
    for (size_t i = 0; i < k; i++)
        indices[i] = (uint8_t)i;
    for (size_t first = 0; factors && first < n - k; first += CS_ROWS_AT_ONCE) {
        size_t taken = cs_smaller(CS_ROWS_AT_ONCE, n - k - first);
        const uint8_t *next = codec->parity_rows + first * k;
        for (size_t row = 0; row < taken; row++)
            for (size_t i = 0; i < k; i++)
                rows[row * n + i] = codec->field.exponent[*next++];
        factors = codec->kernel->prepare(codec, rows, taken, indices, k, factors);
    }
    return codec->factors;
}

/* Derives what follows from the parity rows. */
static cs_status finish(cs_codec **result)
{
    cs_codec *codec = *result;
    codec->sums_to_zero = every_column_sums_to_one(codec);
    codec->plain_xor = codec->sums_to_zero && codec->n == codec->k + 1;
    if (prepare_factors(codec) && cs_recipe_caches_create(codec) &&
        (codec->custom ? cs_inverse_cache_create(codec) : cs_distances_create(codec)) &&
        cs_routes_create(codec))
        return CS_OK;
    cs_codec_destroy(codec);
    *result = NULL;
    return CS_ERR_NO_MEMORY;
}

cs_status cs_codec_create(uint32_t n, uint32_t k, cs_matrix matrix, const char *kernel,
                          cs_codec **result)
{
    if ((unsigned)matrix > CS_MATRIX_ZFEC)
        return CS_ERR_ARGUMENT;
    cs_status status = allocate(n, k, kernel, result);
    if (status == CS_OK) {
        cs_codec *codec = *result;
        codec->matrix = matrix;
        cs_matrix_fill(&codec->field, matrix, n, k, codec->parity_rows);
        status = finish(result);
    }
    return status;
}

cs_status cs_codec_create_custom(uint32_t n, uint32_t k, const uint8_t *parity_rows,
                                 const char *kernel, cs_codec **result)
{
    if (!parity_rows && n > k)
        return CS_ERR_ARGUMENT;
    cs_status status = allocate(n, k, kernel, result);
    if (status == CS_OK) {
        cs_codec *codec = *result;
        codec->custom = true;
        if (n > k)
            memcpy(codec->parity_rows, parity_rows, (size_t)(n - k) * k);
        status = finish(result);
    }
    return status;
}

void cs_codec_destroy(cs_codec *codec)
{
    if (!codec)
        return;
    cs_recipe_caches_destroy(codec);
    cs_inverse_cache_destroy(codec);
    cs_routes_destroy(codec);
    free(codec->factors);
    free(codec->distances);
    free(codec);
}

const char *cs_codec_kernel(const cs_codec *codec)
{
    return codec ? codec->kernel->name : NULL;
}

const uint8_t *cs_codec_parity_rows(const cs_codec *codec)
{
    return codec->parity_rows;
}

cs_status cs_encode_batch(const cs_codec *codec, const uint8_t *data, size_t packets,
                          size_t chunk_bytes, uint8_t *parity)
{
    if (!codec)
        return CS_ERR_ARGUMENT;
    if (!packets || !chunk_bytes || codec->n == codec->k)
        return CS_OK;
    if (!data || !parity)
        return CS_ERR_ARGUMENT;
    codec->kernel->encode_batch(codec, data, packets, chunk_bytes, parity);
    return CS_OK;
}

cs_status cs_decode_batch(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                          size_t packets, size_t chunk_bytes, uint8_t *data)
{
    if (!codec || (packets && (!indices || (chunk_bytes && (!chunks || !data)))))
        return CS_ERR_ARGUMENT;
    if (packets && chunk_bytes)
        return codec->kernel->decode_batch(codec, chunks, indices, packets, chunk_bytes, data);

    /* Empty chunks leave only the indices to check. */
    cs_status status = CS_OK;
    for (size_t packet = 0; packet < packets && status == CS_OK; packet++)
        status = cs_decode_packet(codec, NULL, indices + packet * codec->k, 0, NULL);
    return status;
}

static size_t run_of_equal(const uint32_t *values, size_t count)
{
    size_t run = 1;
    while (run < count && values[run] == values[0])
        run++;
    return run;
}

cs_status cs_encode_mixed(const cs_codec *codec, const uint8_t *data, size_t packets,
                          const uint32_t *chunk_bytes, uint8_t *parity)
{
    if (!codec || (packets && !chunk_bytes))
        return CS_ERR_ARGUMENT;
    for (size_t packet = 0, run; packet < packets && codec->n > codec->k; packet += run) {
        size_t length = chunk_bytes[packet];
        run = run_of_equal(chunk_bytes + packet, packets - packet);
        cs_status status = cs_encode_batch(codec, data, run, length, parity);
        if (status != CS_OK)
            return status;
        if (length) {
            data += run * length * codec->k;
            parity += run * length * (codec->n - codec->k);
        }
    }
    return CS_OK;
}

cs_status cs_decode_mixed(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                          size_t packets, const uint32_t *chunk_bytes, uint8_t *data)
{
    if (!codec || (packets && (!chunk_bytes || !indices)))
        return CS_ERR_ARGUMENT;
    for (size_t packet = 0, run; packet < packets; packet += run) {
        size_t length = chunk_bytes[packet];
        run = run_of_equal(chunk_bytes + packet, packets - packet);
        cs_status status =
            cs_decode_batch(codec, chunks, indices + packet * codec->k, run, length, data);
        if (status != CS_OK)
            return status;
        if (length) {
            chunks += run * length * codec->k;
            data += run * length * codec->k;
        }
    }
    return CS_OK;
}
