/* Runs of equal length on a ring. */
#ifndef CS_PLANNING_SWEEP_H
#define CS_PLANNING_SWEEP_H

#include "planning/keys.h"
#include "planning/matching.h"

typedef struct {
    uint32_t length, ring;
    bool wraps;
    cs_keys starts;
} cs_runs;

/* False unless the requests, of which there is at least one, are such runs. */
bool cs_find_runs(cs_runs *runs, const cs_requests *requests);
/* Fills the matching for the runs last found, and returns an upper bound. */
uint32_t cs_solve_runs(cs_runs *runs, cs_matching *matching, const cs_requests *requests);

#endif
