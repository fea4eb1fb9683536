/* Reads any bytes as a configuration and a list of operations, runs them through the public
 * switch calls, and holds every answer to a shadow model. Shared by the test and the fuzzer.
 *
 * A twin gets the same calls, but steps through the slots that the switch skips. */
#ifndef CS_SWITCH_CHECKS_H
#define CS_SWITCH_CHECKS_H

#include "tests/script.h"

enum { MOST_PORTS = 70, MAX_FAN_OUT = 4, MOST_SKIPPED = 200 };

typedef struct {
    uint64_t entered;
    uint32_t length, cells, traffic_class, copies;
    bool open[MOST_PORTS];
} shadow_packet;

typedef struct {
    cs_queue_stats expected;
    uint32_t oldest; /* no packet before this one is still in the queue */
    bool paused;
    uint32_t left_while_paused;
} shadow_queue;

typedef struct {
    cs_buffer_config memory;
    cs_switch_config config;
    cs_switch *subject, *twin;
    shadow_packet packets[MAX_OPERATIONS]; /* by tag */
    shadow_queue queues[MOST_PORTS][CS_MAX_CLASSES];
    double link_free_at[MOST_PORTS]; /* at the earliest */
    uint32_t packet_count, failed_count;
    bool failed[CS_MAX_UNITS];
    uint64_t slots, stored, refused, cells_unsent; /* the last counts a multicast once */
    const cs_departure *departures;                /* of the last slot */
    size_t departed;
} shadow;

static cs_switch_config draw_switch_config(script *from, uint32_t cell_bytes)
{
    static const double alphas[] = {0, 0, 0, 0.25, 1, 8}, cells_a_slot[] = {0, 0, 0, 0.3, 1, 2.5};
    cs_switch_config config = cs_switch_defaults();
    config.ports = 1 + draw_size(from, 6, MOST_PORTS);
    config.classes = 1 + draw_size(from, 3, CS_MAX_CLASSES);
    config.scheduler = (cs_port_scheduler)draw(from, 2);
    for (uint32_t i = 0; i < config.classes; i++)
        config.weights[i] = draw(from, 8) == 7 ? CS_MAX_WEIGHT : draw(from, 4);
    config.read_ahead = draw(from, 8) == 7 ? CS_MAX_READ_AHEAD : 1 + draw(from, 4);
    config.queue_limit = draw(from, 4) == 3 ? 1 + draw(from, 16) : 0;
    config.alpha = alphas[draw(from, 6)];
    config.link_bytes_per_slot = cells_a_slot[draw(from, 6)] * (cell_bytes + 24);
    return config;
}

static cs_buffer_stats stats_of(const cs_switch *subject)
{
    cs_buffer_stats stats;
    CHECK(cs_switch_get_stats(subject, &stats) == CS_OK);
    return stats;
}

static cs_queue_stats queue_stats_of(const shadow *model, uint32_t port, uint32_t traffic_class)
{
    cs_queue_stats stats;
    CHECK(cs_switch_get_queue_stats(model->subject, port, traffic_class, &stats) == CS_OK);
    return stats;
}

static uint64_t larger(uint64_t one, uint64_t other)
{
    return one > other ? one : other;
}

/* ---- Arrivals ---------------------------------------------------------------------------- */

static bool admits(const shadow *model, uint64_t queued, uint32_t cells, uint64_t free_cells)
{
    const cs_switch_config *config = &model->config;
    return cells <= free_cells && (!config->queue_limit || queued + cells <= config->queue_limit) &&
           (config->alpha == 0 || (double)queued < config->alpha * (double)free_cells);
}

