/* Decoders for any code and order: find each recipe, then copy and rebuild in one pass. */

/* Puts the chunks into the recipe's order. For held columns a word does it, a nibble for each
 * index: a table in memory would make each packet's loads wait for the last one's stores. */
CS_INLINE void arrange(const uint8_t *chunks, const uint8_t *const *apart, const uint8_t *indices,
                       const uint8_t *recipe, size_t k, size_t length, bool held, bool ascending,
                       const uint8_t **inputs)
{
    if (ascending) {
        UNROLLED for (size_t i = 0; i < k; i++)
            inputs[i] = chunks + i * length;
    } else if (held) {
        uint64_t positions = 0;
        UNROLLED for (size_t i = 1; i < k; i++)
            positions |= (uint64_t)i << (4 * indices[i]);
        UNROLLED for (size_t i = 0; i < k; i++) {
            size_t position = positions >> (4 * recipe[1 + i]) & 15;
            inputs[i] = apart ? apart[position] : chunks + position * length;
        }
    } else {
        const uint8_t *by_index[CS_MAX_CHUNKS];
        for (size_t i = 0; i < k; i++)
            by_index[indices[i]] = apart ? apart[i] : chunks + i * length;
        for (size_t i = 0; i < k; i++)
            inputs[i] = by_index[recipe[1 + i]];
    }
}

CS_INLINE void decode_one(product *job, const uint8_t *recipe, size_t most_missing, uint8_t *data,
                          shape form)
{
    uint8_t *outputs[MAX_ROWS];
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = data + recipe[1 + job->columns + row] * job->length;
    job->outputs = outputs;
    job->matrix = recipe + 1 + job->columns + most_missing;
    job->first_output = data;
    job->copy_rows = recipe + 1;
    UNROLLED for (size_t i = 0; i + ROWS(form) < COLUMNS(form); i++)
        job->held_copies[i] = data + job->copy_rows[i] * job->length;
    hold_factors(job, form);
    product_run(job, form);
}

SEPARATE void decode_many_missing(const cs_codec *codec, const uint8_t *recipe,
                                  const uint8_t *const *inputs, size_t length, uint8_t *data)
{
    uint8_t *outputs[CS_MAX_MISSING];
    size_t k = codec->k, missing = recipe[0];
    for (size_t i = 0; i < k - missing; i++)
        memcpy(data + recipe[1 + i] * length, inputs[i], length);
    for (size_t row = 0; row < missing; row++)
        outputs[row] = data + recipe[1 + k + row] * length;
    multiply(&codec->field, recipe + 1 + k + codec->most_missing, missing, k, inputs, outputs,
             length);
}

enum { TINY_BYTES = VEC_BYTES > 32 ? 32 : VEC_BYTES - 1 };

/* With `apart`, there is one packet and those are its chunks. */
CS_INLINE cs_status decode_shaped(const cs_codec *codec, const uint8_t *chunks,
                                  const uint8_t *const *apart, const uint8_t *indices,
                                  size_t packets, size_t length, uint8_t *data, size_t columns)
{
    uint8_t scratch[CS_MAX_RECIPE_BYTES];
    const uint8_t *held_inputs[HELD_COLUMNS], *streamed_inputs[CS_MAX_CHUNKS];
    const uint8_t **inputs = columns ? held_inputs : streamed_inputs;
    const size_t k = columns ? columns : codec->k, most_missing = codec->most_missing;
    const uint64_t mask_limit = codec->n <= CS_SMALL_CODE ? (uint64_t)1 << codec->n : 0;
    const bool plain_xor = codec->plain_xor;
    const cs_recipe_index index = codec->decodes.index;
    const bool tiny = !apart && length <= TINY_BYTES;
    /* Never cleared, so that shuffled indices do not keep the branch on it guessing. */
    uint64_t out_of_order = apart || codec->n > 64;
    product job;
    job.field = &codec->field;
    job.columns = k;
    job.length = length;
    job.inputs = inputs;
    job.input_lead = job.output_lead = lead_for(length, k);

    for (; packets; packets--, indices += k, chunks += k * length, data += k * length) {
        if (tiny) {
            prefetch(chunks, LEAD_BYTES);
            prefetch(data, LEAD_BYTES);
        }
        uint64_t mask = 0, any_bits = 0;
        UNROLLED for (size_t i = 0; i < k; i++) {
            uint64_t number = indices[i];
            any_bits |= number;
            out_of_order |= mask >> (number % 64);
            mask |= (uint64_t)1 << (number % 64);
        }
        const uint8_t *recipe = NULL;
        if (any_bits < 64 && mask < mask_limit)
            recipe = cs_recipe_peek(index, (uint32_t)mask);
        if (__builtin_expect(!recipe, 0)) {
            const uint8_t *found;
            cs_status status = cs_recipe_find(codec, indices, scratch, &found);
            if (status != CS_OK)
                return status;
            recipe = found;
        }
        arrange(chunks, apart, indices, recipe, k, length, columns, !out_of_order, inputs);

#define DECODE(form) decode_one(&job, recipe, most_missing, data, (form) | COPIES)
        /* For tiny chunks, a mispredicted branch costs more than a row that was not needed. */
        size_t missing = tiny && !plain_xor && most_missing <= 4 ? most_missing : recipe[0];
        if (missing == 1 && plain_xor)
            DECODE(SHAPE(columns, 1) | XOR_LAST);
        else if (missing == 1)
            DECODE(SHAPE(columns, 1));
        else if (missing == 2)
            DECODE(SHAPE(columns, 2));
        else if (missing == 0 && !out_of_order && !tiny)
            memcpy(data, chunks, k * length);
        else if (missing == 0)
            DECODE(SHAPE(columns, 0));
        else if (missing == 3 && !columns)
            DECODE(SHAPE(0, 3));
        else if (missing == 4 && !columns)
            DECODE(SHAPE(0, 4));
        else if (!columns)
            decode_many_missing(codec, recipe, streamed_inputs, length, data);
    }
    return CS_OK;
}

#define DECODER(columns)                                                                     \
    SEPARATE cs_status decode_##columns(const cs_codec *codec, const uint8_t *chunks,        \
                                        const uint8_t *indices, size_t packets,              \
                                        size_t length, uint8_t *data,                        \
                                        const uint8_t *const *apart)                         \
    {                                                                                        \
        return decode_shaped(codec, chunks, apart, indices, packets, length, data, columns); \
    }

DECODER(0) DECODER(2) DECODER(3) DECODER(4)

CS_INLINE __typeof__(decode_0) *decoder_for(const cs_codec *codec, size_t length)
{
    static __typeof__(decode_0) *const unrolled[] = {[2] = decode_2, decode_3, decode_4};
    return UNROLLS(length) && is_narrow(codec) ? unrolled[codec->k] : decode_0;
}

static cs_status decode_batch(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data)
{
    size_t done = decode_routed(codec, chunks, indices, packets, length, data);
    size_t skipped = done * codec->k;
    if (done == packets)
        return CS_OK;
    return decoder_for(codec, length)(codec, chunks + skipped * length, indices + skipped,
                                      packets - done, length, data + skipped * length, NULL);
}

SEPARATE cs_status decode_unrouted(const cs_codec *codec, const uint8_t *const *chunks,
                                   const uint8_t *indices, size_t length, uint8_t *data)
{
    if (codec->k == 1 && indices[0] == 0) {
        memcpy(data, chunks[0], length);
        return CS_OK;
    }
    /* `data` stands in for the batch, as an address with room for one packet. */
    return decoder_for(codec, length)(codec, data, indices, 1, length, data, chunks);
}
