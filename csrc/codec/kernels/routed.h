/* Decoders for cells. Finding a recipe and branching on it would cost more than the arithmetic,
 * so these take a route, and compute as many rows as the code can ever miss. Each returns how many
 * packets it did: it stops at one that has no route, being out of order, wrong or singular. */

/* The longest chunk for which a row that was not needed costs less than a mispredicted branch. */
enum { ROUTED_BYTES = 6 * VEC_BYTES };

/* With narrow registers these loops are bound by their instructions, so a prefetch only costs. */
enum { ROUTED = STRIDED_IN | COPIES | (VEC_BYTES < 64 ? NO_PREFETCH : 0) };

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

/* Says which factors apply, and where in `data` the rebuilt chunks and the copied survivors go. */
CS_INLINE void aim_route(product *job, cs_routes routes, const cs_route *route,
                         const uint8_t *indices, uint8_t *data, uint8_t **outputs, size_t rows,
                         shape form)
{
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = data + route->rebuilt[row] * job->length;
    UNROLLED for (size_t i = 0; i + ROWS(form) < COLUMNS(form); i++)
        job->held_copies[i] = data + indices[i] * job->length;
    job->outputs = outputs;
    aim_factors(job, routes.factors + route->first_factor, rows);
}

CS_INLINE size_t route_packets(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                               size_t packets, size_t length, uint8_t *data, size_t columns,
                               size_t rows, shape flags, method by)
{
    const shape form = HELD_IF_ROOM(columns, rows) | ROUTED | flags;
    const size_t k = columns ? columns : codec->k;
    const cs_routes routes = codec->routes;
    uint8_t *outputs[MAX_ROWS];
    product job;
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
        aim_route(&job, routes, route, indices, data, outputs, rows, form);
        job.first_input = chunks;
        job.first_output = data;
        job.places = indices;
        if (form & MASKED)
            job.mask = vec_zero() - (uint8_t)(indices[k - 1] == k);
#ifdef VEC_HALVES
        if (by == BY_HALVES) {
            product_by(&job, form, HALVES);
            continue;
        }
#endif
        /* A masked store to a line that is not there yet is slow. */
        if (VEC_BYTES == 64 && length < VEC_BYTES)
            for (size_t i = 0; i < k; i += 2)
                prefetch(data + i * length, LEAD_BYTES);
        hold_factors(&job, form);
        product_run(&job, form);
    }
    (void)by;
    return packets - left;
}

