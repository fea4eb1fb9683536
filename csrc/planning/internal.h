/* What the solvers share. */
#ifndef CS_PLANNING_INTERNAL_H
#define CS_PLANNING_INTERNAL_H

#include "codedswitch.h"
#include "common/bits.h"
#include "common/random.h"

#define CS_NONE UINT32_MAX
enum { CS_WORD_BITS = 64, CS_POLL_WORK = 1 << 20 };

/* An instance in the one form that covers both schemes: a request is `parts` groups, and is
 * served by `need` units from each. MDS has one group that needs k units, and replication has k
 * groups that need one. Requests with too small a group are left out, units are renumbered
 * densely, and a group lists its entries by ascending chunk. */
typedef struct {
    uint32_t count, unit_count, k, parts, need;
    uint32_t *position; /* [request] its number in cs_requests */
    uint32_t *starts;   /* [group + 1] its first entry; request r has groups r * parts onwards */
    uint32_t *unit;     /* [entry] */
    uint32_t *group;    /* [entry] */
    uint32_t *source;   /* [entry] its position in cs_requests.units */
    bool *parity;       /* [entry] */
} cs_problem;

/* Units given to entries. Between calls a request holds k units or none. */
typedef struct {
    uint32_t *holder;     /* [unit] an entry, or CS_NONE */
    uint32_t *queue;      /* groups that the last path search reached */
    uint32_t *reached_by; /* [group] the entry that wants one of its units */
    uint64_t *seen;       /* [group] the last path search that reached it */
    uint64_t stamp;
    uint32_t reached;
} cs_matching;

/* The arrays of the branch and bound. */
typedef struct {
    uint32_t *root;            /* [unit] union-find over components */
    uint32_t *head;            /* [unit] first request of the component with this root */
    uint32_t *next;            /* [request] in its component */
    uint32_t *members, *units; /* of the component being searched */
    uint32_t *trail;           /* requests in the order of their decision */
    bool *branched;            /* [trail position] the other branch is still to come */
    uint8_t *state;            /* [request] */
    uint32_t *degree;          /* [unit] entries of requests that are not ruled out */
    uint32_t *best_holder, *walk_holder; /* [unit] two more matchings */
    int32_t *price, *best_price, *slope; /* [unit] */
    uint32_t *demand;                    /* [unit] */
    uint32_t *by_price;                  /* [entry] each group's units, cheapest first */
    int32_t *profit, *share;             /* [request] */
} cs_search_arrays;

struct cs_planner {
    cs_solver solver, last_solver;
    uint64_t node_budget, nodes_left;
    cs_random random;
    bool (*poll)(void);
    uint64_t work, polled, charged; /* entries visited: so far, at the last poll, and as nodes */
    bool stopped;

    void *memory; /* holds every array below but by_number */
    uint32_t request_room, entry_room, unit_room;
    uint32_t *plan_requests, *plan_entries;
    uint32_t *by_number; /* [unit as the caller numbers it] scratch */
    uint64_t *keys, *spare_keys; /* [request] */
    cs_problem problem;
    cs_matching matching;
    cs_search_arrays search;
};

/* Counts work, and says whether the caller's poll has asked for a stop. */
CS_INLINE bool cs_should_stop(cs_planner *planner, uint64_t work)
{
    planner->work += work;
    if (planner->work - planner->polled >= CS_POLL_WORK) {
        planner->polled = planner->work;
        planner->stopped = planner->stopped || (planner->poll && planner->poll());
    }
    return planner->stopped;
}

CS_INLINE uint32_t cs_min(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

CS_INLINE uint32_t cs_first_entry(const cs_problem *problem, uint32_t request)
{
    return problem->starts[request * problem->parts];
}

CS_INLINE uint32_t cs_chunk_at(const cs_requests *requests, uint32_t request, uint32_t entry)
{
    return requests->chunks ? requests->chunks[entry] : entry - requests->starts[request];
}

CS_INLINE void cs_finish_plan(const cs_planner *planner, uint32_t served, uint32_t upper_bound,
                              cs_plan *plan)
{
    *plan = (cs_plan){served, upper_bound, served == upper_bound, planner->plan_requests,
                      planner->plan_entries};
}

/* workspace.c */
cs_status cs_grow_workspace(cs_planner *planner, uint32_t requests, uint32_t entries,
                            uint32_t units);

CS_INLINE cs_status cs_reserve(cs_planner *planner, uint32_t requests, uint32_t entries,
                               uint32_t units)
{
    bool fits = requests <= planner->request_room && entries <= planner->entry_room &&
                units <= planner->unit_room;
    return fits ? CS_OK : cs_grow_workspace(planner, requests, entries, units);
}

/* problem.c: loading leaves every unit free, and emitting turns the matching into a plan. */
void cs_load_problem(cs_planner *planner, const cs_requests *requests);
void cs_emit_plan(cs_planner *planner, uint32_t upper_bound, cs_plan *plan);
void cs_prefer_data(cs_planner *planner);
void cs_sort_keys(cs_planner *planner, uint32_t count);

/* matching.c */
void cs_clear_matching(cs_planner *planner);
bool cs_is_served(const cs_planner *planner, uint32_t request);
/* Serves one more request, moving the others to other units if need be, or changes nothing
 * about who is served. */
bool cs_serve(cs_planner *planner, uint32_t request);
void cs_release(cs_planner *planner, uint32_t request);

/* Each solver fills the matching of the loaded problem. */
uint32_t cs_solve_greedy(cs_planner *planner); /* returns the number served */
void cs_solve_randomized(cs_planner *planner, const cs_requests *requests);
/* These return an upper bound. */
uint32_t cs_solve_bipartite(cs_planner *planner);
uint32_t cs_solve_search(cs_planner *planner); /* keeps the matching unless it can beat it */

/* sweep.c: runs of `length` units on a ring of `ring`, with their starts in planner->keys. */
typedef struct {
    uint32_t length, ring;
    bool wraps;
} cs_runs;

bool cs_find_runs(cs_planner *planner, const cs_requests *requests, cs_runs *runs);
uint32_t cs_solve_runs(cs_planner *planner, const cs_requests *requests, const cs_runs *runs);

#endif
