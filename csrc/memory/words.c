/* Who holds which word: stored chunks, reservations, and the spare parity that gives way.
 *
 * Where words can run out, a waiting cell reserves a placement, so that it is sure to be written
 * even if nothing is ever read. It moves to other units when their ports are free sooner. */
#include <string.h>

#include "memory/buffer.h"

static cs_word *word_at(const cs_buffer *buffer, uint32_t unit, uint32_t word)
{
    return &buffer->words[(size_t)word * buffer->config.units + unit];
}

static void claim(cs_buffer *buffer, uint32_t unit)
{
    if (++buffer->claimed[unit] >= buffer->config.depth)
        cs_set_remove(&buffer->roomy, unit);
}

static void unclaim(cs_buffer *buffer, uint32_t unit)
{
    if (--buffer->claimed[unit] < buffer->config.depth)
        cs_set_add(&buffer->roomy, unit);
}

static void list_as_spare(cs_buffer *buffer, uint32_t cell, cs_chunk *chunk)
{
    cs_address at = chunk->address;
    cs_unit_words *pool = &buffer->unit_words[at.unit];
    *word_at(buffer, at.unit, at.word) = (cs_word){pool->newest_spare, CS_NONE, cell};
    if (pool->newest_spare != CS_NONE)
        word_at(buffer, at.unit, pool->newest_spare)->previous = at.word;
    pool->newest_spare = at.word;
    pool->spares++;
    chunk->spare = true;
}

static void unlist_spare(cs_buffer *buffer, cs_chunk *chunk)
{
    cs_address at = chunk->address;
    cs_unit_words *pool = &buffer->unit_words[at.unit];
    cs_word word = *word_at(buffer, at.unit, at.word);
    if (word.previous == CS_NONE)
        pool->newest_spare = word.next;
    else
        word_at(buffer, at.unit, word.previous)->next = word.next;
    if (word.next != CS_NONE)
        word_at(buffer, at.unit, word.next)->previous = word.previous;
    pool->spares--;
    chunk->spare = false;
}

/* Gives the cell its next chunks, in a word of each unit. */
void cs_words_take(cs_buffer *buffer, uint32_t cell, const uint16_t *units, uint32_t count)
{
    const cs_word *words = buffer->words;
    cs_unit_words *pools = buffer->unit_words;
    const size_t row = buffer->config.units, first = buffer->cells[cell].count;
    const uint64_t now = buffer->stats.slots;
    cs_chunk *chunks = cs_chunks_of(buffer, cell) + first;
    for (size_t i = 0; i < count; i++) {
        cs_unit_words *pool = &pools[units[i]];
        uint32_t word = pool->first_free;
        if (word == CS_NONE)
            word = pool->never_used++;
        else
            pool->first_free = words[word * row + units[i]].next;
        pool->used++;
        pool->slot_balance -= now;
        chunks[i] = (cs_chunk){.address = {units[i], word}, .index = (uint8_t)(first + i)};
    }
    buffer->cells[cell].count += count;
    buffer->stats.words_used += count;
    for (size_t i = 0; buffer->bounded && i < count; i++) {
        claim(buffer, units[i]);
        if (first + i >= buffer->floor)
            list_as_spare(buffer, cell, &chunks[i]);
    }
}

CS_INLINE void give_back(cs_buffer *buffer, cs_chunk *chunks, uint32_t count)
{
    for (size_t i = 0; buffer->bounded && i < count; i++) {
        unclaim(buffer, chunks[i].address.unit);
        if (chunks[i].spare)
            unlist_spare(buffer, &chunks[i]);
    }
    cs_word *words = buffer->words;
    cs_unit_words *pools = buffer->unit_words;
    const size_t row = buffer->config.units;
    const uint64_t now = buffer->stats.slots;
    for (size_t i = 0; i < count; i++) {
        cs_address address = chunks[i].address;
        cs_unit_words *pool = &pools[address.unit];
        words[address.word * row + address.unit].next = pool->first_free;
        pool->first_free = address.word;
        pool->used--;
        pool->slot_balance += now;
    }
    buffer->stats.words_used -= count;
}

