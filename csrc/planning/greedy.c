/* The two solvers that never go back on a choice. */
#include "planning/internal.h"

/* Takes the free units with the lowest chunks, of those that `allowed` (if any) gives it. */
static bool take_free_units(cs_planner *planner, uint32_t request, const uint32_t *allowed)
{
    const cs_problem *problem = &planner->problem;
    uint32_t *holder = planner->matching.holder;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t group = request * problem->parts + part, missing = problem->need;
        uint32_t end = problem->starts[group + 1];
        for (uint32_t entry = problem->starts[group]; entry < end && missing; entry++) {
            uint32_t unit = problem->unit[entry];
            if (holder[unit] == CS_NONE && (!allowed || allowed[unit] == problem->source[entry])) {
                holder[unit] = entry;
                missing--;
            }
        }
        if (missing) {
            cs_release(planner, request);
            return false;
        }
    }
    return true;
}

uint32_t cs_solve_greedy(cs_planner *planner)
{
    uint32_t served = 0;
    for (uint32_t request = 0; request < planner->problem.count; request++)
        served += take_free_units(planner, request, NULL);
    return served;
}

/* The paper's Algorithm 1. Requests that are too small to be served take part in the draw. */
void cs_solve_randomized(cs_planner *planner, const cs_requests *requests)
{
    const cs_problem *problem = &planner->problem;
    uint32_t *degree = planner->search.degree, *winner = planner->search.best_holder;
    uint32_t end = requests->starts[requests->count];
    for (uint32_t entry = requests->starts[0]; entry < end; entry++)
        planner->by_number[requests->units[entry]] = CS_NONE;
    for (uint32_t entry = 0; entry < cs_first_entry(problem, problem->count); entry++) {
        planner->by_number[requests->units[problem->source[entry]]] = problem->unit[entry];
        degree[problem->unit[entry]] = 0;
    }
    for (uint32_t entry = requests->starts[0]; entry < end; entry++) {
        uint32_t unit = planner->by_number[requests->units[entry]];
        if (unit != CS_NONE && cs_random_below(&planner->random, ++degree[unit]) == 0)
            winner[unit] = entry;
    }
    for (uint32_t request = 0; request < problem->count; request++)
        take_free_units(planner, request, winner);
}
