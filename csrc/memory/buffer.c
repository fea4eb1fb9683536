/* A buffer's life, its slot, and what it reports. */
#include "memory/buffer.h"

#include <stdlib.h>

enum {
    DEFAULT_CELLS = 1024,
    DEFAULT_BYTES = 2 << 20,
    MAX_DEFAULT_CELLS = 65536,
    MIN_WINDOW = 64,
    SLOT_NODE_BUDGET = 2000,
    ALWAYS_TIMED_SLOTS = 64,
    TIMED_EVERY = 31 /* a prime, to stay out of step with periodic traffic */
};

cs_buffer_config cs_buffer_defaults(void)
{
    return (cs_buffer_config){
        .units = 16, .n = 4, .k = 3, .cell_bytes = 2048, .overlap = 1, .checksum = true};
}

static cs_status check_config(const cs_buffer_config *config)
{
    if (config->units > CS_MAX_UNITS || config->cell_bytes > CS_MAX_CELL_BYTES ||
        config->capacity > CS_MAX_CELLS || config->depth > CS_MAX_CELLS)
        return CS_ERR_LIMIT;
    bool possible = config->k >= 1 && config->k <= config->n && config->n <= config->units &&
                    config->n <= CS_MAX_CHUNKS && config->cell_bytes >= 1 &&
                    config->min_parity <= config->n - config->k &&
                    (unsigned)config->placement <= CS_PLACEMENT_DESIGN &&
                    (config->scheme == CS_SCHEME_MDS ||
                     (config->scheme == CS_SCHEME_REPLICATION && config->n % config->k == 0)) &&
                    config->flip_probability >= 0 && config->flip_probability <= 1;
    return possible ? CS_OK : CS_ERR_ARGUMENT;
}

static uint32_t clamp(uint64_t value, uint32_t low, uint32_t high)
{
    return value < low ? low : value > high ? high : (uint32_t)value;
}

static uint32_t word_bytes(const cs_buffer_config *config)
{
    return (config->cell_bytes - 1) / config->k + 1;
}

static cs_status resolve_sizes(cs_buffer *buffer)
{
    cs_buffer_config *config = &buffer->config;
    buffer->width = buffer->floor = config->adaptive ? config->k + config->min_parity : config->n;
    if (!config->capacity && config->depth)
        config->capacity =
            clamp((uint64_t)config->units * config->depth / buffer->floor, 1, CS_MAX_CELLS);
    if (!config->capacity)
        config->capacity =
            clamp(DEFAULT_BYTES / config->cell_bytes, DEFAULT_CELLS, MAX_DEFAULT_CELLS);
    if (!config->depth)
        config->depth = config->capacity;
    if (!config->node_budget)
        config->node_budget = SLOT_NODE_BUDGET;
    buffer->bounded = config->depth < config->capacity;
    buffer->window_room = clamp(config->units, MIN_WINDOW, CS_MAX_UNITS);
    buffer->ingress_stride = cs_stride_for(config->cell_bytes);

    uint64_t per_word = cs_stride_for(word_bytes(config));
    uint64_t per_cell = buffer->ingress_stride + config->n * sizeof(cs_chunk);
    uint64_t bytes = per_word * config->units * config->depth + per_cell * config->capacity;
    return bytes > (uint64_t)CS_MAX_BANK_MIB << 20 ? CS_ERR_LIMIT : CS_OK;
}

#define ALLOCATE(pointer, count) ((pointer) = calloc(count, sizeof *(pointer)))

