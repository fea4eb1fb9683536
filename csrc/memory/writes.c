/* The second half of a slot: waiting cells go, oldest first, to the ports that are still free. */
#include <string.h>

#include "memory/buffer.h"

CS_INLINE void free_units(const cs_buffer *buffer, const cs_unit_set *taken, cs_unit_set *usable)
{
    for (uint32_t word = 0; word < buffer->bank->span; word++)
        usable->words[word] =
            cs_bank_writable(buffer->bank, word) & buffer->roomy.words[word] & ~taken->words[word];
}

static uint32_t oldest_waiting(cs_buffer *buffer)
{
    while (buffer->width < buffer->config.k && buffer->first_waiting != CS_NONE)
        cs_cell_stop_waiting(buffer, buffer->first_waiting, CS_CELL_LOST);
    return buffer->first_waiting;
}

/* Returns how many units the waiting cell needs, and sets those that it may take. */
CS_INLINE uint32_t options_for(const cs_buffer *buffer, uint32_t id, const cs_unit_set *taken,
                               cs_unit_set *usable)
{
    free_units(buffer, taken, usable);
    uint32_t reserved = buffer->cells[id].count;
    for (uint32_t i = 0; i < reserved; i++) {
        uint32_t unit = cs_chunks_of(buffer, id)[i].address.unit;
        if (cs_bank_writable(buffer->bank, unit / 64) >> (unit % 64) & 1 &&
            !cs_set_has(taken, unit))
            cs_set_add(usable, unit);
    }
    return reserved ? reserved : buffer->width;
}

static void place(cs_buffer *buffer, uint32_t id, const uint16_t *units, uint32_t count)
{
    buffer->slot.wrote_oldest |= id == buffer->first_waiting;
    cs_cell_stop_waiting(buffer, id, CS_CELL_STORED);
    cs_words_take(buffer, id, units, count);
    buffer->slot.placed[buffer->slot.placed_count++] = id;
}

/* One more chunk for each cell in turn, since a cell gains most from its first. */
static void add_spare_parity(cs_buffer *buffer, cs_unit_set *taken)
{
    cs_unit_set usable;
    free_units(buffer, taken, &usable);
    for (bool added = true; added;) {
        added = false;
        for (uint32_t i = 0; i < buffer->slot.placed_count; i++) {
            uint32_t id = buffer->slot.placed[i];
            uint16_t unit;
            if (buffer->cells[id].count < buffer->config.n &&
                cs_placer_extend(&buffer->placer, &usable, buffer->cells[id].block, &unit)) {
                cs_words_take(buffer, id, &unit, 1);
                cs_set_remove(&usable, unit);
                added = true;
            }
        }
    }
}

static void encode_cell(const cs_buffer *buffer, const cs_cell *cell, uint8_t *const *words)
{
    uint32_t k = buffer->config.k;
    uint32_t coded = buffer->config.scheme == CS_SCHEME_MDS ? cell->count : k;
    cs_encode_packet(buffer->codec, cell->source, cell->length, words, coded);
    for (uint32_t i = coded; i < cell->count; i++)
        memcpy(words[i], words[i - k], cell->chunk_bytes);
}

static void seal_cell(cs_buffer *buffer, uint32_t id, uint8_t *const *words)
{
    cs_cell *cell = &buffer->cells[id];
    if (buffer->config.checksum) {
        uint32_t checksums[CS_MAX_CHUNKS];
        cs_checksum_chunks(&buffer->summer, (const uint8_t *const *)words, cell->count,
                           cell->chunk_bytes, checksums);
        cs_chunk *chunks = cs_chunks_of(buffer, id);
        for (uint32_t i = 0, count = cell->count; i < count; i++)
            chunks[i].checksum = checksums[i];
    }
    if (buffer->config.flip_probability > 0)
        cs_flip_bits(buffer, cell, words);
    buffer->stats.cells_written++;
    buffer->stats.chunks_written += cell->count;
    buffer->stats.stored_bytes += (uint64_t)cell->count * cell->chunk_bytes;
}

