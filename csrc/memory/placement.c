#include "memory/placement.h"

#include <stdlib.h>
#include <string.h>

#include "planning/design_ffi.h"

enum { MAX_BLOCKS = 4096 };

static cs_status list_blocks(cs_placer *placer, const cs_buffer_config *config)
{
    uint32_t units = config->units, n = config->n, step = 1;
    if (config->placement == CS_PLACEMENT_DESIGN)
        return cs_design_blocks(units, n, config->overlap, MAX_BLOCKS, placer->members,
                                &placer->blocks);
    if (config->placement == CS_PLACEMENT_BLOCKS) {
        if (units % n)
            return CS_ERR_ARGUMENT;
        step = n;
    }
    uint32_t starts = config->placement == CS_PLACEMENT_CYCLIC ? units : units - n + 1;
    for (uint32_t start = 0; start < starts; start += step, placer->blocks++)
        for (uint32_t i = 0; i < n; i++)
            placer->members[placer->blocks * n + i] = (uint16_t)((start + i) % units);
    return CS_OK;
}

cs_status cs_placer_init(cs_placer *placer, const cs_buffer_config *config)
{
    *placer = (cs_placer){.n = config->n, .span = cs_set_span(config->units)};
    placer->set_bytes = (config->units + 7) / 8;
    placer->random.state = config->seed;
    for (uint32_t byte = 0; byte < 256; byte++) {
        const cs_unit_set bits = {{byte}};
        placer->bit_count[byte] = (uint8_t)cs_set_list(&bits, 1, placer->bits_of[byte]);
    }
    if (config->placement == CS_PLACEMENT_UNIFORM || config->placement == CS_PLACEMENT_SCHEDULED)
        return CS_OK;
    placer->members = malloc(sizeof *placer->members * MAX_BLOCKS * config->n);
    placer->masks = calloc((size_t)MAX_BLOCKS * placer->span, sizeof *placer->masks);
    placer->fitting = malloc(sizeof *placer->fitting * MAX_BLOCKS);
    if (!placer->members || !placer->masks || !placer->fitting)
        return CS_ERR_NO_MEMORY;
    cs_status status = list_blocks(placer, config);
    for (uint32_t i = 0; status == CS_OK && i < placer->blocks * placer->n; i++) {
        uint32_t unit = placer->members[i];
        placer->masks[i / placer->n * placer->span + unit / 64] |= (uint64_t)1 << (unit % 64);
    }
    return status;
}

void cs_placer_release(cs_placer *placer)
{
    free(placer->members);
    free(placer->masks);
    free(placer->fitting);
}

static uint32_t usable_in_block(const cs_placer *placer, const cs_unit_set *usable, uint32_t block)
{
    uint32_t count = 0;
    for (uint32_t word = 0; word < placer->span; word++)
        count += cs_popcount(usable->words[word] & placer->masks[block * placer->span + word]);
    return count;
}

static bool take_from_block(const cs_placer *placer, const cs_unit_set *usable, uint32_t block,
                            uint32_t width, uint16_t *units)
{
    const uint16_t *members = placer->members + block * placer->n;
    uint32_t taken = 0;
    for (uint32_t i = 0; i < placer->n && taken < width; i++)
        if (cs_set_has(usable, members[i]))
            units[taken++] = members[i];
    return taken == width;
}

uint32_t cs_placer_widest(const cs_placer *placer, const cs_unit_set *usable)
{
    uint16_t listed[CS_MAX_UNITS];
    uint32_t widest = placer->blocks ? 0 : cs_set_list(usable, placer->span, listed);
    for (uint32_t block = 0; block < placer->blocks; block++) {
        uint32_t count = usable_in_block(placer, usable, block);
        widest = count > widest ? count : widest;
    }
    return widest < placer->n ? widest : placer->n;
}

/* cs_set_list by table, with no branch that depends on the set. It writes up to 8 past the end. */
CS_INLINE uint32_t list_quickly(const cs_placer *placer, const cs_unit_set *set, uint16_t *members)
{
    uint32_t count = 0;
    for (uint64_t part = 0, bytes = placer->set_bytes; part < bytes; part++) {
        uint8_t byte = (uint8_t)(set->words[part / 8] >> (part % 8 * 8));
        uint64_t found[2], first_unit = part * 0x0008000800080008u;
        memcpy(found, placer->bits_of[byte], sizeof found);
        found[0] += first_unit;
        found[1] += first_unit;
        memcpy(members + count, found, sizeof found);
        count += placer->bit_count[byte];
    }
    return count;
}

bool cs_placer_draw(cs_placer *placer, const cs_unit_set *usable, uint32_t width, uint16_t *units,
                    uint32_t *block)
{
    if (placer->blocks) {
        uint32_t count = 0;
        for (uint32_t candidate = 0; candidate < placer->blocks; candidate++) {
            placer->fitting[count] = (uint16_t)candidate;
            count += usable_in_block(placer, usable, candidate) >= width;
        }
        if (!count)
            return false;
        *block = placer->fitting[cs_random_below(&placer->random, count)];
        return take_from_block(placer, usable, *block, width, units);
    }
    uint16_t listed[CS_MAX_UNITS + 8];
    uint32_t count = list_quickly(placer, usable, listed);
    if (count < width)
        return false;
    for (uint32_t i = 0; i < width; i++) {
        uint32_t pick = cs_random_below(&placer->random, count);
        units[i] = listed[pick];
        listed[pick] = listed[--count];
    }
    *block = 0;
    return true;
}

bool cs_placer_favour(cs_placer *placer, const cs_unit_set *best, const cs_unit_set *usable,
                      uint32_t width, uint16_t *units)
{
    cs_unit_set first, others;
    for (uint32_t word = 0; word < placer->span; word++) {
        first.words[word] = usable->words[word] & best->words[word];
        others.words[word] = usable->words[word] & ~best->words[word];
    }
    uint32_t count = cs_set_count(&first, placer->span), block;
    if (count >= width)
        return cs_placer_draw(placer, &first, width, units, &block);
    return cs_placer_draw(placer, &others, width - count, units + count, &block) &&
           cs_placer_draw(placer, &first, count, units, &block);
}

bool cs_placer_extend(cs_placer *placer, const cs_unit_set *usable, uint32_t block, uint16_t *unit)
{
    if (placer->blocks)
        return take_from_block(placer, usable, block, 1, unit);
    return cs_placer_draw(placer, usable, 1, unit, &block);
}

bool cs_placer_pack(const cs_placer *placer, const cs_unit_set *usable, const uint32_t *claimed,
                    uint32_t width, uint16_t *units)
{
    for (uint32_t block = 0; block < placer->blocks; block++)
        if (take_from_block(placer, usable, block, width, units))
            return true;
    uint16_t listed[CS_MAX_UNITS];
    uint32_t count = cs_set_list(usable, placer->span, listed);
    if (placer->blocks || count < width)
        return false;
    for (uint32_t i = 0; i < width; i++) {
        uint32_t emptiest = 0;
        for (uint32_t other = 1; other < count; other++)
            if (claimed[listed[other]] < claimed[listed[emptiest]])
                emptiest = other;
        units[i] = listed[emptiest];
        listed[emptiest] = listed[--count];
    }
    return true;
}
