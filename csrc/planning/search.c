/* Branch and bound on requests. */
#include <string.h>

#include "planning/internal.h"

static void descend(cs_planner *planner, uint32_t request, uint32_t served, uint32_t bound,
                    uint32_t *best)
{
    const cs_problem *problem = &planner->problem;
    if (served > *best) {
        *best = served;
        memcpy(planner->search.best_holder, planner->matching.holder, problem->unit_count * 4);
    }
    for (; *best < bound && served + problem->count - request > *best; request++) {
        if (planner->nodes_left == 0 || cs_should_stop(planner, 16))
            return;
        planner->nodes_left--;
        if (cs_serve(planner, request)) {
            descend(planner, request + 1, served + 1, bound, best);
            cs_release(planner, request);
        }
    }
}

uint32_t cs_solve_search(cs_planner *planner)
{
    const cs_problem *problem = &planner->problem;
    uint32_t best = 0, bound = cs_min(problem->count, problem->unit_count / problem->k);
    cs_clear_matching(planner);
    memcpy(planner->search.best_holder, planner->matching.holder, problem->unit_count * 4);
    descend(planner, 0, 0, bound, &best);
    memcpy(planner->matching.holder, planner->search.best_holder, problem->unit_count * 4);
    return planner->nodes_left && !planner->stopped ? best : bound;
}
