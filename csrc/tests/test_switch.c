/* The public switch calls against a shadow model, and their statuses. */
#include <math.h>
#include <pthread.h>

#include "tests/switch_checks.h"

enum { THREADS = 2, SCRIPTS = 200, SCRIPT_BYTES = 1500 };

static void *run_scripts(void *seed)
{
    cs_queue_stats total = {0};
    uint8_t bytes[SCRIPT_BYTES];
    for (int i = 0; i < SCRIPTS; i++) {
        for (size_t at = 0; at < sizeof bytes; at++)
            bytes[at] = (uint8_t)cs_random_next(seed);
        cs_queue_stats stats = check_switch(bytes, sizeof bytes);
        total.delivered += stats.delivered;
        total.dropped += stats.dropped;
        total.lost += stats.lost;
    }
    CHECK(total.delivered > 10 * SCRIPTS && total.dropped && total.lost);
    return NULL;
}

/* In threads, so that ThreadSanitizer would see any state that two switches share. */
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

#define REFUSED(status, ...)                                                \
    do {                                                                    \
        cs_buffer_config memory = cs_buffer_defaults();                     \
        cs_switch_config c = cs_switch_defaults();                          \
        cs_switch *made = NULL;                                             \
        __VA_ARGS__;                                                        \
        CHECK(cs_switch_create(&memory, &c, &made) == status && !made);     \
    } while (0)

static void impossible_configurations_get_a_status(void)
{
    REFUSED(CS_ERR_ARGUMENT, c.ports = 0);
    REFUSED(CS_ERR_ARGUMENT, c.scheduler = (cs_port_scheduler)2);
    REFUSED(CS_ERR_ARGUMENT, c.alpha = -1);
    REFUSED(CS_ERR_ARGUMENT, c.alpha = NAN);
    REFUSED(CS_ERR_ARGUMENT, c.link_bytes_per_slot = -1);
    REFUSED(CS_ERR_ARGUMENT, c.link_bytes_per_slot = 1e-300);
    REFUSED(CS_ERR_ARGUMENT, c.link_bytes_per_slot = NAN);
    REFUSED(CS_ERR_ARGUMENT, memory.k = 0);
    REFUSED(CS_ERR_ARGUMENT, memory.placement = (cs_placement)(CS_PLACEMENT_SCHEDULED + 1));
    REFUSED(CS_ERR_KERNEL, memory.kernel = "mmx");
    REFUSED(CS_ERR_LIMIT, c.ports = CS_MAX_PORTS + 1);
    REFUSED(CS_ERR_LIMIT, c.classes = CS_MAX_CLASSES + 1);
    REFUSED(CS_ERR_LIMIT, c.read_ahead = CS_MAX_READ_AHEAD + 1);
    REFUSED(CS_ERR_LIMIT, c.weights[CS_MAX_CLASSES - 1] = CS_MAX_WEIGHT + 1);
}