static bool allocate_pools(cs_buffer *buffer)
{
    size_t units = buffer->config.units, cells = buffer->config.capacity, n = buffer->config.n;
    size_t window = buffer->window_room;
    cs_slot *slot = &buffer->slot;
    return ALLOCATE(buffer->packets, cs_packet_places(buffer)) && ALLOCATE(buffer->cells, cells) &&
           ALLOCATE(buffer->chunks, cells * n) &&
           ALLOCATE(buffer->ingress, cells * buffer->ingress_stride) &&
           ALLOCATE(buffer->decoded, buffer->config.cell_bytes + n) &&
           ALLOCATE(buffer->words, units * buffer->config.depth) &&
           ALLOCATE(buffer->unit_words, units) && ALLOCATE(buffer->claimed, units) &&
           ALLOCATE(buffer->window, window) && ALLOCATE(slot->starts, window + 1) &&
           ALLOCATE(slot->units, window * n) && ALLOCATE(slot->read_of, window) &&
           ALLOCATE(slot->indices, window * n) && ALLOCATE(slot->chunk_of, window * n) &&
           ALLOCATE(slot->chosen, units) && ALLOCATE(slot->addresses, units) &&
           ALLOCATE(slot->words, units) && ALLOCATE(slot->served, units) &&
           ALLOCATE(slot->placed, units) && ALLOCATE(slot->deliveries, window) &&
           ALLOCATE(slot->answered, window);
}

static cs_status assemble(cs_buffer *buffer)
{
    cs_buffer_config *config = &buffer->config;
    cs_random seeds = {config->seed};
    if (!config->kernel)
        config->kernel = cs_kernel_for_light_use();
    cs_status status = resolve_sizes(buffer);
    if (status == CS_OK)
        status = cs_placer_init(&buffer->placer, config);
    if (status == CS_OK)
        status =
            cs_codec_create(config->n, config->k, config->matrix, config->kernel, &buffer->codec);
    if (status == CS_OK)
        status = cs_planner_create(config->solver, config->node_budget, cs_random_next(&seeds),
                                   &buffer->planner);
    if (status == CS_OK)
        status = cs_bank_create(config->units, config->depth, word_bytes(config), config->memory,
                                &buffer->bank);
    if (status != CS_OK)
        return status;
    if (!allocate_pools(buffer))
        return CS_ERR_NO_MEMORY;

    config->kernel = cs_codec_kernel(buffer->codec);
    buffer->faults.state = cs_random_next(&seeds);
    buffer->free_packet = buffer->free_cell = buffer->free_request = CS_NONE;
    buffer->first_waiting = buffer->last_waiting = CS_NONE;
    buffer->first_queued = buffer->last_queued = CS_NONE;
    buffer->roomy = buffer->bank->live;
    for (uint32_t unit = 0; unit < config->units; unit++)
        buffer->unit_words[unit] = (cs_unit_words){.first_free = CS_NONE, .newest_spare = CS_NONE};
    cs_checksummer_init(&buffer->summer);
    return CS_OK;
}

cs_status cs_buffer_create(const cs_buffer_config *config, cs_buffer **result)
{
    cs_status status = config && result ? check_config(config) : CS_ERR_ARGUMENT;
    if (status != CS_OK)
        return status;
    cs_buffer *buffer = calloc(1, sizeof *buffer);
    if (!buffer)
        return CS_ERR_NO_MEMORY;
    buffer->config = *config;
    status = assemble(buffer);
    if (status == CS_OK)
        *result = buffer;
    else
        cs_buffer_destroy(buffer);
    return status;
}

void cs_buffer_destroy(cs_buffer *buffer)
{
    if (!buffer)
        return;
    for (uint32_t i = 0; i < buffer->request_room; i++)
        free(buffer->requests[i].payload);
    cs_slot *slot = &buffer->slot;
    void *pools[] = {buffer->packets,  buffer->cells,  buffer->chunks,     buffer->ingress,
                     buffer->decoded,  buffer->words,  buffer->unit_words, buffer->claimed,
                     buffer->requests, buffer->window, slot->starts,       slot->units,
                     slot->read_of,    slot->indices,  slot->chunk_of,     slot->chosen,
                     slot->addresses,  slot->words,    slot->served,       slot->placed,
                     slot->deliveries, slot->answered};
    for (size_t i = 0; i < sizeof pools / sizeof *pools; i++)
        free(pools[i]);
    cs_placer_release(&buffer->placer);
    cs_codec_destroy(buffer->codec);
    cs_planner_destroy(buffer->planner);
    cs_bank_destroy(buffer->bank);
    free(buffer);
}

