#include "planning/branch_and_bound/incumbent.h"

#include <string.h>

enum { SHARE_LIMIT = 1 << 16 };

void cs_incumbent_lay_out(cs_incumbent *best, cs_arena *arena)
{
    CS_CARVE(arena, best->holder, units);
    CS_CARVE(arena, best->walk_holder, units);
    cs_keys_lay_out(&best->order, arena);
}

void cs_take_matching(cs_incumbent *best, cs_matching *matching)
{
    memcpy(best->holder, matching->holder, matching->problem->unit_count * sizeof *best->holder);
    cs_clear_matching(matching);
}

void cs_return_matching(const cs_incumbent *best, cs_matching *matching)
{
    memcpy(matching->holder, best->holder, matching->problem->unit_count * sizeof *best->holder);
}

void cs_reset_incumbent(cs_incumbent *best, const cs_choices *choices)
{
    const cs_component *component = &choices->component;
    uint32_t held = 0;
    for (uint32_t at = 0; at < component->unit_count; at++)
        held += best->holder[component->units[at]] != CS_NONE;
    best->served = held / choices->matching->problem->k;
    best->walk_served = 0;
    best->random = (cs_random){0};
}

static void copy_holders(uint32_t *to, const uint32_t *from, cs_component component)
{
    for (uint32_t at = 0; at < component.unit_count; at++)
        to[component.units[at]] = from[component.units[at]];
}

void cs_offer_plan(cs_incumbent *best, const cs_choices *choices, uint32_t served)
{
    if (served <= best->served)
        return;
    best->served = served;
    copy_holders(best->holder, choices->matching->holder, choices->component);
    choices->matching->budget->work += choices->component.unit_count / 8;
}

void cs_round_shares(cs_incumbent *best, const cs_choices *choices, const int32_t *share)
{
    cs_matching *matching = choices->matching;
    uint64_t *keys = best->order.key;
    uint32_t open = 0, added = 0;
    for (uint32_t at = 0; at < choices->component.count; at++) {
        uint32_t request = choices->component.members[at];
        if (choices->state[request] == CS_OPEN)
            keys[open++] = (uint64_t)(SHARE_LIMIT - share[request]) << 32 | request;
    }
    cs_sort_keys(&best->order, open);
    for (uint32_t at = 0; at < open && cs_within_budget(matching->budget); at++)
        if (cs_serve(matching, (uint32_t)keys[at]))
            keys[added++] = keys[at];
    cs_offer_plan(best, choices, choices->included + added);
    while (added)
        cs_release(matching, (uint32_t)keys[--added]);
}

/* Serves the request in place of one of those that its failed path search reached, if it can. */
static void swap_in(cs_matching *matching, cs_random *random, uint32_t request)
{
    uint32_t group = matching->queue[cs_random_below(random, matching->reached)];
    uint32_t rival = group / matching->problem->parts;
    if (rival == request)
        return;
    cs_release(matching, rival);
    if (!cs_serve(matching, request))
        cs_serve(matching, rival);
}

void cs_walk(cs_incumbent *best, const cs_choices *choices, uint32_t bound, uint64_t work)
{
    const cs_component *component = &choices->component;
    cs_matching *matching = choices->matching;
    cs_budget *budget = matching->budget;
    if (best->walk_served < best->served) {
        best->walk_served = best->served;
        copy_holders(best->walk_holder, best->holder, *component);
    }
    uint32_t *node_holder = matching->holder;
    matching->holder = best->walk_holder;
    for (uint64_t end = budget->work + work;
         budget->work < end && best->served < bound && cs_within_budget(budget); budget->work++) {
        uint32_t request = component->members[cs_random_below(&best->random, component->count)];
        if (cs_is_served(matching, request))
            continue;
        if (cs_serve(matching, request))
            cs_offer_plan(best, choices, ++best->walk_served);
        else
            swap_in(matching, &best->random, request);
    }
    matching->holder = node_holder;
}
