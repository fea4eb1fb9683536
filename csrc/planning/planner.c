/* The entries that make one plan: validation, and the choice of a solver. */
#include "planning/planner.h"

#include "planning/planner_ffi.h"
#include "planning/word.h"

/* The solver that `wanted` stands for on this instance, or AUTO outside its conditions. */
static cs_solver applicable(cs_planner *planner, const cs_requests *requests, cs_solver wanted,
                            cs_runs *runs)
{
    switch (wanted) {
    case CS_SOLVER_AUTO:
        if (cs_find_runs(planner, requests, runs))
            return runs->wraps ? CS_SOLVER_CYCLIC : CS_SOLVER_CONSECUTIVE;
        return requests->k == 1 ? CS_SOLVER_BIPARTITE : CS_SOLVER_EXACT;
    case CS_SOLVER_CONSECUTIVE:
        return cs_find_runs(planner, requests, runs) && !runs->wraps ? wanted : CS_SOLVER_AUTO;
    case CS_SOLVER_CYCLIC:
        return cs_find_runs(planner, requests, runs) ? wanted : CS_SOLVER_AUTO;
    case CS_SOLVER_BIPARTITE:
        return requests->k == 1 ? wanted : CS_SOLVER_AUTO;
    default:
        return wanted;
    }
}

static cs_status solve(cs_planner *planner, const cs_requests *requests, cs_solver wanted,
                       cs_plan *plan)
{
    cs_runs runs;
    cs_solver solver = applicable(planner, requests, wanted, &runs);
    if (solver == CS_SOLVER_AUTO)
        return CS_ERR_UNSUPPORTED;
    planner->last_solver = solver;
    cs_load_problem(planner, requests);
    uint32_t bound = cs_min(planner->problem.count, planner->problem.unit_count / requests->k);
    if (solver == CS_SOLVER_RANDOMIZED) {
        cs_solve_randomized(planner, requests);
    } else if (cs_solve_greedy(planner) < bound && solver != CS_SOLVER_GREEDY) {
        bound = solver == CS_SOLVER_EXACT       ? cs_solve_search(planner)
                : solver == CS_SOLVER_BIPARTITE ? cs_solve_bipartite(planner)
                                                : cs_solve_runs(planner, requests, &runs);
        cs_prefer_data(planner);
    } else if (wanted == CS_SOLVER_AUTO) {
        planner->last_solver = CS_SOLVER_GREEDY;
    }
    cs_emit_plan(planner, bound, plan);
    return CS_OK;
}

/* cs_plan_word for a few units with any numbers. Plans name entries, so nothing maps back. */
static bool plan_renumbered(cs_planner *planner, const cs_requests *requests, cs_solver solver,
                            cs_plan *plan)
{
    uint32_t *dense = planner->by_number, *units = planner->problem.unit, distinct = 0;
    uint32_t first = requests->starts[0], end = requests->starts[requests->count];
    uint32_t any_bits = 0;
    for (uint32_t entry = first; entry < end; entry++) {
        dense[requests->units[entry]] = CS_NONE;
        any_bits |= requests->units[entry];
    }
    if (any_bits < CS_WORD_BITS)
        return cs_plan_word(planner, requests, solver, plan);
    for (uint32_t entry = first; entry < end; entry++) {
        if (dense[requests->units[entry]] == CS_NONE)
            dense[requests->units[entry]] = distinct++;
        units[entry] = dense[requests->units[entry]];
    }
    cs_requests renumbered = *requests;
    renumbered.units = units;
    return distinct <= CS_WORD_BITS && cs_plan_word(planner, &renumbered, solver, plan);
}

/* `regular` says that chunks ascend and that no request lists a unit twice. */
CS_INLINE cs_status plan_with(cs_planner *planner, const cs_requests *requests, cs_solver solver,
                              uint32_t unit_count, bool regular, cs_plan *plan)
{
    if (requests->count == 0) {
        planner->last_solver = solver == CS_SOLVER_AUTO ? CS_SOLVER_GREEDY : solver;
        cs_finish_plan(planner, 0, 0, plan);
        return CS_OK;
    }
    planner->nodes_left = planner->node_budget;
    if (regular && cs_suits_word(planner, requests, solver)) {
        if (unit_count <= CS_WORD_BITS ? cs_plan_word(planner, requests, solver, plan)
                                       : plan_renumbered(planner, requests, solver, plan))
            return CS_OK;
    }
    return solve(planner, requests, solver, plan);
}

