/* Keeps each unit's share of the writes even.
 *
 * Reading ahead leaves the writes only the units that nobody wants to read, so those get the next
 * cells, and are crowded when these are due. Under multicast each cell is read several times, and
 * that swing grows with every turn of the buffer. So a unit that falls behind is owed a write:
 * reads keep off it, and the next cell takes it. */
#ifndef CS_SHARES_H
#define CS_SHARES_H

#include "memory/bank.h"

/* Chance alone seldom puts a unit this many writes behind, so an even bank is left as it is. A
 * calendar gets more, because each write that is owed spoils its bookings. */
enum { CS_SLACK = 8, CS_SCHEDULED_SLACK = 48 };

typedef struct {
    bool kept;     /* until this is set, nothing is owed */
    int32_t slack; /* in writes */
    cs_unit_set owed;
    int32_t credits[CS_MAX_UNITS]; /* in writes, times the live units */
} cs_shares;

/* Call before the bank's tick. */
void cs_shares_count_slot(cs_shares *shares, const cs_bank *bank);
/* Returns up to `most` of the units that are owed a write, the furthest behind, or NULL. */
const cs_unit_set *cs_shares_owed(cs_shares *shares, const cs_bank *bank, uint32_t most);

#endif
