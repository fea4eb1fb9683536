/* A kernel's encoders, each a product specialised for a shape of code. */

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
    job.columns = COLUMNS(form) ? COLUMNS(form) : codec->k;
    job.length = length;
    job.input_lead = lead_for(length, job.columns);
    job.output_lead = lead_for(length, ROWS(form));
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

enum { STRIDED = STRIDED_IN | STRIDED_OUT };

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
#ifdef VEC_AFFINE /* tables for so many columns would not fit the registers */
ENCODERS(8, 1) ENCODERS(8, 2)
#endif

static void encode_batch(const cs_codec *codec, const uint8_t *data, size_t packets, size_t length,
                         uint8_t *parity)
{
    typedef void (*encoder)(const cs_codec *, const uint8_t *, size_t, size_t, uint8_t *);
    static const encoder held[HELD_COLUMNS + 1][HELD_ROWS][2] = {
        [2] = {ENCODER_PAIR(2, 1), ENCODER_PAIR(2, 2)},
        [3] = {ENCODER_PAIR(3, 1), ENCODER_PAIR(3, 2)},
        [4] = {ENCODER_PAIR(4, 1), ENCODER_PAIR(4, 2)},
#ifdef VEC_AFFINE
        [8] = {ENCODER_PAIR(8, 1), ENCODER_PAIR(8, 2)},
#endif
    };
    static const encoder streamed[4][2] = {ENCODER_PAIR(0, 1), ENCODER_PAIR(0, 2),
                                           ENCODER_PAIR(0, 3), ENCODER_PAIR(0, 4)};
    size_t k = codec->k, rows = codec->n - k;
    if (k <= HELD_COLUMNS && rows <= HELD_ROWS && held[k][0][0]) {
        held[k][rows - 1][codec->sums_to_zero](codec, data, packets, length, parity);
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

/* Points at the payload's k pieces. One that needs padding is first put in its chunk. */
CS_INLINE void cut_payload(const uint8_t *payload, size_t left, uint8_t *const *chunks, size_t k,
                           size_t length, const uint8_t **inputs)
{
    size_t chunk = 0;
    for (; left >= length; left -= length, payload += length)
        inputs[chunk++] = payload;
    for (; chunk < k; chunk++, left = 0) {
        inputs[chunk] = memcpy(chunks[chunk], payload, left);
        memset(chunks[chunk] + left, 0, length - left);
    }
}

CS_INLINE void encode_apart_shaped(const cs_codec *codec, const uint8_t *payload,
                                   size_t payload_bytes, uint8_t *const *chunks, shape form)
{
    const size_t k = COLUMNS(form) ? COLUMNS(form) : codec->k;
    const size_t length = COLUMNS(form) ? (payload_bytes + k - 1) / k
                                        : cs_chunk_bytes(codec, payload_bytes);
    const uint8_t *held_inputs[HELD_COLUMNS], *streamed_inputs[CS_MAX_CHUNKS];
    uint8_t *outputs[MAX_ROWS];
    product job;
    if (COLUMNS(form)) {
        UNROLLED for (size_t i = 0; i < k; i++) {
            held_inputs[i] = payload + i * length;
            job.held_copies[i] = chunks[i];
        }
        if (k * length != payload_bytes) {
            memset(chunks[k - 1] + length - k, 0, k);
            held_inputs[k - 1] =
                memcpy(chunks[k - 1], held_inputs[k - 1], payload_bytes - (k - 1) * length);
        }
    } else {
        cut_payload(payload, payload_bytes, chunks, k, length, streamed_inputs);
    }
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = chunks[k + row];
    job.field = &codec->field;
    job.matrix = codec->parity_rows;
    job.columns = k;
    job.length = length;
    job.inputs = COLUMNS(form) ? held_inputs : streamed_inputs;
    job.input_lead = job.output_lead = LEAD_BYTES;
    job.copies = chunks;
    job.outputs = outputs;
    hold_factors(&job, form);
    product_run(&job, form);
}

#define APART_ENCODER(name, form)                                                            \
    SEPARATE void name(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,  \
                       uint8_t *const *chunks)                                               \
    {                                                                                        \
        encode_apart_shaped(codec, payload, payload_bytes, chunks, (form) | COPIES_ALL);     \
    }
#define APART_ENCODERS(columns)                                               \
    APART_ENCODER(encode_apart_##columns##_xor, SHAPE(columns, 1) | XOR_LAST) \
    APART_ENCODER(encode_apart_##columns##_1, SHAPE(columns, 1))              \
    APART_ENCODER(encode_apart_##columns##_2, SHAPE(columns, 2))
#define APART_ROW(columns) \
    {encode_apart_##columns##_xor, encode_apart_##columns##_1, encode_apart_##columns##_2}

APART_ENCODERS(0) APART_ENCODERS(2) APART_ENCODERS(3) APART_ENCODERS(4)

SEPARATE void encode_apart_rows(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                                uint8_t *const *chunks, size_t rows)
{
    const uint8_t *inputs[CS_MAX_CHUNKS];
    size_t k = codec->k, length = cs_chunk_bytes(codec, payload_bytes);
    cut_payload(payload, payload_bytes, chunks, k, length, inputs);
    for (size_t i = 0; i < k && inputs[i] != chunks[i]; i++)
        memcpy(chunks[i], inputs[i], length);
    multiply(&codec->field, codec->parity_rows, rows, k, inputs, chunks + k, length);
}

static void encode_apart(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                         uint8_t *const *chunks, size_t rows)
{
    typedef void (*encoder)(const cs_codec *, const uint8_t *, size_t, uint8_t *const *);
    static const encoder encoders[][3] = {APART_ROW(0), APART_ROW(0), APART_ROW(2), APART_ROW(3),
                                          APART_ROW(4)};
    size_t k = codec->k;
    if (rows < 1 || rows > HELD_ROWS) {
        encode_apart_rows(codec, payload, payload_bytes, chunks, rows);
        return;
    }
    /* The unrolled encoders pad only the last chunk, which is enough from k * k bytes on. */
    bool unrolled = k <= 4 && payload_bytes >= k * k;
    bool plain_xor = codec->sums_to_zero && codec->n == k + 1;
    encoders[unrolled ? k : 0][plain_xor ? 0 : rows](codec, payload, payload_bytes, chunks);
}
