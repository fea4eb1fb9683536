/* Large plans found early, which let the bounds prune. */
#include "planning/search.h"

/* Adds the open requests to the node's plan, largest share first, and takes them out again. */
void cs_round_shares(cs_component *component)
{
    cs_planner *planner = component->planner;
    uint32_t open = 0, added = 0;
    for (uint32_t at = 0; at < component->count; at++) {
        uint32_t request = component->members[at];
        if (planner->search.state[request] == CS_OPEN)
            planner->keys[open++] =
                (uint64_t)(CS_PRIZE - planner->search.share[request]) << 32 | request;
    }
    cs_sort_keys(planner, open);
    for (uint32_t at = 0; at < open && cs_within_budget(planner); at++)
        if (cs_serve(planner, (uint32_t)planner->keys[at]))
            planner->keys[added++] = planner->keys[at];
    cs_offer_plan(component, component->included + added);
    while (added)
        cs_release(planner, (uint32_t)planner->keys[--added]);
}

/* Serves the request in place of one of those that its failed path search reached, if it can. */
static void swap_in(cs_component *component, uint32_t request)
{
    cs_planner *planner = component->planner;
    const cs_matching *matching = &planner->matching;
    uint32_t group = matching->queue[cs_random_below(&component->random, matching->reached)];
    uint32_t rival = group / planner->problem.parts;
    if (rival == request)
        return;
    cs_release(planner, rival);
    if (!cs_serve(planner, request))
        cs_serve(planner, rival);
}

/* A random walk among plans of the best size, on a matching of its own, until one has room. */
void cs_walk(cs_component *component, uint64_t work)
{
    cs_planner *planner = component->planner;
    cs_search_arrays *search = &planner->search;
    if (component->walk_served < component->best) {
        component->walk_served = component->best;
        for (uint32_t at = 0; at < component->unit_count; at++)
            search->walk_holder[component->units[at]] = search->best_holder[component->units[at]];
    }
    uint32_t *node_holder = planner->matching.holder;
    planner->matching.holder = search->walk_holder;
    for (uint64_t end = planner->work + work;
         planner->work < end && component->best < component->bound && cs_within_budget(planner);
         planner->work++) {
        uint32_t drawn = cs_random_below(&component->random, component->count);
        uint32_t request = component->members[drawn];
        if (cs_is_served(planner, request))
            continue;
        if (cs_serve(planner, request))
            cs_offer_plan(component, ++component->walk_served);
        else
            swap_in(component, request);
    }
    planner->matching.holder = node_holder;
}
