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
    job.columns = COLUMNS(form) ? COLUMNS(form) : codec->k;
    job.length = length;
    job.input_lead = lead_for(length, job.columns);
    job.output_lead = lead_for(length, ROWS(form));
    job.first_input = data;
    job.first_output = parity;
    aim_factors(&job, codec->factors, ROWS(form));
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
        operands from = {k, length, lead_for(length, k), 0, inputs, NULL, 0, NULL, 0};
        for (size_t i = 0; i < k; i++)
            inputs[i] = data + i * length;
        for (size_t i = 0; i < rows; i++)
            outputs[i] = parity + i * length;
        for (; packets; packets--) {
            multiply_prepared(&from, codec->factors, rows, rows, outputs);
            from.start += k * length;
            from.output_shift += (rows - k) * length;
        }
    }
}
