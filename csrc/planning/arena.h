/* One block of memory, from which each part of the planner takes its own arrays. */
#ifndef CS_PLANNING_ARENA_H
#define CS_PLANNING_ARENA_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    char *base; /* NULL while only measuring */
    uint64_t used;
    uint64_t requests, groups, entries, units; /* the most that an instance will have */
} cs_arena;

static inline void *cs_carve(cs_arena *arena, uint64_t bytes)
{
    void *array = arena->base ? arena->base + arena->used : NULL;
    arena->used += (bytes + 7) & ~(uint64_t)7;
    return array;
}

/* Points `array` at zeroed room for as many items as the arena's field `length` says. */
#define CS_CARVE(arena, array, length) array = cs_carve(arena, (arena)->length * sizeof *(array))

#endif
