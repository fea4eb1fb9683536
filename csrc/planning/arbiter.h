/* Two rounds of request and grant, as in iSLIP: the planner that fits in one clock of a chip. */
#ifndef CS_PLANNING_ARBITER_H
#define CS_PLANNING_ARBITER_H

#include "planning/matching.h"

/* Fills an empty matching. The caller's requests from number `due` on are early: they take no
 * unit from a due one, and are served only until the plan has `limit` in all.
 * Returns a bound on the due requests that any plan serves. `scratch` is that of
 * cs_load_problem. */
uint32_t cs_solve_arbiter(cs_matching *matching, uint32_t due, uint32_t limit, uint32_t *scratch);

#endif
