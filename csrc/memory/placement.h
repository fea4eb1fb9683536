/* Which units take a cell's chunks. Every placement but uniform is a list of blocks of n units. */
#ifndef CS_PLACEMENT_H
#define CS_PLACEMENT_H

#include "common/random.h"
#include "memory/unit_set.h"

typedef struct {
    uint32_t n, span, set_bytes;
    uint32_t blocks;   /* 0: any units will do */
    uint16_t *members; /* [blocks][n] */
    uint64_t *masks;   /* [blocks][span] */
    uint16_t *fitting; /* scratch, [blocks] */
    cs_random random;
    uint16_t bits_of[256][8]; /* the positions of each byte's set bits */
    uint8_t bit_count[256];
} cs_placer;

cs_status cs_placer_init(cs_placer *placer, const cs_buffer_config *config);
void cs_placer_release(cs_placer *placer);

/* The most units of `usable` that one cell can have. */
uint32_t cs_placer_widest(const cs_placer *placer, const cs_unit_set *usable);
/* Draws `width` usable units, evenly over the ways that exist, and says from which block. */
bool cs_placer_draw(cs_placer *placer, const cs_unit_set *usable, uint32_t width, uint16_t *units,
                    uint32_t *block);
/* Without blocks: as many as it can of the usable units in `best`, and then the others. */
bool cs_placer_favour(cs_placer *placer, const cs_unit_set *best, const cs_unit_set *usable,
                      uint32_t width, uint16_t *units);
/* One more usable unit for a cell on `block`. */
bool cs_placer_extend(cs_placer *placer, const cs_unit_set *usable, uint32_t block, uint16_t *unit);
/* Packs tightly instead of drawing: the first block that fits, or else the emptiest units. */
bool cs_placer_pack(const cs_placer *placer, const cs_unit_set *usable, const uint32_t *claimed,
                    uint32_t width, uint16_t *units);

#endif
