/* Decoders for cells. Finding a recipe and branching on it would cost more than the arithmetic,
 * so these take a route, and compute as many rows as the code can ever miss. Each returns how many
 * packets it did: it stops at one that has no route, being out of order, wrong or singular. */

/* The longest chunk for which a row that was not needed costs less than a mispredicted branch. */
enum { ROUTED_BYTES = 6 * VEC_BYTES };

/* With narrow registers these loops are bound by their instructions, so a prefetch only costs. */
enum { ROUTED = STRIDED_IN | COPIES | PREPARED | (VEC_BYTES < 64 ? NO_PREFETCH : 0) };

typedef enum { BY_PRODUCT, BY_LINE, BY_HALVES } method;

#ifdef VEC_AFFINE
/* A packet of one cache line takes the full inverse, and nothing is copied or scattered: each
 * survivor fills a register, and meets another matrix in every 8 bytes. */
CS_INLINE void decode_line(const cs_line *lines, const uint8_t *chunks, size_t k, size_t length,
                           uint8_t *data)
{
    UNROLLED for (size_t at = 0; at < CS_LINE_BYTES; at += VEC_BYTES) {
        vec sum = vec_zero();
        UNROLLED for (size_t column = 0; column < k; column++)
            sum = vec_mul_add(sum, vec_repeat(chunks + column * length, length),
                              vec_load((const uint8_t *)&lines[column] + at));
        vec_store(data + at, sum);
    }
}
#endif

/* Says where in `data` the rebuilt chunks go, and the survivors that are copied. */
CS_INLINE void aim_route(product *job, const cs_route *route, const uint8_t *indices, uint8_t *data,
                         uint8_t **outputs, shape form)
{
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = data + route->rebuilt[row] * job->length;
    UNROLLED for (size_t i = 0; i + ROWS(form) < COLUMNS(form); i++)
        job->held_copies[i] = data + indices[i] * job->length;
    job->outputs = outputs;
}

CS_INLINE size_t route_packets(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                               size_t packets, size_t length, uint8_t *data, size_t columns,
                               size_t rows, method by)
{
    const shape form = HELD_IF_ROOM(columns, rows) | ROUTED;
    const cs_routes routes = codec->routes;
    const size_t k = columns ? columns : codec->k;
    uint8_t *outputs[MAX_ROWS];
    product job;
    job.field = &codec->field;
    job.columns = k;
    job.length = length;
    job.input_lead = job.output_lead = LEAD_BYTES;

    size_t left = packets;
    for (; left; left--, indices += k, chunks += k * length, data += k * length) {
        uint64_t key = cs_route_key(indices, k);
        const cs_route *route = cs_route_place(routes, key);
        if (__builtin_expect(route->key != key, 0))
            break;
#ifdef VEC_AFFINE
        if (by == BY_LINE) {
            decode_line(routes.lines + route->first_line, chunks, k, length, data);
            continue;
        }
#endif
        aim_route(&job, route, indices, data, outputs, form);
        job.matrix = routes.factors + route->first_factor;
        job.first_input = chunks;
        job.first_output = data;
        job.copy_rows = indices;
#ifdef VEC_HALVES
        if (by == BY_HALVES) {
            product_by_halves(&job, form, length);
            continue;
        }
#endif
        /* A masked store to a line that is not there yet is slow. */
        UNROLLED for (size_t i = 0; i < COLUMNS(form); i += 2)
            if (VEC_BYTES == 64 && length < VEC_BYTES)
                prefetch(data + i * length, LEAD_BYTES);
        hold_factors(&job, form);
        product_run(&job, form);
    }
    (void)by;
    return packets - left;
}

/* A loop for each kind of length, so that none tests it again for every load and store. */
CS_INLINE size_t route_shaped(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data, size_t k, size_t rows)
{
#define ROUTE(bytes, by) route_packets(codec, chunks, indices, packets, bytes, data, k, rows, by)
    const bool one_line = k && CS_LINE_BYTES % k == 0 && length * k == CS_LINE_BYTES;
    if (one_line && AFFINE)
        return ROUTE(CS_LINE_BYTES / k, BY_LINE);
#ifdef VEC_HALVES
    if (k && length == 16)
        return ROUTE(16, BY_HALVES);
    if (k == 8 && length == 8)
        return ROUTE(8, BY_HALVES);
#endif
    if (VEC_BYTES <= 32 && k && length == 32)
        return ROUTE(32, BY_PRODUCT);
    if (length >= VEC_BYTES)
        return ROUTE(length, BY_PRODUCT);
    if (length < SHORTEST_UNROLLED)
        return 0;
    if (VEC_BYTES == 64 && length > 32) /* where vec_load_short changes registers */
        return ROUTE(length, BY_PRODUCT);
    return ROUTE(length, BY_PRODUCT);
#undef ROUTE
}

#define ROUTER(columns, rows)                                                              \
    SEPARATE size_t route_##columns##_##rows(const cs_codec *codec, const uint8_t *chunks, \
                                             const uint8_t *indices, size_t packets,       \
                                             size_t length, uint8_t *data)                 \
    {                                                                                      \
        return route_shaped(codec, chunks, indices, packets, length, data, columns, rows); \
    }
#define ROUTERS(columns) ROUTER(columns, 1) ROUTER(columns, 2)
#define ROUTER_PAIR(columns) {route_##columns##_1, route_##columns##_2}

ROUTERS(0) ROUTERS(2) ROUTERS(3) ROUTERS(4) ROUTER(8, 2)

static size_t decode_routed(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                            size_t packets, size_t length, uint8_t *data)
{
    static __typeof__(decode_routed) *const routers[CS_ROUTE_COLUMNS - 1][CS_ROUTE_ROWS] = {
        ROUTER_PAIR(2), ROUTER_PAIR(3), ROUTER_PAIR(4), ROUTER_PAIR(0),
        ROUTER_PAIR(0), ROUTER_PAIR(0), {route_0_1, route_8_2}};
    if (VEC_BYTES == 1 || !codec->routes.table || length > ROUTED_BYTES)
        return 0;
    return routers[codec->k - 2][codec->most_missing - 1](codec, chunks, indices, packets, length,
                                                          data);
}