cs_status cs_plan_trusted(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                          cs_plan *plan)
{
    uint32_t count = requests->count;
    cs_status status = cs_reserve(planner, count, count ? requests->starts[count] : 0, unit_count);
    if (status)
        return status;
    cs_solver solver = planner->solver;
    while (plan_with(planner, requests, solver, unit_count, true, plan) == CS_ERR_UNSUPPORTED)
        solver = CS_SOLVER_AUTO;
    return CS_OK;
}

/* Checks everything but repeated units, and makes room for the instance. */
static cs_status admit(cs_planner *planner, const cs_requests *requests, uint32_t max_size)
{
    if (!planner || !requests || requests->k == 0 || requests->k > CS_MAX_CHUNKS ||
        (unsigned)requests->scheme > CS_SCHEME_REPLICATION)
        return CS_ERR_ARGUMENT;
    if (requests->count == 0)
        return CS_OK;
    if (requests->count > CS_MAX_REQUESTS)
        return CS_ERR_LIMIT;
    const uint32_t *starts = requests->starts;
    if (!starts)
        return CS_ERR_ARGUMENT;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (starts[request + 1] < starts[request])
            return CS_ERR_ARGUMENT;
        if (starts[request + 1] - starts[request] > max_size)
            return CS_ERR_LIMIT;
    }
    uint32_t end = starts[requests->count], highest = 0;
    if (end > CS_MAX_REQUESTS * CS_MAX_CHUNKS)
        return CS_ERR_LIMIT;
    if (end && !requests->units)
        return CS_ERR_ARGUMENT;
    for (uint32_t entry = starts[0]; entry < end; entry++)
        highest = requests->units[entry] > highest ? requests->units[entry] : highest;
    if (highest >= CS_MAX_PLAN_UNITS)
        return CS_ERR_LIMIT;
    return cs_reserve(planner, requests->count, end, highest + 1);
}

static cs_status validate(cs_planner *planner, const cs_requests *requests)
{
    cs_status status = admit(planner, requests, CS_MAX_CHUNKS);
    for (uint32_t request = 0; !status && request < requests->count; request++) {
        uint32_t first = requests->starts[request], end = requests->starts[request + 1];
        for (uint32_t entry = first; entry < end; entry++)
            planner->by_number[requests->units[entry]] = entry;
        for (uint32_t entry = first; entry < end; entry++)
            if (planner->by_number[requests->units[entry]] != entry)
                return CS_ERR_ARGUMENT;
    }
    return status;
}

static bool chunks_ascend(const cs_requests *requests)
{
    for (uint32_t request = 0; requests->chunks && request < requests->count; request++)
        for (uint32_t at = requests->starts[request] + 1; at < requests->starts[request + 1]; at++)
            if (requests->chunks[at] < requests->chunks[at - 1])
                return false;
    return true;
}

cs_status cs_plan_reads(cs_planner *planner, const cs_requests *requests, cs_plan *plan)
{
    cs_status status = plan ? validate(planner, requests) : CS_ERR_ARGUMENT;
    if (status)
        return status;
    bool regular = chunks_ascend(requests);
    return plan_with(planner, requests, planner->solver, CS_MAX_PLAN_UNITS, regular, plan);
}

cs_status cs_plan_candidates(cs_planner *planner, const cs_requests *requests, cs_plan *plan)
{
    cs_status status = admit(planner, requests, CS_MAX_CHUNKS * CS_MAX_CHUNKS);
    if (status)
        return status;
    return plan_with(planner, requests, planner->solver, CS_MAX_PLAN_UNITS, false, plan);
}

cs_status cs_hall_violation(cs_planner *planner, const cs_requests *requests, bool *violating)
{
    cs_status status = validate(planner, requests);
    if (status)
        return status;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (requests->starts[request + 1] - requests->starts[request] < requests->k) {
            violating[request] = true;
            return CS_OK;
        }
    }
    cs_load_problem(planner, requests);
    const cs_matching *matching = &planner->matching;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (cs_should_stop(planner, 1))
            break;
        if (cs_serve(planner, request))
            continue;
        /* The requests that the failed search reached hold all their units, and still lack one. */
        for (uint32_t at = 0; at < matching->reached; at++)
            violating[matching->queue[at]] = true;
        break;
    }
    return CS_OK;
}
