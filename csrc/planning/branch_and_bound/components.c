#include "planning/branch_and_bound/components.h"

void cs_components_lay_out(cs_components *components, cs_arena *arena)
{
    CS_CARVE(arena, components->root, units);
    CS_CARVE(arena, components->head, units);
    CS_CARVE(arena, components->next, requests);
    CS_CARVE(arena, components->members, requests);
    CS_CARVE(arena, components->units, units);
}

static uint32_t find_root(uint32_t *root, uint32_t unit)
{
    while (root[unit] != unit)
        unit = root[unit] = root[root[unit]];
    return unit;
}

/* Chains the open requests of each component, oldest first, from head[its root unit]. */
uint32_t cs_link_components(cs_components *components, const cs_problem *problem,
                            const uint8_t *state)
{
    uint32_t entries = 0, *roots = components->root;
    components->passed = 0;
    for (uint32_t unit = 0; unit < problem->unit_count; unit++) {
        roots[unit] = unit;
        components->head[unit] = CS_NONE;
    }
    for (uint32_t request = 0; request < problem->count; request++) {
        if (state[request] != CS_OPEN)
            continue;
        uint32_t entry = cs_first_entry(problem, request);
        uint32_t end = cs_first_entry(problem, request + 1);
        entries += end - entry;
        uint32_t root = find_root(roots, problem->unit[entry]);
        while (++entry < end)
            roots[find_root(roots, problem->unit[entry])] = root;
    }
    for (uint32_t request = problem->count; request-- > 0;) {
        if (state[request] != CS_OPEN)
            continue;
        uint32_t root = find_root(roots, problem->unit[cs_first_entry(problem, request)]);
        components->next[request] = components->head[root];
        components->head[root] = request;
    }
    return entries;
}

cs_component cs_next_component(cs_components *components, const cs_problem *problem)
{
    cs_component component = {.members = components->members, .units = components->units};
    const uint32_t *head = components->head + components->passed;
    while (*head == CS_NONE)
        head++;
    components->passed = (uint32_t)(head - components->head) + 1;
    for (uint32_t request = *head; request != CS_NONE; request = components->next[request]) {
        components->members[component.count++] = request;
        uint32_t end = cs_first_entry(problem, request + 1);
        for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++) {
            uint32_t unit = problem->unit[entry];
            component.entries++;
            if (components->root[unit] != CS_NONE) /* the union-find is done with, so it marks */
                components->units[component.unit_count++] = unit;
            components->root[unit] = CS_NONE;
        }
    }
    return component;
}
