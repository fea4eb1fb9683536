/* A kernel's encoders, each a product specialised for a shape of code. */

#if VEC_BYTES >= 16
/* Short chunks: each lane serves another packet. A lane reaches past its chunk, so the stores
 * go in address order, each mending the one before, and the last packets are left over. */
CS_INLINE size_t encode_lanes(product *job, shape form, access lane_bytes, size_t packets)
{
    size_t lanes = VEC_BYTES / lane_bytes, length = job->length;
    for (; packets > lanes && (packets - lanes) * length >= lane_bytes; packets -= lanes) {
        vec sums[2][MAX_ROWS];
        sum_columns(job, form, lane_bytes, 1, (size_t[]){0}, sums);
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

/* Returns how many packets it left at the end, their chunks being too short to be unrolled. */
CS_INLINE size_t encode_shaped(const cs_codec *codec, const uint8_t *data, size_t packets,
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
    if (COLUMNS(form) && length < SHORTEST_UNROLLED)
        return packets;
    for (; packets; packets--) {
        product_run(&job, form);
        job.first_input += job.columns * length;
        job.first_output += ROWS(form) * length;
    }
    return 0;
}

enum { STRIDED = STRIDED_IN | STRIDED_OUT };

#define ENCODER(name, form)                                                           \
    SEPARATE size_t name(const cs_codec *codec, const uint8_t *data, size_t packets,  \
                         size_t length, uint8_t *parity)                              \
    {                                                                                 \
        return encode_shaped(codec, data, packets, length, parity, (form) | STRIDED); \
    }
#define ENCODERS(columns, rows)                              \
    ENCODER(encode_##columns##_##rows, SHAPE(columns, rows)) \
    ENCODER(encode_##columns##_##rows##_xor, SHAPE(columns, rows) | XOR_LAST)
#define ENCODER_PAIR(columns, rows) {encode_##columns##_##rows, encode_##columns##_##rows##_xor}

ENCODERS(2, 1) ENCODERS(2, 2) ENCODERS(3, 1) ENCODERS(3, 2) ENCODERS(4, 1) ENCODERS(4, 2)
ENCODERS(8, 2) ENCODERS(0, 1) ENCODERS(0, 2) ENCODERS(0, 3) ENCODERS(0, 4)

static void encode_batch(const cs_codec *codec, const uint8_t *data, size_t packets, size_t length,
                         uint8_t *parity)
{
    typedef size_t (*encoder)(const cs_codec *, const uint8_t *, size_t, size_t, uint8_t *);
    static const encoder held[HELD_COLUMNS + 1][HELD_ROWS][2] = {
        [2] = {ENCODER_PAIR(2, 1), ENCODER_PAIR(2, 2)},
        [3] = {ENCODER_PAIR(3, 1), ENCODER_PAIR(3, 2)},
        [4] = {ENCODER_PAIR(4, 1), ENCODER_PAIR(4, 2)},
        [8] = {{NULL, NULL}, ENCODER_PAIR(8, 2)},
    };
    static const encoder streamed[4][2] = {ENCODER_PAIR(0, 1), ENCODER_PAIR(0, 2),
                                           ENCODER_PAIR(0, 3), ENCODER_PAIR(0, 4)};
    size_t k = codec->k, rows = codec->n - k;
    if (VEC_BYTES > 1 && k <= HELD_COLUMNS && rows <= HELD_ROWS && held[k][rows - 1][0]) {
        size_t left = held[k][rows - 1][codec->sums_to_zero](codec, data, packets, length, parity);
        if (!left)
            return;
        data += (packets - left) * k * length;
        parity += (packets - left) * rows * length;
        packets = left;
    }
    if (rows <= 4) {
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

/* The last few bytes of every chunk, where the last data chunk holds only padding. */
CS_INLINE void encode_padded_end(const product *job, shape form, size_t length)
{
    for (size_t at = job->length; at < length; at++) {
        uint8_t sums[HELD_ROWS] = {0};
        UNROLLED for (size_t column = 0; column + 1 < COLUMNS(form); column++) {
            uint8_t byte = job->held_copies[column][at] = job->inputs[column][at];
            UNROLLED for (size_t row = 0; row < ROWS(form); row++) {
                uint8_t times = job->matrix[row * COLUMNS(form) + column];
                sums[row] ^= form & XOR_LAST ? byte : cs_field_multiply(job->field, times, byte);
            }
        }
        job->held_copies[COLUMNS(form) - 1][at] = 0;
        UNROLLED for (size_t row = 0; row < ROWS(form); row++)
            job->outputs[row][at] = sums[row];
    }
}

CS_INLINE void encode_apart_shaped(const cs_codec *codec, const uint8_t *payload,
                                   size_t payload_bytes, size_t length, uint8_t *const *chunks,
                                   shape form)
{
    const size_t k = COLUMNS(form) ? COLUMNS(form) : codec->k;
    const uint8_t *held_inputs[HELD_COLUMNS], *streamed_inputs[CS_MAX_CHUNKS];
    uint8_t *outputs[MAX_ROWS];
    product job;
    UNROLLED for (size_t i = 0; i < COLUMNS(form); i++) {
        held_inputs[i] = payload + i * length;
        job.held_copies[i] = chunks[i];
    }
    if (!COLUMNS(form))
        cut_payload(payload, payload_bytes, chunks, k, length, streamed_inputs);
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = chunks[k + row];
    job.field = &codec->field;
    job.matrix = codec->parity_rows;
    job.columns = k;
    job.length = COLUMNS(form) ? payload_bytes - (k - 1) * length : length;
    job.inputs = COLUMNS(form) ? held_inputs : streamed_inputs;
    job.input_lead = job.output_lead = LEAD_BYTES;
    job.copies = chunks;
    job.outputs = outputs;
    hold_factors(&job, form);
    product_run(&job, form);
    if (COLUMNS(form))
        encode_padded_end(&job, form, length);
}

#define APART_ENCODER(name, form)                                                                \
    SEPARATE void name(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,      \
                       size_t length, uint8_t *const *chunks)                                    \
    {                                                                                            \
        encode_apart_shaped(codec, payload, payload_bytes, length, chunks, (form) | COPIES_ALL); \
    }
#define APART_ENCODERS(columns)                                               \
    APART_ENCODER(encode_apart_##columns##_xor, SHAPE(columns, 1) | XOR_LAST) \
    APART_ENCODER(encode_apart_##columns##_1, SHAPE(columns, 1))              \
    APART_ENCODER(encode_apart_##columns##_2, HELD_IF_ROOM(columns, 2))
#define APART_ROW(columns) \
    {encode_apart_##columns##_xor, encode_apart_##columns##_1, encode_apart_##columns##_2}

APART_ENCODERS(0) APART_ENCODERS(2) APART_ENCODERS(3) APART_ENCODERS(4)

SEPARATE void encode_apart_rows(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                                size_t length, uint8_t *const *chunks, size_t rows)
{
    const uint8_t *inputs[CS_MAX_CHUNKS];
    size_t k = codec->k;
    cut_payload(payload, payload_bytes, chunks, k, length, inputs);
    for (size_t i = 0; i < k && inputs[i] != chunks[i]; i++)
        memcpy(chunks[i], inputs[i], length);
    multiply(&codec->field, codec->parity_rows, rows, k, inputs, chunks + k, length);
}

static void encode_apart(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                         uint8_t *const *chunks, size_t rows)
{
    typedef void (*encoder)(const cs_codec *, const uint8_t *, size_t, size_t, uint8_t *const *);
    static const encoder unrolled[][3] = {[2] = APART_ROW(2), APART_ROW(3), APART_ROW(4)};
    static const encoder streamed[3] = APART_ROW(0);
    size_t k = codec->k, length = cs_chunk_bytes(codec, payload_bytes);
    size_t kind = codec->plain_xor ? 0 : rows;
    ptrdiff_t last_piece = (ptrdiff_t)(payload_bytes - (k - 1) * length);
    if (rows < 1 || rows > HELD_ROWS)
        encode_apart_rows(codec, payload, payload_bytes, length, chunks, rows);
    else if (UNROLLS(last_piece) && k >= 2 && k <= 4)
        unrolled[k][kind](codec, payload, payload_bytes, length, chunks);
    else
        streamed[kind](codec, payload, payload_bytes, length, chunks);
}
