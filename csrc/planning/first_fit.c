/* Most slots are planned here, at little more than the cost of reading their requests. A unit is
 * taken only when it is the lowest idle one or none is idle, and never falls idle again. So no
 * request reads parity while a unit with its data is idle. */
#include "planning/first_fit.h"

#include <string.h>

/* Groups are those of cs_problem, but numbered from 1 along the plan: row * parts + part + 1. */
typedef uint16_t group_number;
enum { IDLE = 0, GROUPS = CS_MAX_UNITS + 1 };

typedef struct {
    cs_requests requests;
    uint32_t unit_count, parts, need;
    uint32_t *request_of, *entries; /* the draft's, by row */
    group_number holder[CS_MAX_UNITS];
    /* The last path search: the groups in the order reached, and who wants which of their units. */
    group_number queue[GROUPS], wanted_by[GROUPS];
    uint16_t wanted_unit[GROUPS];
    uint32_t reached;
    bool seen[GROUPS];
    bool blamed[GROUPS]; /* [row] in a set of requests that is known to lose one */
} seating;

/* `parts` is a parameter of these, so that they divide nothing where it is a constant 1. */

CS_INLINE bool in_part(const cs_requests *requests, uint32_t request, uint32_t entry, uint32_t part,
                       uint32_t parts)
{
    return parts == 1 || cs_chunk_at(requests, request, entry) % parts == part;
}

/* Writes the entries of the units that the group holds to the draft. */
CS_INLINE void list_reads(seating *seats, uint32_t group, uint32_t parts)
{
    uint32_t *chosen = seats->entries + (group - 1) * seats->need, *end = chosen + seats->need;
    uint32_t entry = seats->requests.starts[seats->request_of[(group - 1) / parts]];
    for (; chosen < end; entry++) {
        *chosen = entry;
        chosen += seats->holder[seats->requests.units[entry]] == group;
    }
}

/* The group takes `unit`, and each on the path hands one on, back to `root`. */
CS_INLINE void shift_path(seating *seats, uint32_t root, uint32_t group, uint32_t unit,
                          uint32_t parts)
{
    seats->holder[unit] = (group_number)group;
    for (; group != root; group = seats->wanted_by[group]) {
        seats->holder[seats->wanted_unit[group]] = seats->wanted_by[group];
        list_reads(seats, group, parts);
    }
}

/* Finds one more unit for `root`, breadth first. */
CS_INLINE bool augment(seating *seats, uint32_t root, uint32_t parts)
{
    const cs_requests requests = seats->requests;
    uint32_t reached = 1;
    bool found = false;
    seats->queue[0] = (group_number)root;
    seats->seen[root] = true;
    for (uint32_t at = 0; at < reached && !found; at++) {
        uint32_t group = seats->queue[at], request = seats->request_of[(group - 1) / parts];
        uint32_t part = (group - 1) % parts, end = requests.starts[request + 1];
        for (uint32_t entry = requests.starts[request]; entry < end; entry++) {
            uint32_t unit = requests.units[entry], rival = seats->holder[unit];
            if (seats->seen[rival] || !in_part(&requests, request, entry, part, parts))
                continue;
            if ((found = rival == IDLE)) {
                shift_path(seats, root, group, unit, parts);
                break;
            }
            seats->seen[rival] = true;
            seats->wanted_by[rival] = (group_number)group;
            seats->wanted_unit[rival] = (uint16_t)unit;
            seats->queue[reached++] = (group_number)rival;
        }
    }
    for (uint32_t at = 0; at < reached; at++)
        seats->seen[seats->queue[at]] = false;
    seats->reached = reached;
    return found;
}

CS_INLINE void hold_reads(seating *seats, uint32_t first_group, uint32_t groups, uint32_t need)
{
    const uint32_t *entry = seats->entries + (first_group - 1) * need;
    for (uint32_t group = first_group; group < first_group + groups; group++)
        for (uint32_t held = 0; held < need; held++)
            seats->holder[seats->requests.units[*entry++]] = (group_number)group;
}

