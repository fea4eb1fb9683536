#include "planning/solve.h"

/* The solver that `wanted` stands for on this instance, or AUTO outside its conditions. */
static cs_solver applicable(cs_runs *runs, const cs_requests *requests, cs_solver wanted)
{
    switch (wanted) {
    case CS_SOLVER_AUTO:
        if (cs_find_runs(runs, requests))
            return runs->wraps ? CS_SOLVER_CYCLIC : CS_SOLVER_CONSECUTIVE;
        return requests->k == 1 ? CS_SOLVER_BIPARTITE : CS_SOLVER_EXACT;
    case CS_SOLVER_CONSECUTIVE:
        return cs_find_runs(runs, requests) && !runs->wraps ? wanted : CS_SOLVER_AUTO;
    case CS_SOLVER_CYCLIC:
        return cs_find_runs(runs, requests) ? wanted : CS_SOLVER_AUTO;
    case CS_SOLVER_BIPARTITE:
        return requests->k == 1 ? wanted : CS_SOLVER_AUTO;
    default:
        return wanted;
    }
}

bool cs_solve(cs_planner *planner, const cs_requests *requests, cs_solver wanted, cs_terms terms)
{
    cs_matching *matching = &planner->matching;
    cs_solver solver = applicable(&planner->runs, requests, wanted);
    if (solver == CS_SOLVER_AUTO)
        return false;
    planner->last_solver = solver;
    cs_load(planner, requests, terms);
    uint32_t bound = cs_count_bound(&planner->problem);
    if (solver == CS_SOLVER_RANDOMIZED) {
        cs_solve_randomized(&planner->lottery, matching, requests, planner->by_number);
    } else if (solver == CS_SOLVER_ARBITER) {
        cs_solve_arbiter(matching, requests->count, 0, planner->by_number);
    } else if (cs_solve_greedy(matching) < bound && solver != CS_SOLVER_GREEDY) {
        bound = solver == CS_SOLVER_EXACT       ? cs_solve_search(&planner->search)
                : solver == CS_SOLVER_BIPARTITE ? cs_solve_bipartite(matching)
                                                : cs_solve_runs(&planner->runs, matching, requests);
        cs_prefer_data(matching);
    } else if (wanted == CS_SOLVER_AUTO) {
        planner->last_solver = CS_SOLVER_GREEDY;
    }
    cs_write_draft(matching, &planner->draft);
    planner->draft.upper_bound = bound;
    return true;
}

/* Plans name entries, so nothing maps back. */
bool cs_solve_renumbered(cs_planner *planner, const cs_requests *requests, cs_solver solver)
{
    uint32_t *dense = planner->by_number, *units = planner->renumbered, distinct = 0;
    uint32_t first = requests->starts[0], end = requests->starts[requests->count];
    uint32_t any_bits = 0;
    for (uint32_t entry = first; entry < end; entry++) {
        dense[requests->units[entry]] = CS_NONE;
        any_bits |= requests->units[entry];
    }
    if (any_bits < CS_MASK_BITS)
        return cs_solve_masks(planner, requests, solver);
    for (uint32_t entry = first; entry < end; entry++) {
        if (dense[requests->units[entry]] == CS_NONE)
            dense[requests->units[entry]] = distinct++;
        if (distinct > CS_MASK_BITS)
            return false;
        units[entry] = dense[requests->units[entry]];
    }
    cs_requests renumbered = *requests;
    renumbered.units = units;
    return cs_solve_masks(planner, &renumbered, solver);
}
