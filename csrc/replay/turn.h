/* A loop in C returns after a tenth of a second, so that Python's signals get their turn. */
#ifndef CS_TURN_H
#define CS_TURN_H

#include "codedswitch.h"
#include "common/bits.h"
#include "common/clock.h"

enum { CS_TURN_NS = 100 * 1000 * 1000, CS_SLOTS_PER_LOOK = 16, CS_LIGHT_SLOT_BYTES = 1 << 17 };

typedef struct {
    uint64_t deadline;
    bool heavy; /* a slot can take so long that the clock is read after each */
} cs_turn;

CS_INLINE cs_turn cs_turn_start(const cs_buffer_config *config)
{
    return (cs_turn){cs_clock_ns() + CS_TURN_NS,
                     (uint64_t)config->units * config->cell_bytes > CS_LIGHT_SLOT_BYTES};
}

/* Counts one slot off `steps`. */
CS_INLINE bool cs_turn_is_over(cs_turn turn, uint64_t *steps)
{
    return (--*steps % CS_SLOTS_PER_LOOK == 0 || turn.heavy) && cs_clock_ns() > turn.deadline;
}

#endif
