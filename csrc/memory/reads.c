#include "memory/reads.h"

#include <string.h>

#include "codec/codec.h"
#include "memory/timing.h"
#include "planning/planner.h"

cs_status cs_reader_init(cs_reader *reader, const cs_buffer_config *config, cs_request_pool *pool,
                         cs_bank *bank, const cs_codec *codec, const cs_checksummer *summer,
                         uint64_t seed)
{
    *reader = (cs_reader){.pool = pool,
                          .cells = pool->packets->cells,
                          .bank = bank,
                          .codec = codec,
                          .summer = summer,
                          .units = config->units};
    size_t window = pool->window_room, entries = window * config->n, units = config->units;
    if (!CS_ALLOCATE(reader->order, window) || !CS_ALLOCATE(reader->ranks, window) ||
        !CS_ALLOCATE(reader->starts, window + 1) || !CS_ALLOCATE(reader->read_of, window) ||
        !CS_ALLOCATE(reader->unit_of, entries) || !CS_ALLOCATE(reader->indices, entries) ||
        !CS_ALLOCATE(reader->chunk_of, entries) || !CS_ALLOCATE(reader->chosen, units) ||
        !CS_ALLOCATE(reader->addresses, units) || !CS_ALLOCATE(reader->words, units) ||
        !CS_ALLOCATE(reader->served, units) ||
        !CS_ALLOCATE(reader->decoded, config->cell_bytes + config->n))
        return CS_ERR_NO_MEMORY;
    for (uint32_t place = 0; place < window; place++)
        reader->order[place] = place;
    reader->requests = (cs_requests){0,              config->k,       config->scheme,
                                     reader->starts, reader->unit_of, reader->indices};
    return cs_planner_create(config->solver, config->node_budget, seed, &reader->planner);
}

void cs_reader_release(cs_reader *reader)
{
    void *arrays[] = {reader->order,     reader->ranks,   reader->starts,   reader->read_of,
                      reader->unit_of,   reader->indices, reader->chunk_of, reader->chosen,
                      reader->addresses, reader->words,   reader->served,   reader->decoded};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
    cs_planner_destroy(reader->planner);
}

/* A counting sort, which keeps the oldest first within a rank. Returns how many are due. */
static uint32_t sort_by_rank(cs_reader *reader)
{
    const cs_request_pool *pool = reader->pool;
    uint32_t next[CS_RANKS + 1] = {0}, highest = 0;
    for (uint32_t place = 0; place < pool->window_count; place++) {
        cs_cell_read read = pool->window[place];
        uint32_t rank = reader->ranker.rank(reader->ranker.context, &pool->at[read.request],
                                            reader->cells->at[read.cell].number);
        reader->ranks[place] = (uint8_t)rank;
        next[rank + 1]++;
        highest = rank > highest ? rank : highest;
    }
    for (uint32_t rank = 1; rank < highest; rank++)
        next[rank + 1] += next[rank];
    for (uint32_t place = 0; place < pool->window_count; place++)
        reader->order[next[reader->ranks[place]]++] = place;
    return next[0];
}

/* The planner favours easy reads, so one that it keeps passing over goes ahead of the plan. */
static void force_oldest(cs_reader *reader, cs_unit_set *taken)
{
    bool have[CS_MAX_CHUNKS] = {false};
    const cs_cells *cells = reader->cells;
    const cs_chunk *chunk = cs_chunks_of(cells, reader->pool->window[reader->order[0]].cell);
    for (uint32_t chosen = 0; chosen < cells->k; chunk++)
        if (!have[cs_kind_of(cells, chunk->index)]) {
            have[cs_kind_of(cells, chunk->index)] = true;
            reader->addresses[chosen] = chunk->address;
            reader->chosen[chosen++] = chunk;
            cs_set_add(taken, chunk->address.unit);
        }
    reader->served[0] = reader->order[0];
}

