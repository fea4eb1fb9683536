/* What a solver may spend. It is counted in work and never in time, so plans repeat anywhere. */
#ifndef CS_PLANNING_BUDGET_H
#define CS_PLANNING_BUDGET_H

#include <stdbool.h>

#include "common/bits.h"

enum {
    CS_WORK_PER_NODE = 256, /* entries visited: a step on a large instance counts as many nodes */
    CS_POLL_WORK = 1 << 20
};

typedef struct {
    uint64_t nodes_left;
    uint64_t work, polled, charged; /* entries visited: so far, at the last poll, and as nodes */
    bool (*poll)(void);
    bool stopped;
} cs_budget;

/* Counts work, and says whether the caller's poll has asked for a stop. */
CS_INLINE bool cs_should_stop(cs_budget *budget, uint64_t work)
{
    budget->work += work;
    if (budget->work - budget->polled >= CS_POLL_WORK) {
        budget->polled = budget->work;
        budget->stopped = budget->stopped || (budget->poll && budget->poll());
    }
    return budget->stopped;
}

/* Turns the work done since the last call into nodes. False once none are left. */
CS_INLINE bool cs_within_budget(cs_budget *budget)
{
    uint64_t nodes = (budget->work - budget->charged) / CS_WORK_PER_NODE;
    budget->charged += nodes * CS_WORK_PER_NODE;
    budget->nodes_left -= nodes < budget->nodes_left ? nodes : budget->nodes_left;
    return budget->nodes_left && !cs_should_stop(budget, 0);
}

#endif
