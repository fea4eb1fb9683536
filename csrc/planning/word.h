/* Instances whose units, and whose requests, each fit the bits of one word. */
#ifndef CS_PLANNING_WORD_H
#define CS_PLANNING_WORD_H

#include "planning/internal.h"

enum {
    CS_WORD_GROUPS = 256,
    CS_FEW_REQUESTS = 12 /* up to here, searching costs less than setting up a polynomial solver */
};

/* True if the solver should try masks first, should the units fit. */
CS_INLINE bool cs_suits_word(cs_planner *planner, const cs_requests *requests, cs_solver solver)
{
    cs_runs runs;
    if (solver != CS_SOLVER_AUTO)
        return requests->count <= CS_WORD_BITS &&
               (solver == CS_SOLVER_EXACT || solver == CS_SOLVER_GREEDY);
    return requests->count <= CS_FEW_REQUESTS ||
           (requests->count <= CS_WORD_BITS && requests->k > 1 &&
            !cs_find_runs(planner, requests, &runs));
}

/* Groups and `need` are those of cs_problem, and a set of units or requests is a mask. */
typedef struct {
    uint32_t k, parts, need;
    uint64_t requests;               /* those that may be served */
    uint64_t all[CS_WORD_BITS];      /* [request] its units */
    uint64_t units[CS_WORD_GROUPS];  /* [group], only under replication */
    uint64_t held[CS_WORD_GROUPS];   /* [group] the result, for the chosen requests */
    uint64_t chosen, free;           /* the result: the requests served, and the idle units */
} cs_word_problem;

/* Both return L*, or CS_NONE at the node limit. The second also leaves a plan in the problem,
 * if L* is more than `known`; `bound` must be at least L*. */
uint32_t cs_count_word(cs_planner *planner, cs_word_problem *problem);
uint32_t cs_improve_word(cs_planner *planner, cs_word_problem *problem, uint32_t known,
                         uint32_t bound);

/* A proven plan from masks alone, or false. Chunks ascend, and units are below CS_WORD_BITS. */
bool cs_plan_word(cs_planner *planner, const cs_requests *requests, cs_solver solver,
                  cs_plan *plan);

/* Adds each request from `next` on that fits, in order, until the plan serves `limit`, which is
 * at most CS_WORD_BITS / k. */
void cs_extend_word(cs_planner *planner, const cs_requests *requests, uint32_t next,
                    uint32_t limit, cs_plan *plan);
/* Writes the plan's entries from `held`, where row r is request planner->plan_requests[r]. */
void cs_emit_rows(cs_planner *planner, const cs_requests *requests, cs_word_problem *problem);

#endif
