/* What Python needs of the planner beyond the public header. */
#ifndef CS_PLANNER_FFI_H
#define CS_PLANNER_FFI_H

#include "codedswitch.h"

/* Long work calls `poll` every few milliseconds. Once it returns true, this and every later
 * search of the planner stop early, with a valid plan and a true bound. */
void cs_planner_set_poll(cs_planner *planner, bool (*poll)(void));

/* The solver that made the last plan. */
cs_solver cs_planner_last_solver(const cs_planner *planner);

/* cs_plan_reads for replication, where one unit may hold several chunks of a request. */
cs_status cs_plan_candidates(cs_planner *planner, const cs_requests *requests, cs_plan *plan);

/* layouts [trials][load][n] -> served [trials] and proven [trials]. *done is the number of
 * trials finished, and so after an error the trial that caused it. */
cs_status cs_count_served(cs_planner *planner, const uint32_t *layouts, size_t trials,
                          uint32_t load, uint32_t n, uint32_t k, cs_scheme scheme,
                          int64_t *served, bool *proven, size_t *done);

/* Marks in violating [count], which starts all false, requests that together have fewer than
 * k units each. It marks none when all can be served. */
cs_status cs_hall_violation(cs_planner *planner, const cs_requests *requests, bool *violating);

#endif
