/* Oldest first on idle units, straight from the caller's requests, whose chunks ascend and
 * whose units are below `unit_count`, which is at most CS_MAX_UNITS. */
#ifndef CS_PLANNING_IDLE_H
#define CS_PLANNING_IDLE_H

#include "planning/draft.h"

/* The plan and the bound of cs_solve_greedy, without loading a problem. */
void cs_plan_idle(const cs_requests *requests, uint32_t unit_count, cs_draft *draft);

/* Adds each request from `next` on that fits with nothing moved, until the draft serves `limit`.
 * If `may_move`, it stops at the first that moving others might let in, and returns it.
 * Otherwise it returns CS_NONE. */
uint32_t cs_extend_idle(const cs_requests *requests, uint32_t unit_count, uint32_t next,
                        uint32_t limit, bool may_move, cs_draft *draft);

#endif
