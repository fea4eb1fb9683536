/* SplitMix64: integer arithmetic only, so one seed gives one stream on every machine. */
#ifndef CS_RANDOM_H
#define CS_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t state;
} cs_random;

static inline uint64_t cs_random_next(cs_random *random)
{
    uint64_t mixed = random->state += 0x9E3779B97F4A7C15u;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9u;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBu;
    return mixed ^ (mixed >> 31);
}

/* Uniform below bound, with a bias of at most bound / 2^32. */
static inline uint32_t cs_random_below(cs_random *random, uint32_t bound)
{
    return (uint32_t)(((cs_random_next(random) >> 32) * bound) >> 32);
}

#endif
