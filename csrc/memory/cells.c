/* Where words can run out, a waiting cell reserves a placement, so that it is sure to be written
 * even if nothing is ever read. It moves to other units when their ports are free sooner. */
#include "memory/cells.h"

#include <string.h>

bool cs_cells_init(cs_cells *cells, const cs_buffer_config *config, cs_words *words,
                   const cs_placer *placer)
{
    *cells = (cs_cells){.words = words,
                        .placer = placer,
                        .n = config->n,
                        .k = config->k,
                        .cell_bytes = config->cell_bytes,
                        .capacity = config->capacity,
                        .scheme = config->scheme,
                        .floor = cs_floor_of(config),
                        .width = cs_floor_of(config),
                        .bounded = config->depth < config->capacity,
                        .ingress_stride = cs_stride_for(config->cell_bytes),
                        .first_free = CS_NONE,
                        .first_waiting = CS_NONE};
    memset(cells->last_waiting, 0xFF, sizeof cells->last_waiting);
    size_t room = config->capacity;
    return CS_ALLOCATE(cells->at, room) && CS_ALLOCATE(cells->chunks, room * config->n) &&
           CS_ALLOCATE(cells->ingress, room * cells->ingress_stride);
}

void cs_cells_release(cs_cells *cells)
{
    free(cells->at);
    free(cells->chunks);
    free(cells->ingress);
}

/* ---- Chunks ------------------------------------------------------------------------------ */

void cs_cell_extend(cs_cells *cells, uint32_t id, const uint16_t *units, uint32_t count)
{
    uint32_t first = cells->at[id].count;
    cs_chunk *chunks = cs_chunks_of(cells, id) + first;
    cs_words_take(cells->words, units, count, first, chunks);
    cells->at[id].count += count;
    for (uint32_t i = 0; cells->bounded && i < count; i++) {
        cs_words_claim(cells->words, units[i]);
        if ((chunks[i].spare = first + i >= cells->floor))
            cs_words_list_spare(cells->words, chunks[i].address, id);
    }
}

CS_INLINE void give_back(cs_cells *cells, const cs_chunk *chunks, uint32_t count)
{
    for (uint32_t i = 0; cells->bounded && i < count; i++) {
        cs_words_unclaim(cells->words, chunks[i].address.unit);
        if (chunks[i].spare)
            cs_words_unlist_spare(cells->words, chunks[i].address);
    }
    cs_words_give_back(cells->words, chunks, count);
}

static uint32_t position_on(const cs_cells *cells, uint32_t id, uint32_t unit)
{
    for (uint32_t position = 0; position < cells->at[id].count; position++)
        if (cs_chunks_of(cells, id)[position].address.unit == unit)
            return position;
    return CS_NONE;
}

static void drop_chunk(cs_cells *cells, uint32_t id, uint32_t position)
{
    cs_chunk *chunk = &cs_chunks_of(cells, id)[position];
    give_back(cells, chunk, 1);
    memmove(chunk, chunk + 1, (--cells->at[id].count - position) * sizeof *chunk);
}

static bool decodable(const cs_cells *cells, uint32_t id)
{
    bool have[CS_MAX_CHUNKS] = {false};
    uint32_t kinds = 0;
    for (uint32_t i = 0; i < cells->at[id].count; i++) {
        uint32_t kind = cs_kind_of(cells, cs_chunks_of(cells, id)[i].index);
        kinds += !have[kind];
        have[kind] = true;
    }
    return kinds >= cells->k;
}

/* A spare chunk that can stand in for the lost one is spare no longer. */
void cs_cell_lose_chunk(cs_cells *cells, uint32_t id, uint32_t unit)
{
    uint32_t position = position_on(cells, id, unit), k = cells->k;
    if (position == CS_NONE)
        return;
    cs_chunk *chunks = cs_chunks_of(cells, id), lost = chunks[position];
    drop_chunk(cells, id, position);
    cells->destroyed_chunks++;
    if (cells->at[id].harm == CS_CELL_UNHARMED)
        cells->at[id].harm = CS_CELL_HARMED;
    for (uint32_t i = 0; !lost.spare && i < cells->at[id].count; i++)
        if (chunks[i].spare &&
            (cells->scheme == CS_SCHEME_MDS || chunks[i].index % k == lost.index % k)) {
            cs_words_unlist_spare(cells->words, chunks[i].address);
            chunks[i].spare = false;
            break;
        }
    if (!decodable(cells, id))
        cells->at[id].state = CS_CELL_LOST;
}

