/* One way down the search tree, never back. Whatever follows from the choices so far is done
 * first. Only then comes a guess: the request whose units the others want least. */
#include "planning/dive.h"

#include <string.h>

#include "common/random.h"

enum { OPEN, SERVED, CLOSED }; /* a closed request wants nothing more, served or not */
enum {
    OPEN_WEIGHT = 1,
    SERVED_WEIGHT = 2, /* its wish is certain, so crowding it does more harm */
    NOISE = 128,       /* in a later dive harm counts up to this many 256ths more */
    DIVES = 2          /* a third gains about one request in a thousand */
};

void cs_dive_lay_out(cs_dive *dive, cs_arena *arena, cs_matching *matching)
{
    dive->matching = matching;
    CS_CARVE(arena, dive->first, units);
    CS_CARVE(arena, dive->next, entries);
    CS_CARVE(arena, dive->units, units);
    CS_CARVE(arena, dive->groups, groups);
    CS_CARVE(arena, dive->state, requests);
    CS_CARVE(arena, dive->first_units, units);
    CS_CARVE(arena, dive->first_groups, groups);
    CS_CARVE(arena, dive->first_state, requests);
    CS_CARVE(arena, dive->first_holder, units);
    CS_CARVE(arena, dive->best_holder, units);
    CS_CARVE(arena, dive->open, requests);
    CS_CARVE(arena, dive->stale, requests);
    CS_CARVE(arena, dive->is_stale, requests);
}

static void open_all(cs_dive *dive)
{
    const cs_problem problem = *dive->matching->problem;
    cs_clear_matching(dive->matching);
    memset(dive->first, 0xFF, problem.unit_count * sizeof *dive->first);
    memset(dive->units, 0, problem.unit_count * sizeof *dive->units);
    for (uint32_t entry = cs_first_entry(&problem, problem.count); entry-- > 0;) {
        cs_dive_unit *unit = &dive->units[problem.unit[entry]];
        unit->demand += OPEN_WEIGHT;
        unit->wanters++;
        unit->xored ^= problem.group[entry];
        dive->next[entry] = dive->first[problem.unit[entry]];
        dive->first[problem.unit[entry]] = entry;
    }
    for (uint32_t request = 0, group = 0; request < problem.count; request++) {
        for (uint32_t part = 0; part < problem.parts; part++, group++) {
            uint32_t size = problem.starts[group + 1] - problem.starts[group];
            dive->groups[group] = (cs_dive_group){.request = request, .left = (uint16_t)size};
        }
        dive->stale[problem.count - 1 - request] = request;
    }
    for (uint32_t unit = 0; unit < problem.unit_count; unit++)
        dive->groups[dive->units[unit].wanters == 1 ? dive->units[unit].xored : 0].uncontested +=
            dive->units[unit].wanters == 1;
    memset(dive->state, OPEN, problem.count);
    memset(dive->is_stale, true, problem.count);
    dive->stale_count = problem.count;
    dive->served = dive->forgone = 0;
}

/* ---- What follows from a choice ---------------------------------------------------------- */

/* This has no branch, since none could be predicted. `stale` always has a place to spare. */
CS_INLINE void make_stale(cs_dive *dive, uint32_t request, bool changed)
{
    changed &= !dive->is_stale[request];
    dive->stale[dive->stale_count] = request;
    dive->stale_count += changed;
    dive->is_stale[request] |= changed;
}

/* The group wants none of its units any longer. */
static void withdraw(cs_dive *dive, uint32_t group, uint32_t weight)
{
    const cs_problem *problem = dive->matching->problem;
    for (size_t entry = problem->starts[group], end = problem->starts[group + 1]; entry < end;
         entry++) {
        cs_dive_unit *unit = &dive->units[problem->unit[entry]];
        if (!unit->wanters)
            continue;
        unit->demand -= weight;
        unit->xored ^= group;
        if (--unit->wanters != 1)
            continue;
        cs_dive_group *last = &dive->groups[unit->xored];
        make_stale(dive, last->request, ++last->uncontested + 1u >= problem->need);
    }
}