static void null_pointers_get_a_status(void)
{
    cs_buffer_config memory = cs_buffer_defaults();
    cs_switch_config config = {.ports = 1}; /* filled from zero, as the header allows */
    cs_switch *made;
    cs_buffer_stats stats;
    cs_queue_stats queue;
    const cs_departure *departures;
    size_t count;
    const uint8_t byte = 7;
    CHECK(cs_switch_create(NULL, &config, &made) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_create(&memory, NULL, &made) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_create(&memory, &config, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_create(&memory, &config, &made) == CS_OK);
    CHECK(cs_switch_enqueue(NULL, &byte, 1, 0, 0, 0) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_enqueue(made, NULL, 1, 0, 0, 0) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_multicast(made, &byte, 1, NULL, 1, 0, 0, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_step(NULL, &departures, &count) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_step(made, NULL, &count) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_step(made, &departures, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_skip(NULL, 5) == 0 && cs_switch_idle(NULL));
    CHECK(cs_switch_pause(NULL, 0, 0, true) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_fail_unit(NULL, 0) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_get_stats(NULL, &stats) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_get_stats(made, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_get_queue_stats(NULL, 0, 0, &queue) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_get_queue_stats(made, 0, 0, NULL) == CS_ERR_ARGUMENT);

    CHECK(cs_switch_idle(made) && cs_switch_enqueue(made, &byte, 1, 0, 0, 9) == CS_OK);
    CHECK(cs_switch_step(made, &departures, &count) == CS_OK && count == 0);
    CHECK(cs_switch_step(made, &departures, &count) == CS_OK && count == 1);
    CHECK(departures->tag == 9 && departures->latency == 2 && *departures->payload == byte);
    cs_switch_destroy(made);
    cs_switch_destroy(NULL);
}

static void values_out_of_range_get_a_status_and_queue_nothing(void)
{
    cs_buffer_config memory = cs_buffer_defaults();
    cs_switch_config config = {.ports = 3, .classes = 2};
    cs_switch *made;
    cs_queue_stats queue;
    const uint8_t byte = 7;
    const uint32_t repeated[] = {0, 1, 2, 0}, past_the_end[] = {0, 3};
    CHECK(cs_switch_create(&memory, &config, &made) == CS_OK);
    const uint32_t bad[] = {3, CS_MAX_PORTS, CS_ALL + 1, UINT32_MAX};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        CHECK(cs_switch_enqueue(made, &byte, 1, bad[i], 0, 0) == CS_ERR_ARGUMENT);
        CHECK(cs_switch_enqueue(made, &byte, 1, 0, bad[i] - 1, 0) == CS_ERR_ARGUMENT);
        CHECK(cs_switch_pause(made, bad[i], 0, true) == CS_ERR_ARGUMENT);
        CHECK(cs_switch_pause(made, 0, bad[i], true) == CS_ERR_ARGUMENT);
        CHECK(cs_switch_get_queue_stats(made, bad[i], 0, &queue) == CS_ERR_ARGUMENT);
        CHECK(cs_switch_get_queue_stats(made, 0, bad[i], &queue) == CS_ERR_ARGUMENT);
    }
    CHECK(cs_switch_enqueue(made, &byte, 1, CS_ALL, 0, 0) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_pause(made, 0, config.classes, true) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_multicast(made, &byte, 1, repeated, 0, 0, 0, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_multicast(made, &byte, 1, repeated, 4, 0, 0, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_multicast(made, &byte, 1, past_the_end, 2, 0, 0, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_fail_unit(made, memory.units) == CS_ERR_ARGUMENT);
    CHECK(cs_switch_get_queue_stats(made, CS_ALL, CS_ALL, &queue) == CS_OK && !queue.offered);

    CHECK(cs_switch_enqueue(made, &byte, CS_MAX_PACKET_BYTES + 1, 0, 0, 0) == CS_ERR_LIMIT);
    CHECK(cs_switch_enqueue(made, &byte, SIZE_MAX / 2 + 2, 0, 0, 0) == CS_ERR_LIMIT);
    CHECK(cs_switch_get_queue_stats(made, CS_ALL, CS_ALL, &queue) == CS_OK && queue.dropped == 2);
    CHECK(cs_switch_idle(made));
    cs_switch_destroy(made);
}

/* A host that skips for ever must not make the clock wrap. */
static void a_packet_still_leaves_after_the_longest_skip(cs_placement placement)
{
    cs_buffer_config memory = cs_buffer_defaults();
    cs_switch_config config = {.ports = 1, .link_bytes_per_slot = 10};
    cs_switch *made;
    const cs_departure *departures;
    size_t count;
    memory.placement = placement;
    CHECK(cs_switch_create(&memory, &config, &made) == CS_OK);
    CHECK(cs_switch_skip(made, UINT64_MAX) > 0 && cs_switch_skip(made, UINT64_MAX) == 0);
    CHECK(cs_switch_enqueue(made, NULL, 0, 0, 0, 0) == CS_OK);
    CHECK(cs_switch_step(made, &departures, &count) == CS_OK && count == 0);
    CHECK(cs_switch_step(made, &departures, &count) == CS_OK && count == 1);
    CHECK(departures->latency == 2);
    cs_switch_destroy(made);
}

int main(void)
{
    impossible_configurations_get_a_status();
    null_pointers_get_a_status();
    values_out_of_range_get_a_status_and_queue_nothing();
    a_packet_still_leaves_after_the_longest_skip(CS_PLACEMENT_UNIFORM);
    a_packet_still_leaves_after_the_longest_skip(CS_PLACEMENT_SCHEDULED);
    random_operations_match_the_model();
    return 0;
}
