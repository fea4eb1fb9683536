/* Replays batches of packets and compares every delivered byte with the original. */
#include <string.h>

#include "replay/tally.h"
#include "replay/turn.h"
#include "switch/switch.h"

enum { COPY_SHIFT = 32 }; /* a tag is the packet's place in its batch, and above it the copy's */

struct cs_replay {
    cs_switch *target;
    uint64_t warmup;
    bool met_full_buffer;
    cs_tally of_class[CS_MAX_CLASSES], *of_port;
    cs_slot_log *slot_log;
    uint64_t logged_reads;     /* cells read up to the last row */
    uint64_t *logged_accesses; /* [2][units]: the bank's counts at that row */
};

cs_status cs_replay_create(cs_switch *target, uint64_t warmup, cs_slot_log *slot_log, cs_replay **result)
{
    cs_replay *replay = calloc(1, sizeof *replay);
    if (!replay)
        return CS_ERR_NO_MEMORY;
    *replay = (cs_replay){.target = target, .warmup = warmup, .slot_log = slot_log};
    if (!CS_ALLOCATE(replay->of_port, CS_MAX_PORTS) ||
        !CS_ALLOCATE(replay->logged_accesses, 2 * target->buffer->config.units)) {
        cs_replay_destroy(replay);
        return CS_ERR_NO_MEMORY;
    }
    for (uint32_t i = 0; i < CS_MAX_CLASSES; i++)
        replay->of_class[i].bits = CS_FINE_LATENCY_BITS;
    for (uint32_t port = 0; port < target->config.ports; port++)
        replay->of_port[port].bits = CS_COARSE_LATENCY_BITS;
    *result = replay;
    return CS_OK;
}

void cs_replay_destroy(cs_replay *replay)
{
    for (uint32_t i = 0; i < CS_MAX_CLASSES; i++)
        free(replay->of_class[i].histogram);
    for (uint32_t port = 0; replay->of_port && port < CS_MAX_PORTS; port++)
        free(replay->of_port[port].histogram);
    free(replay->of_port);
    free(replay->logged_accesses);
    free(replay);
}

/* Gives one copy its outcome. A dropped one has no latency. */
CS_INLINE bool settle(cs_replay *replay, cs_replay_batch *batch, uint32_t copy,
                      uint32_t traffic_class, cs_outcome outcome, uint64_t latency, uint32_t bytes)
{
    bool measured = replay->target->buffer->bank->slots - latency >= replay->warmup;
    batch->outcomes[copy] = (uint8_t)outcome;
    batch->settled++;
    if (batch->latencies)
        batch->latencies[copy] = latency;
    return cs_tally_add(&replay->of_class[traffic_class], outcome, measured, latency, bytes) &&
           cs_tally_add(&replay->of_port[batch->ports[copy]], outcome, measured, latency, bytes);
}

/* ---- Arrivals ---------------------------------------------------------------------------- */

/* Back-pressure lets in enough cells to fill the ports, since more would only queue at the door. */
static bool door_is_crowded(const cs_buffer *buffer)
{
    return cs_writer_pressing(&buffer->writer) * buffer->config.k > buffer->config.units;
}

/* It also stops before spare parity would have to be shed: no packet is at risk of a drop. */
static bool would_shed(const cs_buffer *buffer, uint32_t length)
{
    uint64_t held = buffer->cells.held;
    return buffer->cells.bounded && held &&
           (held + cs_cells_for(&buffer->cells, length)) * buffer->config.n >
               (uint64_t)buffer->config.units * buffer->config.depth;
}

/* It is encoded a slot or two from now. The kernel's own prefetching covers the rest. */
static void prefetch_packet(const uint8_t *start, size_t length)
{
    for (size_t eighth = 0; eighth <= 8; eighth++)
        __builtin_prefetch(start + length * eighth / 8);
}

