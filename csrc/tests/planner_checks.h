/* Random requests, and what any plan for them is held to. */
#include <string.h>

#include "check.h"
#include "common/bits.h"
#include "common/random.h"
#include "planning/planner.h"
#include "planning/planner_ffi.h"

enum { UNITS = 10, MAX_LOAD = 400, MAX_SIZE = 6 };

typedef struct {
    cs_requests requests;
    uint32_t starts[MAX_LOAD + 1], units[MAX_LOAD * MAX_SIZE];
    uint8_t chunks[MAX_LOAD * MAX_SIZE];
} instance;

/* Runs on a ring, or scattered sets of mixed size, with gaps in their chunk numbers. */
static void draw(instance *made, cs_random *random, uint32_t units, uint32_t load)
{
    uint32_t k = 1 + cs_random_below(random, 3), length = k + cs_random_below(random, 3);
    bool runs = cs_random_below(random, 3) == 0;
    uint32_t at = made->starts[0] = 0;
    for (uint32_t request = 0; request < load; request++) {
        uint32_t size = runs ? length : cs_random_below(random, MAX_SIZE + 1);
        uint32_t unit = cs_random_below(random, units), chunk = 0;
        for (uint32_t left = units; size > 0; size--, at++) {
            uint32_t step = runs ? 1 : 1 + cs_random_below(random, left / size);
            left -= step;
            made->units[at] = unit = (unit + step) % units;
            chunk += cs_random_below(random, 8) == 0;
            made->chunks[at] = (uint8_t)chunk++;
        }
        made->starts[request + 1] = at;
    }
    cs_scheme scheme = cs_random_below(random, 3) ? CS_SCHEME_MDS : CS_SCHEME_REPLICATION;
    made->requests = (cs_requests){load, k, scheme, made->starts, made->units, made->chunks};
}

static bool decodes(const cs_requests *requests, const uint32_t *entries)
{
    uint64_t parts = 0;
    for (uint32_t at = 0; at < requests->k; at++)
        parts |= (uint64_t)1 << requests->chunks[entries[at]] % requests->k;
    return requests->scheme == CS_SCHEME_MDS || cs_popcount(parts) == requests->k;
}

/* The most that can be served of the requests in the mask `among`. */
static uint32_t brute_force(const cs_requests *requests, uint64_t among)
{
    bool reachable[1 << UNITS] = {true};
    uint32_t best = 0;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (!(among >> request & 1))
            continue;
        uint32_t first = requests->starts[request], size = requests->starts[request + 1] - first;
        uint32_t ways[1 << MAX_SIZE], count = 0;
        for (uint32_t subset = 0; subset < 1u << size; subset++) {
            uint32_t entries[MAX_SIZE], found = 0, units = 0;
            for (uint64_t rest = subset; rest; rest &= rest - 1) {
                entries[found] = first + cs_lowest_bit(rest);
                units |= 1u << requests->units[entries[found++]];
            }
            if (found == requests->k && decodes(requests, entries))
                ways[count++] = units;
        }
        for (uint32_t busy = 1 << UNITS; busy-- > 0;)
            for (uint32_t way = 0; reachable[busy] && way < count; way++)
                reachable[busy | ways[way]] |= !(busy & ways[way]);
    }
    for (uint32_t busy = 0; busy < 1 << UNITS; busy++)
        if (reachable[busy] && cs_popcount(busy) > best)
            best = cs_popcount(busy);
    return best / requests->k;
}

static void check_reads(const cs_requests *requests, const cs_plan *plan)
{
    bool busy[CS_MAX_UNITS] = {false};
    for (uint32_t rank = 0; rank < plan->served; rank++) {
        uint32_t request = plan->requests[rank];
        const uint32_t *entries = plan->entries + rank * requests->k;
        CHECK(request < requests->count && (rank == 0 || request > plan->requests[rank - 1]));
        for (uint32_t at = 0; at < requests->k; at++) {
            CHECK(entries[at] >= requests->starts[request]);
            CHECK(entries[at] < requests->starts[request + 1]);
            CHECK(!busy[requests->units[entries[at]]]);
            busy[requests->units[entries[at]]] = true;
        }
        CHECK(decodes(requests, entries));
    }
}

static void check_valid(const cs_requests *requests, const cs_plan *plan)
{
    CHECK(plan->served <= plan->upper_bound);
    CHECK(plan->optimal == (plan->served == plan->upper_bound));
    check_reads(requests, plan);
}

static cs_planner *create(cs_solver solver, uint64_t node_budget)
{
    cs_planner *planner;
    CHECK(cs_planner_create(solver, node_budget, 7, &planner) == CS_OK);
    return planner;
}
