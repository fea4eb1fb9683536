/* In a chip all units grant at once. The loops here visit the requests oldest first, but what a
 * request asks for depends only on the round before, so the grants are the same. */
#include "planning/arbiter.h"

#include <string.h>

CS_INLINE uint32_t count_held(const cs_problem *problem, const uint32_t *holder, uint32_t group)
{
    uint32_t held = 0;
    for (uint32_t entry = problem->starts[group]; entry < problem->starts[group + 1]; entry++)
        held += holder[problem->unit[entry]] == entry;
    return held;
}

/* Each request asks for its lowest chunks, which are those that a calendar books. A lower entry
 * is an older request's. To ask for other chunks first, or for all of them, gains under 1% on
 * random units, and loses a quarter of the rate under scheduled placement at k = 4. */
static void first_round(const cs_problem *problem, uint32_t *holder)
{
    for (uint32_t group = 0; group < problem->count * problem->parts; group++) {
        uint32_t first = problem->starts[group];
        for (uint32_t entry = first; entry < first + problem->need; entry++)
            holder[problem->unit[entry]] = cs_min(holder[problem->unit[entry]], entry);
    }
}

/* What `granted` left short asks for its other chunks. A grant of the first round stands, unless
 * it was to an early request and a due one now asks. To hold back the requests that cannot
 * succeed, or to free their grants, takes more gates and serves at most 1.3% more. */
static void second_round(const cs_problem *problem, const uint32_t *granted, uint32_t first_early,
                         uint32_t *holder)
{
    for (uint32_t group = 0; group < problem->count * problem->parts; group++) {
        if (count_held(problem, granted, group) == problem->need)
            continue;
        uint32_t first = problem->starts[group], end = problem->starts[group + 1];
        uint32_t first_to_yield = first < first_early ? first_early : CS_NONE;
        for (uint32_t entry = first + problem->need; entry < end; entry++)
            if (holder[problem->unit[entry]] >= first_to_yield)
                holder[problem->unit[entry]] = entry;
    }
}

/* Keeps the lowest k of the chunks that the request was granted. False if they are too few. */
static bool accept(cs_matching *matching, uint32_t request)
{
    const cs_problem *problem = matching->problem;
    uint32_t *holder = matching->holder, end_group = (request + 1) * problem->parts;
    for (uint32_t group = request * problem->parts; group < end_group; group++) {
        uint32_t held = 0;
        for (uint32_t entry = problem->starts[group]; entry < problem->starts[group + 1]; entry++)
            if (holder[problem->unit[entry]] == entry && ++held > problem->need)
                holder[problem->unit[entry]] = CS_NONE;
        if (held < problem->need)
            return false;
    }
    return true;
}

uint32_t cs_solve_arbiter(cs_matching *matching, uint32_t due, uint32_t limit, uint32_t *scratch)
{
    const cs_problem *problem = matching->problem;
    uint32_t due_count = 0, due_units = 0, served = 0;
    while (due_count < problem->count && problem->position[due_count] < due)
        due_count++;
    const uint32_t first_early = cs_first_entry(problem, due_count);
    first_round(problem, matching->holder);
    memcpy(scratch, matching->holder, problem->unit_count * sizeof *scratch);
    second_round(problem, scratch, first_early, matching->holder);
    for (uint32_t request = 0; request < problem->count; request++) {
        if ((request < due_count || served < limit) && accept(matching, request))
            served++;
        else
            cs_release(matching, request);
    }
    /* Units are numbered in the order of their first entries. */
    for (uint32_t entry = 0; entry < first_early; entry++)
        due_units += problem->unit[entry] == due_units;
    return cs_min(due_count, due_units / problem->k);
}
