/* A planner's life, and the memory behind its arrays. */
#include <stdlib.h>

#include "planning/internal.h"
#include "planning/planner_ffi.h"

enum { DEFAULT_NODE_BUDGET = 200000, FIRST_ENTRY_ROOM = 256 };

typedef struct {
    char *base; /* NULL while only measuring */
    uint64_t used;
} carver;

static void *carve(carver *block, uint64_t bytes)
{
    void *array = block->base ? block->base + block->used : NULL;
    block->used += (bytes + 7) & ~(uint64_t)7;
    return array;
}

static uint64_t lay_out(cs_planner *planner, char *base)
{
    carver block = {base, 0};
    uint64_t requests = planner->request_room, entries = planner->entry_room;
    uint64_t units = cs_min(planner->unit_room, planner->entry_room);
    uint64_t groups = entries + CS_MAX_CHUNKS + 1;
    cs_problem *problem = &planner->problem;
    cs_matching *matching = &planner->matching;
    cs_search_arrays *search = &planner->search;
#define ARRAY(name, length) name = carve(&block, (length) * sizeof *name)
    ARRAY(planner->plan_requests, requests);
    ARRAY(planner->plan_entries, entries + CS_MAX_CHUNKS);
    ARRAY(planner->keys, requests);
    ARRAY(planner->spare_keys, requests);
    ARRAY(problem->position, requests);
    ARRAY(problem->starts, groups);
    ARRAY(problem->unit, entries);
    ARRAY(problem->group, entries);
    ARRAY(problem->source, entries);
    ARRAY(problem->parity, entries);
    ARRAY(matching->holder, units);
    ARRAY(matching->queue, groups);
    ARRAY(matching->reached_by, groups);
    ARRAY(matching->seen, groups);
    ARRAY(search->root, units);
    ARRAY(search->next, requests);
    ARRAY(search->head, units);
    ARRAY(search->members, requests);
    ARRAY(search->units, units);
    ARRAY(search->trail, requests);
    ARRAY(search->best_holder, units);
    ARRAY(search->walk_holder, units);
    ARRAY(search->by_price, entries);
    ARRAY(search->degree, units);
    ARRAY(search->price, units);
    ARRAY(search->slope, units);
    ARRAY(search->best_price, units);
    ARRAY(search->demand, units);
    ARRAY(search->profit, requests);
    ARRAY(search->share, requests);
    ARRAY(search->state, requests);
    ARRAY(search->branched, requests);
#undef ARRAY
    return block.used;
}

static uint32_t room_for(uint32_t needed, uint32_t room)
{
    return needed <= room ? room : needed + needed / 2;
}

static void free_arrays(cs_planner *planner)
{
    free(planner->memory);
    free(planner->by_number);
}

cs_status cs_grow_workspace(cs_planner *planner, uint32_t requests, uint32_t entries,
                            uint32_t units)
{
    cs_planner grown = *planner;
    grown.request_room = room_for(requests, planner->request_room);
    grown.entry_room = room_for(entries, planner->entry_room);
    grown.unit_room = room_for(units, planner->unit_room);
    uint64_t bytes = lay_out(&grown, NULL);
    grown.memory = bytes == (size_t)bytes ? calloc(1, (size_t)bytes) : NULL;
    /* Apart and not zeroed, so that sparse unit numbers touch only their own pages. */
    grown.by_number = malloc(grown.unit_room * sizeof *grown.by_number);
    if (!grown.memory || !grown.by_number) {
        free_arrays(&grown);
        return CS_ERR_NO_MEMORY;
    }
    lay_out(&grown, grown.memory);
    free_arrays(planner);
    *planner = grown;
    return CS_OK;
}

cs_status cs_planner_create(cs_solver solver, uint64_t node_budget, uint64_t seed,
                            cs_planner **planner)
{
    if (!planner)
        return CS_ERR_ARGUMENT;
    *planner = NULL;
    if ((unsigned)solver > CS_SOLVER_RANDOMIZED)
        return CS_ERR_ARGUMENT;
    cs_planner *created = calloc(1, sizeof *created);
    if (!created || cs_grow_workspace(created, CS_WORD_BITS, FIRST_ENTRY_ROOM, CS_WORD_BITS)) {
        free(created);
        return CS_ERR_NO_MEMORY;
    }
    created->solver = created->last_solver = solver;
    created->node_budget = node_budget ? node_budget : DEFAULT_NODE_BUDGET;
    created->random.state = seed;
    *planner = created;
    return CS_OK;
}

void cs_planner_destroy(cs_planner *planner)
{
    if (planner)
        free_arrays(planner);
    free(planner);
}

void cs_planner_set_poll(cs_planner *planner, bool (*poll)(void))
{
    planner->poll = poll;
}

cs_solver cs_planner_last_solver(const cs_planner *planner)
{
    return planner->last_solver;
}
