/* The Lagrangian bound. Put a price on each unit, and let every request buy its cheapest units
 * if they cost less than the prize for being served. The prices plus the requests' profits bound
 * every plan, whatever the prices; the volume algorithm (Barahona and Anbil) moves them to lower
 * it. All of it is in integers, so the bound is exact and the same on every machine. */
#include "planning/branch_and_bound/prices.h"

enum { WHOLE = 1024 /* 1.0 in slopes, shares and step sizes */, MEMORY = 6 };

void cs_prices_lay_out(cs_prices *prices, cs_arena *arena)
{
    CS_CARVE(arena, prices->price, units);
    CS_CARVE(arena, prices->best_price, units);
    CS_CARVE(arena, prices->slope, units);
    CS_CARVE(arena, prices->demand, units);
    CS_CARVE(arena, prices->by_price, entries);
    CS_CARVE(arena, prices->profit, requests);
    CS_CARVE(arena, prices->share, requests);
}

void cs_reset_prices(cs_prices *prices, const cs_choices *choices)
{
    const cs_problem *problem = choices->matching->problem;
    const cs_component component = choices->component;
    for (uint32_t at = 0; at < component.unit_count; at++)
        prices->best_price[component.units[at]] = CS_PRIZE / (int32_t)problem->k;
    for (uint32_t at = 0; at < component.count; at++) {
        uint32_t request = component.members[at], end = cs_first_entry(problem, request + 1);
        prices->share[request] = 0;
        for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
            prices->by_price[entry] = problem->unit[entry];
    }
}

/* Sorts a group's units by price, and returns what the first `need` cost. Prices move little
 * between calls, so an insertion sort of the last order is nearly linear. */
CS_INLINE int32_t cheapest(uint32_t *units, uint32_t size, uint32_t need, const int32_t *price)
{
    for (uint32_t next = 1; next < size; next++) {
        uint32_t unit = units[next], at = next;
        for (; at > 0 && price[units[at - 1]] > price[unit]; at--)
            units[at] = units[at - 1];
        units[at] = unit;
    }
    int32_t cost = 0;
    for (uint32_t at = 0; at < need; at++)
        cost += price[units[at]];
    return cost;
}

/* The bound at `price`, with each request's profit and each unit's demand. */
static int64_t evaluate(cs_prices *prices, const cs_choices *choices, const int32_t *price)
{
    const cs_problem problem = *choices->matching->problem;
    const cs_component component = choices->component;
    int64_t bound = 0;
    for (uint32_t at = 0; at < component.unit_count; at++) {
        bound += price[component.units[at]];
        prices->demand[component.units[at]] = 0;
    }
    for (uint32_t at = 0; at < component.count; at++) {
        uint32_t request = component.members[at];
        if (choices->state[request] == CS_OUT)
            continue;
        const uint32_t *starts = problem.starts + request * problem.parts;
        int32_t profit = CS_PRIZE;
        for (uint32_t part = 0; part < problem.parts; part++)
            profit -= cheapest(prices->by_price + starts[part], starts[part + 1] - starts[part],
                               problem.need, price);
        prices->profit[request] = profit;
        if (profit <= 0 && choices->state[request] == CS_OPEN)
            continue;
        bound += profit;
        for (uint32_t part = 0; part < problem.parts; part++)
            for (uint32_t rank = 0; rank < problem.need; rank++)
                prices->demand[prices->by_price[starts[part] + rank]]++;
    }
    choices->matching->budget->work += component.entries;
    return bound;
}

/* Blends the last purchases into the running averages, and returns the slope's squared length. */
static int64_t blend(cs_prices *prices, const cs_choices *choices, int32_t weight)
{
    const cs_component component = choices->component;
    int64_t length = 0;
    for (uint32_t at = 0; at < component.unit_count; at++) {
        uint32_t unit = component.units[at];
        int32_t excess = ((int32_t)cs_min(prices->demand[unit], WHOLE) - 1) * WHOLE;
        int32_t slope = prices->slope[unit] += (excess - prices->slope[unit]) * weight / WHOLE;
        if (slope > 0 || prices->best_price[unit] > 0)
            length += (int64_t)slope * slope;
    }
    for (uint32_t at = 0; at < component.count; at++) {
        uint32_t request = component.members[at];
        int32_t bought = prices->profit[request] > 0 ? WHOLE : 0;
        prices->share[request] += (bought - prices->share[request]) * weight / WHOLE;
    }
    return length;
}

static void step_prices(cs_prices *prices, const cs_choices *choices, int64_t step)
{
    const cs_component component = choices->component;
    for (uint32_t at = 0; at < component.unit_count; at++) {
        uint32_t unit = component.units[at];
        int64_t price = prices->best_price[unit] + step * prices->slope[unit] / WHOLE;
        prices->price[unit] = price < 0 ? 0 : price > CS_PRIZE ? CS_PRIZE : (int32_t)price;
    }
}

int64_t cs_price_units(cs_prices *prices, const cs_choices *choices, uint32_t best,
                       uint32_t rounds)
{
    const cs_component component = choices->component;
    for (uint32_t at = 0; at < component.unit_count; at++)
        if (choices->degree[component.units[at]] < 2)
            prices->best_price[component.units[at]] = 0;
    int64_t enough = (int64_t)(best + 1) * CS_PRIZE, stride = WHOLE / 2;
    int64_t bound = evaluate(prices, choices, prices->best_price);
    int64_t length = blend(prices, choices, WHOLE);
    for (uint32_t round = 0; round < rounds && bound >= enough && length > 0; round++) {
        int64_t step = (bound - enough + CS_PRIZE / 2) * stride / (length / WHOLE + 1);
        step_prices(prices, choices, step < CS_PRIZE ? step : CS_PRIZE);
        int64_t trial = evaluate(prices, choices, prices->price);
        if (trial < bound) {
            bound = trial;
            for (uint32_t at = 0; at < component.unit_count; at++)
                prices->best_price[component.units[at]] = prices->price[component.units[at]];
            stride += stride < 2 * WHOLE ? stride / 4 + 1 : 0;
        } else {
            stride -= stride / 6;
        }
        length = blend(prices, choices, WHOLE / (int32_t)cs_min(round + 2, MEMORY));
        if (!cs_within_budget(choices->matching->budget))
            break;
    }
    return bound < enough ? bound : evaluate(prices, choices, prices->best_price);
}
