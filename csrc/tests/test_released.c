/* A program written against the headers of 0.1.0 and 0.2.0, using all of them. A release adds to
 * it. Never edit it to make it pass. */
#include <codedswitch.h>
#include <string.h>

#include "check.h"

#define OK(call) CHECK((call) == CS_OK)

/* ---- What such a program may have compiled in, or stored --------------------------------- */

static void check_numbered_from_zero(const int *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        CHECK(values[i] == (int)i);
}

#define NUMBERED(...) \
    check_numbered_from_zero((int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__}) / sizeof(int))

static void test_constants_keep_their_values(void)
{
    NUMBERED(CS_OK, CS_ERR_ARGUMENT, CS_ERR_NO_MEMORY, CS_ERR_LIMIT, CS_ERR_KERNEL, CS_ERR_INDEX,
             CS_ERR_SINGULAR, CS_ERR_DAMAGED, CS_ERR_UNSUPPORTED, CS_ERR_PORT, CS_ERR_UNIT_FAILED,
             CS_ERR_FULL, CS_ERR_HANDLE, CS_ERR_LOST);
    NUMBERED(CS_MATRIX_RS, CS_MATRIX_CAUCHY, CS_MATRIX_VANDERMONDE, CS_MATRIX_ZFEC);
    NUMBERED(CS_SCHEME_MDS, CS_SCHEME_REPLICATION);
    NUMBERED(CS_SOLVER_AUTO, CS_SOLVER_EXACT, CS_SOLVER_CONSECUTIVE, CS_SOLVER_CYCLIC,
             CS_SOLVER_BIPARTITE, CS_SOLVER_GREEDY, CS_SOLVER_RANDOMIZED);
    NUMBERED(CS_MEMORY_1RW, CS_MEMORY_1R1W);
    NUMBERED(CS_PLACEMENT_UNIFORM, CS_PLACEMENT_CONSECUTIVE, CS_PLACEMENT_BLOCKS,
             CS_PLACEMENT_CYCLIC, CS_PLACEMENT_DESIGN, CS_PLACEMENT_SCHEDULED);
    NUMBERED(CS_SCHEDULER_PRIORITY, CS_SCHEDULER_DRR);
    /* A limit may rise. */
    CHECK(CS_MAX_CHUNKS >= 255 && CS_MAX_UNITS >= 1024 && CS_MAX_CELL_BYTES >= 1048576);
    CHECK(CS_MAX_PACKET_BYTES >= 67108864 && CS_MAX_CELLS >= 4194304 && CS_MAX_BANK_MIB >= 8192);
    CHECK(CS_MAX_REQUESTS >= 1048576 && CS_MAX_PLAN_UNITS >= 4194304);
    CHECK(CS_MAX_PORTS >= 1024 && CS_MAX_READ_AHEAD >= 64 && CS_MAX_WEIGHT >= 1000000);
    CHECK(CS_PATIENCE == 8 && CS_ALL == 65535 && CS_MAX_CLASSES == 8);
}

#define REQUESTS(F)                                                                   \
    F(uint32_t, count) F(uint32_t, k) F(cs_scheme, scheme) F(const uint32_t *, starts) \
    F(const uint32_t *, units) F(const uint8_t *, chunks)
#define PLAN(F)                                                    \
    F(uint32_t, served) F(uint32_t, upper_bound) F(bool, optimal) \
    F(const uint32_t *, requests) F(const uint32_t *, entries)
#define CONFIG(F)                                                                             \
    F(uint32_t, units) F(uint32_t, n) F(uint32_t, k) F(uint32_t, cell_bytes)                  \
    F(uint32_t, capacity) F(uint32_t, depth) F(cs_memory, memory) F(cs_placement, placement)  \
    F(uint32_t, overlap) F(cs_scheme, scheme) F(cs_matrix, matrix) F(const char *, kernel)    \
    F(cs_solver, solver) F(uint64_t, node_budget) F(bool, adaptive) F(uint32_t, min_parity)   \
    F(bool, checksum) F(double, flip_probability) F(uint64_t, seed)
#define DELIVERY(F)                                                                    \
    F(uint64_t, handle) F(uint64_t, tag) F(const uint8_t *, payload) F(size_t, length) \
    F(uint64_t, latency) F(cs_status, status)