static void offer(shadow *model, uint32_t length, const uint32_t *ports, uint32_t count,
                  uint32_t traffic_class)
{
    uint32_t tag = model->packet_count++, cells = cells_for(&model->memory, length);
    uint64_t held = stats_of(model->subject).cells_held;
    uint8_t *payload = length ? malloc(length) : NULL; /* exact, and gone after the call */
    CHECK(payload || !length);
    make_payload(tag, length, payload);
    bool taken[MAX_FAN_OUT];
    cs_status status = cs_switch_multicast(model->subject, payload, length, ports, count,
                                           traffic_class, tag, taken);
    CHECK(status == (count == 1 ? cs_switch_enqueue(model->twin, payload, length, ports[0],
                                                    traffic_class, tag)
                                : cs_switch_multicast(model->twin, payload, length, ports, count,
                                                      traffic_class, tag, NULL)));
    free(payload);

    shadow_packet *packet = &model->packets[tag];
    *packet = (shadow_packet){model->slots, length, cells, traffic_class, 0, {false}};
    bool out_of_words = status != CS_OK && model->memory.depth;
    for (uint32_t i = 0; i < count; i++) {
        cs_queue_stats *queue = &model->queues[ports[i]][traffic_class].expected;
        bool fits = admits(model, queue->cells, cells, model->memory.capacity - held);
        CHECK(taken[i] == (fits && !out_of_words));
        packet->copies += packet->open[ports[i]] = taken[i];
        queue->offered++;
        queue->dropped += !taken[i];
        queue->packets += taken[i];
        queue->cells += taken[i] * cells;
        queue->peak_cells = larger(queue->peak_cells, queue->cells);
    }
    uint32_t limit = model->config.queue_limit;
    bool too_long = cells > model->memory.capacity || (limit && cells > limit);
    CHECK(status == (packet->copies ? CS_OK : too_long ? CS_ERR_LIMIT : CS_ERR_FULL) ||
          (status == CS_ERR_LIMIT && out_of_words && !held));
    CHECK(stats_of(model->subject).cells_held == held + (packet->copies ? cells : 0));
    *(packet->copies ? &model->stored : &model->refused) += 1;
    model->cells_unsent += packet->copies ? cells : 0;
}

static void draw_offer(shadow *model, script *from)
{
    const uint32_t cell_bytes = model->memory.cell_bytes, port_count = model->config.ports;
    uint32_t length = draw_size(from, 2, 80) * cell_bytes + draw(from, cell_bytes);
    uint32_t ports[MAX_FAN_OUT], first = draw(from, port_count);
    uint32_t count = draw(from, 2) ? 1 + draw(from, MAX_FAN_OUT) % port_count : 1;
    for (uint32_t i = 0; i < count; i++)
        ports[i] = (first + i) % port_count;
    offer(model, length % MAX_LENGTH, ports, count, draw(from, model->config.classes));
}

/* ---- Departures -------------------------------------------------------------------------- */

static void check_payloads(const shadow *model)
{
    if (!model->memory.checksum && stats_of(model->subject).flipped_chunks)
        return;
    uint8_t original[MAX_LENGTH];
    for (size_t i = 0; i < model->departed; i++) {
        const cs_departure *departure = &model->departures[i];
        make_payload((uint32_t)departure->tag, (uint32_t)departure->length, original);
        CHECK(!departure->payload || memcmp(departure->payload, original, departure->length) == 0);
    }
}

/* Its last cell leaves no sooner than if every cell so far had gone as soon as it could. */
static void check_link(shadow *model, uint32_t port, const shadow_packet *packet)
{
    double rate = model->config.link_bytes_per_slot, *free_at = &model->link_free_at[port];
    double time = rate > 0 ? ((packet->length > 60 ? packet->length : 60) + 24) / rate : 0;
    double readable = (double)packet->entered + 1;
    time = time > packet->cells ? time : packet->cells;
    *free_at = (*free_at > readable ? *free_at : readable) + time;
    CHECK(*free_at - time / packet->cells < (double)model->slots + 1e-6);
}

static void accept_departure(shadow *model, const cs_departure *departure)
{
    uint32_t port = departure->port;
    CHECK(departure->tag < model->packet_count && port < model->config.ports);
    shadow_packet *packet = &model->packets[departure->tag];
    shadow_queue *queue = &model->queues[port][packet->traffic_class];
    cs_queue_stats *expected = &queue->expected;
    CHECK(packet->open[port] && departure->traffic_class == packet->traffic_class);
    CHECK(departure->length == packet->length);
    CHECK(departure->latency == model->slots - packet->entered);
    for (; queue->oldest < departure->tag; queue->oldest++) {
        const shadow_packet *older = &model->packets[queue->oldest];
        CHECK(!older->open[port] || older->traffic_class != packet->traffic_class);
    }
    queue->left_while_paused += queue->paused;
    CHECK(queue->left_while_paused <= model->config.read_ahead);
    if (departure->status == CS_OK) {
        CHECK(departure->payload);
        check_link(model, port, packet);
        expected->delivered++;
        expected->delivered_bytes += packet->length;
        expected->latency_sum += departure->latency;
        expected->latency_max = larger(expected->latency_max, departure->latency);
    } else {
        uint64_t faults = model->failed_count + stats_of(model->subject).checksum_failures;
        CHECK(departure->status == CS_ERR_LOST && !departure->payload);
        CHECK(faults > tolerated_faults(&model->memory));
        expected->lost++;
    }
    expected->packets--;
    expected->cells -= packet->cells;
    packet->open[port] = false;
    model->cells_unsent -= --packet->copies ? 0 : packet->cells;
}

