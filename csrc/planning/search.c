/* Depth-first search on which requests to serve. A matching holds those that are in. */
#include "planning/search.h"

enum {
    WORK_PER_NODE = 256, /* entries visited: a step on a large instance counts as many nodes */
    ROOT_ROUNDS = 40,
    NODE_ROUNDS = 12
};

bool cs_within_budget(cs_planner *planner)
{
    uint64_t nodes = (planner->work - planner->charged) / WORK_PER_NODE;
    planner->charged += nodes * WORK_PER_NODE;
    planner->nodes_left -= nodes < planner->nodes_left ? nodes : planner->nodes_left;
    return planner->nodes_left && !cs_should_stop(planner, 0);
}

void cs_offer_plan(cs_component *component, uint32_t served)
{
    cs_planner *planner = component->planner;
    if (served <= component->best)
        return;
    component->best = served;
    for (uint32_t at = 0; at < component->unit_count; at++) {
        uint32_t unit = component->units[at];
        planner->search.best_holder[unit] = planner->matching.holder[unit];
    }
    planner->work += component->unit_count / 8;
}

/* ---- Decisions --------------------------------------------------------------------------- */

void cs_count_wants(cs_planner *planner, uint32_t request, uint32_t change)
{
    const cs_problem *problem = &planner->problem;
    uint32_t end = cs_first_entry(problem, request + 1);
    for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
        planner->search.degree[problem->unit[entry]] += change;
}

static void record(cs_component *component, uint32_t request, uint8_t state, bool branched)
{
    cs_search_arrays *search = &component->planner->search;
    search->state[request] = state;
    search->branched[component->depth] = branched;
    search->trail[component->depth++] = request;
}

static void exclude(cs_component *component, uint32_t request)
{
    record(component, request, CS_OUT, false);
    cs_count_wants(component->planner, request, (uint32_t)-1);
}

static bool include(cs_component *component, uint32_t request, bool branched)
{
    if (!cs_serve(component->planner, request))
        return false;
    record(component, request, CS_IN, branched);
    component->included++;
    return true;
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

/* Undoes decisions up to the last branch and takes its other side. False when none is left. */
static bool backtrack(cs_component *component)
{
    cs_planner *planner = component->planner;
    cs_search_arrays *search = &planner->search;
    while (component->depth) {
        uint32_t request = search->trail[--component->depth];
        if (search->state[request] == CS_IN) {
            cs_release(planner, request);
            component->included--;
        } else {
            cs_count_wants(planner, request, 1);
        }
        search->state[request] = CS_OPEN;
        if (!search->branched[component->depth])
            continue;
        /* Plans with a request that this one covers were seen, with this one in its place. */
        for (uint32_t at = 0; at < component->count; at++) {
            uint32_t other = component->members[at];
            if (search->state[other] == CS_OPEN && covers(&planner->problem, request, other))
                exclude(component, other);
        }
        return true;
    }
    return false;
}

/* ---- One node ---------------------------------------------------------------------------- */

uint32_t cs_contested_need(const cs_planner *planner, uint32_t request)
{
    const cs_problem *problem = &planner->problem;
    uint32_t contested = 0;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t group = request * problem->parts + part, missing = problem->need;
        for (uint32_t entry = problem->starts[group]; entry < problem->starts[group + 1]; entry++)
            missing -= missing && planner->search.degree[problem->unit[entry]] == 1;
        contested += missing;
    }
    return contested;
}

/* Takes the safe requests and drops those that no longer fit. Returns a bound by counting. */
static uint32_t simplify(cs_component *component)
{
    cs_planner *planner = component->planner;
    for (uint32_t before = CS_NONE; before != component->depth;) {
        before = component->depth;
        planner->work += component->entries / 2;
        for (uint32_t at = 0; at < component->count && cs_within_budget(planner); at++) {
            uint32_t request = component->members[at];
            if (planner->search.state[request] != CS_OPEN)
                continue;
            /* A request that needs one contested unit displaces at most one other. */
            if (cs_contested_need(planner, request) <= 1 && include(component, request, false))
                continue;
            if (cs_serve(planner, request))
                cs_release(planner, request);
            else
                exclude(component, request);
        }
    }
    cs_offer_plan(component, component->included);
    uint32_t wanted = 0;
    for (uint32_t at = 0; at < component->unit_count; at++)
        wanted += planner->search.degree[component->units[at]] > 0;
    return cs_min(component->included + component->count - component->depth,
                  wanted / planner->problem.k);
}

/* Decides each request whose other choice would cost more than `margin` of the bound. */
static bool fix_by_profit(cs_component *component, int64_t margin)
{
    const cs_search_arrays *search = &component->planner->search;
    for (uint32_t at = 0; at < component->count && cs_within_budget(component->planner); at++) {
        uint32_t request = component->members[at];
        if (search->state[request] != CS_OPEN)
            continue;
        if (-search->profit[request] > margin)
            exclude(component, request);
        else if (search->profit[request] > margin && !include(component, request, false))
            return false;
    }
    return true;
}

static void branch(cs_component *component)
{
    const cs_search_arrays *search = &component->planner->search;
    uint32_t chosen = CS_NONE;
    for (uint32_t at = 0; at < component->count; at++) {
        uint32_t request = component->members[at];
        if (search->state[request] == CS_OPEN &&
            (chosen == CS_NONE || search->share[request] > search->share[chosen]))
            chosen = request;
    }
    if (chosen != CS_NONE && !include(component, chosen, true))
        exclude(component, chosen);
}

/* Moves one level down, or returns false if nothing below this node beats the best plan. */
static bool descend(cs_component *component, bool root)
{
    uint32_t counted = simplify(component);
    if (root)
        component->bound = counted;
    if (counted <= component->best)
        return false;
    uint32_t rounds = root ? ROOT_ROUNDS + cs_min(component->count, 4 * ROOT_ROUNDS) : NODE_ROUNDS;
    int64_t bound = cs_price_units(component, rounds);
    if (root) {
        component->bound = cs_min(counted, (uint32_t)(bound / CS_PRIZE));
        cs_round_shares(component);
    }
    int64_t margin = bound - (int64_t)(component->best + 1) * CS_PRIZE;
    if (margin < 0 || !fix_by_profit(component, margin))
        return false;
    branch(component);
    return true;
}

uint32_t cs_search_component(cs_component *component)
{
    cs_planner *planner = component->planner;
    if (component->best == component->bound)
        return component->best;
    for (uint32_t at = 0; at < component->count; at++)
        planner->search.share[component->members[at]] = 0;
    cs_round_shares(component); /* equal shares go oldest first */
    cs_reset_prices(component);
    for (bool root = true; component->best < component->bound; root = false) {
        if (!cs_within_budget(planner))
            return component->bound;
        uint64_t before = planner->work;
        if (!descend(component, root) && !backtrack(component))
            break;
        cs_walk(component, (planner->work - before) / 2);
    }
    return component->best;
}
