/* A kernel's repairers: each packet's missing chunks from k of the others, where they lie. */

CS_INLINE void repair_one(product *job, const uint8_t *recipe, uint8_t *coded, shape form)
{
    uint8_t *outputs[MAX_ROWS];
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = coded + recipe[1 + job->columns + row] * job->length;
    job->outputs = outputs;
#ifdef VEC_HALVES
    if (COLUMNS(form) && !(form & XOR_LAST) && job->length == 16) {
        product_by_halves(job, form, 16);
        return;
    }
#endif
    hold_factors(job, form);
    product_run(job, form);
}

SEPARATE void repair_many(const cs_codec *codec, const uint8_t *recipe, uint8_t *coded,
                          size_t length)
{
    const uint8_t *inputs[CS_MAX_CHUNKS];
    uint8_t *outputs[CS_MAX_CHUNKS];
    size_t k = codec->k;
    for (size_t i = 0; i < k; i++)
        inputs[i] = coded + recipe[1 + i] * length;
    for (size_t row = 0; row < recipe[0]; row++)
        outputs[row] = coded + recipe[1 + k + row] * length;
    multiply(&codec->field, recipe + 1 + codec->n, recipe[0], k, inputs, outputs, length);
}

CS_INLINE void repair_shaped(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                             size_t packets, size_t length, size_t columns)
{
    uint8_t scratch[CS_MAX_RECIPE_BYTES];
    const uint8_t *held_inputs[HELD_COLUMNS], *streamed_inputs[CS_MAX_CHUNKS];
    const uint8_t **inputs = columns ? held_inputs : streamed_inputs;
    const size_t n = codec->n, k = columns ? columns : codec->k;
    const bool plain_xor = codec->plain_xor;
    const cs_recipe_index index = codec->repairs.index;
    const uint8_t *end = missing + packets * n, *prepared = NULL; /* the flags behind scratch */
    product job;
    job.field = &codec->field;
    job.columns = k;
    job.length = length;
    job.inputs = inputs;
    job.input_lead = job.output_lead = lead_for(length, n);

    for (; missing < end; missing += n, coded += n * length) {
        const uint8_t *recipe = NULL;
        if (columns || n <= CS_SMALL_CODE)
            recipe = cs_recipe_peek(index, cs_missing_mask(missing, n, end));
        if (__builtin_expect(!recipe, 0)) {
            if (!prepared || memcmp(prepared, missing, n) != 0) {
                /* Only flags that changed since they were checked can fail. */
                if (cs_repair_prepare(codec, missing, scratch) != CS_OK)
                    return;
                prepared = missing;
            }
            recipe = scratch;
        }
        UNROLLED for (size_t i = 0; i < columns; i++)
            inputs[i] = coded + recipe[1 + i] * length;
        for (size_t i = columns; i < k; i++)
            inputs[i] = coded + recipe[1 + i] * length;
        job.matrix = recipe + 1 + n;

        if (recipe[0] == 1 && plain_xor)
            repair_one(&job, recipe, coded, SHAPE(columns, 1) | XOR_LAST);
        else if (recipe[0] == 1)
            repair_one(&job, recipe, coded, SHAPE(columns, 1));
        else if (recipe[0] == 2)
            repair_one(&job, recipe, coded, HELD_IF_ROOM(columns, 2));
        else if (recipe[0] == 4 && !columns)
            repair_one(&job, recipe, coded, SHAPE(0, 4));
        else if (recipe[0])
            repair_many(codec, recipe, coded, length);
    }
}

#define REPAIRER(columns)                                                                     \
    SEPARATE void repair_##columns(const cs_codec *codec, uint8_t *coded,                     \
                                   const uint8_t *missing, size_t packets, size_t length)     \
    {                                                                                         \
        repair_shaped(codec, coded, missing, packets, length, columns);                       \
    }

REPAIRER(0) REPAIRER(2) REPAIRER(3) REPAIRER(4)

static void repair_batch(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                         size_t packets, size_t length)
{
    static __typeof__(repair_batch) *const unrolled[] = {[2] = repair_2, repair_3, repair_4};
    if (UNROLLS(length) && is_narrow(codec))
        unrolled[codec->k](codec, coded, missing, packets, length);
    else
        repair_0(codec, coded, missing, packets, length);
}
