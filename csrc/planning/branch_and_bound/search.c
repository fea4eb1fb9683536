/* Depth-first search on which requests to serve. Their units need no branch: a set can be served
 * exactly when a matching gives each k units. Nor does a request that needs just one unit that
 * others want, since it displaces at most one other. The prices fix requests in or out, and choose
 * the branch. */
#include "planning/branch_and_bound/search.h"

enum { ROOT_ROUNDS = 40, NODE_ROUNDS = 12 };

void cs_search_lay_out(cs_search *search, cs_arena *arena, cs_matching *matching)
{
    cs_choices_lay_out(&search->choices, arena, matching);
    cs_components_lay_out(&search->components, arena);
    cs_prices_lay_out(&search->prices, arena);
    cs_incumbent_lay_out(&search->best, arena);
}

/* Decides each request whose other choice would cost more than `margin` of the bound. */
static bool fix_by_profit(cs_choices *choices, const int32_t *profit, int64_t margin)
{
    cs_budget *budget = choices->matching->budget;
    for (uint32_t at = 0; at < choices->component.count && cs_within_budget(budget); at++) {
        uint32_t request = choices->component.members[at];
        if (choices->state[request] != CS_OPEN)
            continue;
        if (-profit[request] > margin)
            cs_exclude(choices, request);
        else if (profit[request] > margin && !cs_include(choices, request, false))
            return false;
    }
    return true;
}

static void branch(cs_choices *choices, const int32_t *share)
{
    uint32_t chosen = CS_NONE;
    for (uint32_t at = 0; at < choices->component.count; at++) {
        uint32_t request = choices->component.members[at];
        if (choices->state[request] == CS_OPEN &&
            (chosen == CS_NONE || share[request] > share[chosen]))
            chosen = request;
    }
    if (chosen != CS_NONE && !cs_include(choices, chosen, true))
        cs_exclude(choices, chosen);
}

/* Moves one level down, or returns false if nothing below this node beats the best plan. */
static bool descend(cs_search *search, bool root)
{
    cs_choices *choices = &search->choices;
    cs_incumbent *best = &search->best;
    uint32_t counted = cs_simplify(choices), size = choices->component.count;
    cs_offer_plan(best, choices, choices->included);
    if (root)
        search->bound = counted;
    if (counted <= best->served)
        return false;
    uint32_t rounds = root ? ROOT_ROUNDS + cs_min(size, 4 * ROOT_ROUNDS) : NODE_ROUNDS;
    int64_t bound = cs_price_units(&search->prices, choices, best->served, rounds);
    if (root) {
        search->bound = cs_min(counted, (uint32_t)(bound / CS_PRIZE));
        cs_round_shares(best, choices, search->prices.share);
    }
    int64_t margin = bound - (int64_t)(best->served + 1) * CS_PRIZE;
    if (margin < 0 || !fix_by_profit(choices, search->prices.profit, margin))
        return false;
    branch(choices, search->prices.share);
    return true;
}

/* Improves the best plan on the component, and returns a bound on its plans. */
static uint32_t search_component(cs_search *search, cs_component component)
{
    cs_choices *choices = &search->choices;
    cs_incumbent *best = &search->best;
    cs_budget *budget = choices->matching->budget;
    cs_enter_component(choices, component);
    cs_reset_incumbent(best, choices);
    search->bound = cs_min(component.count, component.unit_count / choices->matching->problem->k);
    if (best->served == search->bound)
        return best->served;
    cs_reset_prices(&search->prices, choices);
    cs_round_shares(best, choices, search->prices.share); /* equal shares go oldest first */
    for (bool root = true; best->served < search->bound; root = false) {
        if (!cs_within_budget(budget))
            return search->bound;
        uint64_t before = budget->work;
        if (!descend(search, root) && !cs_backtrack(choices))
            break;
        cs_walk(best, choices, search->bound, (budget->work - before) / 2);
    }
    return best->served;
}

uint32_t cs_solve_search(cs_search *search)
{
    cs_matching *matching = search->choices.matching;
    cs_budget *budget = matching->budget;
    uint32_t bound = cs_peel(&search->choices);
    uint32_t entries_left =
        cs_link_components(&search->components, matching->problem, search->choices.state);
    budget->charged = budget->work;
    cs_take_matching(&search->best, matching);
    while (entries_left) {
        cs_component component = cs_next_component(&search->components, matching->problem);
        /* A hard component must leave some of the budget to those after it. */
        uint64_t spare = (budget->nodes_left < UINT32_MAX ? budget->nodes_left : UINT32_MAX) / 2;
        uint64_t saved = spare * (entries_left - component.entries) / entries_left;
        entries_left -= component.entries;
        budget->nodes_left -= saved;
        bound += search_component(search, component);
        budget->nodes_left += saved;
    }
    cs_return_matching(&search->best, matching);
    return bound;
}
