#include "planning/problem.h"

#include <string.h>

void cs_problem_lay_out(cs_problem *problem, cs_arena *arena)
{
    CS_CARVE(arena, problem->position, requests);
    CS_CARVE(arena, problem->starts, groups);
    CS_CARVE(arena, problem->unit, entries);
    CS_CARVE(arena, problem->group, entries);
    CS_CARVE(arena, problem->source, entries);
    CS_CARVE(arena, problem->parity, entries);
}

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

/* The same for all requests, where each is one group that is in order already. */
static void append_in_order(cs_problem *loaded, const cs_requests *given)
{
    const cs_problem problem = *loaded;
    const cs_requests requests = *given;
    uint32_t count = 0, at = 0;
    for (uint32_t request = 0; request < requests.count; request++) {
        uint32_t entry = requests.starts[request], end = requests.starts[request + 1];
        if (end - entry < problem.k)
            continue;
        for (; entry < end; entry++, at++) {
            problem.group[at] = count;
            problem.source[at] = entry;
            problem.parity[at] = cs_chunk_at(&requests, request, entry) >= problem.k;
        }
        problem.position[count++] = request;
        problem.starts[count] = at;
    }
    loaded->count = count;
}

void cs_load_problem(cs_problem *problem, const cs_requests *requests, bool ascending,
                     uint32_t *scratch)
{
    problem->k = requests->k;
    problem->parts = cs_has_copies(requests) ? requests->k : 1;
    problem->need = cs_has_copies(requests) ? 1 : requests->k;
    problem->count = problem->starts[0] = 0;
    if (ascending && problem->parts == 1)
        append_in_order(problem, requests);
    else
        for (uint32_t request = 0; request < requests->count; request++)
            if (append_groups(problem, requests, request))
                problem->position[problem->count++] = request;

    uint32_t entries = cs_first_entry(problem, problem->count), distinct = 0;
    for (uint32_t entry = 0; entry < entries; entry++)
        scratch[problem->unit[entry] = requests->units[problem->source[entry]]] = CS_NONE;
    for (uint32_t entry = 0; entry < entries; entry++) {
        uint32_t *dense = &scratch[problem->unit[entry]];
        if (*dense == CS_NONE)
            *dense = distinct++;
        problem->unit[entry] = *dense;
    }
    problem->unit_count = distinct;
}
