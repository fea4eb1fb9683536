/* Any number of rows times one packet's chunks, a tile of a few rows at a time. */

enum { STRIP_BYTES = 16384, PREPARED_BYTES = 16384 };

typedef struct {
    size_t columns, length, lead;
    size_t start; /* every chunk begins this far past its pointer */
    const uint8_t *const *inputs;
    uint8_t *const *copies; /* where the first `copied` inputs are also put */
    size_t copied;
    operand *saved;
    size_t output_shift; /* the outputs begin this much further still, or less far if it wraps */
} operands;

/* Runs `count` tiles, whose factors each have `factor_rows`, of which the first ROWS are wanted. */
typedef void (*tile_runner)(const operands *from, const uint8_t *factors, size_t factor_rows,
                            uint8_t *const *outputs, size_t count);

CS_INLINE void run_tiles(const operands *from, const uint8_t *factors, size_t factor_rows,
                         uint8_t *const *outputs, size_t count, shape form, access how)
{
    product job;
    job.columns = from->columns;
    job.length = from->length;
    job.start = from->start;
    job.output_shift = from->output_shift;
    job.inputs = from->inputs;
    job.copies = from->copies;
    job.copied = from->copied;
    job.outputs = outputs;
    job.input_lead = job.output_lead = from->lead;
    aim_factors(&job, factors, factor_rows);
    do {
        job.saved = from->saved;
        product_by(&job, form, how);
        job.copied = 0;
        job.factors += job.columns * TILE_ROWS * FACTOR_BYTES;
        job.outputs += TILE_ROWS;
    } while (ROWS(form) == TILE_ROWS && !(form & SAVES) && --count);
}

CS_INLINE void run_tiles_by_length(const operands *from, const uint8_t *factors, size_t factor_rows,
                                   uint8_t *const *outputs, size_t count, shape form)
{
    if (form & (SAVES | SAVED | AGAIN) || from->length >= VEC_BYTES)
        run_tiles(from, factors, factor_rows, outputs, count, form, WHOLE);
#ifdef VEC_HALVES
    else if (from->length <= 16)
        run_tiles(from, factors, factor_rows, outputs, count, form, HALVES);
#endif
    else
        run_tiles(from, factors, factor_rows, outputs, count, form, SHORT);
}

#define TILE(name, form)                                                                 \
    SEPARATE void name(const operands *from, const uint8_t *factors, size_t factor_rows, \
                       uint8_t *const *outputs, size_t count)                            \
    {                                                                                    \
        run_tiles_by_length(from, factors, factor_rows, outputs, count,                  \
                            (form) | OFFSET | TILED);                                    \
    }