CS_INLINE void list_requests(cs_reader *reader, uint32_t first_turn, const cs_unit_set *taken)
{
    const cs_cells *cells = reader->cells;
    const cs_cell_read *window = reader->pool->window;
    const uint32_t k = cells->k, places = reader->pool->window_count, due = reader->due_places;
    uint32_t *units = reader->unit_of, count = 0, due_count = 0;
    uint8_t *indices = reader->indices;
    const cs_chunk **chunk_of = reader->chunk_of;
    size_t entries = 0;
    for (uint32_t turn = first_turn; turn < places; turn++) {
        uint32_t place = reader->order[turn], id = window[place].cell;
        if (cells->at[id].state != CS_CELL_STORED)
            continue;
        const cs_chunk *chunk = cs_chunks_of(cells, id), *end = chunk + cells->at[id].count;
        size_t first = entries;
        for (; chunk < end; chunk++) {
            units[entries] = chunk->address.unit;
            indices[entries] = chunk->index;
            chunk_of[entries] = chunk;
            entries += !taken || !cs_set_has(taken, chunk->address.unit);
        }
        if (taken && entries - first < k) {
            entries = first;
            continue;
        }
        reader->read_of[count] = place;
        reader->starts[++count] = (uint32_t)entries;
        due_count += turn < due;
    }
    reader->requests.count = count;
    reader->due_requests = due_count;
}

cs_status cs_reader_list(cs_reader *reader, bool yield, bool timed)
{
    const cs_request_pool *pool = reader->pool;
    cs_status status = cs_window_fill(reader->pool);
    if (status != CS_OK)
        return status;
    reader->due_places = reader->ranker.rank ? sort_by_rank(reader) : pool->window_count;
    reader->forced = reader->wait >= CS_PATIENCE && reader->due_places &&
                     reader->cells->at[pool->window[reader->order[0]].cell].state == CS_CELL_STORED;
    reader->requests.count = reader->due_requests = 0;
    if (reader->forced) {
        cs_unit_set taken = reader->kept ? *reader->kept : (cs_unit_set){{0}};
        force_oldest(reader, &taken);
        list_requests(reader, 1, &taken);
    } else if (!yield && reader->kept) {
        list_requests(reader, 0, reader->kept);
    } else if (!yield) {
        list_requests(reader, 0, NULL);
    }
    if ((reader->timed = timed))
        reader->plan_started = cs_clock_ns();
    return CS_OK;
}

/* Puts the plan's chunks after those of the `first` reads. */
CS_INLINE void choose_chunks(cs_reader *reader, size_t first, const cs_plan *plan)
{
    const size_t k = reader->cells->k, served = plan->served;
    for (size_t i = 0; i < served; i++)
        reader->served[first + i] = reader->read_of[plan->requests[i]];
    const cs_chunk **chosen = reader->chosen, **chunk_of = reader->chunk_of;
    cs_address *addresses = reader->addresses;
    const uint32_t *entry = plan->entries;
    for (size_t i = first * k; i < (first + served) * k; i++)
        addresses[i] = (chosen[i] = chunk_of[*entry++])->address;
}

/* Marks the sound reads done, and lists the chunks that fail their checksum. */
static uint32_t check_reads(cs_reader *reader, uint32_t reads, uint32_t *bad)
{
    uint32_t k = reader->cells->k, checksums[CS_MAX_CHUNKS], bad_count = 0;
    for (uint32_t i = 0; i < reads; i++) {
        cs_cell_read *read = &reader->pool->window[reader->served[i]];
        read->done = true;
        if (!reader->summer)
            continue;
        const cs_chunk *const *chosen = reader->chosen + i * k;
        cs_checksum_chunks(reader->summer, reader->words + i * k, k,
                           reader->cells->at[read->cell].chunk_bytes, checksums);
        for (size_t j = 0; j < k; j++)
            if (__builtin_expect(checksums[j] != chosen[j]->checksum, 0)) {
                read->done = false;
                bad[bad_count++] = i * k + (uint32_t)j;
            }
    }
    return bad_count;
}

