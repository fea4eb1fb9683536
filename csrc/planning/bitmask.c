/* The path of almost every slot: few requests, on units that fit one bit mask. */
#include "planning/bitmask.h"

/* cs_solve_greedy under MDS, straight into the plan. Returns the units of servable requests. */
CS_INLINE uint64_t serve_oldest(cs_draft *draft, const cs_requests *requests,
                                cs_mask_problem *problem, uint32_t *served_count)
{
    const uint32_t *units = requests->units, *starts = requests->starts;
    const uint32_t k = requests->k, count = requests->count;
    uint32_t *chosen = draft->entries, served = 0;
    uint64_t idle = UINT64_MAX, wanted = 0, servable = 0;
    for (uint32_t request = 0; request < count; request++) {
        size_t entry = starts[request], end = starts[request + 1], found = 0;
        if (end - entry < k)
            continue;
        uint64_t all = 0;
        do {
            all |= (uint64_t)1 << units[entry];
            chosen[found] = (uint32_t)entry;
            found += idle >> units[entry] & 1;
        } while (++entry < end && found < k);
        if (found == k) {
            idle &= ~all;
            chosen += k;
            draft->requests[served++] = request;
        }
        for (; entry < end; entry++)
            all |= (uint64_t)1 << units[entry];
        problem->all[request] = all;
        wanted |= all;
        servable |= (uint64_t)1 << request;
    }
    problem->requests = servable;
    *served_count = served;
    return wanted;
}

/* The same under replication. */
static uint64_t serve_oldest_copies(cs_draft *draft, const cs_requests *requests,
                                    cs_mask_problem *problem, uint32_t *served)
{
    const uint32_t k = requests->k;
    uint64_t taken = 0, wanted = 0;
    problem->requests = *served = 0;
    for (uint32_t request = 0; request < requests->count; request++) {
        uint64_t *groups = problem->units + request * k, all = 0, mine = 0;
        uint32_t *chosen = draft->entries + *served * k, present = 0, found = 0;
        for (uint32_t part = 0; part < k; part++)
            groups[part] = 0;
        for (uint32_t at = requests->starts[request]; at < requests->starts[request + 1]; at++) {
            uint32_t part = cs_chunk_at(requests, request, at) % k;
            uint64_t unit = (uint64_t)1 << requests->units[at];
            if (!(unit & taken) && !(groups[part] & mine)) {
                chosen[part] = at;
                mine |= unit;
                found++;
            }
            present += !groups[part];
            groups[part] |= unit;
            all |= unit;
        }
        if (present < k)
            continue;
        problem->all[request] = all;
        problem->requests |= (uint64_t)1 << request;
        wanted |= all;
        if (found == k) {
            taken |= mine;
            draft->requests[(*served)++] = request;
        }
    }
    return wanted;
}

/* Moves parity reads to idle units that hold data, as cs_prefer_data does. */
static bool trade_parity(const cs_requests *requests, cs_mask_problem *problem, uint32_t request)
{
    uint32_t first = requests->starts[request], end = requests->starts[request + 1];
    bool traded = false;
    for (uint32_t data = first; data < end; data++) {
        uint64_t idle = problem->free & (uint64_t)1 << requests->units[data];
        if (!idle)
            continue;
        uint32_t chunk = cs_chunk_at(requests, request, data);
        if (chunk >= problem->k)
            break;
        uint32_t group = problem->parts == 1 ? request : request * problem->parts + chunk;
        for (uint32_t at = end - 1; cs_chunk_at(requests, request, at) >= problem->k; at--) {
            uint64_t parity = problem->held[group] & (uint64_t)1 << requests->units[at];
            if (parity) {
                problem->held[group] ^= idle | parity;
                problem->free ^= idle | parity;
                traded = true;
                break;
            }
        }
    }
    return traded;
}

static void emit(cs_draft *draft, const cs_requests *requests, cs_mask_problem *problem)
{
    for (bool traded = true; traded;) {
        traded = false;
        for (uint64_t rest = problem->chosen; rest; rest &= rest - 1) {
            uint32_t request = cs_lowest_bit(rest);
            if (problem->all[request] & problem->free)
                traded |= trade_parity(requests, problem, request);
        }
    }
    uint32_t *served = draft->requests, *chosen = draft->entries;
    for (uint64_t rest = problem->chosen; rest; rest &= rest - 1) {
        uint32_t request = *served++ = cs_lowest_bit(rest);
        for (uint32_t part = 0; part < problem->parts; part++) {
            uint64_t held = problem->held[request * problem->parts + part];
            const uint32_t *end = chosen + problem->need;
            for (uint32_t entry = requests->starts[request]; chosen < end; entry++) {
                *chosen = entry;
                chosen += held >> requests->units[entry] & 1;
            }
        }
    }
}

/* Apart, so that a slot which serves everyone saves no registers for it. */
__attribute__((noinline)) static cs_mask_outcome improve(const cs_requests *requests,
                                                         cs_mask_problem *problem,
                                                         cs_budget *budget, cs_draft *draft)
{
    problem->k = requests->k;
    problem->parts = cs_has_copies(requests) ? requests->k : 1;
    problem->need = cs_has_copies(requests) ? 1 : requests->k;
    uint32_t best = cs_improve_masks(budget, problem, draft->served, draft->upper_bound);
    if (best == CS_NONE)
        return CS_MASK_GAVE_UP;
    if (draft->served < best)
        emit(draft, requests, problem);
    draft->served = draft->upper_bound = best;
    return CS_MASK_SEARCHED;
}

cs_mask_outcome cs_plan_masks(const cs_requests *requests, cs_budget *budget, cs_draft *draft)
{
    cs_mask_problem problem;
    uint32_t k = requests->k, served;
    bool copies = cs_has_copies(requests);
    if (copies && requests->count * k > CS_MASK_GROUPS)
        return CS_MASK_GAVE_UP;
    uint64_t wanted = copies ? serve_oldest_copies(draft, requests, &problem, &served)
                             : serve_oldest(draft, requests, &problem, &served);
    draft->served = draft->upper_bound = served;
    if (served == requests->count)
        return CS_MASK_GREEDY;
    draft->upper_bound = cs_min(cs_popcount(problem.requests), cs_popcount(wanted) / k);
    return served < draft->upper_bound && budget ? improve(requests, &problem, budget, draft)
                                                 : CS_MASK_GREEDY;
}
