/* The search for instances whose units, and whose requests, each fit one bit mask. */
#ifndef CS_PLANNING_BITMASK_SEARCH_H
#define CS_PLANNING_BITMASK_SEARCH_H

#include "planning/budget.h"
#include "planning/draft.h"

enum { CS_MASK_BITS = 64, CS_MASK_GROUPS = 256 };

/* Groups and `need` are those of cs_problem, and a set of units or requests is a mask. */
typedef struct {
    uint32_t k, parts, need;
    uint64_t requests;               /* those that may be served */
    uint64_t all[CS_MASK_BITS];      /* [request] its units */
    uint64_t units[CS_MASK_GROUPS];  /* [group], only under replication */
    uint64_t held[CS_MASK_GROUPS];   /* [group] the result, for the chosen requests */
    uint64_t chosen, free;           /* the result: the requests served, and the idle units */
} cs_mask_problem;

/* Both return L*, or CS_NONE at the node limit. The second also leaves a plan in the problem,
 * if L* is more than `known`; `bound` must be at least L*. */
uint32_t cs_count_masks(cs_budget *budget, cs_mask_problem *problem);
uint32_t cs_improve_masks(cs_budget *budget, cs_mask_problem *problem, uint32_t known,
                          uint32_t bound);

#endif
