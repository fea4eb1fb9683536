/* From the caller's requests to a cs_problem, and from a matching back to a plan. */
#include <string.h>

#include "planning/internal.h"

enum { INSERTION_SORT_LIMIT = 48, KEY_BITS = 56 };

/* Appends a request's entries by group and then by chunk. False if a group is too small. */
static bool append_groups(cs_problem *problem, const cs_requests *requests, uint32_t request)
{
    uint32_t first = requests->starts[request], end = requests->starts[request + 1];
    uint32_t parts = problem->parts, *starts = problem->starts + problem->count * parts;
    uint32_t filled[CS_MAX_CHUNKS];
    memset(filled, 0, parts * sizeof *filled);
    for (uint32_t entry = first; entry < end; entry++)
        filled[parts > 1 ? cs_chunk_at(requests, request, entry) % parts : 0]++;
    for (uint32_t part = 0; part < parts; part++) {
        if (filled[part] < problem->need)
            return false;
        starts[part + 1] = starts[part] + filled[part];
        filled[part] = starts[part];
    }
    for (uint32_t entry = first; entry < end; entry++) {
        uint32_t chunk = cs_chunk_at(requests, request, entry);
        uint32_t part = parts > 1 ? chunk % parts : 0, at = filled[part]++;
        problem->group[at] = problem->count * parts + part;
        for (; at > starts[part]; at--) {
            if (cs_chunk_at(requests, request, problem->source[at - 1]) <= chunk)
                break;
            problem->source[at] = problem->source[at - 1];
            problem->parity[at] = problem->parity[at - 1];
        }
        problem->source[at] = entry;
        problem->parity[at] = chunk >= problem->k;
    }
    return true;
}

void cs_load_problem(cs_planner *planner, const cs_requests *requests)
{
    cs_problem *problem = &planner->problem;
    problem->k = requests->k;
    problem->parts = requests->scheme == CS_SCHEME_REPLICATION ? requests->k : 1;
    problem->need = requests->k / problem->parts;
    problem->count = problem->unit_count = problem->starts[0] = 0;
    for (uint32_t request = 0; request < requests->count; request++)
        if (append_groups(problem, requests, request))
            problem->position[problem->count++] = request;

    uint32_t entries = cs_first_entry(problem, problem->count);
    for (uint32_t entry = 0; entry < entries; entry++)
        planner->by_number[requests->units[problem->source[entry]]] = CS_NONE;
    for (uint32_t entry = 0; entry < entries; entry++) {
        uint32_t *dense = &planner->by_number[requests->units[problem->source[entry]]];
        if (*dense == CS_NONE)
            *dense = problem->unit_count++;
        problem->unit[entry] = *dense;
    }
    cs_clear_matching(planner);
}

void cs_emit_plan(cs_planner *planner, uint32_t upper_bound, cs_plan *plan)
{
    const cs_problem *problem = &planner->problem;
    uint32_t served = 0, *chosen = planner->plan_entries;
    for (uint32_t request = 0; request < problem->count; request++) {
        const uint32_t *before = chosen;
        uint32_t end = cs_first_entry(problem, request + 1);
        for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
            if (planner->matching.holder[problem->unit[entry]] == entry)
                *chosen++ = problem->source[entry];
        if (chosen != before)
            planner->plan_requests[served++] = problem->position[request];
    }
    cs_finish_plan(planner, served, upper_bound, plan);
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

void cs_prefer_data(cs_planner *planner)
{
    const cs_problem *problem = &planner->problem;
    uint32_t groups = problem->count * problem->parts;
    /* A trade frees a unit for a neighbour, so passes alternate to follow chains either way. */
    for (bool traded = true, backwards = false; traded; backwards = !backwards) {
        traded = false;
        for (uint32_t step = 0; step < groups; step++)
            while (trade_parity(problem, planner->matching.holder,
                                backwards ? groups - 1 - step : step))
                traded = true;
        if (cs_should_stop(planner, groups))
            return;
    }
}

/* Sorts planner->keys by their upper halves, which are below 2^24. Ties keep their order. */
void cs_sort_keys(cs_planner *planner, uint32_t count)
{
    uint64_t *keys = planner->keys;
    if (count <= INSERTION_SORT_LIMIT) {
        for (uint32_t next = 1; next < count; next++) {
            uint64_t key = keys[next];
            uint32_t at = next;
            for (; at > 0 && keys[at - 1] >> 32 > key >> 32; at--)
                keys[at] = keys[at - 1];
            keys[at] = key;
        }
        return;
    }
    for (uint32_t shift = 32; shift < KEY_BITS; shift += 8) {
        uint32_t offsets[257] = {0};
        for (uint32_t at = 0; at < count; at++)
            offsets[(keys[at] >> shift & 255) + 1]++;
        for (uint32_t digit = 1; digit < 256; digit++)
            offsets[digit] += offsets[digit - 1];
        for (uint32_t at = 0; at < count; at++)
            planner->spare_keys[offsets[keys[at] >> shift & 255]++] = keys[at];
        memcpy(keys, planner->spare_keys, count * sizeof *keys);
    }
}
