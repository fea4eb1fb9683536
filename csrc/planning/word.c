/* The path of almost every slot: few requests, on units that fit one word. */
#include "planning/word.h"

/* cs_solve_greedy under MDS, straight into the plan. Returns the units of servable requests. */
CS_INLINE uint64_t serve_oldest(cs_planner *planner, const cs_requests *requests,
                                cs_word_problem *problem, uint32_t *served_count)
{
    const uint32_t *units = requests->units, *starts = requests->starts;
    const uint32_t k = requests->k, count = requests->count;
    uint32_t *chosen = planner->plan_entries, served = 0;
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
            planner->plan_requests[served++] = request;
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
static uint64_t serve_oldest_copies(cs_planner *planner, const cs_requests *requests,
                                    cs_word_problem *problem, uint32_t *served)
{
    const uint32_t k = requests->k;
    uint64_t taken = 0, wanted = 0;
    problem->requests = *served = 0;
    for (uint32_t request = 0; request < requests->count; request++) {
        uint64_t *groups = problem->units + request * k, all = 0, mine = 0;
        uint32_t *chosen = planner->plan_entries + *served * k, present = 0, found = 0;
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
            planner->plan_requests[(*served)++] = request;
        }
    }
    return wanted;
}

/* Moves parity reads to idle units that hold data, as cs_prefer_data does. */
static bool trade_parity(const cs_requests *requests, cs_word_problem *problem, uint32_t row,
                         uint32_t request)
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
        uint32_t group = problem->parts == 1 ? row : row * problem->parts + chunk;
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

CS_INLINE void emit(cs_planner *planner, const cs_requests *requests, cs_word_problem *problem,
                    const uint32_t *request_of)
{
    for (bool traded = true; traded;) {
        traded = false;
        for (uint64_t rest = problem->chosen; rest; rest &= rest - 1) {
            uint32_t row = cs_lowest_bit(rest);
            if (problem->all[row] & problem->free)
                traded |= trade_parity(requests, problem, row, request_of ? request_of[row] : row);
        }
    }
    uint32_t *served = planner->plan_requests, *chosen = planner->plan_entries;
    for (uint64_t rest = problem->chosen; rest; rest &= rest - 1) {
        uint32_t row = cs_lowest_bit(rest);
        uint32_t request = *served++ = request_of ? request_of[row] : row;
        for (uint32_t part = 0; part < problem->parts; part++) {
            uint64_t held = problem->held[row * problem->parts + part];
            const uint32_t *end = chosen + problem->need;
            for (uint32_t entry = requests->starts[request]; chosen < end; entry++) {
                *chosen = entry;
                chosen += held >> requests->units[entry] & 1;
            }
        }
    }
}

void cs_emit_rows(cs_planner *planner, const cs_requests *requests, cs_word_problem *problem)
{
    emit(planner, requests, problem, planner->plan_requests);
}

bool cs_plan_word(cs_planner *planner, const cs_requests *requests, cs_solver solver,
                  cs_plan *plan)
{
    cs_word_problem problem;
    uint32_t k = requests->k, served;
    bool copies = requests->scheme == CS_SCHEME_REPLICATION && k > 1;
    if (copies && requests->count * k > CS_WORD_GROUPS)
        return false;
    uint64_t wanted = copies ? serve_oldest_copies(planner, requests, &problem, &served)
                             : serve_oldest(planner, requests, &problem, &served);
    uint32_t bound = served;
    if (served < requests->count)
        bound = cs_min(cs_popcount(problem.requests), cs_popcount(wanted) / k);
    planner->last_solver = solver == CS_SOLVER_AUTO ? CS_SOLVER_GREEDY : solver;
    if (served < bound && solver != CS_SOLVER_GREEDY) {
        problem.k = k;
        problem.parts = copies ? k : 1;
        problem.need = copies ? 1 : k;
        bound = cs_improve_word(planner, &problem, served, bound);
        if (bound == CS_NONE)
            return false;
        planner->last_solver = CS_SOLVER_EXACT;
        if (served < bound)
            emit(planner, requests, &problem, NULL);
        served = bound;
    }
    cs_finish_plan(planner, served, bound, plan);
    return true;
}
