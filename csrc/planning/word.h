/* Instances whose units, and whose requests, each fit the bits of one word. */
#ifndef CS_PLANNING_WORD_H
#define CS_PLANNING_WORD_H

#include "planning/internal.h"

enum { CS_WORD_GROUPS = 256 };

/* Groups and `need` are those of cs_problem, and a set of units or requests is a mask. */
typedef struct {
    uint32_t k, parts, need;
    uint64_t requests;               /* those that may be served */
    uint64_t all[CS_WORD_BITS];      /* [request] its units */
    uint64_t units[CS_WORD_GROUPS];  /* [group], only under replication */
    uint64_t held[CS_WORD_GROUPS];   /* [group] the result, for the chosen requests */
    uint64_t chosen, free;           /* the result: the requests served, and the idle units */
} cs_word_problem;

/* Finds a largest plan, or returns false at its node limit. With `oldest`, it is the largest
 * plan that serves the oldest requests. `held` and `free` are filled only with `assign`. */
bool cs_search_word(cs_planner *planner, cs_word_problem *problem, bool oldest, bool assign);

/* A proven plan from masks alone, or false. Chunks ascend, and units are below CS_WORD_BITS. */
bool cs_plan_word(cs_planner *planner, const cs_requests *requests, cs_solver solver,
                  cs_plan *plan);

#endif