/* A loop for each kind of length, so that none tests it again for every load and store. */
CS_INLINE size_t route_shaped(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                              size_t packets, size_t length, uint8_t *data, size_t k, size_t rows,
                              shape flags)
{
#define ROUTE(bytes, by) \
    route_packets(codec, chunks, indices, packets, bytes, data, k, rows, flags, by)
    const bool one_line = k > 1 && CS_LINE_BYTES % k == 0 && length * k == CS_LINE_BYTES;
    if (one_line && AFFINE)
        return ROUTE(CS_LINE_BYTES / k, BY_LINE);
#ifdef VEC_HALVES
    if (length == 16)
        return ROUTE(16, BY_HALVES);
    if ((k == 8 || k == 0) && length == 8)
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

#define NAMED_ROUTER(name, columns, rows, flags)                                               \
    SEPARATE size_t name(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices, \
                         size_t packets, size_t length, uint8_t *data)                         \
    {                                                                                          \
        return route_shaped(codec, chunks, indices, packets, length, data, columns, rows,      \
                            flags);                                                            \
    }
#define ROUTER(columns, rows) NAMED_ROUTER(route_##columns##_##rows, columns, rows, 0)
#define ROUTERS(columns) ROUTER(columns, 1) ROUTER(columns, 2)
#define LOOPED_ROW {NULL, route_0_1, route_0_2}
#define ROUTER_ROW(k) {route_##k##_long, route_##k##_1, route_##k##_2}

ROUTERS(0) ROUTER(1, 1) ROUTERS(2) ROUTERS(3) ROUTERS(4) ROUTER(8, 2)
NAMED_ROUTER(route_xor, 0, 1, XOR_LAST | MASKED)

CS_INLINE void follow_route(product *job, const cs_codec *codec, const cs_route *route,
                            const uint8_t *indices, uint8_t *data, shape form)
{
    uint8_t *outputs[MAX_ROWS];
    size_t rows = ROWS(form) == CS_ROUTE_ROWS ? CS_ROUTE_ROWS : codec->most_missing;
    aim_route(job, codec->routes, route, indices, data, outputs, rows, form);
    hold_factors(job, form | COPIES);
    product_run(job, form | COPIES);
}

/* Computes only the rows that are missing. The indices ascend, so any parity comes last. */
CS_INLINE void rebuild_missing(product *job, const cs_codec *codec, const cs_route *route,
                               const uint8_t *indices, uint8_t *data, size_t k, shape flags)
{
#define FOLLOW(form) follow_route(job, codec, route, indices, data, (form) | flags)
    if (indices[k - 1] < k && flags & NO_PREFETCH)
        FOLLOW(SHAPE(k, 0));
    else if (indices[k - 1] < k)
        UNROLLED for (size_t i = 0; i < k; i++)
            memcpy(data + i * job->length, job->inputs[i], job->length);
    else if (codec->plain_xor)
        FOLLOW(SHAPE(k, 1) | XOR_LAST);
    else if (indices[k - 2] < k)
        FOLLOW(SHAPE(k, 1));
    else
        FOLLOW(flags & NO_PREFETCH ? HELD_IF_ROOM(k, 2) : SHAPE(k, 2));
#undef FOLLOW
}

/* Sorts a key's k bytes, and puts where each was in the same byte of *order. A repeated index
 * leaves a 0 after it, which no route has. */
CS_INLINE uint64_t sorted_key(uint64_t key, size_t k, uint64_t *order)
{
    uint64_t sorted = *order = 0;
    UNROLLED for (size_t i = 0; i < k; i++) {
        uint8_t index = (uint8_t)(key >> 8 * i);
        size_t rank = 0;
        UNROLLED for (size_t other = 0; other < k; other++)
            rank += (uint8_t)(key >> 8 * other) < index;
        sorted |= (uint64_t)index << 8 * rank;
        *order |= (uint64_t)i << 8 * rank;
    }
    return sorted;
}

/* For chunks longer than ROUTED_BYTES, where sorting them costs next to nothing. */
CS_INLINE size_t route_long(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                            size_t packets, size_t length, uint8_t *data, size_t k)
{
    const uint8_t *inputs[HELD_COLUMNS];
    product job;
    job.inputs = inputs;
    job.columns = k;
    job.length = length;
    job.input_lead = job.output_lead = lead_for(length, k);
    if (length <= ROUTED_BYTES)
        __builtin_unreachable();
    size_t left = packets;
    for (; left; left--, indices += k, chunks += k * length, data += k * length) {
        uint64_t key = cs_route_key(indices, k), order = 0x03020100;
        const cs_route *route = cs_route_place(codec->routes, key);
        if (route->key != key) {
            key = sorted_key(key, k, &order);
            route = cs_route_place(codec->routes, key);
            if (route->key != key)
                break;
        }
        uint8_t sorted[HELD_COLUMNS];
        UNROLLED for (size_t i = 0; i < k; i++) {
            sorted[i] = (uint8_t)(key >> 8 * i);
            inputs[i] = chunks + (uint8_t)(order >> 8 * i) * length;
        }
        rebuild_missing(&job, codec, route, sorted, data, k, 0);
    }
    return packets - left;
}

#define LONG_ROUTER(k)                                                                    \
    SEPARATE size_t route_##k##_long(const cs_codec *codec, const uint8_t *chunks,        \
                                     const uint8_t *indices, size_t packets,              \
                                     size_t length, uint8_t *data)                        \
    {                                                                                     \
        return route_long(codec, chunks, indices, packets, length, data, k);              \
    }

LONG_ROUTER(2) LONG_ROUTER(3) LONG_ROUTER(4)

static size_t decode_routed(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                            size_t packets, size_t length, uint8_t *data)
{
    static __typeof__(decode_routed) *const routers[CS_ROUTE_COLUMNS + 1][1 + CS_ROUTE_ROWS] = {
        [1] = {route_1_1, route_1_1}, ROUTER_ROW(2), ROUTER_ROW(3), ROUTER_ROW(4),
        LOOPED_ROW, LOOPED_ROW, LOOPED_ROW, {NULL, route_0_1, route_8_2}};
    if (VEC_BYTES == 1 || !codec->routes.table)
        return 0;
    __typeof__(decode_routed) *router =
        routers[codec->k][length > ROUTED_BYTES ? 0 : codec->most_missing];
    /* For so few bytes, an unrolled loop that multiplies by 1 is the quicker XOR. */
    bool tiny = codec->k <= 2 || (codec->k <= 4 && length <= 32);
    if (codec->plain_xor && !tiny && length <= ROUTED_BYTES)
        router = route_xor;
    return router ? router(codec, chunks, indices, packets, length, data) : 0;
}