#define STATS(F)                                                                              \
    F(uint64_t, slots) F(uint64_t, packets_written) F(uint64_t, packets_refused)              \
    F(uint64_t, packets_delivered) F(uint64_t, packets_lost) F(uint64_t, cells_written)       \
    F(uint64_t, cells_read) F(uint64_t, parity_reads) F(uint64_t, chunks_written)             \
    F(uint64_t, chunks_read) F(uint64_t, payload_bytes) F(uint64_t, stored_bytes)             \
    F(uint64_t, plans) F(uint64_t, unproven_plans) F(uint64_t, checksum_failures)             \
    F(uint64_t, flipped_chunks) F(uint64_t, shed_chunks) F(uint64_t, cells_held)              \
    F(uint64_t, cells_waiting) F(uint64_t, open_requests) F(uint64_t, words_used)
#define SWITCH_CONFIG(F)                                                                  \
    F(uint32_t, ports) F(uint32_t, classes) F(cs_port_scheduler, scheduler)               \
    F(class_weights, weights) F(uint32_t, read_ahead) F(uint32_t, queue_limit)            \
    F(double, alpha) F(double, link_bytes_per_slot)
#define DEPARTURE(F)                                                                      \
    F(uint64_t, tag) F(const uint8_t *, payload) F(size_t, length) F(uint64_t, latency)   \
    F(cs_status, status) F(uint32_t, port) F(uint32_t, traffic_class)
#define QUEUE_STATS(F)                                                                    \
    F(uint64_t, offered) F(uint64_t, delivered) F(uint64_t, dropped) F(uint64_t, lost)    \
    F(uint64_t, delivered_bytes) F(uint64_t, latency_sum) F(uint64_t, latency_max)        \
    F(uint64_t, packets) F(uint64_t, cells) F(uint64_t, peak_cells)
typedef uint32_t class_weights[8];

/* Each field keeps its type and its place. A linked program also has each struct's size built in,
 * so a struct may grow only with a new SOVERSION in cmake/install.cmake. */
#define DECLARE(type, name) type name;
#define COMPARE(type, name)                                     \
    CHECK(offsetof(today, name) == offsetof(released, name));   \
    CHECK(_Generic(&((today *)0)->name, type *: true, default: false));
#define CONSISTS_OF(structure, FIELDS)               \
    do {                                             \
        typedef structure today;                     \
        typedef struct { FIELDS(DECLARE) } released; \
        FIELDS(COMPARE)                              \
        CHECK(sizeof(today) == sizeof(released));    \
    } while (0)

static void test_structs_keep_their_fields(void)
{
    CONSISTS_OF(cs_requests, REQUESTS);
    CONSISTS_OF(cs_plan, PLAN);
    CONSISTS_OF(cs_buffer_config, CONFIG);
    CONSISTS_OF(cs_delivery, DELIVERY);
    CONSISTS_OF(cs_buffer_stats, STATS);
    CONSISTS_OF(cs_switch_config, SWITCH_CONFIG);
    CONSISTS_OF(cs_departure, DEPARTURE);
    CONSISTS_OF(cs_queue_stats, QUEUE_STATS);
}

/* ---- What it does ------------------------------------------------------------------------ */

static const uint8_t data[3][2] = {{1, 2}, {3, 4}, {5, 6}};

static void test_every_codec_call(void)
{
    /* One parity row of ones makes the parity an XOR. */
    const uint8_t ones[3] = {1, 1, 1}, indices[3] = {3, 0, 2};
    const uint8_t survivors[3][2] = {{0x1 ^ 3 ^ 5, 0x2 ^ 4 ^ 6}, {1, 2}, {5, 6}};
    const uint32_t chunk_bytes[1] = {2};
    cs_codec *codec;
    OK(cs_codec_create_custom(4, 3, ones, cs_kernel_name(0), &codec));
    CHECK(!strcmp(cs_codec_kernel(codec), cs_kernel_name(0)));

    uint8_t parity[2] = {0}, mixed_parity[2] = {0}, decoded[6] = {0}, mixed_decoded[6] = {0};
    OK(cs_encode_batch(codec, (const uint8_t *)data, 1, 2, parity));
    OK(cs_encode_mixed(codec, (const uint8_t *)data, 1, chunk_bytes, mixed_parity));
    CHECK(!memcmp(parity, survivors[0], 2) && !memcmp(mixed_parity, survivors[0], 2));
    OK(cs_decode_batch(codec, (const uint8_t *)survivors, indices, 1, 2, decoded));
    OK(cs_decode_mixed(codec, (const uint8_t *)survivors, indices, 1, chunk_bytes, mixed_decoded));
    CHECK(!memcmp(decoded, data, 6) && !memcmp(mixed_decoded, data, 6));

    const uint8_t *sources[3] = {survivors[0], survivors[1], survivors[2]}, wanted[1] = {1};
    uint8_t rebuilt[2] = {0};
    OK(cs_rebuild(codec, sources, indices, 2, wanted, 1, (uint8_t *[]){rebuilt}));
    CHECK(!memcmp(rebuilt, data[1], 2));
    OK(cs_update(codec, 1, data[1], (const uint8_t[]){9, 9}, 2, (uint8_t *[]){parity}));
    CHECK(parity[0] == (0x1 ^ 9 ^ 5) && parity[1] == (0x2 ^ 9 ^ 6));
    uint8_t coded[4][2] = {{1, 2}, {0, 0}, {5, 6}, {0x1 ^ 3 ^ 5, 0x2 ^ 4 ^ 6}};
    OK(cs_repair_batch(codec, (uint8_t *)coded, (const uint8_t[]){0, 1, 0, 0}, 1, 2));
    CHECK(!memcmp(coded, data, 6));
    cs_codec_destroy(codec);

    CHECK(!strcmp(cs_version(), CS_VERSION));
    CHECK(cs_codec_create(3, 4, CS_MATRIX_RS, NULL, &codec) == CS_ERR_ARGUMENT);
    CHECK(strlen(cs_status_message(CS_ERR_ARGUMENT)) > 0);
}