/* The group takes all the units that it has left. */
static void take_units(cs_dive *dive, uint32_t group)
{
    const cs_problem *problem = dive->matching->problem;
    for (size_t entry = problem->starts[group], end = problem->starts[group + 1]; entry < end;
         entry++) {
        uint32_t unit = problem->unit[entry], wanters = dive->units[unit].wanters;
        dive->units[unit] = (cs_dive_unit){0};
        for (uint32_t at = wanters > 1 ? dive->first[unit] : CS_NONE; at != CS_NONE;
             at = dive->next[at]) {
            cs_dive_group *rival = &dive->groups[problem->group[at]];
            make_stale(dive, rival->request, --rival->left <= problem->need);
        }
    }
}

/* How many units the request must take that others want too, or CS_NONE if it has too few. */
CS_INLINE uint32_t contested_need(const cs_dive *dive, uint32_t request)
{
    const cs_problem *problem = dive->matching->problem;
    const cs_dive_group *group = dive->groups + request * problem->parts;
    uint32_t contested = 0;
    for (const cs_dive_group *end = group + problem->parts; group < end; group++) {
        if (group->left < problem->need)
            return CS_NONE;
        contested += problem->need - cs_min(problem->need, group->uncontested);
    }
    return contested;
}

/* Serves the request if it fits, and otherwise closes it. */
static void decide(cs_dive *dive, uint32_t request, uint32_t contested)
{
    const cs_problem *problem = dive->matching->problem;
    if (contested == CS_NONE || !cs_serve(dive->matching, request)) {
        dive->state[request] = CLOSED;
        for (uint32_t part = 0; part < problem->parts; part++)
            withdraw(dive, request * problem->parts + part, OPEN_WEIGHT);
        return;
    }
    dive->state[request] = SERVED;
    dive->served++;
    /* In a best plan it would displace at most one request for each contested unit. */
    dive->forgone += contested ? contested - 1 : 0;
    uint32_t end = cs_first_entry(problem, request + 1);
    for (size_t entry = cs_first_entry(problem, request); entry < end; entry++) {
        cs_dive_unit *unit = &dive->units[problem->unit[entry]];
        unit->demand += unit->wanters ? SERVED_WEIGHT - OPEN_WEIGHT : 0;
    }
}

/* A served group settles once it has enough units to itself, or none to spare. */
static void settle(cs_dive *dive, uint32_t request)
{
    const cs_problem *problem = dive->matching->problem;
    dive->state[request] = CLOSED;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t number = request * problem->parts + part;
        cs_dive_group *group = &dive->groups[number];
        if (group->settled)
            continue;
        group->settled = group->uncontested >= problem->need || group->left == problem->need;
        if (!group->settled)
            dive->state[request] = SERVED;
        else if (group->uncontested >= problem->need)
            withdraw(dive, number, SERVED_WEIGHT);
        else
            take_units(dive, number);
    }
}

static void follow_consequences(cs_dive *dive)
{
    while (dive->stale_count) {
        uint32_t request = dive->stale[--dive->stale_count];
        if (dive->state[request] == OPEN) {
            uint32_t contested = contested_need(dive, request);
            if (contested <= 1 || contested == CS_NONE)
                decide(dive, request, contested);
        }
        if (dive->state[request] == SERVED)
            settle(dive, request);
        dive->is_stale[request] = dive->state[request] == CLOSED; /* which keeps it out for good */
    }
}

/* ---- Guesses ----------------------------------------------------------------------------- */

/* The rivals' demand on the units that the request would take, in 16ths. With units to spare,
 * it leaves out the most wanted and takes a fair share of the rest. */
