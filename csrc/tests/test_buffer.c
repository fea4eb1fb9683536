/* The public buffer calls against a shadow model, their statuses, and the checksum. */
#include <math.h>
#include <pthread.h>

#include "memory/checksum.h"
#include "tests/buffer_checks.h"

enum { THREADS = 2, SCRIPTS = 400, SCRIPT_BYTES = 1200 };

static void *run_scripts(void *seed)
{
    cs_buffer_stats total = {0};
    uint8_t bytes[SCRIPT_BYTES];
    for (int i = 0; i < SCRIPTS; i++) {
        for (size_t at = 0; at < sizeof bytes; at++)
            bytes[at] = (uint8_t)cs_random_next(seed);
        cs_buffer_stats stats = check_buffer(bytes, sizeof bytes);
        total.packets_delivered += stats.packets_delivered;
        total.packets_refused += stats.packets_refused;
        total.packets_lost += stats.packets_lost;
        total.parity_reads += stats.parity_reads;
        total.checksum_failures += stats.checksum_failures;
        total.shed_chunks += stats.shed_chunks;
    }
    CHECK(total.packets_delivered > 10 * SCRIPTS && total.packets_refused && total.packets_lost);
    CHECK(total.parity_reads && total.checksum_failures && total.shed_chunks);
    return NULL;
}