/* Serves the request in `row` by moving the others, or changes nothing. */
CS_INLINE bool make_room_in_parts(seating *seats, uint32_t row, uint32_t parts)
{
    const cs_requests requests = seats->requests;
    const uint32_t request = seats->request_of[row], need = seats->need;
    const uint32_t first = requests.starts[request], end = requests.starts[request + 1];
    const uint32_t first_group = row * parts + 1, end_group = first_group + parts;
    uint32_t saved[CS_MAX_UNITS], missing = requests.k;
    group_number saved_holder[CS_MAX_UNITS];
    uint8_t held[CS_MAX_CHUNKS];
    memset(held, 0, parts);
    for (uint32_t entry = first; entry < end; entry++) {
        uint32_t part = cs_chunk_at(&requests, request, entry) % parts;
        group_number *holder = &seats->holder[requests.units[entry]];
        bool takes = (*holder == IDLE) & (held[part] < need);
        *holder |= (group_number)(takes * (first_group + part));
        held[part] += takes;
        missing -= takes;
    }
    /* Only a path that is found can need undoing, and then only if another must follow. */
    const bool saves = missing > 1;
    if (saves) {
        memcpy(saved, seats->entries, row * requests.k * sizeof *saved);
        memcpy(saved_holder, seats->holder, seats->unit_count * sizeof *saved_holder);
    }
    for (uint32_t part = 0; missing; missing--, held[part]++) {
        while (held[part] == need)
            part++;
        if (!augment(seats, first_group + part, parts))
            break;
    }
    if (!missing) {
        for (uint32_t group = first_group; group < end_group; group++)
            list_reads(seats, group, parts);
        return true;
    }
    if (saves) {
        memcpy(seats->entries, saved, row * requests.k * sizeof *saved);
        memcpy(seats->holder, saved_holder, seats->unit_count * sizeof *saved_holder);
    }
    for (uint32_t entry = first; entry < end; entry++) {
        group_number *holder = &seats->holder[requests.units[entry]];
        *holder = *holder < first_group ? *holder : IDLE;
    }
    return false;
}

static bool make_room(seating *seats, uint32_t row)
{
    return seats->parts == 1 ? make_room_in_parts(seats, row, 1)
                             : make_room_in_parts(seats, row, seats->parts);
}

/* The requests that a failed search reached cannot all be served. That lowers the bound by one,
 * unless one of them is in such a set already. The request in `row` is dropped, so it never is. */
static bool blame(seating *seats, uint32_t row)
{
    for (uint32_t at = 0; at < seats->reached; at++)
        if (seats->blamed[(seats->queue[at] - 1u) / seats->parts])
            return false;
    for (uint32_t at = 0; at < seats->reached; at++)
        seats->blamed[(seats->queue[at] - 1u) / seats->parts] = true;
    seats->blamed[row] = false;
    return true;
}

/* Lists the lowest copy of each chunk that is on an idle unit. False if a chunk has none. */
static bool choose_copies(const cs_requests *requests, uint32_t request, const group_number *holder,
                          uint32_t *chosen)
{
    uint32_t k = requests->k, found = 0, end = requests->starts[request + 1];
    memset(chosen, 0xFF, k * sizeof *chosen);
    for (uint32_t entry = requests->starts[request]; entry < end && found < k; entry++) {
        uint32_t part = cs_chunk_at(requests, request, entry) % k;
        if (holder[requests->units[entry]] == IDLE && chosen[part] == CS_NONE) {
            chosen[part] = entry;
            found++;
        }
    }
    return found == k;
}

/* Serves the request in `row` from its lowest chunks on idle units, if it has enough of them. */
CS_INLINE bool take_idle(seating *seats, const cs_requests *requests, uint32_t request,
                         uint32_t row, uint32_t k)
{
    uint32_t *chosen = seats->entries + (size_t)row * k, found = 0;
    if (k > 1 && seats->parts > 1) {
        if (!choose_copies(requests, request, seats->holder, chosen))
            return false;
        hold_reads(seats, row * k + 1, k, 1);
        return true;
    }
    uint32_t end = requests->starts[request + 1];
    for (uint32_t entry = requests->starts[request]; entry < end && found < k; entry++) {
        chosen[found] = entry;
        found += seats->holder[requests->units[entry]] == IDLE;
    }
    if (found == k)
        hold_reads(seats, row + 1, 1, k);
    return found == k;
}

