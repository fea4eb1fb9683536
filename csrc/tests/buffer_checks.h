/* Reads any bytes as a configuration and a list of operations, runs them through the public
 * buffer calls, and holds every answer to a shadow model. Shared by the test and the fuzzer. */
#ifndef CS_BUFFER_CHECKS_H
#define CS_BUFFER_CHECKS_H

#include "tests/script.h"

enum { MAX_REFILLED_WORDS = 400 };

typedef struct {
    cs_handle handle;
    uint32_t length, cells, open_requests;
    bool handle_valid;
} shadow_packet;

typedef struct {
    uint32_t packet;
    uint64_t asked_at;
    bool open;
} shadow_request;

typedef struct {
    cs_buffer_config config;
    cs_buffer *buffer;
    shadow_packet packets[MAX_OPERATIONS];
    shadow_request requests[MAX_OPERATIONS]; /* by tag */
    uint32_t packet_count, request_count, failed_count;
    bool failed[CS_MAX_UNITS];
    cs_buffer_stats expected;
    const cs_delivery *deliveries; /* of the last slot */
    size_t delivered;
} shadow;

static cs_buffer_stats stats_of(const cs_buffer *buffer)
{
    cs_buffer_stats stats;
    CHECK(cs_buffer_get_stats(buffer, &stats) == CS_OK);
    return stats;
}

static void release_if_unused(shadow *model, const shadow_packet *packet)
{
    if (!packet->handle_valid && !packet->open_requests)
        model->expected.cells_held -= packet->cells;
}

static void write_packet(shadow *model, uint32_t length)
{
    const cs_buffer_config *config = &model->config;
    uint32_t cells = cells_for(config, length);
    uint8_t *payload = length ? malloc(length) : NULL; /* exact, and gone after the call */
    CHECK(payload || !length);
    make_payload(model->packet_count, length, payload);
    cs_handle handle = 0;
    cs_status status = cs_buffer_write(model->buffer, payload, length, &handle);
    free(payload);

    bool within_capacity = model->expected.cells_held + cells <= config->capacity;
    if (status != CS_OK) {
        bool never_fits = cells > config->capacity || !model->expected.cells_held;
        CHECK(status == (never_fits ? CS_ERR_LIMIT : CS_ERR_FULL));
        CHECK(!within_capacity || config->depth);
        model->expected.packets_refused++;
        return;
    }
    CHECK(within_capacity && handle != 0);
    for (uint32_t i = 0; i < model->packet_count; i++)
        CHECK(model->packets[i].handle != handle);
    model->packets[model->packet_count++] = (shadow_packet){handle, length, cells, 0, true};
    model->expected.packets_written++;
    model->expected.cells_held += cells;
}

static void request_packet(shadow *model, uint32_t position, bool keep)
{
    shadow_packet *packet = &model->packets[position];
    cs_status status = cs_buffer_request(model->buffer, packet->handle, model->request_count, keep);
    CHECK(status == (packet->handle_valid ? CS_OK : CS_ERR_HANDLE));
    if (status != CS_OK)
        return;
    model->requests[model->request_count++] =
        (shadow_request){position, model->expected.slots, true};
    packet->handle_valid = keep;
    packet->open_requests++;
    model->expected.open_requests++;
}

static void free_packet(shadow *model, uint32_t position)
{
    shadow_packet *packet = &model->packets[position];
    cs_status status = cs_buffer_free(model->buffer, packet->handle);
    CHECK(status == (packet->handle_valid ? CS_OK : CS_ERR_HANDLE));
    packet->handle_valid = false;
    if (status == CS_OK)
        release_if_unused(model, packet);
}

static void fail_unit(shadow *model, uint32_t unit)
{
    CHECK(cs_buffer_fail_unit(model->buffer, unit) == CS_OK);
    model->failed_count += !model->failed[unit];
    model->failed[unit] = true;
}

static bool may_lose_packets(const shadow *model)
{
    uint64_t damaged = stats_of(model->buffer).checksum_failures;
    return model->failed_count + damaged > tolerated_faults(&model->config);
}

static void check_payloads(const shadow *model)
{
    if (!model->config.checksum && stats_of(model->buffer).flipped_chunks)
        return;
    uint8_t original[MAX_LENGTH];
    for (size_t i = 0; i < model->delivered; i++) {
        const cs_delivery *delivery = &model->deliveries[i];
        make_payload(model->requests[delivery->tag].packet, (uint32_t)delivery->length, original);
        CHECK(!delivery->payload || memcmp(delivery->payload, original, delivery->length) == 0);
    }
}

static void accept_delivery(shadow *model, const cs_delivery *delivery)
{
    CHECK(delivery->tag < model->request_count);
    shadow_request *request = &model->requests[delivery->tag];
    shadow_packet *packet = &model->packets[request->packet];
    CHECK(request->open && delivery->handle == packet->handle);
    CHECK(delivery->length == packet->length);
    CHECK(delivery->latency == model->expected.slots - request->asked_at);
    if (delivery->status == CS_OK) {
        CHECK(delivery->payload && model->config.units - model->failed_count >= model->config.k);
        model->expected.packets_delivered++;
    } else {
        CHECK(delivery->status == CS_ERR_LOST && !delivery->payload && may_lose_packets(model));
        model->expected.packets_lost++;
    }
    request->open = false;
    packet->open_requests--;
    model->expected.open_requests--;
    release_if_unused(model, packet);
}