void cs_buffer_finish(cs_buffer *buffer, const cs_delivery **deliveries, size_t *count)
{
    cs_slot *slot = &buffer->slot;
    bool passed_over =
        buffer->first_waiting != CS_NONE && !slot->wrote_oldest && !slot->left_to_writes;
    buffer->write_wait = passed_over ? buffer->write_wait + 1 : 0;
    if (slot->timed)
        cs_timing_add(&buffer->meters.clock, cs_clock_ns(), 0, 0);
    cs_bank_tick(buffer->bank);
    uint64_t slots = ++buffer->stats.slots;
    slot->timed = slots < ALWAYS_TIMED_SLOTS || slots % TIMED_EVERY == 0;
    slot->reads_done = slot->wrote_oldest = false;
    *deliveries = slot->deliveries;
    *count = slot->delivered;
}

cs_status cs_buffer_step(cs_buffer *buffer, const cs_delivery **deliveries, size_t *count)
{
    if (!buffer || !deliveries || !count)
        return CS_ERR_ARGUMENT;
    cs_requests requests;
    *count = 0;
    cs_status status = cs_buffer_pending(buffer, &requests);
    if (status == CS_OK)
        status = cs_buffer_read(buffer, NULL);
    if (status == CS_OK)
        status = cs_buffer_place_all(buffer);
    if (status == CS_OK)
        cs_buffer_finish(buffer, deliveries, count);
    return status;
}

bool cs_buffer_idle(const cs_buffer *buffer)
{
    return !buffer || (!buffer->stats.cells_waiting && !buffer->stats.open_requests &&
                       !buffer->slot.reads_done);
}

cs_status cs_buffer_get_stats(const cs_buffer *buffer, cs_buffer_stats *stats)
{
    if (!buffer || !stats)
        return CS_ERR_ARGUMENT;
    *stats = buffer->stats;
    return CS_OK;
}

const cs_buffer_config *cs_buffer_settings(const cs_buffer *buffer)
{
    return &buffer->config;
}

cs_bank *cs_buffer_bank(const cs_buffer *buffer)
{
    return buffer->bank;
}

const cs_meters *cs_buffer_meters(const cs_buffer *buffer)
{
    return &buffer->meters;
}

cs_occupancy cs_buffer_occupancy(const cs_buffer *buffer, uint32_t unit)
{
    /* Freed words are reused first, so the first one never used marks the peak. */
    const cs_unit_words *pool = &buffer->unit_words[unit];
    uint64_t word_slots = pool->slot_balance + pool->used * buffer->stats.slots;
    return (cs_occupancy){pool->used, pool->never_used, word_slots};
}

static cs_cell_view view_of(const cs_buffer *buffer, uint32_t id)
{
    const cs_cell *cell = &buffer->cells[id];
    uint32_t count = cell->state == CS_CELL_WAITING ? 0 : cell->count;
    return (cs_cell_view){cell->length, count, cs_chunks_of(buffer, id), cell->source};
}

cs_status cs_buffer_locate(const cs_buffer *buffer, cs_handle handle, cs_cell_view *views,
                           uint32_t room, uint32_t *count)
{
    const cs_packet *packet = cs_packet_find(buffer, handle);
    if (!packet)
        return CS_ERR_HANDLE;
    *count = 0;
    for (uint32_t id = packet->first_cell; id != CS_NONE; id = buffer->cells[id].next, ++*count)
        if (*count < room)
            views[*count] = view_of(buffer, id);
    return CS_OK;
}

bool cs_buffer_last_written(const cs_buffer *buffer, cs_cell_view *view)
{
    if (!buffer->slot.placed_count)
        return false;
    uint32_t id = buffer->slot.placed[buffer->slot.placed_count - 1];
    *view = view_of(buffer, id);
    return buffer->cells[id].state == CS_CELL_STORED && !buffer->cells[id].flipped;
}
