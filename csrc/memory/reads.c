/* The first half of a slot: plan, read exactly the planned chunks, check them and decode. */
#include <string.h>

#include "memory/buffer.h"
#include "planning/planner.h"

/* Which of the k data chunks this one is a copy of; under MDS every chunk is its own kind. */
static uint32_t kind_of(const cs_buffer *buffer, const cs_chunk *chunk)
{
    return buffer->config.scheme == CS_SCHEME_MDS ? chunk->index : chunk->index % buffer->config.k;
}

/* The planner favours easy reads, so one that it keeps passing over goes ahead of the plan. */
static void force_oldest(cs_buffer *buffer, cs_unit_set *taken)
{
    bool have[CS_MAX_CHUNKS] = {false};
    const cs_chunk *chunk = cs_chunks_of(buffer, buffer->window[0].cell);
    for (uint32_t chosen = 0; chosen < buffer->config.k; chunk++)
        if (!have[kind_of(buffer, chunk)]) {
            have[kind_of(buffer, chunk)] = true;
            buffer->slot.addresses[chosen] = chunk->address;
            buffer->slot.chosen[chosen++] = chunk;
            cs_set_add(taken, chunk->address.unit);
        }
    buffer->slot.served[0] = 0;
}

CS_INLINE uint32_t list_requests(cs_buffer *buffer, const cs_unit_set *taken)
{
    const cs_slot slot = buffer->slot;
    const uint32_t k = buffer->config.k, places = buffer->window_count;
    size_t count = 0, entries = 0;
    for (uint32_t place = slot.forced; place < places; place++) {
        uint32_t id = buffer->window[place].cell;
        if (buffer->cells[id].state != CS_CELL_STORED)
            continue;
        const cs_chunk *chunk = cs_chunks_of(buffer, id), *end = chunk + buffer->cells[id].count;
        size_t first = entries;
        for (; chunk < end; chunk++) {
            slot.units[entries] = chunk->address.unit;
            slot.indices[entries] = chunk->index;
            slot.chunk_of[entries] = chunk;
            entries += !taken || !cs_set_has(taken, chunk->address.unit);
        }
        if (entries - first < k) {
            entries = first;
            continue;
        }
        slot.read_of[count] = place;
        slot.starts[++count] = (uint32_t)entries;
    }
    return (uint32_t)count;
}

cs_status cs_buffer_pending(cs_buffer *buffer, cs_requests *requests)
{
    cs_slot *slot = &buffer->slot;
    *requests = (cs_requests){0,           buffer->config.k, buffer->config.scheme,
                              slot->starts, slot->units,      slot->indices};
    if (slot->reads_done)
        return CS_OK;
    cs_requests_recycle(buffer);
    cs_status status = cs_window_fill(buffer);
    if (status != CS_OK)
        return status;

    slot->forced = buffer->read_wait >= CS_PATIENCE &&
                   buffer->cells[buffer->window[0].cell].state == CS_CELL_STORED;
    bool writes_overdue = buffer->bank->single_port && buffer->write_wait >= CS_PATIENCE;
    if (slot->forced) {
        cs_unit_set taken = {{0}};
        force_oldest(buffer, &taken);
        requests->count = list_requests(buffer, &taken);
    } else if (!writes_overdue) {
        requests->count = list_requests(buffer, NULL);
    }
    slot->left_to_writes = writes_overdue && !slot->forced;
    slot->requests = *requests;
    if (slot->timed)
        slot->plan_started = cs_clock_ns();
    return CS_OK;
}

/* Puts the plan's chunks after the forced ones, and returns the number of reads. */
static uint32_t choose_chunks(cs_buffer *buffer, const cs_plan *plan)
{
    const cs_slot slot = buffer->slot;
    const size_t k = buffer->config.k, served = plan->served, first = slot.forced;
    for (size_t i = 0; i < served; i++)
        slot.served[first + i] = slot.read_of[plan->requests[i]];
    const uint32_t *entry = plan->entries;
    for (size_t i = first * k; i < (first + served) * k; i++) {
        const cs_chunk *chunk = slot.chosen[i] = slot.chunk_of[*entry++];
        slot.addresses[i] = chunk->address;
    }
    return (uint32_t)(first + served);
}

/* Marks the sound reads done, and lists the chunks that fail their checksum. */
static uint32_t check_reads(cs_buffer *buffer, uint32_t reads, uint32_t *bad)
{
    cs_slot *slot = &buffer->slot;
    uint32_t k = buffer->config.k, checksums[CS_MAX_CHUNKS], bad_count = 0;
    for (uint32_t i = 0; i < reads; i++) {
        cs_cell_read *read = &buffer->window[slot->served[i]];
        read->done = true;
        if (!buffer->config.checksum)
            continue;
        const cs_chunk *const *chosen = slot->chosen + i * k;
        cs_checksum_chunks(&buffer->summer, slot->words + i * k, k,
                           buffer->cells[read->cell].chunk_bytes, checksums);
        for (size_t j = 0; j < k; j++)
            if (__builtin_expect(checksums[j] != chosen[j]->checksum, 0)) {
                read->done = false;
                bad[bad_count++] = i * k + (uint32_t)j;
            }
    }
    return bad_count;
}