#define TILES(rows)                                 \
    TILE(tile_##rows, SHAPE(0, rows) | COPIES_SOME) \
    TILE(tile_##rows##_again, SHAPE(0, rows) | (SAVING ? SAVED : AGAIN))

TILES(1) TILES(2) TILES(3) TILES(4) TILES(5) TILES(6)
TILE(tile_saving, SHAPE(0, TILE_ROWS) | COPIES_SOME | SAVES)
TILE(tile_xor, SHAPE(0, 1) | COPIES_SOME | XOR_LAST)

/* By the number of rows, less one. */
static const tile_runner first_tiles[MAX_ROWS] = {
    tile_1, tile_2, tile_3, tile_4, TILE_ROWS >= 5 ? tile_5 : NULL, TILE_ROWS >= 6 ? tile_6 : NULL};
static const tile_runner later_tiles[MAX_ROWS] = {
    tile_1_again, tile_2_again, tile_3_again, tile_4_again,
    TILE_ROWS >= 5 ? tile_5_again : NULL, TILE_ROWS >= 6 ? tile_6_again : NULL};

/* The whole tiles from row `first` on, and then the rest. The factors may have more rows. */
CS_INLINE void run_rows(const tile_runner *runners, operands *from, const uint8_t *factors,
                        size_t factor_rows, size_t first, size_t rows, uint8_t *const *outputs)
{
    const size_t row_bytes = from->columns * FACTOR_BYTES, rest = rows % TILE_ROWS;
    const size_t last = rows - rest;
    if (first < last) {
        runners[TILE_ROWS - 1](from, factors + first * row_bytes, TILE_ROWS, outputs + first,
                               (last - first) / TILE_ROWS);
        from->copied = 0;
    }
    if (rest)
        runners[rest - 1](from, factors + last * row_bytes,
                          cs_smaller(factor_rows - last, TILE_ROWS), outputs + last, 1);
}

/* Every tile works on a strip of the inputs while that is in the first cache. */
SEPARATE void multiply_by_strips(const operands *from, const uint8_t *factors, size_t factor_rows,
                                 size_t rows, uint8_t *const *outputs)
{
    operand saved[SAVING ? STRIP_BYTES / sizeof(operand) : 1];
    const size_t length = from->length;
    const size_t pair_bytes = 2 * (SAVING ? sizeof(operand) : sizeof(vec)) * from->columns;
    operands strip = {from->columns, length,       from->lead, from->start,       from->inputs,
                      from->copies,  from->copied, saved,      from->output_shift};
    if (VEC_BYTES == 1 || length <= VEC_BYTES || pair_bytes > STRIP_BYTES) {
        run_rows(first_tiles, &strip, factors, factor_rows, 0, rows, outputs);
        return;
    }
    const size_t strip_bytes = STRIP_BYTES / (uint32_t)pair_bytes * 2 * VEC_BYTES;
    for (size_t at = 0; at < length; at += strip_bytes) {
        size_t first = cs_smaller(at, length - VEC_BYTES);
        strip.start = from->start + first;
        strip.length = cs_smaller(strip_bytes, length - first);
        strip.copied = from->copied;
        (SAVING ? tile_saving : first_tiles[TILE_ROWS - 1])(&strip, factors, TILE_ROWS, outputs, 1);
        run_rows(later_tiles, &strip, factors, factor_rows, TILE_ROWS, rows, outputs);
    }
}

CS_INLINE void multiply_prepared(const operands *from, const uint8_t *factors, size_t factor_rows,
                                 size_t rows, uint8_t *const *outputs)
{
    if (rows > TILE_ROWS)
        multiply_by_strips(from, factors, factor_rows, rows, outputs);
    else if (rows)
        first_tiles[rows - 1](from, factors, cs_smaller(factor_rows, TILE_ROWS), outputs, 1);
}

/* For a packet whose chunk c belongs at place + c * length. */
CS_INLINE void follow_recipe(const cs_codec *codec, const cs_recipe_cache *cache,
                             const cs_recipe *recipe, const operands *from, uint8_t *place)
{
    uint8_t *outputs[CS_MAX_CHUNKS];
    const uint8_t *factors = cs_recipe_factors(cache, recipe), *rebuilt = recipe->chunks + codec->k;
    const size_t rows = recipe->count, length = from->length;
    for (size_t row = 0; row < rows; row++)
        outputs[row] = place + rebuilt[row] * length;
    if (codec->plain_xor)
        tile_xor(from, factors, 0, outputs, 1);
    else
        multiply_prepared(from, factors, rows, rows, outputs);
}

/* Factors are always laid out in the order of their use: tile by tile, and in a tile column by
 * column. Loads that jump about the field's tables made a product 25% to 45% slower on Zen 3. */
SEPARATE uint8_t *prepare(const cs_codec *codec, const uint8_t *rows, size_t count,
                          const uint8_t *indices, size_t columns, uint8_t *factors)
{
    const size_t n = codec->n;
    for (size_t row = 0; row < count; row++, rows += n) {
        size_t first = row - row % TILE_ROWS;
        size_t step = cs_smaller(count - first, TILE_ROWS) * FACTOR_BYTES;
        uint8_t *to = factors + (first * columns + row - first) * FACTOR_BYTES;
        for (size_t column = 0; column < columns; column++, to += step) {
            const uint8_t *found = cs_field_factor(&codec->field, rows[indices[column]], AFFINE);
            if (FACTOR_BYTES == VEC_BYTES) /* where gcc's memcpy takes two moves */
                vec_store(to, vec_load(found));
            else
                memcpy(to, found, FACTOR_BYTES);
        }
    }
    return factors + count * columns * FACTOR_BYTES;
}

static void multiply(const cs_codec *codec, const uint8_t *rows, size_t count,
                     const uint8_t *indices, size_t columns, const uint8_t *const *inputs,
                     uint8_t *const *outputs, size_t length)
{
    _Alignas(CS_LINE_BYTES) uint8_t factors[PREPARED_BYTES];
    const operands from = {columns, length, LEAD_BYTES, 0, inputs, NULL, 0, NULL, 0};
    const size_t most = PREPARED_BYTES / FACTOR_BYTES / (uint32_t)columns;
    for (size_t first = 0; first < count; first += most) {
        size_t taken = cs_smaller(most, count - first);
        prepare(codec, rows + first * codec->n, taken, indices, columns, factors);
        multiply_prepared(&from, factors, taken, taken, outputs + first);
    }
}
