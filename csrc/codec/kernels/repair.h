/* A kernel's repairers: each packet's missing chunks from k of the others, where they lie. */

static size_t count_repairable(const cs_codec *codec, const uint8_t *missing, size_t packets)
{
    const size_t n = codec->n, most = n - codec->k;
    const uint8_t *end = missing + packets * n, *flags = missing;
    /* A shortcut for small codes. */
    while (n <= 16 && end - flags >= 16 && cs_popcount(cs_flag_mask(flags, n, end)) <= most)
        flags += n;
    for (cs_chunk_set lost; flags < end; flags += n) {
        cs_chunks_of_flags(flags, n, end, &lost);
        if (cs_chunks_count(&lost, n) > most)
            break;
    }
    return (size_t)(flags - missing) / n;
}

/* NULL means that the packet has been repaired without a recipe. */
CS_INLINE const cs_recipe *find_repair(const cs_codec *codec, const cs_recipe_cache *cache,
                                       const uint8_t *flags, size_t n, const uint8_t *end,
                                       uint8_t *coded, size_t length, size_t *rows)
{
    cs_chunk_set lost;
    cs_chunks_of_flags(flags, n, end, &lost);
    const cs_recipe *recipe =
        n <= 64 ? cs_recipe_find(cache, (const uint8_t *)&lost, 8, rows)
                : cs_recipe_find(cache, (const uint8_t *)&lost, cache->key_bytes, rows);
    if (__builtin_expect(!recipe, 0) && (recipe = cs_repair_unknown(codec, &lost, coded, length)))
        *rows = recipe->count;
    return recipe;
}

SEPARATE void repair_alone(const cs_codec *codec, const cs_recipe *recipe, uint8_t *coded,
                           size_t length)
{
    const uint8_t *inputs[CS_MAX_CHUNKS];
    const size_t k = codec->k;
    for (size_t i = 0; i < k; i++)
        inputs[i] = coded + recipe->chunks[i] * length;
    const operands from = {k, length, lead_for(length, codec->n), 0, inputs, NULL, 0, NULL, 0};
    follow_recipe(codec, &codec->repairs, recipe, &from, coded);
}

SEPARATE void repair_any(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                         size_t packets, size_t length)
{
    task lists[TASK_KINDS][MAX_TASKS];
    const cs_recipe_cache cache = codec->repairs;
    const task_batch batch = {codec->k, length, cache.head_bytes, NULL, coded};
    const size_t n = codec->n, bytes = n * length, end = packets * bytes;
    const size_t kinds = suits_tasks(length, n) ? TASK_KINDS : 1;
    const uint8_t *flags_end = missing + packets * n;
    for (size_t start = 0; start < end;) {
        task_counts counts = 0;
        for (size_t stop = cs_smaller(start + block_bytes(bytes), end); start < stop;
             start += bytes, missing += n) {
            size_t rows;
            const cs_recipe *recipe =
                find_repair(codec, &cache, missing, n, flags_end, coded + start, length, &rows);
            if (recipe && rows < kinds) {
                counts = add_task(lists, counts, rows, (task){recipe, start});
                if (rows)
                    prefetch_packet(NULL, coded + start, bytes, IN_PLACE);
            } else if (recipe) {
                repair_alone(codec, recipe, coded + start, length);
            }
        }
        run_lists(repair_runners[codec->plain_xor], &batch, lists, counts);
    }
}

SEPARATE const cs_recipe *find_repair_apart(const cs_codec *codec, const uint8_t *flags,
                                            const uint8_t *end, uint8_t *coded, size_t length)
{
    return find_repair(codec, &codec->repairs, flags, codec->n, end, coded, length, &(size_t){0});
}

CS_INLINE void repair_one(product *job, const cs_recipe *recipe, size_t head_bytes, uint8_t *coded,
                          shape form)
{
    uint8_t *outputs[MAX_ROWS];
    aim_recipe(job, recipe, head_bytes, coded, outputs, form);
#ifdef VEC_HALVES
    if (!(form & XOR_LAST) && job->length == 16) {
        product_by(job, form, HALVES);
        return;
    }
#endif
    hold_factors(job, form);
    product_run(job, form);
}

/* For a narrow code with few parity chunks, whose factors fit the registers. */
CS_INLINE void repair_narrow(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                             size_t packets, size_t length, size_t k)
{
    const uint8_t *inputs[HELD_COLUMNS];
    const size_t n = codec->n;
    const bool plain_xor = codec->plain_xor;
    const size_t head_bytes = codec->repairs.head_bytes;
    const cs_recipe *seen[1 << (4 + HELD_ROWS)]; /* by the mask of the missing */
    memset(seen, 0, sizeof *seen << (k + HELD_ROWS));
    product job;
    job.columns = k;
    job.length = length;
    job.inputs = inputs;
    job.input_lead = job.output_lead = lead_for(length, n);
    if (n > k + HELD_ROWS)
        __builtin_unreachable();

    for (const uint8_t *end = missing + packets * n; missing < end;
         missing += n, coded += n * length) {
        const uint32_t mask = cs_flag_mask(missing, n, end);
        const cs_recipe *recipe = seen[mask];
        if (__builtin_expect(!recipe, 0) &&
            !(recipe = seen[mask] = find_repair_apart(codec, missing, end, coded, length)))
            continue;
        const size_t rows = recipe->count;
        UNROLLED for (size_t i = 0; i < k; i++)
            inputs[i] = coded + recipe->chunks[i] * length;
        if (rows == 1 && plain_xor)
            repair_one(&job, recipe, head_bytes, coded, SHAPE(k, 1) | XOR_LAST);
        else if (rows == 1)
            repair_one(&job, recipe, head_bytes, coded, SHAPE(k, 1));
        else if (rows == 2)
            repair_one(&job, recipe, head_bytes, coded, HELD_IF_ROOM(k, 2));
    }
}

#define REPAIRER(k)                                                                         \
    SEPARATE void repair_##k(const cs_codec *codec, uint8_t *coded, const uint8_t *missing, \
                             size_t packets, size_t length)                                 \
    {                                                                                       \
        repair_narrow(codec, coded, missing, packets, length, k);                           \
    }

REPAIRER(2) REPAIRER(3) REPAIRER(4)

static void repair_batch(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                         size_t packets, size_t length)
{
    static __typeof__(repair_batch) *const unrolled[] = {[2] = repair_2, repair_3, repair_4};
    if (UNROLLS(length) && codec->k >= 2 && codec->k <= 4 && codec->n - codec->k <= HELD_ROWS)
        unrolled[codec->k](codec, coded, missing, packets, length);
    else
        repair_any(codec, coded, missing, packets, length);
}