static void drop_chunk(cs_buffer *buffer, uint32_t cell, uint32_t position)
{
    cs_chunk *chunk = &cs_chunks_of(buffer, cell)[position];
    give_back(buffer, chunk, 1);
    memmove(chunk, chunk + 1, (--buffer->cells[cell].count - position) * sizeof *chunk);
}

static bool decodable(const cs_buffer *buffer, uint32_t cell)
{
    uint32_t count = buffer->cells[cell].count, k = buffer->config.k, covered = 0;
    if (buffer->config.scheme == CS_SCHEME_MDS)
        return count >= k;
    bool has_copy[CS_MAX_CHUNKS] = {false};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t original = cs_chunks_of(buffer, cell)[i].index % k;
        covered += !has_copy[original];
        has_copy[original] = true;
    }
    return covered == k;
}

/* A fault took this chunk. A spare one that can stand in for it is spare no longer. */
void cs_chunk_lose(cs_buffer *buffer, uint32_t cell, uint32_t position)
{
    cs_chunk *chunks = cs_chunks_of(buffer, cell), lost = chunks[position];
    uint32_t k = buffer->config.k;
    drop_chunk(buffer, cell, position);
    for (uint32_t i = 0; !lost.spare && i < buffer->cells[cell].count; i++)
        if (chunks[i].spare &&
            (buffer->config.scheme == CS_SCHEME_MDS || chunks[i].index % k == lost.index % k)) {
            unlist_spare(buffer, &chunks[i]);
            break;
        }
    if (!decodable(buffer, cell))
        buffer->cells[cell].state = CS_CELL_LOST;
}

/* May count on words that spare parity holds; cs_shed_for then frees them. */
bool cs_cell_reserve(cs_buffer *buffer, uint32_t cell, uint32_t width)
{
    uint16_t units[CS_MAX_CHUNKS];
    cs_unit_set usable = buffer->roomy;
    for (uint32_t word = 0; word < buffer->bank->span; word++)
        usable.words[word] &= buffer->bank->live.words[word];
    if (!cs_placer_pack(&buffer->placer, &usable, buffer->claimed, width, units)) {
        uint32_t essential[CS_MAX_UNITS];
        for (uint32_t unit = 0; unit < buffer->config.units; unit++) {
            essential[unit] = buffer->claimed[unit] - buffer->unit_words[unit].spares;
            if (essential[unit] < buffer->config.depth && cs_set_has(&buffer->bank->live, unit))
                cs_set_add(&usable, unit);
        }
        if (!cs_placer_pack(&buffer->placer, &usable, essential, width, units))
            return false;
    }
    for (uint32_t i = 0; i < width; i++) {
        cs_chunks_of(buffer, cell)[i].address.unit = units[i];
        claim(buffer, units[i]);
    }
    buffer->cells[cell].count = width;
    return true;
}

/* The newest spare parity goes first, since its cell is likely the furthest from being read. */
void cs_shed_for(cs_buffer *buffer, uint32_t cell)
{
    for (uint32_t i = 0; i < buffer->cells[cell].count; i++) {
        uint32_t unit = cs_chunks_of(buffer, cell)[i].address.unit;
        while (buffer->claimed[unit] > buffer->config.depth) {
            uint32_t owner = word_at(buffer, unit, buffer->unit_words[unit].newest_spare)->owner;
            uint32_t position = 0;
            while (cs_chunks_of(buffer, owner)[position].address.unit != unit)
                position++;
            drop_chunk(buffer, owner, position);
            buffer->stats.shed_chunks++;
        }
    }
}

/* Gives up the cell's words, or its reservation if it is still waiting. */
void cs_cell_vacate(cs_buffer *buffer, uint32_t id)
{
    cs_cell *cell = &buffer->cells[id];
    cs_chunk *chunks = cs_chunks_of(buffer, id);
    if (cell->state == CS_CELL_WAITING)
        for (uint32_t i = 0; i < cell->count; i++)
            unclaim(buffer, chunks[i].address.unit);
    else
        give_back(buffer, chunks, cell->count);
    cell->count = 0;
}
