#include "planning/idle.h"

#include <string.h>

/* Lists the lowest copy of each chunk that is on an idle unit. False if a chunk has none. */
static bool choose_copies(const cs_requests *requests, uint32_t request, const bool *busy,
                          uint32_t *chosen)
{
    uint32_t k = requests->k, found = 0, end = requests->starts[request + 1];
    memset(chosen, 0xFF, k * sizeof *chosen);
    for (uint32_t entry = requests->starts[request]; entry < end && found < k; entry++) {
        uint32_t part = cs_chunk_at(requests, request, entry) % k;
        if (!busy[requests->units[entry]] && chosen[part] == CS_NONE) {
            chosen[part] = entry;
            found++;
        }
    }
    return found == k;
}

/* Serves the request from its lowest chunks on idle units, if it has enough of them. */
CS_INLINE bool take(const cs_requests *requests, uint32_t request, uint32_t k, bool *busy,
                    cs_draft *draft)
{
    uint32_t *chosen = draft->entries + (size_t)draft->served * k, found = 0;
    if (k > 1 && requests->scheme == CS_SCHEME_REPLICATION) {
        found = choose_copies(requests, request, busy, chosen) ? k : 0;
    } else {
        uint32_t end = requests->starts[request + 1];
        for (uint32_t entry = requests->starts[request]; entry < end && found < k; entry++) {
            chosen[found] = entry;
            found += !busy[requests->units[entry]];
        }
    }
    if (found < k)
        return false;
    for (uint32_t at = 0; at < k; at++)
        busy[requests->units[chosen[at]]] = true;
    draft->requests[draft->served++] = request;
    return true;
}

CS_INLINE uint32_t size_of(const cs_requests *requests, uint32_t request)
{
    return requests->starts[request + 1] - requests->starts[request];
}

/* No more than the requests that could be served alone, nor than their units allow. */
CS_INLINE uint32_t count_bound(const cs_requests *requests, uint32_t unit_count, uint32_t k)
{
    bool wanted[CS_MAX_UNITS];
    static const bool none_busy[CS_MAX_UNITS];
    uint32_t servable = 0, wanted_count = 0, chosen[CS_MAX_CHUNKS];
    memset(wanted, false, unit_count);
    for (uint32_t request = 0; request < requests->count; request++) {
        if (k > 1 && cs_has_copies(requests) ? !choose_copies(requests, request, none_busy, chosen)
                                             : size_of(requests, request) < k)
            continue;
        servable++;
        uint32_t end = requests->starts[request + 1];
        for (uint32_t entry = requests->starts[request]; entry < end; entry++) {
            wanted_count += !wanted[requests->units[entry]];
            wanted[requests->units[entry]] = true;
        }
    }
    return cs_min(servable, wanted_count / k);
}

CS_INLINE void plan(cs_requests requests, uint32_t unit_count, uint32_t k, cs_draft *result)
{
    bool busy[CS_MAX_UNITS];
    cs_draft draft = {result->requests, result->entries, 0, 0};
    memset(busy, false, unit_count);
    for (uint32_t request = 0; request < requests.count; request++)
        take(&requests, request, k, busy, &draft);
    result->served = draft.served;
    result->upper_bound =
        draft.served == requests.count ? draft.served : count_bound(&requests, unit_count, k);
}

void cs_plan_idle(const cs_requests *requests, uint32_t unit_count, cs_draft *draft)
{
    if (requests->k == 1)
        plan(*requests, unit_count, 1, draft);
    else
        plan(*requests, unit_count, requests->k, draft);
}

CS_INLINE uint32_t extend(cs_requests requests, uint32_t k, bool *busy, uint32_t next,
                          uint32_t limit, bool may_move, cs_draft *result)
{
    cs_draft draft = *result;
    for (uint32_t at = 0; at < draft.served * k; at++)
        busy[requests.units[draft.entries[at]]] = true;
    uint32_t rigid = 0; /* served requests known to have no other chunk to move to */
    for (; next < requests.count && draft.served < limit; next++) {
        if (take(&requests, next, k, busy, &draft) || !may_move)
            continue;
        while (rigid < draft.served && size_of(&requests, draft.requests[rigid]) == k)
            rigid++;
        if (rigid < draft.served)
            break;
    }
    result->served = draft.served;
    return next < requests.count && draft.served < limit ? next : CS_NONE;
}

uint32_t cs_extend_idle(const cs_requests *requests, uint32_t unit_count, uint32_t next,
                        uint32_t limit, bool may_move, cs_draft *draft)
{
    bool busy[CS_MAX_UNITS];
    memset(busy, false, unit_count);
    return requests->k == 1 ? extend(*requests, 1, busy, next, limit, may_move, draft)
                            : extend(*requests, requests->k, busy, next, limit, may_move, draft);
}
