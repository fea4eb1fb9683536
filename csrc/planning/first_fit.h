/* Oldest first, straight from the caller's requests, whose chunks ascend and whose units are
 * below `unit_count`, which is at most CS_MAX_UNITS. */
#ifndef CS_PLANNING_FIRST_FIT_H
#define CS_PLANNING_FIRST_FIT_H

#include "planning/draft.h"

/* The plan and the bound of cs_solve_greedy, without loading a problem. */
void cs_plan_greedy(const cs_requests *requests, uint32_t unit_count, cs_draft *draft);

/* Serves each request that fits once the older ones move to other chunks, and gives a bound.
 * For k = 1 the plan meets it. */
void cs_plan_moving(const cs_requests *requests, uint32_t unit_count, cs_draft *draft);

/* Adds each request from `next` on that fits, until the draft serves `limit`, which is at most
 * unit_count / k. It leaves the bound alone. */
void cs_extend_draft(const cs_requests *requests, uint32_t unit_count, uint32_t next,
                     uint32_t limit, bool may_move, cs_draft *draft);

#endif