static void test_each_matrix_gives_the_same_parity(void)
{
    const uint8_t expected[4][4] = {
        {9, 8, 14, 8}, {126, 241, 60, 41}, {7, 0, 9, 42}, {9, 42, 17, 210}};
    for (int matrix = CS_MATRIX_RS; matrix <= CS_MATRIX_ZFEC; matrix++) {
        cs_codec *codec;
        uint8_t parity[4];
        OK(cs_codec_create(5, 3, (cs_matrix)matrix, NULL, &codec));
        OK(cs_encode_batch(codec, (const uint8_t *)data, 1, 2, parity));
        CHECK(!memcmp(parity, expected[matrix], 4));
        cs_codec_destroy(codec);
    }
}

static void test_the_planner(void)
{
    /* Request 0 clashes with both others, so the only best plan leaves it out. */
    const uint32_t starts[] = {0, 2, 4, 6}, units[] = {1, 2, 0, 1, 2, 3};
    cs_requests requests = {.count = 3, .k = 2, .starts = starts, .units = units};
    cs_planner *planner;
    cs_plan plan;
    OK(cs_planner_create(CS_SOLVER_AUTO, 0, 1, &planner));
    OK(cs_plan_reads(planner, &requests, &plan));
    CHECK(plan.served == 2 && plan.upper_bound == 2 && plan.optimal);
    CHECK(!memcmp(plan.requests, (uint32_t[]){1, 2}, 2 * sizeof(uint32_t)));
    CHECK(!memcmp(plan.entries, (uint32_t[]){2, 3, 4, 5}, 4 * sizeof(uint32_t)));
    cs_planner_destroy(planner);
}

static void check_a_round_trip(const cs_buffer_config *config)
{
    cs_buffer *buffer;
    cs_handle handle;
    OK(cs_buffer_create(config, &buffer));
    OK(cs_buffer_fail_unit(buffer, 0));
    OK(cs_buffer_write(buffer, (const uint8_t *)data, 6, &handle));
    OK(cs_buffer_request(buffer, handle, 77, true));
    OK(cs_buffer_free(buffer, handle));
    CHECK(handle && cs_buffer_free(buffer, handle) == CS_ERR_HANDLE);

    size_t delivered = 0;
    uint64_t slots = 0;
    for (; !cs_buffer_idle(buffer); slots++) {
        const cs_delivery *deliveries;
        size_t count;
        CHECK(slots < 100);
        OK(cs_buffer_step(buffer, &deliveries, &count));
        for (const cs_delivery *got = deliveries; count--; got++, delivered++) {
            CHECK(got->status == CS_OK && got->handle == handle && got->tag == 77);
            CHECK(got->latency == slots + 1 && got->length == 6 && !memcmp(got->payload, data, 6));
        }
    }
    cs_buffer_stats stats;
    OK(cs_buffer_get_stats(buffer, &stats));
    CHECK(delivered == 1 && stats.packets_delivered == 1 && stats.slots == slots);
    CHECK(stats.payload_bytes == 6 && stats.chunks_written == 4 && stats.words_used == 0);
    cs_buffer_destroy(buffer);
}

