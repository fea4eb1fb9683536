/* The minimum-degree heuristic, with reductions. Whatever follows from the choices so far is done
 * first. Only then comes a guess, never undone: the request whose units the others want least. */
#include "planning/min_degree.h"

#include <string.h>

#include "common/random.h"

enum { OPEN, SERVED, CLOSED }; /* a closed request wants nothing more, served or not */
enum {
    OPEN_WEIGHT = 1,
    SERVED_WEIGHT = 2, /* its wish is certain, so crowding it does more harm */
    NOISE = 128,       /* in a later pass harm counts up to this many 256ths more */
    PASSES = 2          /* a third gains about one request in a thousand */
};

void cs_min_degree_lay_out(cs_min_degree *pass, cs_arena *arena, cs_matching *matching)
{
    pass->matching = matching;
    CS_CARVE(arena, pass->first, units);
    CS_CARVE(arena, pass->next, entries);
    CS_CARVE(arena, pass->units, units);
    CS_CARVE(arena, pass->groups, groups);
    CS_CARVE(arena, pass->state, requests);
    CS_CARVE(arena, pass->first_units, units);
    CS_CARVE(arena, pass->first_groups, groups);
    CS_CARVE(arena, pass->first_state, requests);
    CS_CARVE(arena, pass->first_holder, units);
    CS_CARVE(arena, pass->best_holder, units);
    CS_CARVE(arena, pass->open, requests);
    CS_CARVE(arena, pass->stale, requests);
    CS_CARVE(arena, pass->is_stale, requests);
}

static void open_all(cs_min_degree *pass)
{
    const cs_problem problem = *pass->matching->problem;
    cs_clear_matching(pass->matching);
    memset(pass->first, 0xFF, problem.unit_count * sizeof *pass->first);
    memset(pass->units, 0, problem.unit_count * sizeof *pass->units);
    for (uint32_t entry = cs_first_entry(&problem, problem.count); entry-- > 0;) {
        cs_min_degree_unit *unit = &pass->units[problem.unit[entry]];
        unit->demand += OPEN_WEIGHT;
        unit->wanters++;
        unit->xored ^= problem.group[entry];
        pass->next[entry] = pass->first[problem.unit[entry]];
        pass->first[problem.unit[entry]] = entry;
    }
    for (uint32_t request = 0, group = 0; request < problem.count; request++) {
        for (uint32_t part = 0; part < problem.parts; part++, group++) {
            uint32_t size = problem.starts[group + 1] - problem.starts[group];
            pass->groups[group] = (cs_min_degree_group){.request = request, .left = (uint16_t)size};
        }
        pass->stale[problem.count - 1 - request] = request;
    }
    for (uint32_t unit = 0; unit < problem.unit_count; unit++)
        pass->groups[pass->units[unit].wanters == 1 ? pass->units[unit].xored : 0].uncontested +=
            pass->units[unit].wanters == 1;
    memset(pass->state, OPEN, problem.count);
    memset(pass->is_stale, true, problem.count);
    pass->stale_count = problem.count;
    pass->served = pass->forgone = 0;
}

/* ---- What follows from a choice ---------------------------------------------------------- */

/* This has no branch, since none could be predicted. `stale` always has a place to spare. */
CS_INLINE void make_stale(cs_min_degree *pass, uint32_t request, bool changed)
{
    changed &= !pass->is_stale[request];
    pass->stale[pass->stale_count] = request;
    pass->stale_count += changed;
    pass->is_stale[request] |= changed;
}

/* The group wants none of its units any longer. */
static void withdraw(cs_min_degree *pass, uint32_t group, uint32_t weight)
{
    const cs_problem *problem = pass->matching->problem;
    for (size_t entry = problem->starts[group], end = problem->starts[group + 1]; entry < end;
         entry++) {
        cs_min_degree_unit *unit = &pass->units[problem->unit[entry]];
        if (!unit->wanters)
            continue;
        unit->demand -= weight;
        unit->xored ^= group;
        if (--unit->wanters != 1)
            continue;
        cs_min_degree_group *last = &pass->groups[unit->xored];
        make_stale(pass, last->request, ++last->uncontested + 1u >= problem->need);
    }
}

