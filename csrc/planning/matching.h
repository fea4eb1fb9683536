/* Units given to the entries of a problem. Between calls a request holds k units or none. */
#ifndef CS_PLANNING_MATCHING_H
#define CS_PLANNING_MATCHING_H

#include "planning/budget.h"
#include "planning/problem.h"

typedef struct {
    const cs_problem *problem;
    cs_budget *budget;
    uint32_t *holder;     /* [unit] an entry, or CS_NONE */
    uint32_t *queue;      /* the `reached` groups that the last failed path search reached */
    uint32_t *reached_by; /* [group] the entry that wants one of its units */
    uint64_t *seen;       /* [group] the last path search that reached it */
    uint64_t stamp;
    uint32_t reached;
} cs_matching;

void cs_matching_lay_out(cs_matching *matching, cs_arena *arena, const cs_problem *problem,
                         cs_budget *budget);
void cs_clear_matching(cs_matching *matching);
bool cs_is_served(const cs_matching *matching, uint32_t request);
/* Serves one more request, moving the others to other units if need be, or changes nothing
 * about who is served. */
bool cs_serve(cs_matching *matching, uint32_t request);
void cs_release(cs_matching *matching, uint32_t request);
/* Moves parity reads to idle units that hold data, until none can move. */
void cs_prefer_data(cs_matching *matching);
/* Makes a largest matching for k = 1, and returns an upper bound. */
uint32_t cs_solve_bipartite(cs_matching *matching);

/* It leaves the draft's bound alone. */
void cs_write_draft(const cs_matching *matching, cs_draft *draft);

#endif