void cs_cell_note_read(cs_cells *cells, uint32_t id)
{
    if (cells->watcher.context)
        cells->watcher.read(cells->watcher.context, id);
    if (cells->at[id].harm != CS_CELL_HARMED)
        return;
    cells->at[id].harm = CS_CELL_REBUILT;
    cells->rebuilt_cells++;
}

/* ---- Reservations ------------------------------------------------------------------------ */

/* May count on words that spare parity holds; shed_for then frees them. */
static bool reserve(cs_cells *cells, uint32_t id, uint32_t width)
{
    cs_words *words = cells->words;
    const cs_bank *bank = words->bank;
    uint16_t units[CS_MAX_CHUNKS];
    cs_unit_set usable = words->roomy;
    for (uint32_t part = 0; part < bank->span; part++)
        usable.words[part] &= bank->live.words[part];
    if (!cs_placer_pack(cells->placer, &usable, words->claimed, width, units)) {
        uint32_t essential[CS_MAX_UNITS];
        for (uint32_t unit = 0; unit < words->units; unit++) {
            essential[unit] = words->claimed[unit] - words->of_unit[unit].spares;
            if (essential[unit] < words->depth && cs_set_has(&bank->live, unit))
                cs_set_add(&usable, unit);
        }
        if (!cs_placer_pack(cells->placer, &usable, essential, width, units))
            return false;
    }
    for (uint32_t i = 0; i < width; i++) {
        cs_chunks_of(cells, id)[i].address.unit = units[i];
        cs_words_claim(words, units[i]);
    }
    cells->at[id].count = width;
    return true;
}

static void unreserve(cs_cells *cells, uint32_t id)
{
    for (; cells->at[id].count; cells->at[id].count--)
        cs_words_unclaim(cells->words,
                         cs_chunks_of(cells, id)[cells->at[id].count - 1].address.unit);
}

/* The newest spare parity goes first, since its cell is likely the furthest from being read. */
static void shed_for(cs_cells *cells, uint32_t id)
{
    for (uint32_t i = 0; i < cells->at[id].count; i++) {
        uint32_t unit = cs_chunks_of(cells, id)[i].address.unit;
        while (cells->words->claimed[unit] > cells->words->depth) {
            uint32_t owner = cs_words_newest_spare(cells->words, unit);
            uint32_t position = position_on(cells, owner, unit);
            if (cells->watcher.context)
                cells->watcher.shedding(cells->watcher.context, owner,
                                        cs_chunks_of(cells, owner) + position);
            drop_chunk(cells, owner, position);
            cells->shed_chunks++;
        }
    }
}

/* In a full bank the cell settles for fewer chunks, and below k it is lost. */
static void reserve_elsewhere(cs_cells *cells, uint32_t id)
{
    unreserve(cells, id);
    for (uint32_t width = cells->width; width >= cells->k; width--)
        if (reserve(cells, id, width)) {
            shed_for(cells, id);
            return;
        }
    cs_cell_leave_line(cells, id, CS_CELL_LOST);
}

void cs_cells_lose_unit(cs_cells *cells, uint32_t unit)
{
    uint32_t widest = cs_placer_widest(cells->placer, &cells->words->bank->live);
    cells->width = widest < cells->floor ? widest : cells->floor;
    /* Stored cells first: parity that they now depend on must not be shed for a waiting one. */
    for (uint32_t id = 0; id < cells->unused; id++)
        if (cells->at[id].state != CS_CELL_WAITING)
            cs_cell_lose_chunk(cells, id, unit);
    for (uint32_t id = cells->first_waiting, later; id != CS_NONE; id = later) {
        later = cells->at[id].later;
        if (position_on(cells, id, unit) != CS_NONE)
            reserve_elsewhere(cells, id);
    }
}

