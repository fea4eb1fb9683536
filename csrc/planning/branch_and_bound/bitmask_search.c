/* Branch and bound on bit masks. Its bounds are weak but cost a few instructions, which wins on
 * small instances; it gives up early on the others. */
#include "planning/branch_and_bound/bitmask_search.h"

enum {
    NODE_LIMIT = 4000,
    WORK_PER_MASK_NODE = 16,
    OLDEST_FIRST_LIMIT = 8 /* requests up to which the search can afford to go by age */
};

typedef struct {
    cs_mask_problem *problem;
    const uint64_t *units; /* [group] */
    uint64_t free, visited;
    uint8_t owner[CS_MASK_BITS]; /* [unit] its group, unless the unit is free */
    uint32_t best;
    int32_t nodes_left;
    bool oldest;
} mask_search;

/* The requests served at a node, and the units that one, or several, of them could read. */
typedef struct {
    uint64_t requests, wanted, contested;
    uint32_t count;
} selection;

CS_INLINE uint64_t lowest(uint64_t bits)
{
    return bits & -bits;
}

CS_INLINE void give(mask_search *search, uint32_t group, uint64_t unit)
{
    search->problem->held[group] |= unit;
    search->owner[cs_lowest_bit(unit)] = (uint8_t)group;
}

/* Wins one unit from a rival that can find another. The group has no free unit of its own. */
static bool displace(mask_search *search, uint32_t group)
{
    uint64_t *held = search->problem->held;
    uint64_t targets = search->units[group] & ~held[group] & ~search->visited;
    search->visited |= targets;
    for (; targets; targets &= targets - 1) {
        uint32_t rival = search->owner[cs_lowest_bit(targets)];
        uint64_t spare = lowest(search->units[rival] & search->free);
        if (spare) {
            search->free ^= spare;
            give(search, rival, spare);
        } else if (!displace(search, rival)) {
            continue;
        }
        held[rival] ^= lowest(targets);
        give(search, group, lowest(targets));
        return true;
    }
    return false;
}

CS_INLINE void release(mask_search *search, uint32_t first_group, uint32_t groups)
{
    for (uint32_t group = first_group; group < first_group + groups; group++)
        search->free |= search->problem->held[group];
}

CS_INLINE bool serve(mask_search *search, uint32_t request, uint32_t parts)
{
    for (uint32_t part = 0; part < parts; part++) {
        uint32_t group = request * parts + part, missing = search->problem->need;
        uint64_t offered = search->units[group] & search->free, left = offered;
        for (; left && missing; left &= left - 1, missing--)
            search->owner[cs_lowest_bit(left)] = (uint8_t)group;
        search->problem->held[group] = offered ^ left;
        search->free ^= offered ^ left;
        for (; missing; missing--) {
            search->visited = 0;
            if (!displace(search, group)) {
                release(search, request * parts, part + 1);
                return false;
            }
        }
    }
    return true;
}

typedef void descent(mask_search *, const selection *, uint64_t);

/* Tries to beat the best plan by adding some of the `open` requests to `served`. */
CS_INLINE void descend(mask_search *search, const selection *served, uint64_t open, uint32_t parts,
                       descent *recurse)
{
    const uint64_t *all = search->problem->all;
    const uint32_t k = search->problem->k;
    while (served->count + cs_popcount(open) > search->best) {
        uint64_t wanted = served->wanted, contested = served->contested;
        for (uint64_t rest = open; rest; rest &= rest - 1) {
            contested |= wanted & all[cs_lowest_bit(rest)];
            wanted |= all[cs_lowest_bit(rest)];
        }
        int32_t slack = (int32_t)cs_popcount(wanted) - (int32_t)(k * (search->best + 1));
        if (slack < 0 || --search->nodes_left < 0)
            return;

        /* A unit that only one request wants is wasted if that request is left out. */
        uint32_t request = cs_lowest_bit(open), most_private = 0;
        if (!search->oldest) {
            for (uint64_t rest = open; rest; rest &= rest - 1) {
                uint32_t private = cs_popcount(all[cs_lowest_bit(rest)] & ~contested);
                if (private > most_private) {
                    most_private = private;
                    request = cs_lowest_bit(rest);
                }
            }
        }
        open ^= (uint64_t)1 << request;
        if (!serve(search, request, parts))
            continue;
        selection next = {served->requests | (uint64_t)1 << request, served->wanted | all[request],
                          served->contested | (served->wanted & all[request]), served->count + 1};
        if (next.count > search->best) {
            search->best = next.count;
            search->problem->chosen = next.requests;
        }
        uint64_t fitting = open;
        for (uint64_t rest = open; rest; rest &= rest - 1) {
            uint64_t units = all[cs_lowest_bit(rest)];
            if (cs_popcount(next.wanted | units) < k * (next.count + 1) ||
                cs_popcount(all[request] | units) < 2 * k)
                fitting ^= lowest(rest);
        }
        if (fitting)
            recurse(search, &next, fitting);
        release(search, request * parts, parts);
        /* A request that needs one contested unit displaces at most one other from any plan. */
        if (parts == 1 && !search->oldest && most_private + 1 >= k)
            return;
    }
}

