/* A planner's life, and the memory behind its arrays. */
#include "planning/workspace.h"

#include <stdlib.h>

#include "planning/planner_ffi.h"

enum { DEFAULT_NODE_BUDGET = 200000, FIRST_ROOM = 64, FIRST_ENTRY_ROOM = 256 };

static uint64_t lay_out(cs_planner *planner, char *base)
{
    cs_arena arena = {.base = base,
                      .requests = planner->request_room,
                      .groups = (uint64_t)planner->entry_room + CS_MAX_CHUNKS + 1,
                      .entries = planner->entry_room,
                      .units = cs_min(planner->unit_room, planner->entry_room)};
    CS_CARVE(&arena, planner->draft.requests, requests);
    CS_CARVE(&arena, planner->draft.entries, groups);
    CS_CARVE(&arena, planner->renumbered, entries);
    cs_problem_lay_out(&planner->problem, &arena);
    cs_matching_lay_out(&planner->matching, &arena, &planner->problem, &planner->budget);
    cs_keys_lay_out(&planner->runs.starts, &arena);
    cs_lottery_lay_out(&planner->lottery, &arena);
    cs_min_degree_lay_out(&planner->min_degree, &arena, &planner->matching);
    cs_search_lay_out(&planner->search, &arena, &planner->matching);
    return arena.used;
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
    free_arrays(planner);
    *planner = grown;
    lay_out(planner, planner->memory);
    return CS_OK;
}

cs_status cs_planner_create(cs_solver solver, uint64_t node_budget, uint64_t seed,
                            cs_planner **planner)
{
    if (!planner)
        return CS_ERR_ARGUMENT;
    *planner = NULL;
    if ((unsigned)solver > CS_SOLVER_ARBITER)
        return CS_ERR_ARGUMENT;
    cs_planner *created = calloc(1, sizeof *created);
    if (!created || cs_grow_workspace(created, FIRST_ROOM, FIRST_ENTRY_ROOM, FIRST_ROOM)) {
        free(created);
        return CS_ERR_NO_MEMORY;
    }
    created->solver = created->last_solver = solver;
    created->node_budget = node_budget ? node_budget : DEFAULT_NODE_BUDGET;
    created->lottery.random.state = seed;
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
    planner->budget.poll = poll;
}

cs_solver cs_planner_last_solver(const cs_planner *planner)
{
    return planner->last_solver;
}
