/* Replays batches of packets and compares every delivered byte with the original. */
#include <string.h>

#include "switch/switch.h"

enum { TURN_NS = 100 * 1000 * 1000, SLOTS_PER_CLOCK_CHECK = 16, LIGHT_SLOT_BYTES = 1 << 17 };

static void settle(cs_replay_batch *batch, uint32_t index, cs_outcome outcome, uint64_t latency)
{
    batch->outcomes[index] = (uint8_t)outcome;
    batch->latencies[index] = latency;
    batch->settled++;
}

/* Back-pressure lets in enough cells to fill the ports, since more would only queue at the door.
 * It also stops before spare parity would have to be shed: no packet is at risk of a drop. */
static bool holds_back(const cs_buffer *buffer, uint32_t length)
{
    const cs_buffer_config *config = &buffer->config;
    uint64_t held = buffer->stats.cells_held;
    if (buffer->stats.cells_waiting * config->k > config->units)
        return true;
    return buffer->bounded && held &&
           (held + cs_cells_for(buffer, length)) * config->n >
               (uint64_t)config->units * config->depth;
}

/* It is encoded a slot or two from now. The kernel's own prefetching covers the rest. */
static void prefetch_packet(const cs_replay_batch *batch, uint32_t index)
{
    const uint8_t *start = batch->data + batch->offsets[index];
    uint32_t length = batch->lengths[index];
    for (uint32_t eighth = 0; eighth <= 8; eighth++)
        __builtin_prefetch(start + length * eighth / 8);
}

static cs_status admit_due(cs_switch *self, cs_replay_batch *batch)
{
    cs_buffer *buffer = self->buffer;
    for (; batch->admitted < batch->count; batch->admitted++) {
        uint32_t index = batch->admitted;
        if (batch->arrivals ? batch->arrivals[index] > buffer->stats.slots
                            : holds_back(buffer, batch->lengths[index]))
            break;
        const uint8_t *packet = batch->data + batch->offsets[index];
        cs_status status =
            cs_switch_offer(self, packet, batch->lengths[index], batch->ports[index], index, batch);
        batch->entered[index] = buffer->stats.slots;
        prefetch_packet(batch, index);
        if (status == CS_OK)
            continue;
        if (!batch->arrivals || (status != CS_ERR_FULL && status != CS_ERR_LIMIT))
            return status == CS_ERR_FULL ? CS_OK : status;
        settle(batch, index, CS_DROPPED, 0);
    }
    return CS_OK;
}

cs_status cs_replay_admit(cs_switch *self, cs_replay_batch *batch, uint64_t stop_slot,
                          cs_replay_state *state)
{
    cs_buffer_stats *stats = &self->buffer->stats;
    if (batch && batch->arrivals && batch->admitted < batch->count && !stats->cells_held) {
        uint64_t next = batch->arrivals[batch->admitted];
        next = next < stop_slot ? next : stop_slot;
        stats->slots = next > stats->slots ? next : stats->slots;
    }
    *state = CS_REPLAY_PAUSED;
    if (stats->slots >= stop_slot)
        return CS_OK;
    cs_status status = batch ? admit_due(self, batch) : CS_OK;
    /* The slot waits for the next batch, so results do not depend on where batches are cut. */
    *state = CS_REPLAY_STARVED;
    if (status != CS_OK || (batch ? batch->admitted == batch->count : !stats->cells_held))
        return status;
    *state = CS_REPLAY_READY;
    return cs_switch_request(self);
}

static void record(cs_switch *self, cs_trace *trace)
{
    const cs_buffer *buffer = self->buffer;
    uint32_t units = buffer->config.units;
    uint8_t *accesses = trace->accesses + (size_t)trace->count * units;
    uint64_t *reads = self->traced_accesses, *writes = reads + units;
    for (uint32_t unit = 0; unit < units; unit++) {
        accesses[unit] = (uint8_t)(buffer->bank->reads[unit] - reads[unit] +
                                   2 * (buffer->bank->writes[unit] - writes[unit]));
        reads[unit] = buffer->bank->reads[unit];
        writes[unit] = buffer->bank->writes[unit];
    }
    trace->rows[trace->count++] =
        (cs_trace_row){.slot = buffer->stats.slots - 1,
                       .requests = buffer->slot.requests.count + buffer->slot.forced,
                       .cells_read = buffer->stats.cells_read - self->traced_reads,
                       .cells_written = buffer->slot.placed_count,
                       .cells_held = buffer->stats.cells_held,
                       .words_used = buffer->stats.words_used};
    self->traced_reads = buffer->stats.cells_read;
}

void cs_replay_settle(cs_switch *self, const cs_delivery *deliveries, size_t count,
                      cs_trace *trace)
{
    const cs_departure *departures = cs_switch_depart(self, deliveries, count);
    for (size_t i = 0; i < count; i++) {
        const cs_delivery *delivery = &departures[i].delivery;
        cs_replay_batch *batch = departures[i].owner;
        uint32_t index = (uint32_t)delivery->tag, length = batch->lengths[index];
        cs_outcome outcome = CS_LOST;
        if (delivery->status == CS_OK) {
            bool whole = delivery->length == length;
            const uint8_t *original = batch->data + batch->offsets[index];
            bool same = whole && memcmp(delivery->payload, original, length) == 0;
            outcome = same ? CS_DELIVERED : CS_CORRUPT;
            if (batch->decoded && whole)
                memcpy(batch->decoded + batch->offsets[index], delivery->payload, length);
        }
        settle(batch, index, outcome, delivery->latency);
    }
    if (trace)
        record(self, trace);
}

cs_status cs_replay_run(cs_switch *self, cs_replay_batch *batch, uint64_t stop_slot,
                        uint64_t *steps, cs_trace *trace, cs_replay_state *state)
{
    uint64_t deadline = cs_clock_ns() + TURN_NS;
    const cs_buffer_config *config = &self->buffer->config;
    bool heavy = (uint64_t)config->units * config->cell_bytes > LIGHT_SLOT_BYTES;
    *state = CS_REPLAY_READY;
    while (*steps && !(trace && trace->count == trace->room)) {
        const cs_delivery *deliveries;
        size_t count;
        cs_status status = cs_replay_admit(self, batch, stop_slot, state);
        if (status != CS_OK || *state != CS_REPLAY_READY)
            return status;
        status = cs_buffer_step(self->buffer, &deliveries, &count);
        if (status != CS_OK)
            return status;
        cs_replay_settle(self, deliveries, count, trace);
        if ((--*steps % SLOTS_PER_CLOCK_CHECK == 0 || heavy) && cs_clock_ns() > deadline)
            break;
    }
    return CS_OK;
}
