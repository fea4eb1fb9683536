/* Augmenting paths: a set of requests can be served exactly when a matching fills its groups. */
#include "planning/matching.h"

#include <string.h>

void cs_matching_lay_out(cs_matching *matching, cs_arena *arena, const cs_problem *problem,
                         cs_budget *budget)
{
    matching->problem = problem;
    matching->budget = budget;
    CS_CARVE(arena, matching->holder, units);
    CS_CARVE(arena, matching->queue, groups);
    CS_CARVE(arena, matching->reached_by, groups);
    CS_CARVE(arena, matching->seen, groups);
}

void cs_clear_matching(cs_matching *matching)
{
    memset(matching->holder, 0xFF, matching->problem->unit_count * sizeof(uint32_t));
}

bool cs_is_served(const cs_matching *matching, uint32_t request)
{
    const cs_problem *problem = matching->problem;
    uint32_t end = problem->starts[request * problem->parts + 1];
    for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
        if (matching->holder[problem->unit[entry]] == entry)
            return true;
    return false;
}

void cs_release(cs_matching *matching, uint32_t request)
{
    const cs_problem *problem = matching->problem;
    uint32_t *holder = matching->holder, end = cs_first_entry(problem, request + 1);
    for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
        if (holder[problem->unit[entry]] == entry)
            holder[problem->unit[entry]] = CS_NONE;
}

/* `entry` takes its unit, and each group on the path hands one on, back to `root`. */
static void shift_path(const cs_problem *problem, cs_matching *matching, uint32_t root,
                       uint32_t entry)
{
    for (;;) {
        matching->holder[problem->unit[entry]] = entry;
        if (problem->group[entry] == root)
            return;
        entry = matching->reached_by[problem->group[entry]];
    }
}

/* Finds one more unit for `root`, breadth first. */
static bool augment(cs_matching *matching, uint32_t root)
{
    const cs_problem *problem = matching->problem;
    const uint64_t stamp = ++matching->stamp;
    uint64_t work = 0;
    uint32_t reached = 1;
    matching->queue[0] = root;
    matching->seen[root] = stamp;
    for (uint32_t at = 0; at < reached; at++) {
        uint32_t group = matching->queue[at], end = problem->starts[group + 1];
        work += end - problem->starts[group];
        for (size_t entry = problem->starts[group]; entry < end; entry++) {
            uint32_t holder = matching->holder[problem->unit[entry]];
            if (holder == CS_NONE) {
                shift_path(problem, matching, root, (uint32_t)entry);
                matching->budget->work += work;
                return true;
            }
            uint32_t rival = problem->group[holder];
            if (matching->seen[rival] < stamp) {
                matching->seen[rival] = stamp;
                matching->reached_by[rival] = (uint32_t)entry;
                matching->queue[reached++] = rival;
            }
        }
    }
    matching->budget->work += work;
    matching->reached = reached;
    return false;
}

bool cs_serve(cs_matching *matching, uint32_t request)
{
    const cs_problem *problem = matching->problem;
    const uint32_t need = problem->need, end_group = (request + 1) * problem->parts;
    for (uint32_t group = request * problem->parts; group < end_group; group++) {
        uint32_t first = problem->starts[group], end = problem->starts[group + 1], held = 0;
        for (size_t entry = first; entry < end; entry++) {
            uint32_t *holder = &matching->holder[problem->unit[entry]];
            if (*holder != CS_NONE)
                continue;
            *holder = (uint32_t)entry;
            if (++held == need)
                break;
        }
        /* An idle unit counts as a path search that ends in the group itself. */
        matching->budget->work += held * (end - first);
        for (; held < need; held++) {
            if (!augment(matching, group)) {
                cs_release(matching, request);
                return false;
            }
        }
    }
    return true;
}

/* For k = 1 the servable sets form a matroid, so oldest first is a maximum matching. */
uint32_t cs_solve_bipartite(cs_matching *matching)
{
    uint32_t count = matching->problem->count, refused = 0;
    cs_clear_matching(matching);
    for (uint32_t request = 0; request < count && !cs_should_stop(matching->budget, 1); request++) {
        if (cs_serve(matching, request))
            continue;
        refused++;
        /* No later path can leave the groups that a failed search reached. */
        for (uint32_t at = 0; at < matching->reached; at++)
            matching->seen[matching->queue[at]] = UINT64_MAX;
    }
    memset(matching->seen, 0, count * sizeof *matching->seen);
    return count - refused;
}

/* Moves one of the group's parity reads to an idle unit that holds data. */
static bool trade_parity(const cs_problem *problem, uint32_t *holder, uint32_t group)
{
    uint32_t first = problem->starts[group], end = problem->starts[group + 1];
    while (first < end && !problem->parity[first] && holder[problem->unit[first]] != CS_NONE)
        first++;
    if (first == end || problem->parity[first])
        return false;
    while (problem->parity[--end]) {
        if (holder[problem->unit[end]] == end) {
            holder[problem->unit[end]] = CS_NONE;
            holder[problem->unit[first]] = first;
            return true;
        }
    }
    return false;
}

void cs_prefer_data(cs_matching *matching)
{
    const cs_problem *problem = matching->problem;
    uint32_t groups = problem->count * problem->parts;
    /* A trade frees a unit for a neighbour, so passes alternate to follow chains either way. */
    for (bool traded = true, backwards = false; traded; backwards = !backwards) {
        traded = false;
        for (uint32_t step = 0; step < groups; step++)
            while (trade_parity(problem, matching->holder, backwards ? groups - 1 - step : step))
                traded = true;
        if (cs_should_stop(matching->budget, groups))
            return;
    }
}

void cs_write_draft(const cs_matching *matching, cs_draft *draft)
{
    const cs_problem problem = *matching->problem;
    uint32_t served = 0, *chosen = draft->entries;
    for (uint32_t request = 0, entry = 0; request < problem.count; request++) {
        const uint32_t *before = chosen;
        for (uint32_t end = cs_first_entry(&problem, request + 1); entry < end; entry++)
            if (matching->holder[problem.unit[entry]] == entry)
                *chosen++ = problem.source[entry];
        if (chosen != before)
            draft->requests[served++] = problem.position[request];
    }
    draft->served = served;
}