/* Returns whether the slot read a chunk, wrote or lost a cell, or ended a packet. */
static bool run_slot(shadow *model)
{
    const cs_departure *twins;
    size_t count;
    bool sent[MOST_PORTS] = {false};
    check_payloads(model); /* they must have outlasted every call since the last slot */
    cs_buffer_stats before = stats_of(model->subject);
    CHECK(cs_switch_step(model->subject, &model->departures, &model->departed) == CS_OK);
    CHECK(cs_switch_step(model->twin, &twins, &count) == CS_OK && count == model->departed);
    model->slots++;
    for (size_t i = 0; i < count; i++) {
        const cs_departure *departure = &model->departures[i];
        accept_departure(model, departure);
        CHECK(twins[i].tag == departure->tag && twins[i].port == departure->port);
        CHECK(!sent[departure->port]);
        sent[departure->port] = true;
    }

    cs_buffer_stats after = stats_of(model->subject);
    uint64_t reads = after.chunks_read - before.chunks_read;
    uint64_t writes = after.chunks_written - before.chunks_written;
    uint64_t live = model->memory.units - model->failed_count;
    CHECK(reads <= live && writes <= live);
    CHECK(model->memory.memory == CS_MEMORY_1R1W || reads + writes <= live);
    return reads || after.cells_waiting < before.cells_waiting || count;
}

static void skip(shadow *model, uint64_t most)
{
    bool idle = cs_switch_idle(model->subject);
    uint64_t skipped = cs_switch_skip(model->subject, most);
    CHECK(idle ? skipped == most : skipped <= most);
    model->slots += skipped;
    for (; skipped; skipped--) {
        const cs_departure *departures;
        size_t count;
        CHECK(cs_switch_step(model->twin, &departures, &count) == CS_OK && !count);
    }
}

/* Between two signs of progress lie at most a wait for patience and the sending of staged cells.
 * No cell is read more than once for each chunk that can turn out damaged. */
static void drain(shadow *model)
{
    uint64_t work = stats_of(model->subject).cells_waiting +
                    queue_stats_of(model, CS_ALL, CS_ALL).cells *
                        (model->memory.n - model->memory.k + 3);
    uint32_t patience = CS_PATIENCE + model->config.ports * model->config.read_ahead;
    for (uint32_t stalled = 0; !cs_switch_idle(model->subject);) {
        skip(model, MOST_SKIPPED);
        stalled = run_slot(model) ? 0 : stalled + 1;
        CHECK(stalled <= patience && (stalled || work--));
    }
    for (uint32_t port = 0; port < model->config.ports; port++)
        for (uint32_t i = 0; i < model->config.classes; i++)
            CHECK(model->queues[port][i].paused || !model->queues[port][i].expected.packets);
}

/* ---- Control and counters ---------------------------------------------------------------- */

static void set_paused(shadow *model, uint32_t port, uint32_t traffic_class, bool paused)
{
    CHECK(cs_switch_pause(model->subject, port, traffic_class, paused) == CS_OK);
    CHECK(cs_switch_pause(model->twin, port, traffic_class, paused) == CS_OK);
    for (uint32_t p = 0; p < model->config.ports; p++)
        for (uint32_t c = 0; c < model->config.classes; c++)
            if ((port == CS_ALL || port == p) && (traffic_class == CS_ALL || traffic_class == c)) {
                model->queues[p][c].paused = paused;
                model->queues[p][c].left_while_paused *= paused;
            }
}

