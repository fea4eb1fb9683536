/* An instance in the one form that covers both schemes. */
#ifndef CS_PLANNING_PROBLEM_H
#define CS_PLANNING_PROBLEM_H

#include "planning/arena.h"
#include "planning/draft.h"

/* A request is `parts` groups, and is served by `need` units from each. MDS has one group that
 * needs k units, and replication has k groups that need one. Requests with too small a group are
 * left out, units are renumbered densely, and a group lists its entries by ascending chunk. */
typedef struct {
    uint32_t count, unit_count, k, parts, need;
    uint32_t *position; /* [request] its number in cs_requests */
    uint32_t *starts;   /* [group + 1] its first entry; request r has groups r * parts onwards */
    uint32_t *unit;     /* [entry] */
    uint32_t *group;    /* [entry] */
    uint32_t *source;   /* [entry] its position in cs_requests.units */
    bool *parity;       /* [entry] */
} cs_problem;

void cs_problem_lay_out(cs_problem *problem, cs_arena *arena);
/* `ascending` promises that each request lists its chunks in order. `scratch` has a place for
 * each unit as the caller numbers it. */
void cs_load_problem(cs_problem *problem, const cs_requests *requests, bool ascending,
                     uint32_t *scratch);

CS_INLINE uint32_t cs_first_entry(const cs_problem *problem, uint32_t request)
{
    return problem->starts[request * problem->parts];
}

/* No plan serves more than the requests, nor than their units allow. */
CS_INLINE uint32_t cs_count_bound(const cs_problem *problem)
{
    return cs_min(problem->count, problem->unit_count / problem->k);
}

#endif
