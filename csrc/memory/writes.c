/* The second half of a slot: waiting cells go, oldest first, to the ports that are still free. */
#include <string.h>

#include "memory/buffer.h"

static void free_units(const cs_buffer *buffer, const cs_unit_set *taken, cs_unit_set *usable)
{
    for (uint32_t word = 0; word < buffer->bank->span; word++)
        usable->words[word] =
            cs_bank_writable(buffer->bank, word) & buffer->roomy.words[word] & ~taken->words[word];
}

/* Returns how many units the oldest waiting cell needs, or 0, and sets those that it may take. */
static uint32_t next_write(cs_buffer *buffer, const cs_unit_set *taken, cs_unit_set *usable)
{
    while (buffer->first_waiting != CS_NONE && buffer->width < buffer->config.k)
        cs_cell_stop_waiting(buffer, buffer->first_waiting, CS_CELL_LOST);
    if (buffer->first_waiting == CS_NONE)
        return 0;
    free_units(buffer, taken, usable);
    uint32_t reserved = buffer->cells[buffer->first_waiting].count;
    for (uint32_t i = 0; i < reserved; i++) {
        uint32_t unit = cs_chunks_of(buffer, buffer->first_waiting)[i].unit;
        if (cs_bank_writable(buffer->bank, unit / 64) >> (unit % 64) & 1 &&
            !cs_set_has(taken, unit))
            cs_set_add(usable, unit);
    }
    return reserved ? reserved : buffer->width;
}

static uint32_t place_oldest(cs_buffer *buffer, const uint16_t *units, uint32_t count)
{
    uint32_t id = buffer->first_waiting;
    cs_cell_stop_waiting(buffer, id, CS_CELL_STORED);
    for (uint32_t i = 0; i < count; i++)
        cs_word_take(buffer, id, units[i]);
    buffer->slot.placed[buffer->slot.placed_count++] = id;
    buffer->slot.progressed = true;
    return id;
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
                cs_word_take(buffer, id, unit);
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
        for (uint32_t i = 0; i < cell->count; i++)
            cs_chunks_of(buffer, id)[i].checksum = checksums[i];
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
    uint8_t *words[CS_MAX_UNITS], **next = words;
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < count; i++) {
        const cs_chunk *chunks = cs_chunks_of(buffer, ids[i]);
        for (uint32_t j = 0; j < buffer->cells[ids[i]].count; j++) {
            cs_status status = cs_bank_write(buffer->bank, chunks[j].unit, chunks[j].word, next++);
            if (status != CS_OK)
                return status;
        }
        bytes += buffer->cells[ids[i]].length;
    }
    uint64_t started = buffer->slot.timed ? cs_clock_ns() : 0;
    next = words;
    for (uint32_t i = 0; i < count; next += buffer->cells[ids[i++]].count)
        encode_cell(buffer, &buffer->cells[ids[i]], next);
    if (buffer->slot.timed && count)
        cs_timing_add(&buffer->meters.encode, started, count, bytes);
    next = words;
    for (uint32_t i = 0; i < count; next += buffer->cells[ids[i++]].count)
        seal_cell(buffer, ids[i], next);
    buffer->stats.payload_bytes += bytes;
    return CS_OK;
}

cs_status cs_buffer_place_all(cs_buffer *buffer)
{
    cs_unit_set taken = {{0}}, usable;
    uint16_t units[CS_MAX_CHUNKS];
    uint32_t width, block;
    while ((width = next_write(buffer, &taken, &usable)) &&
           cs_placer_draw(&buffer->placer, &usable, width, units, &block)) {
        buffer->cells[place_oldest(buffer, units, width)].block = block;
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
    uint32_t width = next_write(buffer, &taken, &usable);
    *free_count = width ? cs_set_list(&usable, buffer->bank->span, free_list) : 0;
    return *free_count >= width ? width : 0;
}

cs_status cs_buffer_place(cs_buffer *buffer, const uint16_t *units, uint32_t count)
{
    cs_unit_set taken = {{0}}, usable;
    uint32_t width = next_write(buffer, &taken, &usable);
    if (!width || count < width || count > buffer->config.n)
        return CS_ERR_ARGUMENT;
    for (uint32_t i = 0; i < count; i++) {
        if (units[i] >= buffer->config.units || !cs_set_has(&usable, units[i]))
            return CS_ERR_PORT;
        cs_set_remove(&usable, units[i]);
    }
    uint32_t id = place_oldest(buffer, units, count);
    return store_cells(buffer, &id, 1);
}
