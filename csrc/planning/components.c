/* Cuts an instance into parts that share no unit, and searches each alone. */
#include <string.h>

#include "planning/search.h"

enum { PEELING_PASSES = 16 };

static void serve_from_own_units(cs_planner *planner, uint32_t request)
{
    const cs_problem *problem = &planner->problem;
    cs_release(planner, request);
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t entry = problem->starts[request * problem->parts + part];
        for (uint32_t missing = problem->need; missing; entry++) {
            if (planner->search.degree[problem->unit[entry]] == 1) {
                planner->matching.holder[problem->unit[entry]] = entry;
                missing--;
            }
        }
    }
}

/* Serves and sets aside the requests with enough units that no other wants. That leaves more
 * units uncontested, and breaks up a sparse instance. Returns their number. */
static uint32_t peel(cs_planner *planner)
{
    const cs_problem *problem = &planner->problem;
    uint32_t peeled = 0;
    memset(planner->search.degree, 0, problem->unit_count * sizeof(uint32_t));
    memset(planner->search.state, CS_OPEN, problem->count);
    for (uint32_t request = 0; request < problem->count; request++)
        cs_count_wants(planner, request, 1);
    for (uint32_t pass = 0; pass < PEELING_PASSES; pass++) {
        uint32_t before = peeled;
        for (uint32_t step = 0; step < problem->count; step++) {
            uint32_t request = pass % 2 ? step : problem->count - 1 - step;
            if (planner->search.state[request] != CS_OPEN || cs_contested_need(planner, request))
                continue;
            serve_from_own_units(planner, request);
            cs_count_wants(planner, request, (uint32_t)-1);
            planner->search.state[request] = CS_IN;
            peeled++;
        }
        if (peeled == before || cs_should_stop(planner, problem->count))
            break;
    }
    return peeled;
}

static uint32_t find_root(uint32_t *root, uint32_t unit)
{
    while (root[unit] != unit)
        unit = root[unit] = root[root[unit]];
    return unit;
}

/* Chains the open requests of each component, oldest first, from head[its root unit].
 * Returns the number of their entries. */
static uint32_t link_components(cs_planner *planner)
{
    const cs_problem *problem = &planner->problem;
    cs_search_arrays *search = &planner->search;
    uint32_t entries = 0;
    for (uint32_t unit = 0; unit < problem->unit_count; unit++) {
        search->root[unit] = unit;
        search->head[unit] = CS_NONE;
    }
    for (uint32_t request = 0; request < problem->count; request++) {
        if (search->state[request] != CS_OPEN)
            continue;
        uint32_t entry = cs_first_entry(problem, request);
        uint32_t end = cs_first_entry(problem, request + 1);
        entries += end - entry;
        uint32_t root = find_root(search->root, problem->unit[entry]);
        while (++entry < end)
            search->root[find_root(search->root, problem->unit[entry])] = root;
    }
    for (uint32_t request = problem->count; request-- > 0;) {
        if (search->state[request] != CS_OPEN)
            continue;
        uint32_t root = find_root(search->root, problem->unit[cs_first_entry(problem, request)]);
        search->next[request] = search->head[root];
        search->head[root] = request;
    }
    return entries;
}

static cs_component gather(cs_planner *planner, uint32_t request)
{
    const cs_problem *problem = &planner->problem;
    cs_search_arrays *search = &planner->search;
    cs_component component = {
        .planner = planner, .members = search->members, .units = search->units};
    uint32_t held = 0;
    for (; request != CS_NONE; request = search->next[request]) {
        search->members[component.count++] = request;
        uint32_t end = cs_first_entry(problem, request + 1);
        for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++) {
            uint32_t unit = problem->unit[entry];
            component.entries++;
            held += search->best_holder[unit] == entry;
            if (search->root[unit] != CS_NONE) /* the union-find is done with, so it marks */
                search->units[component.unit_count++] = unit;
            search->root[unit] = CS_NONE;
        }
    }
    component.best = held / problem->k;
    component.bound = cs_min(component.count, component.unit_count / problem->k);
    return component;
}

uint32_t cs_solve_search(cs_planner *planner)
{
    cs_search_arrays *search = &planner->search;
    uint32_t unit_count = planner->problem.unit_count, bound = peel(planner);
    uint32_t entries_left = link_components(planner);
    planner->charged = planner->work;
    memcpy(search->best_holder, planner->matching.holder, unit_count * sizeof(uint32_t));
    cs_clear_matching(planner);
    for (uint32_t unit = 0; unit < unit_count; unit++) {
        if (search->head[unit] == CS_NONE)
            continue;
        cs_component component = gather(planner, search->head[unit]);
        /* A hard component must leave some of the budget to those after it. */
        uint64_t spare = (planner->nodes_left < UINT32_MAX ? planner->nodes_left : UINT32_MAX) / 2;
        uint64_t saved = spare * (entries_left - component.entries) / entries_left;
        entries_left -= component.entries;
        planner->nodes_left -= saved;
        bound += cs_search_component(&component);
        planner->nodes_left += saved;
    }
    memcpy(planner->matching.holder, search->best_holder, unit_count * sizeof(uint32_t));
    return bound;
}