/* The group takes all the units that it has left. */
static void take_units(cs_min_degree *pass, uint32_t group)
{
    const cs_problem *problem = pass->matching->problem;
    for (size_t entry = problem->starts[group], end = problem->starts[group + 1]; entry < end;
         entry++) {
        uint32_t unit = problem->unit[entry], wanters = pass->units[unit].wanters;
        pass->units[unit] = (cs_min_degree_unit){0};
        for (uint32_t at = wanters > 1 ? pass->first[unit] : CS_NONE; at != CS_NONE;
             at = pass->next[at]) {
            cs_min_degree_group *rival = &pass->groups[problem->group[at]];
            make_stale(pass, rival->request, --rival->left <= problem->need);
        }
    }
}

/* How many units the request must take that others want too, or CS_NONE if it has too few. */
CS_INLINE uint32_t contested_need(const cs_min_degree *pass, uint32_t request)
{
    const cs_problem *problem = pass->matching->problem;
    const cs_min_degree_group *group = pass->groups + request * problem->parts;
    uint32_t contested = 0;
    for (const cs_min_degree_group *end = group + problem->parts; group < end; group++) {
        if (group->left < problem->need)
            return CS_NONE;
        contested += problem->need - cs_min(problem->need, group->uncontested);
    }
    return contested;
}

/* Serves the request if it fits, and otherwise closes it. */
static void decide(cs_min_degree *pass, uint32_t request, uint32_t contested)
{
    const cs_problem *problem = pass->matching->problem;
    if (contested == CS_NONE || !cs_serve(pass->matching, request)) {
        pass->state[request] = CLOSED;
        for (uint32_t part = 0; part < problem->parts; part++)
            withdraw(pass, request * problem->parts + part, OPEN_WEIGHT);
        return;
    }
    pass->state[request] = SERVED;
    pass->served++;
    /* In a best plan it would displace at most one request for each contested unit. */
    pass->forgone += contested ? contested - 1 : 0;
    uint32_t end = cs_first_entry(problem, request + 1);
    for (size_t entry = cs_first_entry(problem, request); entry < end; entry++) {
        cs_min_degree_unit *unit = &pass->units[problem->unit[entry]];
        unit->demand += unit->wanters ? SERVED_WEIGHT - OPEN_WEIGHT : 0;
    }
}

/* A served group settles once it has enough units to itself, or none to spare. */
static void settle(cs_min_degree *pass, uint32_t request)
{
    const cs_problem *problem = pass->matching->problem;
    pass->state[request] = CLOSED;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t number = request * problem->parts + part;
        cs_min_degree_group *group = &pass->groups[number];
        if (group->settled)
            continue;
        group->settled = group->uncontested >= problem->need || group->left == problem->need;
        if (!group->settled)
            pass->state[request] = SERVED;
        else if (group->uncontested >= problem->need)
            withdraw(pass, number, SERVED_WEIGHT);
        else
            take_units(pass, number);
    }
}

static void follow_consequences(cs_min_degree *pass)
{
    while (pass->stale_count) {
        uint32_t request = pass->stale[--pass->stale_count];
        if (pass->state[request] == OPEN) {
            uint32_t contested = contested_need(pass, request);
            if (contested <= 1 || contested == CS_NONE)
                decide(pass, request, contested);
        }
        if (pass->state[request] == SERVED)
            settle(pass, request);
        pass->is_stale[request] = pass->state[request] == CLOSED; /* which keeps it out for good */
    }
}

/* ---- Guesses ----------------------------------------------------------------------------- */

/* The rivals' demand on the units that the request would take, in 16ths. With units to spare,
 * it leaves out the most wanted and takes a fair share of the rest. */