static cs_status decode_cell(cs_buffer *buffer, const cs_cell_read *read,
                             const cs_chunk *const *chosen, const uint8_t *const *words)
{
    const cs_cell *cell = &buffer->cells[read->cell];
    uint32_t k = buffer->config.k;
    uint8_t indices[CS_MAX_CHUNKS];
    bool took_parity = false;
    for (size_t i = 0; i < k; i++) {
        indices[i] = chosen[i]->index;
        took_parity |= indices[i] >= k;
    }
    for (size_t i = 0; buffer->config.scheme == CS_SCHEME_REPLICATION && i < k; i++)
        indices[i] = (uint8_t)kind_of(buffer, chosen[i]);
    /* Padding would run into the next cell, which may be there already. */
    size_t padded = (size_t)k * cell->chunk_bytes;
    uint8_t *place = buffer->requests[read->request].payload + read->offset;
    uint8_t *target = cell->next == CS_NONE || padded == cell->length ? place : buffer->decoded;
    cs_status status =
        padded ? cs_decode_apart(buffer->codec, words, indices, cell->chunk_bytes, target) : CS_OK;
    if (target != place)
        memcpy(place, target, cell->length);
    buffer->stats.cells_read++;
    buffer->stats.parity_reads += took_parity;
    buffer->meters.bytes_read += cell->length;
    return status;
}

static void decode_reads(cs_buffer *buffer, uint32_t reads)
{
    cs_slot *slot = &buffer->slot;
    uint32_t k = buffer->config.k;
    uint64_t cells = buffer->stats.cells_read, bytes = buffer->meters.bytes_read;
    uint64_t started = slot->timed ? cs_clock_ns() : 0;
    for (uint32_t i = 0; i < reads; i++) {
        cs_cell_read *read = &buffer->window[slot->served[i]];
        if (read->done)
            read->done =
                decode_cell(buffer, read, slot->chosen + i * k, slot->words + i * k) == CS_OK;
    }
    if (slot->timed && reads) {
        cells = buffer->stats.cells_read - cells;
        bytes = buffer->meters.bytes_read - bytes;
        cs_timing_add(&buffer->meters.decode, started, cells, bytes);
        buffer->meters.plan.cells += cells;
        buffer->meters.plan.bytes += bytes;
    }
}

/* The read stays in the window, and is planned again over the chunks that remain. */
static void discard_chunk(cs_buffer *buffer, uint32_t entry)
{
    uint32_t cell = buffer->window[buffer->slot.served[entry / buffer->config.k]].cell;
    uint32_t position = 0;
    while (cs_chunks_of(buffer, cell)[position].address.unit != buffer->slot.addresses[entry].unit)
        position++;
    cs_chunk_lose(buffer, cell, position);
    buffer->stats.checksum_failures++;
}

cs_status cs_buffer_read(cs_buffer *buffer, const cs_plan *given)
{
    cs_slot *slot = &buffer->slot;
    if (slot->reads_done)
        return CS_OK;
    cs_plan plan = given ? *given : (cs_plan){0};
    cs_status status = CS_OK;
    if (!given && slot->requests.count)
        status = cs_plan_trusted(buffer->planner, &slot->requests, buffer->config.units, &plan);
    if (status != CS_OK)
        return status;
    if (slot->timed && slot->requests.count)
        cs_timing_add(&buffer->meters.plan, slot->plan_started, 0, 0);
    if (((uint64_t)slot->forced + plan.served) * buffer->config.k > buffer->config.units)
        return CS_ERR_PORT;
    uint32_t reads = choose_chunks(buffer, &plan), chunks = reads * buffer->config.k;
    status = cs_bank_read(buffer->bank, slot->addresses, chunks, slot->words);
    if (status != CS_OK)
        return status;

    uint32_t bad[CS_MAX_UNITS], bad_count = check_reads(buffer, reads, bad);
    decode_reads(buffer, reads);
    for (uint32_t i = 0; i < bad_count; i++)
        discard_chunk(buffer, bad[i]);
    buffer->stats.plans += slot->requests.count > 0;
    buffer->stats.unproven_plans += slot->requests.count && !plan.optimal;
    buffer->stats.chunks_read += chunks;
    buffer->meters.cell_slots += buffer->stats.cells_held;
    buffer->read_wait = buffer->window_count && !slot->forced ? buffer->read_wait + 1 : 0;
    cs_window_retire(buffer);
    slot->placed_count = 0;
    slot->reads_done = true;
    return CS_OK;
}