/* ---- The line ---------------------------------------------------------------------------- */

CS_INLINE void join_line(cs_cells *cells, uint32_t id)
{
    cs_cell *cell = &cells->at[id];
    uint32_t earlier = cells->last_waiting[cell->urgency];
    for (uint32_t urgency = cell->urgency; urgency && earlier == CS_NONE;)
        earlier = cells->last_waiting[--urgency];
    uint32_t *link = earlier == CS_NONE ? &cells->first_waiting : &cells->at[earlier].later;
    cell->earlier = earlier;
    cell->later = *link;
    if (cell->later != CS_NONE)
        cells->at[cell->later].earlier = id;
    *link = cells->last_waiting[cell->urgency] = id;
    cells->waiting++;
    cells->later_cells_waiting += cell->number > 0;
}

void cs_cell_leave_line(cs_cells *cells, uint32_t id, uint8_t state)
{
    cs_cell *cell = &cells->at[id];
    if (cell->count)
        unreserve(cells, id);
    uint32_t earlier = cell->earlier, later = cell->later;
    *(earlier == CS_NONE ? &cells->first_waiting : &cells->at[earlier].later) = later;
    if (later != CS_NONE)
        cells->at[later].earlier = earlier;
    if (cells->last_waiting[cell->urgency] == id) {
        bool alike = earlier != CS_NONE && cells->at[earlier].urgency == cell->urgency;
        cells->last_waiting[cell->urgency] = alike ? earlier : CS_NONE;
    }
    cells->waiting--;
    cells->later_cells_waiting -= cell->number > 0;
    cell->state = state;
}

void cs_cells_free(cs_cells *cells, uint32_t id)
{
    while (id != CS_NONE) {
        cs_cell *cell = &cells->at[id];
        uint32_t next = cell->next;
        if (cell->state == CS_CELL_WAITING)
            cs_cell_leave_line(cells, id, CS_CELL_FREE);
        else
            give_back(cells, cs_chunks_of(cells, id), cell->count);
        cell->count = 0;
        cell->state = CS_CELL_FREE;
        cell->next = cells->first_free;
        cells->first_free = id;
        cells->held--;
        id = next;
    }
}

uint32_t cs_cells_add(cs_cells *cells, const cs_arrival *arrival, uint32_t packet, uint32_t *last)
{
    /* With too few live units a cell is lost when its turn comes, and needs no words. */
    bool reserves = cells->bounded && cells->width >= cells->k;
    uint32_t first = CS_NONE, *link = &first, left = arrival->length;
    const uint8_t *payload = arrival->payload;
    for (uint32_t number = 0;; number++) {
        uint32_t id = cells->first_free;
        uint32_t length = left < cells->cell_bytes ? left : cells->cell_bytes;
        if (id == CS_NONE)
            id = cells->unused++;
        else
            cells->first_free = cells->at[id].next;
        const uint8_t *source = payload;
        if (!arrival->borrowed && length)
            source = memcpy(cells->ingress + id * cells->ingress_stride, payload, length);
        cells->at[id] = (cs_cell){.source = source,
                                  .length = length,
                                  .chunk_bytes = (length + cells->k - 1) / cells->k,
                                  .packet = packet,
                                  .number = number,
                                  .next = CS_NONE,
                                  .state = CS_CELL_WAITING,
                                  .urgency = arrival->urgency};
        *last = *link = id;
        cells->held++;
        join_line(cells, id);
        if (reserves && !reserve(cells, id, cells->width)) {
            cs_cells_free(cells, first);
            return CS_NONE;
        }
        if (!(left -= length))
            break;
        payload += length;
        if (number + 2 > cells->longest_packet)
            cells->longest_packet = number + 2;
        link = &cells->at[id].next;
    }
    for (uint32_t id = first; reserves && id != CS_NONE; id = cells->at[id].next)
        shed_for(cells, id);
    return first;
}