/* Returns whether the slot brought any write or request closer to its end. */
static bool run_slot(shadow *model)
{
    check_payloads(model); /* they must have outlasted every call since the last slot */
    cs_buffer_stats before = stats_of(model->buffer);
    CHECK(cs_buffer_step(model->buffer, &model->deliveries, &model->delivered) == CS_OK);
    model->expected.slots++;
    for (size_t i = 0; i < model->delivered; i++)
        accept_delivery(model, &model->deliveries[i]);

    cs_buffer_stats after = stats_of(model->buffer);
    uint64_t reads = after.chunks_read - before.chunks_read;
    uint64_t writes = after.chunks_written - before.chunks_written;
    uint64_t ports = model->config.units - model->failed_count;
    CHECK(reads <= ports && writes <= ports);
    CHECK(model->config.memory == CS_MEMORY_1R1W || reads + writes <= ports);
    return reads || after.cells_waiting < before.cells_waiting || model->delivered;
}

static void check_counters(const shadow *model)
{
    cs_buffer_stats stats = stats_of(model->buffer), expected = model->expected;
    CHECK(stats.slots == expected.slots && stats.open_requests == expected.open_requests);
    CHECK(stats.packets_written == expected.packets_written);
    CHECK(stats.packets_refused == expected.packets_refused);
    CHECK(stats.packets_delivered == expected.packets_delivered);
    CHECK(stats.packets_lost == expected.packets_lost);
    CHECK(stats.cells_held == expected.cells_held && stats.cells_waiting <= stats.cells_held);
    CHECK(stats.words_used <= (stats.cells_held - stats.cells_waiting) * model->config.n);
    CHECK(!model->config.depth || stats.words_used <= model->config.units * model->config.depth);
    CHECK(stats.flipped_chunks || !stats.checksum_failures);
    CHECK(cs_buffer_idle(model->buffer) == (!stats.cells_waiting && !stats.open_requests));
}

/* Never more than CS_PATIENCE slots in a row without progress, and no cell is read more than
 * once for each chunk that can turn out damaged. */
static void drain(shadow *model)
{
    uint64_t work = stats_of(model->buffer).cells_waiting;
    for (uint32_t i = 0; i < model->packet_count; i++)
        work += (uint64_t)model->packets[i].open_requests * model->packets[i].cells *
                (model->config.n - model->config.k + 2);
    for (uint32_t stalled = 0; !cs_buffer_idle(model->buffer);) {
        stalled = run_slot(model) ? 0 : stalled + 1;
        CHECK(stalled <= CS_PATIENCE && (stalled || work--));
    }
}

static void run_operation(shadow *model, script *from)
{
    uint32_t kind = draw(from, 128), count = model->packet_count;
    if (kind < 40 || !count) {
        uint32_t cell_bytes = model->config.cell_bytes;
        write_packet(model, draw_size(from, 2, 8) * cell_bytes + draw(from, cell_bytes));
        return;
    }
    uint32_t recent = count - 1 - draw_size(from, 8, 256) % count;
    if (kind < 84)
        request_packet(model, recent, kind >= 68);
    else if (kind < 94)
        free_packet(model, recent);
    else if (kind < 126)
        run_slot(model);
    else if (kind == 126)
        drain(model);
    else if (draw(from, 2))
        fail_unit(model, draw(from, 256) % model->config.units);
}

static uint32_t refill(cs_buffer *buffer)
{
    uint32_t count = 0;
    for (cs_handle handle; cs_buffer_write(buffer, NULL, 0, &handle) == CS_OK;)
        count++;
    return count;
}

/* A leaked word or reservation shows as less room than a new buffer has. */
static void check_nothing_leaked(shadow *model)
{
    cs_buffer *fresh;
    CHECK(stats_of(model->buffer).cells_held == 0 && stats_of(model->buffer).words_used == 0);
    if (!model->config.depth || model->config.units * model->config.depth > MAX_REFILLED_WORDS)
        return;
    CHECK(cs_buffer_create(&model->config, &fresh) == CS_OK);
    for (uint32_t unit = 0; unit < model->config.units; unit++)
        CHECK(!model->failed[unit] || cs_buffer_fail_unit(fresh, unit) == CS_OK);
    CHECK(refill(model->buffer) == refill(fresh));
    cs_buffer_destroy(fresh);
}

/* Returns the buffer's counters, so that a caller can see what the script reached. */
static cs_buffer_stats check_buffer(const uint8_t *bytes, size_t size)
{
    script from = {bytes, bytes + size};
    shadow model = {.config = draw_config(&from)};
    CHECK(cs_buffer_create(&model.config, &model.buffer) == CS_OK);
    model.config.capacity = capacity_of(&model.config);

    for (int i = 0; i < MAX_OPERATIONS && from.next < from.end; i++) {
        run_operation(&model, &from);
        check_counters(&model);
    }
    for (uint32_t position = 0; position < model.packet_count; position++)
        if (model.request_count < MAX_OPERATIONS)
            request_packet(&model, position, false);
        else
            free_packet(&model, position);
    drain(&model);
    check_payloads(&model);
    check_counters(&model);

    cs_buffer_stats stats = stats_of(model.buffer);
    check_nothing_leaked(&model);
    cs_buffer_destroy(model.buffer);
    return stats;
}

#endif
