/* Runs of equal length: the paper's Algorithm 2, and its extension to a ring.
 * docs/solvers.md has the proof. */
#include "planning/internal.h"

/* The first unit of a run of `length` distinct units on the ring, or CS_NONE if they are none. */
static uint32_t run_start(const uint32_t *units, uint32_t length, uint32_t ring)
{
    uint32_t low = CS_NONE, high = 0;
    for (uint32_t at = 0; at < length; at++) {
        low = cs_min(low, units[at]);
        high = units[at] > high ? units[at] : high;
    }
    if (high - low + 1 == length)
        return low;
    if (low != 0 || high != ring - 1)
        return CS_NONE;
    /* A run that wraps is 0 .. head - 1 and then the top of the ring. */
    bool present[CS_MAX_CHUNKS] = {false};
    for (uint32_t at = 0; at < length; at++)
        if (units[at] < length)
            present[units[at]] = true;
    uint32_t head = 0;
    while (present[head])
        head++;
    uint32_t start = ring - (length - head);
    for (uint32_t at = 0; at < length; at++)
        if (units[at] >= head && units[at] < start)
            return CS_NONE;
    return start;
}

bool cs_find_runs(cs_planner *planner, const cs_requests *requests, cs_runs *runs)
{
    const uint32_t *starts = requests->starts;
    if (requests->scheme != CS_SCHEME_MDS && requests->k > 1)
        return false;
    *runs = (cs_runs){.length = starts[1] - starts[0]};
    /* A run that wraps holds the ring's last unit, so the requests show the ring's size. */
    for (uint32_t entry = starts[0]; entry < starts[requests->count]; entry++)
        if (requests->units[entry] >= runs->ring)
            runs->ring = requests->units[entry] + 1;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (starts[request + 1] - starts[request] != runs->length)
            return false;
        const uint32_t *units = requests->units + starts[request];
        uint32_t start = runs->length ? run_start(units, runs->length, runs->ring) : 0;
        if (start == CS_NONE)
            return false;
        runs->wraps |= start + runs->length > runs->ring;
        planner->keys[request] = (uint64_t)start << 32 | request;
    }
    return true;
}

static uint32_t start_at(const cs_planner *planner, uint32_t rank)
{
    return (uint32_t)(planner->keys[rank] >> 32);
}

static void take_block(cs_planner *planner, const cs_requests *requests, uint32_t ring,
                       uint32_t request, uint32_t begin)
{
    const cs_problem *problem = &planner->problem;
    for (uint32_t entry = problem->starts[request]; entry < problem->starts[request + 1]; entry++) {
        uint32_t unit = requests->units[problem->source[entry]];
        if ((unit + ring - begin % ring) % ring < problem->k)
            planner->matching.holder[problem->unit[entry]] = entry;
    }
}

/* Goes once round from the request of rank `first`, giving each the lowest k units left of the
 * lap that starts at unit `begin`. It only counts unless `requests` is given. */
static uint32_t sweep(cs_planner *planner, const cs_runs *runs, uint32_t first, uint32_t begin,
                      const cs_requests *requests)
{
    uint32_t count = planner->problem.count, k = planner->problem.k;
    uint32_t lap_end = begin + runs->ring, served = 0;
    for (uint32_t step = first; step < first + count; step++) {
        uint32_t rank = step < count ? step : step - count;
        uint32_t start = start_at(planner, rank) + (step < count ? 0 : runs->ring);
        begin = start > begin ? start : begin;
        if (begin + k > cs_min(start + runs->length, lap_end))
            continue;
        if (requests)
            take_block(planner, requests, runs->ring, (uint32_t)planner->keys[rank], begin);
        begin += k;
        served++;
    }
    return served;
}

uint32_t cs_solve_runs(cs_planner *planner, const cs_requests *requests, const cs_runs *runs)
{
    uint32_t count = planner->problem.count, k = planner->problem.k;
    cs_clear_matching(planner);
    if (count == 0)
        return 0;
    cs_sort_keys(planner, count);
    if (!runs->wraps)
        return sweep(planner, runs, 0, 0, requests);

    /* Some best plan serves a request that starts less than n units before the last one. */
    uint32_t bound = cs_min(count, planner->problem.unit_count / k);
    uint32_t last = start_at(planner, count - 1), best = 0, best_first = 0, best_begin = 0;
    for (uint32_t first = 0; first < count && best < bound && !planner->stopped; first++) {
        uint32_t start = start_at(planner, first);
        if (start + runs->length <= last || (first && start == start_at(planner, first - 1)))
            continue;
        for (uint32_t begin = start; begin + k <= start + runs->length; begin++) {
            uint32_t served = sweep(planner, runs, first, begin, NULL);
            if (served > best) {
                best = served;
                best_first = first;
                best_begin = begin;
            }
            if (best == bound || cs_should_stop(planner, count))
                break;
        }
    }
    sweep(planner, runs, best_first, best_begin, requests);
    return planner->stopped ? bound : best;
}
