/* Runs of equal length: the paper's Algorithm 2, and its extension to a ring.
 *
 * Each request is n consecutive units modulo N. A sweep from request j and unit b visits the
 * requests once round in order of their starts, from j. It gives each the lowest k units that
 * remain of the lap b .. b + N - 1, if its run still has them.
 *
 * Some best plan uses blocks of k consecutive units, in the order of the starts. Take m requests
 * that can be served, so km <= N. Unroll the ring, with starts s[i] and s[i + m] = s[i] + N. Choose
 * j to maximise s[j] - kj within one period. That value never falls from one period to the next,
 * so j also beats every earlier index. Give request l >= j the block that begins at the largest
 * s[i] + k(l - i) for j <= i <= l. The block ends inside its run, because Hall's condition on
 * requests i .. l says k(l - i + 1) <= s[l] + n - s[i]. The last block ends before s[j] + N,
 * because j + m beats every earlier index too.
 *
 * A sweep from any block of that plan is optimal. Cutting the ring there leaves runs on a line
 * whose starts and ends are in the same order, which is all that the exchange argument for
 * Algorithm 2 uses.
 *
 * At most n(n - k + 1) sweeps are enough. Fix any request, with start s. If the plan serves no
 * request that starts in s - n + 1 .. s, no earlier block reaches s. The fixed request can then
 * take s .. s + k - 1 in place of the next served request. So some best plan serves a request with
 * one of those n starts, on a block at one of n - k + 1 offsets. */
#include "planning/sweep.h"

/* A run that wraps holds the ring's last unit, so the requests show the ring's size. */
static uint32_t ring_of(const cs_requests *requests)
{
    uint32_t ring = 0;
    for (uint32_t entry = requests->starts[0]; entry < requests->starts[requests->count]; entry++)
        if (requests->units[entry] >= ring)
            ring = requests->units[entry] + 1;
    return ring;
}

/* The first unit of the request's run, or CS_NONE if its units are none. Most scattered requests
 * are found out without the ring's size, so that is worked out only when it is needed. */
static uint32_t run_start(cs_runs *runs, const cs_requests *requests, uint32_t request)
{
    const uint32_t *units = requests->units + requests->starts[request], length = runs->length;
    uint32_t low = CS_NONE, high = 0;
    for (uint32_t at = 0; at < length; at++) {
        low = cs_min(low, units[at]);
        high = units[at] > high ? units[at] : high;
    }
    if (high - low + 1 == length)
        return low;
    if (low != 0)
        return CS_NONE;
    uint32_t ring = runs->ring = runs->ring ? runs->ring : ring_of(requests);
    if (high != ring - 1)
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
    runs->wraps = true;
    return start;
}

bool cs_find_runs(cs_runs *runs, const cs_requests *requests)
{
    const uint32_t *starts = requests->starts;
    if (cs_has_copies(requests))
        return false;
    *runs = (cs_runs){.length = starts[1] - starts[0], .starts = runs->starts};
    for (uint32_t request = 0; request < requests->count; request++) {
        if (starts[request + 1] - starts[request] != runs->length)
            return false;
        uint32_t start = runs->length ? run_start(runs, requests, request) : 0;
        if (start == CS_NONE)
            return false;
        runs->starts.key[request] = (uint64_t)start << 32 | request;
    }
    runs->ring = runs->ring ? runs->ring : ring_of(requests);
    return true;
}

static uint32_t start_at(const cs_runs *runs, uint32_t rank)
{
    return (uint32_t)(runs->starts.key[rank] >> 32);
}

static void take_block(cs_matching *matching, const cs_requests *requests, uint32_t ring,
                       uint32_t request, uint32_t begin)
{
    const cs_problem *problem = matching->problem;
    for (uint32_t entry = problem->starts[request]; entry < problem->starts[request + 1]; entry++) {
        uint32_t unit = requests->units[problem->source[entry]];
        if ((unit + ring - begin % ring) % ring < problem->k)
            matching->holder[problem->unit[entry]] = entry;
    }
}

/* Goes once round from the request of rank `first`, giving each the lowest k units left of the
 * lap that starts at unit `begin`. It only counts unless `requests` is given. */
static uint32_t sweep(cs_matching *matching, const cs_runs *runs, uint32_t first, uint32_t begin,
                      const cs_requests *requests)
{
    uint32_t count = matching->problem->count, k = matching->problem->k;
    uint32_t lap_end = begin + runs->ring, served = 0;
    for (uint32_t step = first; step < first + count; step++) {
        uint32_t rank = step < count ? step : step - count;
        uint32_t start = start_at(runs, rank) + (step < count ? 0 : runs->ring);
        begin = start > begin ? start : begin;
        if (begin + k > cs_min(start + runs->length, lap_end))
            continue;
        if (requests)
            take_block(matching, requests, runs->ring, (uint32_t)runs->starts.key[rank], begin);
        begin += k;
        served++;
    }
    return served;
}

uint32_t cs_solve_runs(cs_runs *runs, cs_matching *matching, const cs_requests *requests)
{
    uint32_t count = matching->problem->count, k = matching->problem->k;
    cs_clear_matching(matching);
    if (count == 0)
        return 0;
    cs_sort_keys(&runs->starts, count);
    if (!runs->wraps)
        return sweep(matching, runs, 0, 0, requests);

    /* Some best plan serves a request that starts less than n units before the last one. */
    uint32_t bound = cs_min(count, matching->problem->unit_count / k);
    uint32_t last = start_at(runs, count - 1), best = 0, best_first = 0, best_begin = 0;
    for (uint32_t first = 0; first < count && best < bound && !matching->budget->stopped; first++) {
        uint32_t start = start_at(runs, first);
        if (start + runs->length <= last || (first && start == start_at(runs, first - 1)))
            continue;
        for (uint32_t begin = start; begin + k <= start + runs->length; begin++) {
            uint32_t served = sweep(matching, runs, first, begin, NULL);
            if (served > best) {
                best = served;
                best_first = first;
                best_begin = begin;
            }
            if (best == bound || cs_should_stop(matching->budget, count))
                break;
        }
    }
    sweep(matching, runs, best_first, best_begin, requests);
    return matching->budget->stopped ? bound : best;
}
