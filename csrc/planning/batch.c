/* L* of many layouts of one shape. */
#include <stdlib.h>

#include "planning/planner_ffi.h"
#include "planning/solve.h"

/* Proves L* of a valid MDS layout whose units fit one bit mask, without making the plan. */
static bool count_masks(cs_planner *planner, const uint32_t *units, uint32_t load, uint32_t n,
                        uint32_t k, int64_t *served)
{
    cs_mask_problem problem;
    uint64_t faults = 0;
    for (uint32_t request = 0; request < load; request++) {
        uint64_t all = 0;
        for (const uint32_t *end = units + n; units < end; units++) {
            uint64_t unit = (uint64_t)1 << *units % CS_MASK_BITS;
            faults |= (all & unit) | *units / CS_MASK_BITS;
            all |= unit;
        }
        problem.all[request] = all;
    }
    problem.k = problem.need = k;
    problem.parts = 1;
    problem.requests = UINT64_MAX >> (CS_MASK_BITS - load);
    planner->budget.nodes_left = planner->node_budget;
    *served = faults ? CS_NONE : cs_count_masks(&planner->budget, &problem);
    return *served != CS_NONE;
}

cs_status cs_count_served(cs_planner *planner, const uint32_t *layouts, size_t trials,
                          uint32_t load, uint32_t n, uint32_t k, cs_scheme scheme,
                          int64_t *served, bool *proven, size_t *done)
{
    *done = 0;
    if (load > CS_MAX_REQUESTS || n > CS_MAX_CHUNKS)
        return CS_ERR_LIMIT;
    uint32_t *starts = malloc((load + 1) * sizeof *starts);
    if (!starts)
        return CS_ERR_NO_MEMORY;
    for (uint32_t request = 0; request <= load; request++)
        starts[request] = request * n;
    cs_requests requests = {.count = load, .k = k, .scheme = scheme, .starts = starts};
    cs_status status = CS_OK;
    bool masks = (planner->solver == CS_SOLVER_AUTO || planner->solver == CS_SOLVER_EXACT) &&
                 scheme == CS_SCHEME_MDS && load >= 1 && k >= 1 && k <= n;
    size_t trial = 0;
    for (; trial < trials && !cs_should_stop(&planner->budget, 1 + load * n); trial++) {
        cs_plan plan;
        requests.units = layouts + trial * load * n;
        if (masks && cs_suits_masks(planner, &requests, planner->solver) &&
            count_masks(planner, requests.units, load, n, k, &served[trial])) {
            proven[trial] = true;
            continue;
        }
        status = cs_plan_reads(planner, &requests, &plan);
        if (status)
            break;
        served[trial] = plan.served;
        proven[trial] = plan.optimal;
    }
    *done = trial;
    free(starts);
    return status;
}
