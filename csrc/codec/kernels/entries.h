/* A kernel's entry points, each choosing a specialised product. Defines KERNEL. */
#include "codec/kernels/product.h"

#define SEPARATE static __attribute__((noinline))

static void multiply(const cs_field *field, const uint8_t *matrix, size_t rows, size_t columns,
                     const uint8_t *const *inputs, uint8_t *const *outputs, size_t length)
{
    product job;
    job.field = field;
    job.columns = columns;
    job.length = length;
    job.inputs = inputs;
    for (size_t first = 0; first < rows; first += MAX_ROWS) {
        job.matrix = matrix + first * columns;
        job.outputs = outputs + first;
        switch (rows - first) {
        case 1: product_run(&job, SHAPE(0, 1)); break;
        case 2: product_run(&job, SHAPE(0, 2)); break;
        case 3: product_run(&job, SHAPE(0, 3)); break;
        case 4: product_run(&job, SHAPE(0, 4)); break;
        case 5: product_run(&job, SHAPE(0, 5)); break;
        default: product_run(&job, SHAPE(0, MAX_ROWS)); break;
        }
    }
}

/* ---- Encoding ---- */

#if VEC_BYTES >= 16
/* Short chunks: each lane serves another packet. A lane reaches past its chunk, so the stores
 * go in address order, each mending the one before, and the last packets are left over. */
CS_INLINE size_t encode_lanes(product *job, shape form, access lane_bytes, size_t packets)
{
    size_t lanes = VEC_BYTES / lane_bytes, length = job->length;
    for (; packets > lanes && (packets - lanes) * length >= lane_bytes; packets -= lanes) {
        vec sums[2][MAX_ROWS];
        sum_columns(job, form, lane_bytes, 1, 0, sums);
        UNROLLED for (size_t lane = 0; lane < lanes; lane++)
            UNROLLED for (size_t row = 0; row < ROWS(form); row++) {
                vec_store_lane(job->first_output, sums[0][row], lane, lane_bytes);
                job->first_output += length;
            }
        job->first_input += lanes * job->columns * length;
    }
    return packets;
}
#endif

CS_INLINE void encode_shaped(const cs_codec *codec, const uint8_t *data, size_t packets,
                             size_t length, uint8_t *parity, shape form)
{
    product job;
    job.field = &codec->field;
    job.matrix = codec->parity_rows;
    job.columns = HELD(form) ? HELD(form) : codec->k;
    job.length = length;
    job.first_input = data;
    job.first_output = parity;
    hold_factors(&job, form);
#if VEC_BYTES >= 16
    if (length <= 16)
        packets = encode_lanes(&job, form, LANES_16, packets);
#endif
#if VEC_BYTES >= 32
    else if (length <= 32)
        packets = encode_lanes(&job, form, LANES_32, packets);
#endif
    for (; packets; packets--) {
        product_run(&job, form);
        job.first_input += job.columns * length;
        job.first_output += ROWS(form) * length;
    }
}

#define ENCODER(name, form)                                                         \
    SEPARATE void name(const cs_codec *codec, const uint8_t *data, size_t packets,  \
                       size_t length, uint8_t *parity)                              \
    {                                                                               \
        encode_shaped(codec, data, packets, length, parity, (form) | STRIDED);      \
    }
