/* The planner's entry for callers inside the library. */
#ifndef CS_PLANNER_H
#define CS_PLANNER_H

#include "codedswitch.h"

enum { CS_SLOT_NODE_BUDGET = 2000 }; /* a buffer's default */

/* cs_plan_reads without validation. Every unit is below unit_count, which is at most CS_MAX_UNITS,
 * and each request lists its chunks in ascending order. Outside the named solver's conditions
 * CS_SOLVER_AUTO stands in. The plans are the same, with one exception: for more than
 * CS_FEW_REQUESTS requests and up to CS_SLOT_NODE_BUDGET nodes, CS_SOLVER_AUTO breaks ties in
 * its own way, and settles for a nearly best plan where the search would be long.
 * It allocates only for an instance larger than any before it. */
cs_status cs_plan_trusted(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                          cs_plan *plan);

/* For read-ahead: requests come most urgent first, and cs_plan_trusted plans the first `due`.
 * Each of the others, in order, joins the plan if it fits beside those already in it, until the
 * plan serves `limit` in all; `limit` never cuts the due ones. To make room a served request may
 * move to other chunks, except under the greedy and randomized solvers. Under the arbiter it
 * joins only if the two rounds grant it enough units that no due request asks for.
 * `optimal` and `upper_bound` speak of the due requests alone, so `served` may pass the bound.
 * due <= requests->count. */
cs_status cs_plan_ranked(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                         uint32_t due, uint32_t limit, cs_plan *plan);

#endif