static cs_status decode_cell(cs_reader *reader, const cs_cell_read *read,
                             const cs_chunk *const *chosen, const uint8_t *const *words)
{
    const cs_cells *cells = reader->cells;
    const cs_cell *cell = &cells->at[read->cell];
    uint32_t k = cells->k;
    uint8_t indices[CS_MAX_CHUNKS];
    bool took_parity = false;
    for (size_t i = 0; i < k; i++) {
        indices[i] = chosen[i]->index;
        took_parity |= indices[i] >= k;
    }
    for (size_t i = 0; cells->scheme == CS_SCHEME_REPLICATION && i < k; i++)
        indices[i] = (uint8_t)(indices[i] % k);
    /* Padding would run into the next cell, which may be there already. */
    size_t padded = (size_t)k * cell->chunk_bytes;
    uint8_t *place = reader->pool->at[read->request].payload + cell->number * cells->cell_bytes;
    uint8_t *target = cell->next == CS_NONE || padded == cell->length ? place : reader->decoded;
    cs_status status =
        padded ? cs_decode_apart(reader->codec, words, indices, cell->chunk_bytes, target) : CS_OK;
    if (target != place)
        memcpy(place, target, cell->length);
    reader->cells_read++;
    reader->parity_reads += took_parity;
    return status;
}

static void decode_reads(cs_reader *reader, uint32_t reads)
{
    uint32_t k = reader->cells->k;
    uint64_t before = reader->cells_read, bytes = 0;
    uint64_t started = reader->timed ? cs_clock_ns() : 0;
    for (uint32_t i = 0; i < reads; i++) {
        cs_cell_read *read = &reader->pool->window[reader->served[i]];
        if (!read->done)
            continue;
        read->done = !decode_cell(reader, read, reader->chosen + i * k, reader->words + i * k);
        bytes += reader->cells->at[read->cell].length;
    }
    if (reader->timed && reads) {
        cs_timing_add(&reader->decode_time, started, reader->cells_read - before, bytes);
        reader->plan_time.cells += reader->cells_read - before;
        reader->plan_time.bytes += bytes;
    }
}

cs_status cs_reader_read(cs_reader *reader, const cs_plan *given, uint32_t limit)
{
    const cs_requests *requests = &reader->requests;
    cs_plan plan = given ? *given : (cs_plan){0};
    cs_status status = CS_OK;
    if (!given && requests->count)
        status = cs_plan_ranked(reader->planner, requests, reader->units, reader->due_requests,
                                limit, &plan);
    if (status != CS_OK)
        return status;
    if (reader->timed && requests->count)
        cs_timing_add(&reader->plan_time, reader->plan_started, 0, 0);
    uint32_t k = requests->k, reads = reader->forced + plan.served;
    if ((uint64_t)reads * k > reader->units)
        return CS_ERR_PORT;
    choose_chunks(reader, reader->forced, &plan);
    uint32_t due = reader->due_requests;
    reader->ahead = due < requests->count &&
                    (!due || (plan.served >= due && plan.requests[due - 1] == due - 1));
    status = cs_bank_read(reader->bank, reader->addresses, reads * k, reader->words);
    if (status != CS_OK)
        return status;

    uint32_t bad[CS_MAX_UNITS], bad_count = check_reads(reader, reads, bad);
    decode_reads(reader, reads);
    bool noted = reader->cells->destroyed_chunks || reader->cells->watcher.context;
    for (uint32_t i = 0; noted && i < reads; i++)
        if (reader->pool->window[reader->served[i]].done)
            cs_cell_note_read(reader->cells, reader->pool->window[reader->served[i]].cell);
    /* Such a read stays in the window, and is planned again over the chunks that remain. */
    for (uint32_t i = 0; i < bad_count; i++)
        cs_cell_lose_chunk(reader->cells, reader->pool->window[reader->served[bad[i] / k]].cell,
                           reader->addresses[bad[i]].unit);
    reader->checksum_failures += bad_count;
    reader->plans += requests->count > 0;
    reader->unproven_plans += requests->count && !plan.optimal;
    reader->chunks_read += reads * k;
    bool oldest_closed = cs_window_retire(reader->pool, reader->order[0]);
    reader->wait = reader->due_places && !reader->forced && !oldest_closed ? reader->wait + 1 : 0;
    return CS_OK;
}
