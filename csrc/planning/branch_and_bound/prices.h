/* The search's bound, from a price on each unit. */
#ifndef CS_PLANNING_PRICES_H
#define CS_PLANNING_PRICES_H

#include "planning/branch_and_bound/choices.h"

enum { CS_PRIZE = 1 << 16 }; /* what a served request is worth, in the scale of prices */

typedef struct {
    int32_t *price, *best_price, *slope; /* [unit] */
    uint32_t *demand;                    /* [unit] */
    uint32_t *by_price;                  /* [entry] each group's units, cheapest first */
    int32_t *profit, *share;             /* [request] */
} cs_prices;

void cs_prices_lay_out(cs_prices *prices, cs_arena *arena);
/* Starts on a new component, with equal prices and equal shares. */
void cs_reset_prices(cs_prices *prices, const cs_choices *choices);
/* Returns a bound on the plans below this node, in units of CS_PRIZE, and stops early once that
 * rules out beating `best`. Leaves each open request's profit under the bound, and its share of
 * the fractional plan. */
int64_t cs_price_units(cs_prices *prices, const cs_choices *choices, uint32_t best,
                       uint32_t rounds);

#endif