CS_INLINE uint64_t harm_of(const cs_min_degree *pass, const cs_problem *problem, uint32_t request)
{
    uint64_t harm = 0;
    for (uint32_t part = 0; part < problem->parts; part++) {
        uint32_t group = request * problem->parts + part, left = pass->groups[group].left;
        uint32_t sum = 0, peak = 0, end = problem->starts[group + 1];
        for (size_t entry = problem->starts[group]; entry < end; entry++) {
            uint32_t demand = pass->units[problem->unit[entry]].demand;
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
static uint32_t guess(cs_min_degree *pass, cs_random *noise)
{
    const cs_problem problem = *pass->matching->problem;
    bool weighs = cs_within_budget(pass->matching->budget);
    uint32_t chosen = CS_NONE, count = 0;
    uint64_t least = UINT64_MAX;
    for (uint32_t at = 0; at < pass->open_count; at++) {
        pass->open[count] = pass->open[at];
        count += pass->state[pass->open[at]] == OPEN;
    }
    pass->open_count = count;
    if (!weighs)
        return count ? pass->open[0] : CS_NONE;
    for (uint32_t at = 0; at < count; at++) {
        uint64_t harm = harm_of(pass, &problem, pass->open[at]);
        if (harm * 256 >= least)
            continue;
        harm *= 256 + (noise ? cs_random_below(noise, NOISE) : 0);
        chosen = harm < least ? pass->open[at] : chosen;
        least = harm < least ? harm : least;
    }
    pass->matching->budget->work += (uint64_t)count * problem.k;
    return chosen;
}

static void descend(cs_min_degree *pass, cs_random *noise)
{
    pass->open_count = pass->matching->problem->count;
    for (uint32_t request = 0; request < pass->open_count; request++) {
        pass->open[request] = request;
        pass->is_stale[request] = pass->state[request] == CLOSED;
    }
    for (uint32_t request; (request = guess(pass, noise)) != CS_NONE;) {
        make_stale(pass, request, true);
        decide(pass, request, contested_need(pass, request));
        follow_consequences(pass);
    }
}

static void copy(void *now, void *first, size_t bytes, bool back)
{
    memcpy(back ? now : first, back ? first : now, bytes);
}

/* Saves the state at the first guess, or goes `back` to it. */
static void copy_state(cs_min_degree *pass, bool back)
{
    const cs_problem *problem = pass->matching->problem;
    size_t units = problem->unit_count, groups = (size_t)problem->count * problem->parts;
    copy(pass->units, pass->first_units, units * sizeof *pass->units, back);
    copy(pass->groups, pass->first_groups, groups * sizeof *pass->groups, back);
    copy(pass->state, pass->first_state, problem->count, back);
    copy(pass->matching->holder, pass->first_holder, units * sizeof *pass->first_holder, back);
}

cs_min_degree_result cs_solve_min_degree(cs_min_degree *pass, uint32_t served, uint32_t bound)
{
    cs_matching *matching = pass->matching;
    size_t bytes = matching->problem->unit_count * sizeof *matching->holder;
    cs_min_degree_result best = {served, bound};
    cs_random noise = {0};
    matching->budget->charged = matching->budget->work;
    open_all(pass);
    follow_consequences(pass);
    const uint32_t certain = pass->served;
    for (uint32_t passes = 0; passes < PASSES; passes++) {
        copy_state(pass, passes > 0);
        pass->served = certain;
        pass->forgone = 0;
        descend(pass, passes ? &noise : NULL);
        best.upper_bound = cs_min(best.upper_bound, pass->served + pass->forgone);
        if (pass->served > best.served) {
            best.served = pass->served;
            memcpy(pass->best_holder, matching->holder, bytes);
        }
        if (best.served == best.upper_bound || !cs_within_budget(matching->budget))
            break;
    }
    memcpy(matching->holder, pass->best_holder, bytes);
    return best;
}
