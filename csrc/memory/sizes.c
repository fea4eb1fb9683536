#include "memory/sizes.h"

#include "memory/cells.h"
#include "planning/planner.h"

enum {
    DEFAULT_CELLS = 1024,
    DEFAULT_BYTES = 2 << 20,
    MAX_DEFAULT_CELLS = 65536,
    CELLS_PER_PORT = 64 /* with c cells each, busy ports run dry 1 / 2c of the time */
};
#define MAX_BYTES ((uint64_t)CS_MAX_BANK_MIB << 20)

cs_buffer_config cs_buffer_defaults(void)
{
    return (cs_buffer_config){
        .units = 16, .n = 4, .k = 3, .cell_bytes = 2048, .overlap = 1, .checksum = true};
}

static cs_status check_config(const cs_buffer_config *config, uint32_t ports)
{
    if (config->units > CS_MAX_UNITS || config->cell_bytes > CS_MAX_CELL_BYTES ||
        config->capacity > CS_MAX_CELLS || config->depth > CS_MAX_CELLS)
        return CS_ERR_LIMIT;
    bool possible =
        config->k >= 1 && config->k <= config->n && config->n <= config->units &&
        config->n <= CS_MAX_CHUNKS && config->cell_bytes >= 1 &&
        config->min_parity <= config->n - config->k && (unsigned)config->memory <= CS_MEMORY_1R1W &&
        (unsigned)config->placement <= (ports ? CS_PLACEMENT_SCHEDULED : CS_PLACEMENT_DESIGN) &&
        (config->scheme == CS_SCHEME_MDS ||
         (config->scheme == CS_SCHEME_REPLICATION && config->n % config->k == 0)) &&
        config->flip_probability >= 0 && config->flip_probability <= 1;
    return possible ? CS_OK : CS_ERR_ARGUMENT;
}

static uint32_t clamp(uint64_t value, uint64_t low, uint64_t high)
{
    return (uint32_t)(value < low ? low : value > high ? high : value);
}

cs_status cs_resolve_sizes(cs_buffer_config *config, uint32_t ports)
{
    cs_status status = check_config(config, ports);
    if (status != CS_OK)
        return status;
    uint64_t per_word = cs_stride_for(cs_word_bytes(config));
    uint64_t per_cell = cs_stride_for(config->cell_bytes) + config->n * sizeof(cs_chunk);
    if (!config->capacity && config->depth)
        config->capacity =
            clamp((uint64_t)config->units * config->depth / cs_floor_of(config), 1, CS_MAX_CELLS);
    if (!config->capacity) {
        uint64_t affordable = MAX_BYTES / 8 / (per_cell + per_word * config->n);
        uint32_t carried = config->units / config->k / (config->memory == CS_MEMORY_1RW ? 2 : 1);
        uint32_t least = clamp(CELLS_PER_PORT * (ports < carried ? ports : carried), 0, affordable);
        config->capacity = clamp(DEFAULT_BYTES / config->cell_bytes,
                                 least > DEFAULT_CELLS ? least : DEFAULT_CELLS, MAX_DEFAULT_CELLS);
    }
    if (!config->depth)
        config->depth = config->capacity;
    if (!config->node_budget)
        config->node_budget = CS_SLOT_NODE_BUDGET;

    /* At the default depth any unit could hold every cell, but only n words a cell are touched. */
    uint64_t words_a_row = config->depth == config->capacity ? config->n : config->units;
    uint64_t bytes = per_word * words_a_row * config->depth + per_cell * config->capacity;
    return bytes > MAX_BYTES ? CS_ERR_LIMIT : CS_OK;
}
