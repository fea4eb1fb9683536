#include "planning/solve.h"

enum { SMALL_SEARCH = 16 }; /* open requests up to which the search is short enough for a slot */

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

/* Improves on a plan that serves `served`, and returns an upper bound. On a large instance the
 * search spends most of its time on the last request and the proof, so a slot does without. */
static uint32_t search(cs_planner *planner, uint32_t served, uint32_t bound, cs_terms terms)
{
    if (terms == CS_THRIFTY && planner->problem.count > SMALL_SEARCH) {
        cs_dive_result dived = cs_solve_dives(&planner->dive, served, bound);
        if (dived.served == dived.upper_bound || dived.undecided > SMALL_SEARCH)
            return dived.upper_bound;
    }
    return cs_solve_search(&planner->search);
}

bool cs_solve(cs_planner *planner, const cs_requests *requests, cs_solver wanted, cs_terms terms)
{
    cs_matching *matching = &planner->matching;
    cs_solver solver = applicable(&planner->runs, requests, wanted);
    if (solver == CS_SOLVER_AUTO)
        return false;
    planner->last_solver = solver;
    cs_load(planner, requests, terms);
    uint32_t bound = cs_min(planner->problem.count, planner->problem.unit_count / requests->k);
    uint32_t served;
    if (solver == CS_SOLVER_RANDOMIZED) {
        cs_solve_randomized(&planner->lottery, matching, requests, planner->by_number);
    } else if ((served = cs_solve_greedy(matching)) < bound && solver != CS_SOLVER_GREEDY) {
        bound = solver == CS_SOLVER_EXACT       ? search(planner, served, bound, terms)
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
    if (any_bits < CS_WORD_BITS)
        return cs_solve_word(planner, requests, solver);
    for (uint32_t entry = first; entry < end; entry++) {
        if (dense[requests->units[entry]] == CS_NONE)
            dense[requests->units[entry]] = distinct++;
        if (distinct > CS_WORD_BITS)
            return false;
        units[entry] = dense[requests->units[entry]];
    }
    cs_requests renumbered = *requests;
    renumbered.units = units;
    return cs_solve_word(planner, &renumbered, solver);
}
