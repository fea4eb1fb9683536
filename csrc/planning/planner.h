/* The planner's entry for callers inside the library. */
#ifndef CS_PLANNER_H
#define CS_PLANNER_H

#include "codedswitch.h"

/* cs_plan_reads without validation, and with the same plans. Every unit is below unit_count,
 * and each request lists its chunks in ascending order. Outside the named solver's conditions
 * CS_SOLVER_AUTO stands in. It allocates only for an instance larger than any before it. */
cs_status cs_plan_trusted(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                          cs_plan *plan);

#endif