static cs_status admit_due(cs_replay *replay, cs_replay_batch *batch)
{
    const cs_buffer *buffer = replay->target->buffer;
    for (; batch->admitted < batch->count; batch->admitted++) {
        uint32_t index = batch->admitted, length = batch->lengths[index];
        if (batch->arrivals ? batch->arrivals[index] > buffer->bank->slots
                            : door_is_crowded(buffer))
            break;
        uint32_t first = batch->first_copy ? batch->first_copy[index] : index;
        cs_offer offer = {.payload = batch->data + batch->offsets[index],
                          .length = length,
                          .ports = batch->ports + first,
                          .count = batch->first_copy ? batch->first_copy[index + 1] - first : 1,
                          .traffic_class = batch->classes ? batch->classes[index] : 0,
                          .tag = (uint64_t)first << COPY_SHIFT | index,
                          .tag_step = (uint64_t)1 << COPY_SHIFT,
                          .owner = batch,
                          .lent = batch->lends,
                          .patient = !batch->arrivals,
                          .wire_bytes = batch->wire_bytes ? batch->wire_bytes[index] : 0};
        bool taken[CS_MAX_PORTS];
        cs_status status = offer.patient && would_shed(buffer, length)
                               ? CS_ERR_FULL
                               : cs_switch_offer(replay->target, &offer, taken);
        replay->met_full_buffer |= status == CS_ERR_FULL && buffer->bank->slots >= replay->warmup;
        if (status == CS_OK)
            prefetch_packet(offer.payload, length);
        else if (offer.patient || status == CS_ERR_NO_MEMORY)
            return status == CS_ERR_FULL ? CS_OK : status;
        if (batch->entered)
            batch->entered[index] = buffer->bank->slots;
        for (uint32_t i = 0; i < offer.count; i++)
            if (!taken[i]) {
                settle(replay, batch, first + i, offer.traffic_class, CS_DROPPED, 0, 0);
                batch->dropped++;
                batch->longest = length > batch->longest ? length : batch->longest;
            }
    }
    return CS_OK;
}

cs_status cs_replay_admit(cs_replay *replay, cs_replay_batch *batch, uint64_t stop_slot,
                          cs_replay_state *state)
{
    cs_switch *target = replay->target;
    for (uint64_t now; (now = target->buffer->bank->slots) < stop_slot;) {
        cs_status status = batch ? admit_due(replay, batch) : CS_OK;
        /* The slot waits for the next batch, so results do not depend on where batches are cut. */
        *state = CS_REPLAY_STARVED;
        if (status != CS_OK || (batch ? batch->admitted == batch->count : cs_switch_idle(target)))
            return status;
        uint64_t next = batch && batch->arrivals ? batch->arrivals[batch->admitted] : stop_slot;
        *state = CS_REPLAY_READY;
        if (!cs_switch_skip(target, (next < stop_slot ? next : stop_slot) - now))
            return CS_OK;
    }
    *state = CS_REPLAY_PAUSED;
    return CS_OK;
}

/* ---- Departures -------------------------------------------------------------------------- */

static void record(cs_replay *replay)
{
    const cs_buffer *buffer = replay->target->buffer;
    cs_slot_log *slot_log = replay->slot_log;
    uint32_t units = buffer->config.units;
    uint8_t *accesses = slot_log->accesses + (size_t)slot_log->count * units;
    uint64_t *reads = replay->logged_accesses, *writes = reads + units;
    for (uint32_t unit = 0; unit < units; unit++) {
        accesses[unit] = (uint8_t)(buffer->bank->reads[unit] - reads[unit] +
                                   2 * (buffer->bank->writes[unit] - writes[unit]));
        reads[unit] = buffer->bank->reads[unit];
        writes[unit] = buffer->bank->writes[unit];
    }
    slot_log->rows[slot_log->count++] =
        (cs_slot_row){.slot = buffer->bank->slots - 1,
                       .requests = buffer->reader.requests.count + buffer->reader.forced,
                       .cells_read = buffer->reader.cells_read - replay->logged_reads,
                       .cells_written = buffer->writer.placed_count,
                       .cells_held = buffer->cells.held,
                       .words_used = buffer->words.used};
    replay->logged_reads = buffer->reader.cells_read;
}