/* In threads, so that ThreadSanitizer would see any state that two buffers share. */
static void random_operations_match_the_model(void)
{
    pthread_t threads[THREADS];
    cs_random seeds[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        seeds[i].state = i;
        CHECK(pthread_create(&threads[i], NULL, run_scripts, &seeds[i]) == 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
}

#define REFUSED(status, ...)                                       \
    do {                                                           \
        cs_buffer_config c = cs_buffer_defaults();                 \
        cs_buffer *buffer = NULL;                                  \
        __VA_ARGS__;                                               \
        CHECK(cs_buffer_create(&c, &buffer) == status && !buffer); \
    } while (0)

static void impossible_configurations_get_a_status(void)
{
    REFUSED(CS_ERR_ARGUMENT, c.k = 0);
    REFUSED(CS_ERR_ARGUMENT, c.k = 5);
    REFUSED(CS_ERR_ARGUMENT, c.units = 3);
    REFUSED(CS_ERR_ARGUMENT, c.units = 300, c.n = CS_MAX_CHUNKS + 1);
    REFUSED(CS_ERR_ARGUMENT, c.cell_bytes = 0);
    REFUSED(CS_ERR_ARGUMENT, c.placement = CS_PLACEMENT_BLOCKS, c.units = 15);
    REFUSED(CS_ERR_ARGUMENT, c.scheme = CS_SCHEME_REPLICATION);
    REFUSED(CS_ERR_ARGUMENT, c.adaptive = true, c.min_parity = 2);
    REFUSED(CS_ERR_ARGUMENT, c.flip_probability = -0.1);
    REFUSED(CS_ERR_ARGUMENT, c.flip_probability = 1.1);
    REFUSED(CS_ERR_ARGUMENT, c.flip_probability = NAN);
    REFUSED(CS_ERR_ARGUMENT, c.memory = (cs_memory)2);
    REFUSED(CS_ERR_ARGUMENT, c.placement = (cs_placement)-1);
    REFUSED(CS_ERR_ARGUMENT, c.placement = CS_PLACEMENT_SCHEDULED);
    REFUSED(CS_ERR_ARGUMENT, c.scheme = (cs_scheme)2);
    REFUSED(CS_ERR_ARGUMENT, c.matrix = (cs_matrix)99);
    REFUSED(CS_ERR_ARGUMENT, c.solver = (cs_solver)99);
    REFUSED(CS_ERR_KERNEL, c.kernel = "mmx");
    REFUSED(CS_ERR_LIMIT, c.units = CS_MAX_UNITS + 1);
    REFUSED(CS_ERR_LIMIT, c.cell_bytes = CS_MAX_CELL_BYTES + 1);
    REFUSED(CS_ERR_LIMIT, c.capacity = CS_MAX_CELLS + 1);
    REFUSED(CS_ERR_LIMIT, c.depth = CS_MAX_CELLS + 1);
    REFUSED(CS_ERR_LIMIT, c.capacity = CS_MAX_CELLS, c.cell_bytes = CS_MAX_CELL_BYTES);
}

static void bad_arguments_get_a_status_and_change_nothing(void)
{
    cs_buffer_config config = cs_buffer_defaults();
    cs_buffer *buffer;
    cs_buffer_stats stats;
    const cs_delivery *deliveries;
    size_t count;
    cs_handle handle;
    const uint8_t byte = 7;
    CHECK(cs_buffer_create(NULL, &buffer) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_create(&config, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_create(&config, &buffer) == CS_OK);
    CHECK(cs_buffer_write(NULL, &byte, 1, &handle) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_write(buffer, NULL, 1, &handle) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_write(buffer, &byte, 1, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_write(buffer, &byte, CS_MAX_PACKET_BYTES + 1, &handle) == CS_ERR_LIMIT);
    CHECK(cs_buffer_write(buffer, &byte, SIZE_MAX, &handle) == CS_ERR_LIMIT);
    CHECK(cs_buffer_write(buffer, &byte, 1, &handle) == CS_OK);

    const cs_handle never_issued[] = {0, handle + 1, handle + (1ull << 32), UINT64_MAX};
    for (size_t i = 0; i < sizeof never_issued / sizeof *never_issued; i++) {
        CHECK(cs_buffer_request(buffer, never_issued[i], 0, false) == CS_ERR_HANDLE);
        CHECK(cs_buffer_free(buffer, never_issued[i]) == CS_ERR_HANDLE);
    }
    CHECK(cs_buffer_request(NULL, handle, 0, false) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_free(NULL, handle) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_step(NULL, &deliveries, &count) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_step(buffer, NULL, &count) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_step(buffer, &deliveries, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_fail_unit(NULL, 0) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_fail_unit(buffer, config.units) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_get_stats(NULL, &stats) == CS_ERR_ARGUMENT);
    CHECK(cs_buffer_get_stats(buffer, NULL) == CS_ERR_ARGUMENT);

    CHECK(cs_buffer_request(buffer, handle, 0, false) == CS_OK);
    CHECK(cs_buffer_step(buffer, &deliveries, &count) == CS_OK && count == 0);
    CHECK(cs_buffer_step(buffer, &deliveries, &count) == CS_OK && count == 1);
    CHECK(deliveries->latency == 2 && deliveries->length == 1 && *deliveries->payload == byte);
    cs_buffer_destroy(buffer);
    cs_buffer_destroy(NULL);
}

/* After the same calls, each buffer has a packet in the place that the other's handle names. */
static void a_handle_from_another_buffer_is_refused(void)
{
    cs_buffer_config config = cs_buffer_defaults();
    cs_buffer *buffers[2];
    cs_handle handles[2];
    for (int i = 0; i < 2; i++) {
        CHECK(cs_buffer_create(&config, &buffers[i]) == CS_OK);
        CHECK(cs_buffer_write(buffers[i], NULL, 0, &handles[i]) == CS_OK);
    }
    for (int i = 0; i < 2; i++) {
        CHECK(cs_buffer_request(buffers[i], handles[1 - i], 0, false) == CS_ERR_HANDLE);
        CHECK(cs_buffer_free(buffers[i], handles[1 - i]) == CS_ERR_HANDLE);
        CHECK(cs_buffer_free(buffers[i], handles[i]) == CS_OK);
        cs_buffer_destroy(buffers[i]);
    }
}

/* RFC 3720, appendix B.4: zeros, ones, rising bytes and falling bytes. */
static void checksums_are_crc32c(const cs_checksummer *summer)
{
    const uint32_t expected[] = {0x8A9136AA, 0x62A8AB43, 0x46DD794E, 0x113FDB5C};
    uint8_t vectors[4][32];
    for (uint8_t i = 0; i < 32; i++) {
        vectors[0][i] = 0;
        vectors[1][i] = 0xFF;
        vectors[2][i] = i;
        vectors[3][i] = 31 - i;
    }
    const uint8_t *chunks[9];
    uint32_t checksums[10];
    for (uint32_t count = 1; count <= 9; count++) {
        chunks[count - 1] = vectors[(count - 1) % 4];
        checksums[count] = 0;
        cs_checksum_chunks(summer, chunks, count, 32, checksums);
        for (uint32_t i = 0; i <= count; i++)
            CHECK(checksums[i] == (i < count ? expected[i % 4] : 0));
    }

    /* A short chunk counts as padded with zeros, whatever follows it. */
    for (size_t length = 25; length < 32; length++) {
        memset(vectors[1], 0xFF, 32);
        memset(vectors[1], 0, length);
        cs_checksum_chunks(summer, chunks + 1, 1, length, checksums);
        CHECK(checksums[0] == expected[0]);
    }
}

int main(void)
{
    cs_checksummer summer;
    cs_checksummer_init(&summer);
    checksums_are_crc32c(&summer);
    printf("checksums in %s\n", summer.hardware ? "hardware and software" : "software only");
    summer.hardware = false;
    checksums_are_crc32c(&summer);

    impossible_configurations_get_a_status();
    bad_arguments_get_a_status_and_change_nothing();
    a_handle_from_another_buffer_is_refused();
    random_operations_match_the_model();
    return 0;
}
