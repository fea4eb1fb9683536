/* A set of units. Loops stop at `span`, the words in use, which is 1 up to 64 units. */
#ifndef CS_UNIT_SET_H
#define CS_UNIT_SET_H

#include "codedswitch.h"
#include "common/bits.h"

typedef struct {
    uint64_t words[CS_MAX_UNITS / 64];
} cs_unit_set;

CS_INLINE uint32_t cs_set_span(uint32_t units)
{
    return (units + 63) / 64;
}

CS_INLINE void cs_set_clear(cs_unit_set *set, uint32_t span)
{
    if (span == 1)
        set->words[0] = 0;
    else
        *set = (cs_unit_set){{0}};
}

CS_INLINE bool cs_set_has(const cs_unit_set *set, uint32_t unit)
{
    return set->words[unit / 64] >> (unit % 64) & 1;
}

CS_INLINE void cs_set_add(cs_unit_set *set, uint32_t unit)
{
    set->words[unit / 64] |= (uint64_t)1 << (unit % 64);
}

CS_INLINE void cs_set_remove(cs_unit_set *set, uint32_t unit)
{
    set->words[unit / 64] &= ~((uint64_t)1 << (unit % 64));
}

CS_INLINE bool cs_sets_meet(const cs_unit_set *one, const cs_unit_set *other, uint32_t span)
{
    uint64_t shared = 0;
    for (uint32_t word = 0; word < span; word++)
        shared |= one->words[word] & other->words[word];
    return shared != 0;
}

CS_INLINE uint32_t cs_set_count(const cs_unit_set *set, uint32_t span)
{
    uint32_t count = 0;
    for (uint32_t word = 0; word < span; word++)
        count += cs_popcount(set->words[word]);
    return count;
}

/* Writes the members in ascending order and returns how many there are. */
CS_INLINE uint32_t cs_set_list(const cs_unit_set *set, uint32_t span, uint16_t *members)
{
    uint32_t count = 0;
    for (uint32_t word = 0; word < span; word++)
        for (uint64_t bits = set->words[word]; bits; bits &= bits - 1)
            members[count++] = (uint16_t)(64 * word + cs_lowest_bit(bits));
    return count;
}

#endif
