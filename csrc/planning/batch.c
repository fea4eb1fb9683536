/* L* of many layouts of one shape. */
#include <stdlib.h>

#include "planning/internal.h"
#include "planning/planner_ffi.h"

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
    size_t trial = 0;
    for (; trial < trials && !cs_should_stop(planner, 1 + load * n); trial++) {
        cs_plan plan;
        requests.units = layouts + trial * load * n;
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