CS_INLINE cs_outcome verify(cs_replay_batch *batch, uint32_t index, const cs_departure *departure)
{
    if (departure->status != CS_OK)
        return CS_LOST;
    uint32_t length = batch->lengths[index];
    if (departure->length != length)
        return CS_CORRUPT;
    bool same = memcmp(departure->payload, batch->data + batch->offsets[index], length) == 0;
    /* Of a multicast's copies the output holds one, and a damaged one must not be hidden. */
    if (batch->decoded && !(same && batch->came_out[index])) {
        memcpy(batch->decoded + batch->offsets[index], departure->payload, length);
        batch->came_out[index] = 1;
    }
    return same ? CS_DELIVERED : CS_CORRUPT;
}

static uint32_t place_among_open(const cs_replay_batch *batch, uint32_t copy)
{
    uint32_t low = 0, high = batch->copies;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        *(batch->open_copies[middle] > copy ? &high : &low) = middle;
    }
    return low;
}

cs_status cs_replay_settle(cs_replay *replay)
{
    const cs_ports *ports = &replay->target->ports;
    bool counted = true;
    for (uint32_t i = 0; i < ports->departure_count; i++) {
        const cs_departure *departure = &ports->departures[i];
        cs_replay_batch *batch = ports->owners[i];
        uint32_t index = (uint32_t)departure->tag, copy = (uint32_t)(departure->tag >> COPY_SHIFT);
        if (batch->open_copies) {
            copy = place_among_open(batch, copy);
            index = batch->open_packets[copy];
        }
        cs_outcome outcome = verify(batch, index, departure);
        batch->failed += outcome != CS_DELIVERED;
        counted &= settle(replay, batch, copy, departure->traffic_class, outcome,
                          departure->latency, (uint32_t)departure->length);
    }
    if (replay->slot_log)
        record(replay);
    return counted ? CS_OK : CS_ERR_NO_MEMORY;
}

cs_status cs_replay_run(cs_replay *replay, cs_replay_batch *batch, uint64_t stop_slot,
                        uint64_t *steps, cs_replay_state *state)
{
    cs_turn turn = cs_turn_start(&replay->target->buffer->config);
    const cs_slot_log *slot_log = replay->slot_log;
    *state = CS_REPLAY_READY;
    while (*steps && !(slot_log && slot_log->count == slot_log->room)) {
        const cs_departure *departures;
        size_t count;
        cs_status status = cs_replay_admit(replay, batch, stop_slot, state);
        if (status != CS_OK || *state != CS_REPLAY_READY)
            return status;
        if ((status = cs_switch_step(replay->target, &departures, &count)) != CS_OK ||
            (status = cs_replay_settle(replay)) != CS_OK)
            return status;
        if (cs_turn_is_over(turn, steps))
            break;
    }
    return CS_OK;
}

/* ---- The score --------------------------------------------------------------------------- */

static const cs_tally *tallies_for(const cs_replay *replay, uint32_t port, uint32_t traffic_class,
                                   uint32_t *count)
{
    *count = port == CS_ALL && traffic_class == CS_ALL ? replay->target->config.classes : 1;
    return port != CS_ALL ? &replay->of_port[port]
                          : &replay->of_class[traffic_class == CS_ALL ? 0 : traffic_class];
}

bool cs_replay_met_full_buffer(const cs_replay *replay)
{
    return replay->met_full_buffer;
}

cs_score cs_replay_score(const cs_replay *replay, uint32_t port, uint32_t traffic_class)
{
    uint32_t count;
    const cs_tally *tallies = tallies_for(replay, port, traffic_class, &count);
    return cs_tallies_score(tallies, count);
}

uint64_t cs_replay_latency(const cs_replay *replay, uint32_t port, uint32_t traffic_class,
                           uint64_t rank)
{
    uint32_t count;
    const cs_tally *tallies = tallies_for(replay, port, traffic_class, &count);
    return cs_tallies_latency(tallies, count, rank);
}
