/* The parts of a planner. Only the entries see them together: each part gets what it needs. */
#ifndef CS_PLANNING_WORKSPACE_H
#define CS_PLANNING_WORKSPACE_H

#include "planning/branch_and_bound/search.h"
#include "planning/greedy.h"
#include "planning/min_degree.h"
#include "planning/sweep.h"

struct cs_planner {
    cs_solver solver, last_solver;
    uint64_t node_budget;
    cs_budget budget;
    cs_draft draft;
    cs_problem problem;
    cs_matching matching;
    cs_runs runs;
    cs_lottery lottery;
    cs_min_degree min_degree;
    cs_search search;

    void *memory; /* holds every array but by_number */
    uint32_t request_room, entry_room, unit_room;
    uint32_t *by_number;  /* [unit as the caller numbers it] scratch */
    uint32_t *renumbered; /* [entry] scratch */
};

cs_status cs_grow_workspace(cs_planner *planner, uint32_t requests, uint32_t entries,
                            uint32_t units);

CS_INLINE cs_status cs_reserve(cs_planner *planner, uint32_t requests, uint32_t entries,
                               uint32_t units)
{
    bool fits = requests <= planner->request_room && entries <= planner->entry_room &&
                units <= planner->unit_room;
    return fits ? CS_OK : cs_grow_workspace(planner, requests, entries, units);
}

#endif
