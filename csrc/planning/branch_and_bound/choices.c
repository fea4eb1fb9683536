#include "planning/branch_and_bound/choices.h"

#include <string.h>

enum { PEELING_PASSES = 16 };

void cs_choices_lay_out(cs_choices *choices, cs_arena *arena, cs_matching *matching)
{
    choices->matching = matching;
    CS_CARVE(arena, choices->state, requests);
    CS_CARVE(arena, choices->degree, units);
    CS_CARVE(arena, choices->trail, requests);
    CS_CARVE(arena, choices->branched, requests);
}

/* Adds `change` to the degree of each of the request's units. */
static void count_wants(cs_choices *choices, uint32_t request, uint32_t change)
{
    const cs_problem *problem = choices->matching->problem;
    uint32_t end = cs_first_entry(problem, request + 1);
    for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
        choices->degree[problem->unit[entry]] += change;
}

/* How many of its k units the request must take from among those that others want too. */
static uint32_t contested_need(const cs_choices *choices, uint32_t request)
{
    const cs_problem *problem = choices->matching->problem;
    uint32_t contested = 0;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t group = request * problem->parts + part, missing = problem->need;
        for (uint32_t entry = problem->starts[group]; entry < problem->starts[group + 1]; entry++)
            missing -= missing && choices->degree[problem->unit[entry]] == 1;
        contested += missing;
    }
    return contested;
}

static void serve_from_own_units(cs_choices *choices, uint32_t request)
{
    const cs_problem *problem = choices->matching->problem;
    cs_release(choices->matching, request);
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t entry = problem->starts[request * problem->parts + part];
        for (uint32_t missing = problem->need; missing; entry++) {
            if (choices->degree[problem->unit[entry]] == 1) {
                choices->matching->holder[problem->unit[entry]] = entry;
                missing--;
            }
        }
    }
}

uint32_t cs_peel(cs_choices *choices)
{
    const cs_problem *problem = choices->matching->problem;
    uint32_t peeled = 0;
    memset(choices->degree, 0, problem->unit_count * sizeof(uint32_t));
    memset(choices->state, CS_OPEN, problem->count);
    for (uint32_t request = 0; request < problem->count; request++)
        count_wants(choices, request, 1);
    for (uint32_t pass = 0; pass < PEELING_PASSES; pass++) {
        uint32_t before = peeled;
        for (uint32_t step = 0; step < problem->count; step++) {
            uint32_t request = pass % 2 ? step : problem->count - 1 - step;
            if (choices->state[request] != CS_OPEN || contested_need(choices, request))
                continue;
            serve_from_own_units(choices, request);
            count_wants(choices, request, (uint32_t)-1);
            choices->state[request] = CS_IN;
            peeled++;
        }
        if (peeled == before || cs_should_stop(choices->matching->budget, problem->count))
            break;
    }
    return peeled;
}

void cs_enter_component(cs_choices *choices, cs_component component)
{
    choices->component = component;
    choices->depth = choices->included = 0;
}

static void record(cs_choices *choices, uint32_t request, uint8_t state, bool branched)
{
    choices->state[request] = state;
    choices->branched[choices->depth] = branched;
    choices->trail[choices->depth++] = request;
}

void cs_exclude(cs_choices *choices, uint32_t request)
{
    record(choices, request, CS_OUT, false);
    count_wants(choices, request, (uint32_t)-1);
}

bool cs_include(cs_choices *choices, uint32_t request, bool branched)
{
    if (!cs_serve(choices->matching, request))
        return false;
    record(choices, request, CS_IN, branched);
    choices->included++;
    return true;
}

uint32_t cs_simplify(cs_choices *choices)
{
    const cs_component component = choices->component;
    cs_budget *budget = choices->matching->budget;
    for (uint32_t before = CS_NONE; before != choices->depth;) {
        before = choices->depth;
        budget->work += component.entries / 2;
        for (uint32_t at = 0; at < component.count && cs_within_budget(budget); at++) {
            uint32_t request = component.members[at];
            if (choices->state[request] != CS_OPEN)
                continue;
            /* A request that needs one contested unit displaces at most one other. */
            if (contested_need(choices, request) <= 1 && cs_include(choices, request, false))
                continue;
            if (cs_serve(choices->matching, request))
                cs_release(choices->matching, request);
            else
                cs_exclude(choices, request);
        }
    }
    uint32_t wanted = 0;
    for (uint32_t at = 0; at < component.unit_count; at++)
        wanted += choices->degree[component.units[at]] > 0;
    return cs_min(choices->included + component.count - choices->depth,
                  wanted / choices->matching->problem->k);
}

/* True if `wider` could read whatever `request` reads. */
static bool covers(const cs_problem *problem, uint32_t wider, uint32_t request)
{
    for (uint32_t part = 0; part < problem->parts; part++) {
        const uint32_t *outer = problem->starts + wider * problem->parts + part;
        const uint32_t *inner = problem->starts + request * problem->parts + part;
        for (uint32_t entry = inner[0]; entry < inner[1]; entry++) {
            uint32_t match = outer[0];
            while (match < outer[1] && problem->unit[match] != problem->unit[entry])
                match++;
            if (match == outer[1])
                return false;
        }
    }
    return true;
}

bool cs_backtrack(cs_choices *choices)
{
    const cs_problem *problem = choices->matching->problem;
    while (choices->depth) {
        uint32_t request = choices->trail[--choices->depth];
        if (choices->state[request] == CS_IN) {
            cs_release(choices->matching, request);
            choices->included--;
        } else {
            count_wants(choices, request, 1);
        }
        choices->state[request] = CS_OPEN;
        if (!choices->branched[choices->depth])
            continue;
        /* Plans with a request that this one covers were seen, with this one in its place. */
        for (uint32_t at = 0; at < choices->component.count; at++) {
            uint32_t other = choices->component.members[at];
            if (choices->state[other] == CS_OPEN && covers(problem, request, other))
                cs_exclude(choices, other);
        }
        return true;
    }
    return false;
}
