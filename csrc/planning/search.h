/* The branch and bound for instances of any size, one connected component at a time. */
#ifndef CS_PLANNING_SEARCH_H
#define CS_PLANNING_SEARCH_H

#include "planning/internal.h"

enum { CS_OPEN, CS_IN, CS_OUT }; /* a request's state at a node */
enum { CS_PRIZE = 1 << 16 };     /* what a served request is worth, in the scale of prices */

typedef struct {
    cs_planner *planner;
    const uint32_t *members, *units;
    uint32_t count, unit_count, entries;
    uint32_t depth, included; /* requests decided at this node, and those of them that are in */
    uint32_t best, bound;     /* the plan in best_holder, and what no plan exceeds */
    uint32_t walk_served;
    cs_random random;
} cs_component;

/* search.c: improves best_holder on the component, and returns a bound on its plans. */
uint32_t cs_search_component(cs_component *component);
/* Adds `change` to the degree of each of the request's units. */
void cs_count_wants(cs_planner *planner, uint32_t request, uint32_t change);
/* How many of its k units the request must take from among those that others want too. */
uint32_t cs_contested_need(const cs_planner *planner, uint32_t request);
/* Turns the work done since the last call into nodes. False once none are left. */
bool cs_within_budget(cs_planner *planner);
/* Keeps the current matching, which serves `served`, if it is the best so far. */
void cs_offer_plan(cs_component *component, uint32_t served);

/* prices.c: returns a bound on the plans below this node, in units of CS_PRIZE, and leaves
 * each open request's profit under that bound and its share of the fractional plan. */
void cs_reset_prices(cs_component *component);
int64_t cs_price_units(cs_component *component, uint32_t rounds);

/* incumbent.c: two ways to find large plans early. */
void cs_round_shares(cs_component *component);
void cs_walk(cs_component *component, uint64_t work);

#endif
