/* The entries for requests from outside the library, which are validated first. */
#include "planning/planner_ffi.h"
#include "planning/solve.h"

static cs_status plan_with(cs_planner *planner, const cs_requests *requests, cs_terms terms,
                           cs_plan *plan)
{
    cs_solver solver = planner->solver;
    planner->budget.nodes_left = planner->node_budget;
    if (requests->count == 0) {
        planner->last_solver = solver == CS_SOLVER_AUTO ? CS_SOLVER_GREEDY : solver;
        planner->draft.served = planner->draft.upper_bound = 0;
    } else if (terms == CS_IRREGULAR || !cs_suits_masks(planner, requests, solver) ||
               !cs_solve_renumbered(planner, requests, solver)) {
        if (!cs_solve(planner, requests, solver, terms))
            return CS_ERR_UNSUPPORTED;
    }
    *plan = cs_plan_of(&planner->draft);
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
    return plan_with(planner, requests, chunks_ascend(requests) ? CS_REGULAR : CS_IRREGULAR, plan);
}

cs_status cs_plan_candidates(cs_planner *planner, const cs_requests *requests, cs_plan *plan)
{
    cs_status status = admit(planner, requests, CS_MAX_CHUNKS * CS_MAX_CHUNKS);
    if (status)
        return status;
    return plan_with(planner, requests, CS_IRREGULAR, plan);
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
    cs_load(planner, requests, CS_IRREGULAR);
    cs_matching *matching = &planner->matching;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (cs_should_stop(&planner->budget, 1))
            break;
        if (cs_serve(matching, request))
            continue;
        /* The requests that the failed search reached hold all their units, and still lack one. */
        for (uint32_t at = 0; at < matching->reached; at++)
            violating[matching->queue[at]] = true;
        break;
    }
    return CS_OK;
}