static void test_a_buffer_from_its_defaults(void)
{
    cs_buffer_config config = cs_buffer_defaults();
    CHECK(config.units == 16 && config.n == 4 && config.k == 3 && config.cell_bytes == 2048);
    CHECK(!config.capacity && !config.depth && config.overlap == 1 && !config.kernel);
    CHECK(config.memory == CS_MEMORY_1RW && config.placement == CS_PLACEMENT_UNIFORM);
    CHECK(config.scheme == CS_SCHEME_MDS && config.matrix == CS_MATRIX_RS);
    CHECK(config.solver == CS_SOLVER_AUTO && !config.adaptive && !config.min_parity);
    CHECK(config.checksum && config.flip_probability == 0 && !config.seed);
    check_a_round_trip(&config);
}

/* The header allows this, so a later field must take zero to mean what 0.1.0 did. */
static void test_a_buffer_filled_from_zero(void)
{
    check_a_round_trip(&(cs_buffer_config){.units = 8, .n = 4, .k = 2, .cell_bytes = 64});
}

/* Steps until idle, and returns the ports that sent, one bit each. */
static unsigned drain(cs_switch *fabric, uint64_t tag, uint32_t traffic_class)
{
    unsigned ports = 0;
    for (int slots = 0; !cs_switch_idle(fabric); slots++) {
        const cs_departure *left;
        size_t count;
        CHECK(slots < 100);
        OK(cs_switch_step(fabric, &left, &count));
        for (; count--; left++) {
            CHECK(left->status == CS_OK && left->tag == tag && left->latency >= 2);
            CHECK(left->traffic_class == traffic_class);
            CHECK(left->length == 6 && !memcmp(left->payload, data, 6));
            ports |= 1u << left->port;
        }
    }
    return ports;
}

static void test_every_switch_call(void)
{
    cs_buffer_config memory = cs_buffer_defaults();
    cs_switch_config config = cs_switch_defaults();
    CHECK(config.ports == 8 && config.classes == 1 && config.read_ahead == 1);
    CHECK(config.scheduler == CS_SCHEDULER_PRIORITY && !config.queue_limit);
    CHECK(config.alpha == 0 && config.link_bytes_per_slot == 0);
    memory.placement = CS_PLACEMENT_SCHEDULED;
    config.classes = 2;
    config.scheduler = CS_SCHEDULER_DRR;
    config.weights[0] = 3;
    config.queue_limit = 1;
    config.alpha = 2;
    config.link_bytes_per_slot = 64;

    cs_switch *fabric;
    const uint8_t *payload = (const uint8_t *)data;
    bool taken[3];
    OK(cs_switch_create(&memory, &config, &fabric));
    OK(cs_switch_fail_unit(fabric, 0));
    CHECK(cs_switch_quiet_slots(fabric) == UINT64_MAX && cs_switch_skip(fabric, 5) == 5);
    OK(cs_switch_pause(fabric, 2, CS_ALL, true));
    OK(cs_switch_enqueue(fabric, payload, 6, 2, 1, 77));
    CHECK(cs_switch_enqueue(fabric, payload, 6, 2, 1, 78) == CS_ERR_FULL);
    OK(cs_switch_multicast(fabric, payload, 6, (const uint32_t[]){0, 2, 5}, 3, 1, 79, taken));
    CHECK(taken[0] && !taken[1] && taken[2]);
    CHECK(drain(fabric, 79, 1) == (1u << 0 | 1u << 5));

    cs_queue_stats queue;
    OK(cs_switch_get_queue_stats(fabric, 2, 1, &queue));
    CHECK(queue.offered == 3 && queue.dropped == 2 && queue.packets == 1 && queue.cells == 1);
    OK(cs_switch_pause(fabric, CS_ALL, CS_ALL, false));
    CHECK(drain(fabric, 77, 1) == 1u << 2);

    cs_buffer_stats stats;
    OK(cs_switch_get_queue_stats(fabric, CS_ALL, CS_ALL, &queue));
    OK(cs_switch_get_stats(fabric, &stats));
    CHECK(queue.delivered == 3 && queue.delivered_bytes == 18 && !queue.lost && !queue.packets);
    CHECK(stats.packets_written == 2 && stats.words_used == 0);
    cs_switch_destroy(fabric);
}

int main(void)
{
    test_constants_keep_their_values();
    test_structs_keep_their_fields();
    test_every_codec_call();
    test_each_matrix_gives_the_same_parity();
    test_the_planner();
    test_a_buffer_from_its_defaults();
    test_a_buffer_filled_from_zero();
    test_every_switch_call();
    return 0;
}
