/* Encoding one packet into chunks that lie apart, as the buffer does for every cell. */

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
CS_INLINE void encode_padded_end(const cs_codec *codec, const product *job, shape form,
                                 size_t length)
{
    for (size_t at = job->length; at < length; at++) {
        uint8_t sums[HELD_ROWS] = {0};
        UNROLLED for (size_t column = 0; column + 1 < COLUMNS(form); column++) {
            uint8_t byte = job->held_copies[column][at] = job->inputs[column][at];
            UNROLLED for (size_t row = 0; row < ROWS(form); row++) {
                uint8_t times = codec->parity_rows[row * COLUMNS(form) + column];
                sums[row] ^= form & XOR_LAST ? byte : cs_field_multiply(&codec->field, times, byte);
            }
        }
        job->held_copies[COLUMNS(form) - 1][at] = 0;
        UNROLLED for (size_t row = 0; row < ROWS(form); row++)
            job->outputs[row][at] = sums[row];
    }
}

/* Returns false, having done nothing, if the last piece is too short to be unrolled. */
CS_INLINE bool encode_apart_shaped(const cs_codec *codec, const uint8_t *payload,
                                   size_t payload_bytes, uint8_t *const *chunks, shape form)
{
    const size_t k = COLUMNS(form) ? COLUMNS(form) : codec->k;
    const size_t length =
        COLUMNS(form) ? (payload_bytes + k - 1) / k : cs_chunk_bytes(codec, payload_bytes);
    if (COLUMNS(form) && payload_bytes < (k - 1) * length + SHORTEST_UNROLLED)
        return false;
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
    job.columns = k;
    job.length = COLUMNS(form) ? payload_bytes - (k - 1) * length : length;
    job.inputs = COLUMNS(form) ? held_inputs : streamed_inputs;
    job.input_lead = job.output_lead = LEAD_BYTES;
    job.copies = chunks;
    job.outputs = outputs;
    aim_factors(&job, codec->factors, cs_smaller(codec->n - k, TILE_ROWS));
    hold_factors(&job, form);
    product_run(&job, form);
    if (COLUMNS(form))
        encode_padded_end(codec, &job, form, length);
    return true;
}

#define APART_ENCODER(columns, kind, form)                                                       \
    SEPARATE void encode_apart_##columns##_##kind(const cs_codec *codec, const uint8_t *payload, \
                                                  size_t bytes, uint8_t *const *chunks)          \
    {                                                                                            \
        if (!encode_apart_shaped(codec, payload, bytes, chunks, (form) | COPIES_ALL))            \
            encode_apart_0_##kind(codec, payload, bytes, chunks);                                \
    }
#define APART_ENCODERS(columns)                               \
    APART_ENCODER(columns, xor, SHAPE(columns, 1) | XOR_LAST) \
    APART_ENCODER(columns, 1, SHAPE(columns, 1))              \
    APART_ENCODER(columns, 2, HELD_IF_ROOM(columns, 2))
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
    const operands from = {k, length, LEAD_BYTES, 0, inputs, NULL, 0, NULL, 0};
    multiply_prepared(&from, codec->factors, codec->n - k, rows, chunks + k);
}

static void encode_apart(const cs_codec *codec, const uint8_t *payload, size_t payload_bytes,
                         uint8_t *const *chunks, size_t rows)
{
    typedef void (*encoder)(const cs_codec *, const uint8_t *, size_t, uint8_t *const *);
    static const encoder unrolled[][3] = {[2] = APART_ROW(2), APART_ROW(3), APART_ROW(4)};
    static const encoder streamed[3] = APART_ROW(0);
    size_t k = codec->k, kind = codec->plain_xor ? 0 : rows;
    if (rows < 1 || rows > HELD_ROWS)
        encode_apart_rows(codec, payload, payload_bytes, chunks, rows);
    else if (VEC_BYTES > 1 && k >= 2 && k <= 4)
        unrolled[k][kind](codec, payload, payload_bytes, chunks);
    else
        streamed[kind](codec, payload, payload_bytes, chunks);
}