static void fail_unit(shadow *model, uint32_t unit)
{
    CHECK(cs_switch_fail_unit(model->subject, unit) == CS_OK);
    CHECK(cs_switch_fail_unit(model->twin, unit) == CS_OK);
    model->failed_count += !model->failed[unit];
    model->failed[unit] = true;
}

static void check_queues(const shadow *model)
{
    uint64_t packets = 0, cells = 0, of_ports = 0, of_classes = 0;
    for (uint32_t port = 0; port < model->config.ports; port++) {
        of_ports += queue_stats_of(model, port, CS_ALL).cells;
        for (uint32_t i = 0; i < model->config.classes; i++) {
            cs_queue_stats stats = queue_stats_of(model, port, i);
            CHECK(memcmp(&stats, &model->queues[port][i].expected, sizeof stats) == 0);
            packets += stats.packets;
            cells += stats.cells;
        }
    }
    for (uint32_t i = 0; i < model->config.classes; i++)
        of_classes += queue_stats_of(model, CS_ALL, i).cells;
    cs_queue_stats all = queue_stats_of(model, CS_ALL, CS_ALL);
    CHECK(all.packets == packets && all.cells == cells && of_ports == cells && of_classes == cells);
}

static void check_counters(const shadow *model)
{
    cs_buffer_stats stats = stats_of(model->subject), twins = stats_of(model->twin);
    CHECK(memcmp(&stats, &twins, sizeof stats) == 0 && stats.slots == model->slots);
    CHECK(stats.packets_written == model->stored && stats.packets_refused == model->refused);
    CHECK(stats.cells_held <= model->cells_unsent && stats.cells_waiting <= stats.cells_held);
    CHECK(stats.open_requests <= model->config.ports * model->config.read_ahead);
    CHECK(stats.words_used <= (stats.cells_held - stats.cells_waiting) * model->memory.n);
    CHECK(stats.flipped_chunks || !stats.checksum_failures);
}

static uint32_t one_or_all(script *from, uint32_t count)
{
    return draw(from, 4) == 3 ? CS_ALL : draw(from, count);
}

static void run_operation(shadow *model, script *from)
{
    uint32_t kind = draw(from, 128);
    if (kind < 56) {
        draw_offer(model, from);
    } else if (kind < 108) {
        run_slot(model);
    } else if (kind < 119) {
        uint32_t port = one_or_all(from, model->config.ports);
        set_paused(model, port, one_or_all(from, model->config.classes), kind < 112);
    } else if (kind < 123) {
        skip(model, draw_size(from, 8, MOST_SKIPPED));
    } else if (kind < 125) {
        check_queues(model);
    } else if (kind == 125) {
        drain(model);
    } else if (draw(from, 2)) {
        fail_unit(model, draw(from, 256) % model->memory.units);
    }
}

/* Returns the sum of all queues, so that a caller can see what the script reached. */
static cs_queue_stats check_switch(const uint8_t *bytes, size_t size)
{
    script from = {bytes, bytes + size};
    shadow *model = calloc(1, sizeof *model);
    CHECK(model);
    model->memory = draw_config(&from);
    if (draw(&from, 2))
        model->memory.placement = CS_PLACEMENT_SCHEDULED;
    model->config = draw_switch_config(&from, model->memory.cell_bytes);
    CHECK(cs_switch_create(&model->memory, &model->config, &model->subject) == CS_OK);
    CHECK(cs_switch_create(&model->memory, &model->config, &model->twin) == CS_OK);
    model->memory.capacity = capacity_of(&model->memory);

    for (int i = 0; i < MAX_OPERATIONS && from.next < from.end; i++) {
        run_operation(model, &from);
        check_counters(model);
    }
    set_paused(model, CS_ALL, CS_ALL, false);
    drain(model);
    check_payloads(model);
    check_counters(model);
    check_queues(model);

    cs_buffer_stats stats = stats_of(model->subject);
    cs_queue_stats all = queue_stats_of(model, CS_ALL, CS_ALL);
    CHECK(!stats.cells_held && !stats.words_used && !stats.open_requests && !all.packets);
    CHECK(stats.packets_delivered == all.delivered && stats.packets_lost == all.lost);
    cs_switch_destroy(model->subject);
    cs_switch_destroy(model->twin);
    free(model);
    return all;
}

#endif