/* Takes the ports and stores the cells. Encoding has a loop of its own so that it can be timed. */
static cs_status store_cells(cs_buffer *buffer, const uint32_t *ids, uint32_t count)
{
    uint8_t *words[CS_MAX_UNITS], **next;
    cs_address addresses[CS_MAX_UNITS], *address = addresses;
    uint64_t bytes = 0;
    if (!count)
        return CS_OK;
    for (uint32_t i = 0; i < count; i++) {
        const cs_chunk *chunk = cs_chunks_of(buffer, ids[i]);
        for (uint32_t left = buffer->cells[ids[i]].count; left; left--)
            *address++ = chunk++->address;
        bytes += buffer->cells[ids[i]].length;
    }
    cs_status status =
        cs_bank_write(buffer->bank, addresses, (uint32_t)(address - addresses), words);
    if (status != CS_OK)
        return status;
    uint64_t started = buffer->slot.timed ? cs_clock_ns() : 0;
    next = words;
    for (uint32_t i = 0; i < count; next += buffer->cells[ids[i++]].count)
        encode_cell(buffer, &buffer->cells[ids[i]], next);
    if (buffer->slot.timed)
        cs_timing_add(&buffer->meters.encode, started, count, bytes);
    next = words;
    for (uint32_t i = 0; i < count; next += buffer->cells[ids[i++]].count)
        seal_cell(buffer, ids[i], next);
    buffer->stats.payload_bytes += bytes;
    return CS_OK;
}

cs_status cs_buffer_place_all(cs_buffer *buffer)
{
    cs_unit_set taken, usable;
    cs_set_clear(&taken, buffer->bank->span);
    uint16_t units[CS_MAX_CHUNKS];
    /* Without reservations all cells have the same options, so one that cannot go ends the turn.
     * In a full bank each is tied to its own units, and must not hold up those behind it. */
    uint32_t misses_left = buffer->bounded ? buffer->window_room : 1;
    for (uint32_t id = oldest_waiting(buffer), later; id != CS_NONE && misses_left; id = later) {
        uint32_t width = options_for(buffer, id, &taken, &usable);
        later = buffer->cells[id].later;
        if (!cs_placer_draw(&buffer->placer, &usable, width, units, &buffer->cells[id].block)) {
            misses_left--;
            continue;
        }
        place(buffer, id, units, width);
        for (uint32_t i = 0; i < width; i++)
            cs_set_add(&taken, units[i]);
    }
    if (buffer->config.adaptive)
        add_spare_parity(buffer, &taken);
    return store_cells(buffer, buffer->slot.placed, buffer->slot.placed_count);
}

uint32_t cs_buffer_offer(cs_buffer *buffer, uint16_t *free_list, uint32_t *free_count)
{
    cs_unit_set taken = {{0}}, usable;
    uint32_t id = oldest_waiting(buffer);
    uint32_t width = id == CS_NONE ? 0 : options_for(buffer, id, &taken, &usable);
    *free_count = width ? cs_set_list(&usable, buffer->bank->span, free_list) : 0;
    return *free_count >= width ? width : 0;
}

cs_status cs_buffer_place(cs_buffer *buffer, const uint16_t *units, uint32_t count)
{
    cs_unit_set taken = {{0}}, usable;
    uint32_t id = oldest_waiting(buffer);
    uint32_t width = id == CS_NONE ? 0 : options_for(buffer, id, &taken, &usable);
    if (!width || count < width || count > buffer->config.n)
        return CS_ERR_ARGUMENT;
    for (uint32_t i = 0; i < count; i++) {
        if (units[i] >= buffer->config.units || !cs_set_has(&usable, units[i]))
            return CS_ERR_PORT;
        cs_set_remove(&usable, units[i]);
    }
    place(buffer, id, units, count);
    return store_cells(buffer, &id, 1);
}
