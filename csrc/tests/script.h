/* Reads any bytes as choices: a buffer's configuration, and whatever a shadow model draws next. */
#ifndef CS_SCRIPT_H
#define CS_SCRIPT_H

#include <string.h>

#include "codedswitch.h"
#include "common/random.h"
#include "tests/check.h"

enum { MAX_OPERATIONS = 1024, MAX_LENGTH = 2048 };

typedef struct {
    const uint8_t *next, *end;
} script;

/* Below bound, which is at most 256. A script that has run out gives zeros. */
static uint32_t draw(script *from, uint32_t bound)
{
    return from->next < from->end ? *from->next++ % bound : 0;
}

/* Usually small, where the corner cases are close together. */
static uint32_t draw_size(script *from, uint32_t usual, uint32_t rare)
{
    return draw(from, draw(from, 16) == 15 ? rare : usual);
}

static cs_buffer_config draw_config(script *from)
{
    static const double flips[] = {0, 0, 0, 0, 0.02, 0.1, 0.5, 1};
    cs_buffer_config config = cs_buffer_defaults();
    config.placement = (cs_placement)draw(from, CS_PLACEMENT_DESIGN + 1);
    config.scheme = draw(from, 4) == 3 ? CS_SCHEME_REPLICATION : CS_SCHEME_MDS;
    config.k = 1 + draw_size(from, 5, 20);
    config.n = config.scheme == CS_SCHEME_MDS ? config.k + draw_size(from, 5, 20)
                                              : config.k * (1 + draw(from, 4));
    /* Large designs take long to build, and test_design.c has them. */
    config.units = config.n + (config.placement == CS_PLACEMENT_DESIGN ? draw(from, 6)
                                                                       : draw_size(from, 14, 256));
    if (config.placement == CS_PLACEMENT_BLOCKS)
        config.units -= config.units % config.n;
    config.overlap = draw(from, 3);
    config.cell_bytes = 1 + draw_size(from, 40, 256);
    config.depth = draw(from, 2) ? 1 + draw(from, 8) : 0;
    config.capacity = config.depth && draw(from, 2) ? 0 : 1 + draw_size(from, 40, 256);
    config.memory = (cs_memory)draw(from, 2);
    config.matrix = (cs_matrix)draw(from, CS_MATRIX_ZFEC + 1);
    config.kernel = cs_kernel_name(draw(from, 8));
    config.solver = (cs_solver)draw(from, CS_SOLVER_ARBITER + 1);
    config.node_budget = 1 + draw(from, 64);
    config.adaptive = draw(from, 2);
    config.min_parity = draw(from, config.n - config.k + 1);
    config.checksum = draw(from, 4) != 3;
    config.flip_probability = flips[draw(from, 8)];
    config.seed = draw(from, 256);
    return config;
}

static uint32_t fewest_chunks(const cs_buffer_config *config)
{
    return config->adaptive ? config->k + config->min_parity : config->n;
}

static void make_payload(uint32_t packet, uint32_t length, uint8_t *payload)
{
    cs_random random = {packet};
    for (uint32_t i = 0; i < length; i++)
        payload[i] = (uint8_t)cs_random_next(&random);
}

static uint32_t tolerated_faults(const cs_buffer_config *config)
{
    return config->scheme == CS_SCHEME_MDS ? fewest_chunks(config) - config->k
                                           : fewest_chunks(config) / config->k - 1;
}

static uint32_t capacity_of(const cs_buffer_config *config)
{
    return config->capacity ? config->capacity
                            : config->units * config->depth / fewest_chunks(config);
}

static uint32_t cells_for(const cs_buffer_config *config, uint32_t length)
{
    return length ? (length - 1) / config->cell_bytes + 1 : 1;
}

#endif
