/* Read-ahead: requests that are not yet due fill the units that the due ones leave. */
#include <string.h>

#include "planning/planner.h"
#include "planning/word.h"

/* Lists the request's lowest chunks on idle units in `chosen`. False if they are too few. */
static bool choose_idle(const cs_requests *requests, uint32_t request, const bool *busy,
                        uint32_t *chosen)
{
    uint32_t k = requests->k, found = 0;
    bool copies = requests->scheme == CS_SCHEME_REPLICATION && k > 1;
    if (copies)
        memset(chosen, 0xFF, k * sizeof *chosen);
    for (uint32_t at = requests->starts[request]; at < requests->starts[request + 1]; at++) {
        uint32_t place = copies ? cs_chunk_at(requests, request, at) % k : found;
        if (busy[requests->units[at]] || (copies && chosen[place] != CS_NONE))
            continue;
        chosen[place] = at;
        if (++found == k)
            return true;
    }
    return false;
}

static void extend_in_place(cs_planner *planner, const cs_requests *requests, uint32_t next,
                            uint32_t limit, cs_plan *plan)
{
    bool busy[CS_MAX_UNITS] = {false};
    for (uint32_t marked = 0; next < requests->count && plan->served < limit; next++) {
        for (; marked < plan->served * requests->k; marked++)
            busy[requests->units[plan->entries[marked]]] = true;
        if (choose_idle(requests, next, busy, planner->plan_entries + marked))
            planner->plan_requests[plan->served++] = next;
    }
}

static void extend_matching(cs_planner *planner, const cs_requests *requests, uint32_t next,
                            uint32_t limit, cs_plan *plan)
{
    const cs_problem *problem = &planner->problem;
    uint32_t served = plan->served, request = 0;
    bool optimal = plan->optimal;
    cs_load_problem(planner, requests);
    for (uint32_t at = 0, entry = 0; at < served * requests->k; at++) {
        while (problem->source[entry] != plan->entries[at])
            entry++;
        planner->matching.holder[problem->unit[entry]] = entry;
    }
    for (; request < problem->count && served < limit; request++)
        served += problem->position[request] >= next && cs_serve(planner, request);
    if (served == plan->served)
        return;
    cs_prefer_data(planner);
    cs_emit_plan(planner, plan->upper_bound, plan);
    plan->optimal = optimal;
}

cs_status cs_plan_ranked(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                         uint32_t due, uint32_t limit, cs_plan *plan)
{
    uint32_t count = requests->count;
    if (due >= count)
        return cs_plan_trusted(planner, requests, unit_count, plan);
    cs_requests urgent = *requests;
    urgent.count = due;
    cs_status status = cs_reserve(planner, count, requests->starts[count], unit_count);
    if (status || (status = cs_plan_trusted(planner, &urgent, unit_count, plan)))
        return status;
    limit = cs_min(limit, unit_count / requests->k);
    if (plan->served >= limit)
        return CS_OK;
    if (planner->solver == CS_SOLVER_GREEDY || planner->solver == CS_SOLVER_RANDOMIZED)
        extend_in_place(planner, requests, due, limit, plan);
    else if (unit_count <= CS_WORD_BITS)
        cs_extend_word(planner, requests, due, limit, plan);
    else
        extend_matching(planner, requests, due, limit, plan);
    return CS_OK;
}