CS_INLINE uint64_t harm_of(const cs_dive *dive, const cs_problem *problem, uint32_t request)
{
    uint64_t harm = 0;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t group = request * problem->parts + part, left = dive->groups[group].left;
        uint32_t sum = 0, peak = 0, end = problem->starts[group + 1];
        for (size_t entry = problem->starts[group]; entry < end; entry++) {
            uint32_t demand = dive->units[problem->unit[entry]].demand;
            sum += demand;
            peak = demand > peak ? demand : peak;
        }
        uint64_t taking = 16 * (uint64_t)(left > problem->need ? sum - peak : sum);
        harm += left > problem->need + 1 ? taking * problem->need / (left - 1) : taking;
    }
    return harm - 16 * problem->k * OPEN_WEIGHT;
}

/* The open request that does the least harm, the oldest of equals; or CS_NONE. Once the budget
 * is spent it is just the oldest. */
static uint32_t guess(cs_dive *dive, cs_random *noise)
{
    const cs_problem problem = *dive->matching->problem;
    bool weighs = cs_within_budget(dive->matching->budget);
    uint32_t chosen = CS_NONE, count = 0;
    uint64_t least = UINT64_MAX;
    for (uint32_t at = 0; at < dive->open_count; at++) {
        dive->open[count] = dive->open[at];
        count += dive->state[dive->open[at]] == OPEN;
    }
    dive->open_count = count;
    if (!weighs)
        return count ? dive->open[0] : CS_NONE;
    for (uint32_t at = 0; at < count; at++) {
        uint64_t harm = harm_of(dive, &problem, dive->open[at]);
        if (harm * 256 >= least)
            continue;
        harm *= 256 + (noise ? cs_random_below(noise, NOISE) : 0);
        chosen = harm < least ? dive->open[at] : chosen;
        least = harm < least ? harm : least;
    }
    dive->matching->budget->work += (uint64_t)count * problem.k;
    return chosen;
}

static void descend(cs_dive *dive, cs_random *noise)
{
    dive->open_count = dive->matching->problem->count;
    for (uint32_t request = 0; request < dive->open_count; request++) {
        dive->open[request] = request;
        dive->is_stale[request] = dive->state[request] == CLOSED;
    }
    for (uint32_t request; (request = guess(dive, noise)) != CS_NONE;) {
        make_stale(dive, request, true);
        decide(dive, request, contested_need(dive, request));
        follow_consequences(dive);
    }
}

static void copy(void *now, void *first, size_t bytes, bool back)
{
    memcpy(back ? now : first, back ? first : now, bytes);
}

/* Saves the state at the first guess, or goes `back` to it. */
static void copy_state(cs_dive *dive, bool back)
{
    const cs_problem *problem = dive->matching->problem;
    size_t units = problem->unit_count, groups = (size_t)problem->count * problem->parts;
    copy(dive->units, dive->first_units, units * sizeof *dive->units, back);
    copy(dive->groups, dive->first_groups, groups * sizeof *dive->groups, back);
    copy(dive->state, dive->first_state, problem->count, back);
    copy(dive->matching->holder, dive->first_holder, units * sizeof *dive->first_holder, back);
}

cs_dive_result cs_solve_dives(cs_dive *dive, uint32_t served, uint32_t bound)
{
    cs_matching *matching = dive->matching;
    size_t bytes = matching->problem->unit_count * sizeof *matching->holder;
    cs_dive_result best = {served, bound};
    cs_random noise = {0};
    matching->budget->charged = matching->budget->work;
    open_all(dive);
    follow_consequences(dive);
    const uint32_t certain = dive->served;
    for (uint32_t dives = 0; dives < DIVES; dives++) {
        copy_state(dive, dives > 0);
        dive->served = certain;
        dive->forgone = 0;
        descend(dive, dives ? &noise : NULL);
        best.upper_bound = cs_min(best.upper_bound, dive->served + dive->forgone);
        if (dive->served > best.served) {
            best.served = dive->served;
            memcpy(dive->best_holder, matching->holder, bytes);
        }
        if (best.served == best.upper_bound || !cs_within_budget(matching->budget))
            break;
    }
    memcpy(matching->holder, dive->best_holder, bytes);
    return best;
}
