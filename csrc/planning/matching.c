/* Augmenting paths: a set of requests can be served exactly when a matching fills its groups. */
#include <string.h>

#include "planning/internal.h"

void cs_clear_matching(cs_planner *planner)
{
    memset(planner->matching.holder, 0xFF, planner->problem.unit_count * sizeof(uint32_t));
}

bool cs_is_served(const cs_planner *planner, uint32_t request)
{
    const cs_problem *problem = &planner->problem;
    uint32_t end = problem->starts[request * problem->parts + 1];
    for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
        if (planner->matching.holder[problem->unit[entry]] == entry)
            return true;
    return false;
}

void cs_release(cs_planner *planner, uint32_t request)
{
    const cs_problem *problem = &planner->problem;
    uint32_t *holder = planner->matching.holder, end = cs_first_entry(problem, request + 1);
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

/* Finds one more unit for `root`, breadth first. Groups seen at or after `horizon` are skipped. */
static bool augment(cs_planner *planner, uint32_t root, uint64_t horizon)
{
    const cs_problem *problem = &planner->problem;
    cs_matching *matching = &planner->matching;
    uint32_t reached = 1;
    matching->queue[0] = root;
    matching->seen[root] = horizon;
    for (uint32_t at = 0; at < reached; at++) {
        uint32_t group = matching->queue[at], end = problem->starts[group + 1];
        planner->work += end - problem->starts[group];
        for (uint32_t entry = problem->starts[group]; entry < end; entry++) {
            uint32_t holder = matching->holder[problem->unit[entry]];
            if (holder == CS_NONE) {
                shift_path(problem, matching, root, entry);
                return true;
            }
            uint32_t rival = problem->group[holder];
            if (matching->seen[rival] < horizon) {
                matching->seen[rival] = horizon;
                matching->reached_by[rival] = entry;
                matching->queue[reached++] = rival;
            }
        }
    }
    matching->reached = reached;
    return false;
}

bool cs_serve(cs_planner *planner, uint32_t request)
{
    const cs_problem *problem = &planner->problem;
    for (uint32_t part = 0; part < problem->parts; part++) {
        for (uint32_t held = 0; held < problem->need; held++) {
            if (!augment(planner, request * problem->parts + part, ++planner->matching.stamp)) {
                cs_release(planner, request);
                return false;
            }
        }
    }
    return true;
}

/* For k = 1 the servable sets form a matroid, so oldest first is a maximum matching. */
uint32_t cs_solve_bipartite(cs_planner *planner)
{
    cs_matching *matching = &planner->matching;
    uint32_t count = planner->problem.count, refused = 0;
    cs_clear_matching(planner);
    for (uint32_t request = 0; request < count && !cs_should_stop(planner, 1); request++) {
        if (cs_serve(planner, request))
            continue;
        refused++;
        /* No later path can leave the groups that a failed search reached. */
        for (uint32_t at = 0; at < matching->reached; at++)
            matching->seen[matching->queue[at]] = UINT64_MAX;
    }
    memset(matching->seen, 0, count * sizeof *matching->seen);
    return count - refused;
}
