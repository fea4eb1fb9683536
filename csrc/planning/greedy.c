#include "planning/greedy.h"

void cs_lottery_lay_out(cs_lottery *lottery, cs_arena *arena)
{
    CS_CARVE(arena, lottery->tickets, units);
    CS_CARVE(arena, lottery->winner, units);
}

/* Takes the free units with the lowest chunks, of those that `allowed` (if any) gives it. */
static bool take_free_units(cs_matching *matching, uint32_t request, const uint32_t *allowed)
{
    const cs_problem *problem = matching->problem;
    uint32_t *holder = matching->holder;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t group = request * problem->parts + part, missing = problem->need;
        uint32_t end = problem->starts[group + 1];
        for (uint32_t entry = problem->starts[group]; entry < end && missing; entry++) {
            uint32_t unit = problem->unit[entry];
            if (holder[unit] == CS_NONE && (!allowed || allowed[unit] == problem->source[entry])) {
                holder[unit] = entry;
                missing--;
            }
        }
        if (missing) {
            cs_release(matching, request);
            return false;
        }
    }
    return true;
}

uint32_t cs_solve_greedy(cs_matching *matching)
{
    uint32_t served = 0;
    for (uint32_t request = 0; request < matching->problem->count; request++)
        served += take_free_units(matching, request, NULL);
    return served;
}

/* The paper's Algorithm 1. Requests that are too small to be served take part in the draw. */
void cs_solve_randomized(cs_lottery *lottery, cs_matching *matching, const cs_requests *requests,
                         uint32_t *scratch)
{
    const cs_problem *problem = matching->problem;
    uint32_t *tickets = lottery->tickets, *winner = lottery->winner;
    uint32_t end = requests->starts[requests->count];
    for (uint32_t entry = requests->starts[0]; entry < end; entry++)
        scratch[requests->units[entry]] = CS_NONE;
    for (uint32_t entry = 0; entry < cs_first_entry(problem, problem->count); entry++) {
        scratch[requests->units[problem->source[entry]]] = problem->unit[entry];
        tickets[problem->unit[entry]] = 0;
    }
    for (uint32_t entry = requests->starts[0]; entry < end; entry++) {
        uint32_t unit = scratch[requests->units[entry]];
        if (unit != CS_NONE && cs_random_below(&lottery->random, ++tickets[unit]) == 0)
            winner[unit] = entry;
    }
    for (uint32_t request = 0; request < problem->count; request++)
        take_free_units(matching, request, winner);
}
