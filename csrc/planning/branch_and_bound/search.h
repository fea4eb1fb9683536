/* The branch and bound for instances of any size, one connected component at a time. */
#ifndef CS_PLANNING_SEARCH_H
#define CS_PLANNING_SEARCH_H

#include "planning/branch_and_bound/components.h"
#include "planning/branch_and_bound/incumbent.h"
#include "planning/branch_and_bound/prices.h"

typedef struct {
    cs_choices choices;
    cs_components components;
    cs_prices prices;
    cs_incumbent best;
    uint32_t bound; /* what no plan of the component exceeds */
} cs_search;

void cs_search_lay_out(cs_search *search, cs_arena *arena, cs_matching *matching);
/* Keeps the matching unless it can beat it, and returns an upper bound. */
uint32_t cs_solve_search(cs_search *search);

#endif