static void descend_any(mask_search *search, const selection *served, uint64_t open)
{
    descend(search, served, open, search->problem->parts, descend_any);
}

/* Counting bits is most of the work, and compilers turn cs_popcount into the instruction. */
#if defined(__x86_64__)
#define WITH_POPCOUNT __attribute__((target("popcnt")))
#define HAS_POPCOUNT __builtin_cpu_supports("popcnt")
#else
#define WITH_POPCOUNT
#define HAS_POPCOUNT true
#endif

WITH_POPCOUNT static void descend_mds(mask_search *search, const selection *served, uint64_t open)
{
    descend(search, served, open, 1, descend_mds);
}

CS_INLINE void start(mask_search *search, cs_mask_problem *problem, bool oldest)
{
    search->problem = problem;
    search->units = problem->parts == 1 ? problem->all : problem->units;
    search->free = UINT64_MAX;
    search->best = 0;
    search->oldest = oldest;
    problem->chosen = 0;
}

/* Looks for a plan larger than search->best, from no units held. False at the node limit. */
static bool prove(cs_budget *budget, mask_search *search)
{
    int32_t limit = budget->nodes_left < NODE_LIMIT ? (int32_t)budget->nodes_left : NODE_LIMIT;
    const selection none = {0};
    search->nodes_left = limit;
    search->free = UINT64_MAX;
    if (search->problem->parts == 1 && HAS_POPCOUNT)
        descend_mds(search, &none, search->problem->requests);
    else
        descend_any(search, &none, search->problem->requests);
    uint32_t nodes = (uint32_t)(search->nodes_left < 0 ? limit : limit - search->nodes_left);
    budget->nodes_left -= nodes;
    budget->work += nodes * WORK_PER_MASK_NODE;
    return search->nodes_left >= 0;
}

/* Serves, oldest first, each of `requests` that fits, until `enough` are served. */
CS_INLINE void fill_parts(mask_search *search, uint64_t requests, uint32_t enough, uint32_t parts)
{
    search->best = 0;
    search->problem->chosen = 0;
    for (; requests && search->best < enough; requests &= requests - 1) {
        if (serve(search, cs_lowest_bit(requests), parts)) {
            search->problem->chosen |= lowest(requests);
            search->best++;
        }
    }
    search->problem->free = search->free;
}

static void fill(mask_search *search, uint64_t requests, uint32_t enough)
{
    if (search->problem->parts == 1)
        fill_parts(search, requests, enough, 1);
    else
        fill_parts(search, requests, enough, search->problem->parts);
}

uint32_t cs_count_masks(cs_budget *budget, cs_mask_problem *problem)
{
    mask_search search;
    start(&search, problem, false);
    return prove(budget, &search) ? search.best : CS_NONE;
}

uint32_t cs_improve_masks(cs_budget *budget, cs_mask_problem *problem, uint32_t known,
                          uint32_t bound)
{
    mask_search search;
    start(&search, problem, problem->requests >> OLDEST_FIRST_LIMIT == 0);
    fill(&search, problem->requests, bound);
    if (search.best == bound)
        return bound;
    search.best = search.best > known ? search.best : known;
    if (!prove(budget, &search))
        return CS_NONE;
    if (search.best > known)
        fill(&search, problem->chosen, search.best);
    return search.best;
}
