/* The Lagrangian bound. Put a price on each unit, and let every request buy its cheapest units
 * if they cost less than the prize for being served. The prices plus the requests' profits bound
 * every plan, whatever the prices; the volume algorithm (Barahona and Anbil) moves them to lower
 * it. All of it is in integers, so the bound is exact and the same on every machine. */
#include "planning/search.h"

enum { WHOLE = 1024 /* 1.0 in slopes, shares and step sizes */, MEMORY = 6 };

void cs_reset_prices(cs_component *component)
{
    const cs_problem *problem = &component->planner->problem;
    cs_search_arrays *search = &component->planner->search;
    for (uint32_t at = 0; at < component->unit_count; at++)
        search->best_price[component->units[at]] = CS_PRIZE / (int32_t)problem->k;
    for (uint32_t at = 0; at < component->count; at++) {
        uint32_t request = component->members[at], end = cs_first_entry(problem, request + 1);
        for (uint32_t entry = cs_first_entry(problem, request); entry < end; entry++)
            search->by_price[entry] = problem->unit[entry];
    }
}

/* Prices move little between rounds, so an insertion sort of the last order is nearly linear. */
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
static int64_t evaluate(cs_component *component, const int32_t *price)
{
    const cs_problem problem = component->planner->problem;
    const cs_search_arrays search = component->planner->search;
    int64_t bound = 0;
    for (uint32_t at = 0; at < component->unit_count; at++) {
        bound += price[component->units[at]];
        search.demand[component->units[at]] = 0;
    }
    for (uint32_t at = 0; at < component->count; at++) {
        uint32_t request = component->members[at];
        if (search.state[request] == CS_OUT)
            continue;
        const uint32_t *starts = problem.starts + request * problem.parts;
        int32_t profit = CS_PRIZE;
        for (uint32_t part = 0; part < problem.parts; part++)
            profit -= cheapest(search.by_price + starts[part], starts[part + 1] - starts[part],
                               problem.need, price);
        search.profit[request] = profit;
        if (profit <= 0 && search.state[request] == CS_OPEN)
            continue;
        bound += profit;
        for (uint32_t part = 0; part < problem.parts; part++)
            for (uint32_t rank = 0; rank < problem.need; rank++)
                search.demand[search.by_price[starts[part] + rank]]++;
    }
    component->planner->work += component->entries;
    return bound;
}

/* Blends the last purchases into the running averages, and returns the slope's squared length. */
static int64_t blend(cs_component *component, int32_t weight)
{
    const cs_search_arrays search = component->planner->search;
    int64_t length = 0;
    for (uint32_t at = 0; at < component->unit_count; at++) {
        uint32_t unit = component->units[at];
        int32_t excess = ((int32_t)cs_min(search.demand[unit], WHOLE) - 1) * WHOLE;
        int32_t slope = search.slope[unit] += (excess - search.slope[unit]) * weight / WHOLE;
        if (slope > 0 || search.best_price[unit] > 0)
            length += (int64_t)slope * slope;
    }
    for (uint32_t at = 0; at < component->count; at++) {
        uint32_t request = component->members[at];
        int32_t bought = search.profit[request] > 0 ? WHOLE : 0;
        search.share[request] += (bought - search.share[request]) * weight / WHOLE;
    }
    return length;
}

static void step_prices(cs_component *component, int64_t step)
{
    const cs_search_arrays search = component->planner->search;
    for (uint32_t at = 0; at < component->unit_count; at++) {
        uint32_t unit = component->units[at];
        int64_t price = search.best_price[unit] + step * search.slope[unit] / WHOLE;
        search.price[unit] = price < 0 ? 0 : price > CS_PRIZE ? CS_PRIZE : (int32_t)price;
    }
}

int64_t cs_price_units(cs_component *component, uint32_t rounds)
{
    cs_search_arrays *search = &component->planner->search;
    for (uint32_t at = 0; at < component->unit_count; at++)
        if (search->degree[component->units[at]] < 2)
            search->best_price[component->units[at]] = 0;
    int64_t enough = (int64_t)(component->best + 1) * CS_PRIZE, stride = WHOLE / 2;
    int64_t bound = evaluate(component, search->best_price);
    int64_t length = blend(component, WHOLE);
    for (uint32_t round = 0; round < rounds && bound >= enough && length > 0; round++) {
        int64_t step = (bound - enough + CS_PRIZE / 2) * stride / (length / WHOLE + 1);
        step_prices(component, step < CS_PRIZE ? step : CS_PRIZE);
        int64_t trial = evaluate(component, search->price);
        if (trial < bound) {
            bound = trial;
            for (uint32_t at = 0; at < component->unit_count; at++)
                search->best_price[component->units[at]] = search->price[component->units[at]];
            stride += stride < 2 * WHOLE ? stride / 4 + 1 : 0;
        } else {
            stride -= stride / 6;
        }
        length = blend(component, WHOLE / (int32_t)cs_min(round + 2, MEMORY));
        if (!cs_within_budget(component->planner))
            break;
    }
    return bound < enough ? bound : evaluate(component, search->best_price);
}