#define ENCODERS(columns, rows)                              \
    ENCODER(encode_##columns##_##rows, SHAPE(columns, rows)) \
    ENCODER(encode_##columns##_##rows##_xor, SHAPE(columns, rows) | XOR_LAST)
#define ENCODER_PAIR(columns, rows) {encode_##columns##_##rows, encode_##columns##_##rows##_xor}

ENCODERS(2, 1) ENCODERS(2, 2) ENCODERS(3, 1) ENCODERS(3, 2) ENCODERS(4, 1) ENCODERS(4, 2)
ENCODERS(0, 1) ENCODERS(0, 2) ENCODERS(0, 3) ENCODERS(0, 4)

static void encode_batch(const cs_codec *codec, const uint8_t *data, size_t packets, size_t length,
                         uint8_t *parity)
{
    typedef void (*encoder)(const cs_codec *, const uint8_t *, size_t, size_t, uint8_t *);
    static const encoder held[HELD_COLUMNS - 1][HELD_ROWS][2] = {
        {ENCODER_PAIR(2, 1), ENCODER_PAIR(2, 2)},
        {ENCODER_PAIR(3, 1), ENCODER_PAIR(3, 2)},
        {ENCODER_PAIR(4, 1), ENCODER_PAIR(4, 2)}};
    static const encoder streamed[4][2] = {ENCODER_PAIR(0, 1), ENCODER_PAIR(0, 2),
                                           ENCODER_PAIR(0, 3), ENCODER_PAIR(0, 4)};
    size_t k = codec->k, rows = codec->n - k;
    if (k >= 2 && k <= HELD_COLUMNS && rows <= HELD_ROWS) {
        held[k - 2][rows - 1][codec->sums_to_zero](codec, data, packets, length, parity);
    } else if (rows <= 4) {
        streamed[rows - 1][codec->sums_to_zero](codec, data, packets, length, parity);
    } else {
        const uint8_t *inputs[CS_MAX_CHUNKS];
        uint8_t *outputs[CS_MAX_CHUNKS];
        for (; packets; packets--) {
            for (size_t i = 0; i < k; i++, data += length)
                inputs[i] = data;
            for (size_t i = 0; i < rows; i++, parity += length)
                outputs[i] = parity;
            multiply(&codec->field, codec->parity_rows, rows, k, inputs, outputs, length);
        }
    }
}

static void encode_apart(const cs_codec *codec, const uint8_t *const *inputs,
                         uint8_t *const *chunks, size_t rows, size_t length)
{
    product job;
    job.field = &codec->field;
    job.matrix = codec->parity_rows;
    job.columns = codec->k;
    job.length = length;
    job.inputs = inputs;
    job.copies = chunks;
    job.outputs = chunks + job.columns;
    if (rows == 1 && codec->n == codec->k + 1 && codec->sums_to_zero) {
        product_run(&job, SHAPE(0, 1) | COPIES_ALL | XOR_LAST);
    } else if (rows == 1) {
        product_run(&job, SHAPE(0, 1) | COPIES_ALL);
    } else if (rows == 2) {
        product_run(&job, SHAPE(0, 2) | COPIES_ALL);
    } else {
        for (size_t i = 0; i < job.columns; i++)
            memmove(chunks[i], inputs[i], length);
        multiply(job.field, job.matrix, rows, job.columns, inputs, job.outputs, length);
    }
}

/* ---- Decoding ---- */

/* Copies the surviving data chunks into place and rebuilds the others, in one pass. */
CS_INLINE void decode_one(const cs_codec *codec, const uint8_t *recipe,
                          const uint8_t *const *by_index, size_t length, uint8_t *data, shape form)
{
    const uint8_t *held_inputs[HELD_COLUMNS], *inputs[CS_MAX_CHUNKS];
    uint8_t *held_copies[HELD_COLUMNS], *copies[CS_MAX_CHUNKS], *outputs[MAX_ROWS];
    size_t k = HELD(form) ? HELD(form) : codec->k;
    UNROLLED for (size_t i = 0; i < HELD(form); i++) {
        held_inputs[i] = by_index[recipe[1 + i]];
        if (i + ROWS(form) < k)
            held_copies[i] = data + recipe[1 + i] * length;
    }
    for (size_t i = 0; !HELD(form) && i < k; i++) {
        inputs[i] = by_index[recipe[1 + i]];
        copies[i] = data + (i + ROWS(form) < k ? recipe[1 + i] * length : 0);
    }
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = data + recipe[1 + k + row] * length;

    product job;
    job.field = &codec->field;
    job.matrix = recipe + 1 + k + ROWS(form);
    job.columns = k;
    job.length = length;
    job.inputs = HELD(form) ? held_inputs : inputs;
    job.copies = HELD(form) ? held_copies : copies;
    job.outputs = outputs;
    hold_factors(&job, form);
    product_run(&job, form);
}

SEPARATE void decode_many_missing(const cs_codec *codec, const uint8_t *recipe,
                                  const uint8_t *const *by_index, size_t length, uint8_t *data)
{
    const uint8_t *inputs[CS_MAX_CHUNKS];
    uint8_t *outputs[CS_MAX_MISSING];
    size_t k = codec->k, missing = recipe[0];
    for (size_t i = 0; i < k; i++)
        inputs[i] = by_index[recipe[1 + i]];
    for (size_t i = 0; i < k - missing; i++)
        memcpy(data + recipe[1 + i] * length, inputs[i], length);
    for (size_t row = 0; row < missing; row++)
        outputs[row] = data + recipe[1 + k + row] * length;
    multiply(&codec->field, recipe + 1 + k + missing, missing, k, inputs, outputs, length);
}

CS_INLINE cs_status decode_shaped(const cs_codec *codec, const uint8_t *chunks,
                                  const uint8_t *const *apart, const uint8_t *indices,
                                  size_t packets, size_t length, uint8_t *data, size_t columns)
{
    uint8_t scratch[CS_MAX_RECIPE_BYTES];
    const uint8_t *by_index[256];
    const size_t k = columns ? columns : codec->k;
    const uint64_t mask_limit = codec->n <= CS_SMALL_CODE ? (uint64_t)1 << codec->n : 0;
    const bool plain_xor = codec->sums_to_zero && codec->n == k + 1;
    for (; packets; packets--, indices += k, data += k * length) {
        uint64_t mask = 0, any_bits = 0;
        UNROLLED for (size_t i = 0; i < k; i++, chunks += length) {
            any_bits |= indices[i];
            mask |= (uint64_t)1 << (indices[i] % 64);
            by_index[indices[i]] = chunks;
        }
        if (apart) {
            UNROLLED for (size_t i = 0; i < k; i++)
                by_index[indices[i]] = apart[i];
        }
        const uint8_t *recipe = NULL;
        if (any_bits < 64 && mask < mask_limit)
            recipe = cs_recipe_peek(codec->cache, (uint32_t)mask);
        if (__builtin_expect(!recipe, 0)) {
            const uint8_t *found;
            cs_status status = cs_recipe_find(codec, indices, scratch, &found);
            if (status != CS_OK)
                return status;
            recipe = found;
        }
#define DECODE(rows, flags) \
    decode_one(codec, recipe, by_index, length, data, SHAPE(columns, rows) | COPIES | (flags))
        size_t missing = recipe[0];
        if (missing == 1 && plain_xor)
            DECODE(1, XOR_LAST);
        else if (missing == 1)
            DECODE(1, 0);
        else if (missing == 2)
            DECODE(2, 0);
        else if (missing == 0)
            DECODE(0, 0);
        else if (missing == 3 && !columns)
            DECODE(3, 0);
        else if (missing == 4 && !columns)
            DECODE(4, 0);
        else
            decode_many_missing(codec, recipe, by_index, length, data);
    }
    return CS_OK;
}

#define DECODER(columns)                                                                     \
    SEPARATE cs_status decode_##columns(const cs_codec *codec, const uint8_t *chunks,        \
                                        const uint8_t *const *apart, const uint8_t *indices, \
                                        size_t packets, size_t length, uint8_t *data)        \
    {                                                                                        \
        return decode_shaped(codec, chunks, apart, indices, packets, length, data, columns); \
    }

DECODER(0) DECODER(2) DECODER(3) DECODER(4)

static cs_status decode_batch(const cs_codec *codec, const uint8_t *chunks,
                              const uint8_t *const *apart, const uint8_t *indices, size_t packets,
                              size_t length, uint8_t *data)
{
    switch (codec->n - codec->k <= HELD_ROWS ? codec->k : 0) {
    case 2: return decode_2(codec, chunks, apart, indices, packets, length, data);
    case 3: return decode_3(codec, chunks, apart, indices, packets, length, data);
    case 4: return decode_4(codec, chunks, apart, indices, packets, length, data);
    default: return decode_0(codec, chunks, apart, indices, packets, length, data);
    }
}

const cs_kernel KERNEL = {KERNEL_NAME, multiply, encode_batch, encode_apart, decode_batch};
