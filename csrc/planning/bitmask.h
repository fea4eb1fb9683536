/* Plans from bit masks alone. Chunks ascend, and units are below CS_MASK_BITS. */
#ifndef CS_PLANNING_BITMASK_H
#define CS_PLANNING_BITMASK_H

#include "planning/branch_and_bound/bitmask_search.h"

typedef enum { CS_MASK_GAVE_UP, CS_MASK_GREEDY, CS_MASK_SEARCHED } cs_mask_outcome;

/* Plans up to CS_MASK_BITS requests oldest first. With a budget, it goes on to a proven plan. */
cs_mask_outcome cs_plan_masks(const cs_requests *requests, cs_budget *budget, cs_draft *draft);

#endif