CS_INLINE uint32_t size_of(const cs_requests *requests, uint32_t request)
{
    return requests->starts[request + 1] - requests->starts[request];
}

/* Adds requests to the draft. If it may move them, k > 1 and the draft starts empty, it returns
 * a number of requests that every plan leaves out. */
CS_INLINE uint32_t seat(const cs_requests requests, uint32_t unit_count, uint32_t k, uint32_t next,
                        uint32_t limit, bool may_move, cs_draft *draft)
{
    seating seats;
    uint32_t served = draft->served, left_out = 0;
    uint32_t rigid = 0; /* rows known to have no other chunk to move to */
    bool has_searched = false;
    seats.requests = requests;
    seats.unit_count = unit_count;
    seats.parts = k > 1 && cs_has_copies(&requests) ? k : 1;
    seats.need = seats.parts > 1 ? 1 : k;
    seats.request_of = draft->requests;
    seats.entries = draft->entries;
    memset(seats.holder, IDLE, unit_count * sizeof *seats.holder);
    hold_reads(&seats, 1, served * seats.parts, seats.need);
    for (; next < requests.count && served < limit; next++) {
        seats.request_of[served] = next;
        if (take_idle(&seats, &requests, next, served, k)) {
            served++;
            continue;
        }
        if (!may_move)
            continue;
        if (k == 1) { /* whole cells in one copy need no search */
            while (rigid < served && size_of(&requests, seats.request_of[rigid]) == 1)
                rigid++;
            if (rigid == served)
                continue;
        }
        if (!has_searched) {
            memset(seats.seen, false, limit * seats.parts + 1);
            memset(seats.blamed, false, limit);
            has_searched = true;
        }
        if (make_room(&seats, served))
            served++;
        else
            left_out += blame(&seats, served);
    }
    draft->served = served;
    return left_out;
}

static uint32_t seat_any(const cs_requests *requests, uint32_t unit_count, uint32_t next,
                         uint32_t limit, bool may_move, cs_draft *draft)
{
    if (requests->k == 1)
        return seat(*requests, unit_count, 1, next, limit, may_move, draft);
    return seat(*requests, unit_count, requests->k, next, limit, may_move, draft);
}

/* No more than the requests that could be served alone, nor than their units allow. */
static uint32_t count_bound(const cs_requests requests, uint32_t unit_count)
{
    static const group_number all_idle[CS_MAX_UNITS];
    bool wanted[CS_MAX_UNITS];
    uint32_t servable = 0, wanted_count = 0, chosen[CS_MAX_CHUNKS];
    memset(wanted, false, unit_count);
    for (uint32_t request = 0; request < requests.count; request++) {
        if (cs_has_copies(&requests) ? !choose_copies(&requests, request, all_idle, chosen)
                                     : size_of(&requests, request) < requests.k)
            continue;
        servable++;
        uint32_t end = requests.starts[request + 1];
        for (uint32_t entry = requests.starts[request]; entry < end; entry++) {
            wanted_count += !wanted[requests.units[entry]];
            wanted[requests.units[entry]] = true;
        }
    }
    return cs_min(servable, wanted_count / requests.k);
}

void cs_plan_greedy(const cs_requests *requests, uint32_t unit_count, cs_draft *draft)
{
    draft->served = 0;
    seat_any(requests, unit_count, 0, unit_count / requests->k, false, draft);
    draft->upper_bound =
        draft->served == requests->count ? draft->served : count_bound(*requests, unit_count);
}

void cs_plan_moving(const cs_requests *requests, uint32_t unit_count, cs_draft *draft)
{
    uint32_t limit = unit_count / requests->k;
    draft->served = 0;
    uint32_t left_out = seat_any(requests, unit_count, 0, limit, true, draft);
    /* For k = 1 the servable sets form a matroid, so oldest first is a maximum matching. */
    draft->upper_bound =
        requests->k == 1 ? draft->served : cs_min(limit, requests->count - left_out);
}

void cs_extend_draft(const cs_requests *requests, uint32_t unit_count, uint32_t next,
                     uint32_t limit, bool may_move, cs_draft *draft)
{
    seat_any(requests, unit_count, next, limit, may_move, draft);
}
