/* The choice of a solver. Room is reserved, and the plan is left in the planner's draft. */
#ifndef CS_PLANNING_SOLVE_H
#define CS_PLANNING_SOLVE_H

#include "planning/arbiter.h"
#include "planning/bitmask.h"
#include "planning/workspace.h"

enum {
    CS_FEW_REQUESTS = 12 /* up to here, searching costs less than setting up a polynomial solver */
};

typedef enum {
    CS_IRREGULAR, /* chunks in any order, and a unit may hold several of one request's */
    CS_REGULAR    /* chunks ascend, and no request lists a unit twice */
} cs_terms;

/* True if the solver should try masks first, should the units fit. */
CS_INLINE bool cs_suits_masks(cs_planner *planner, const cs_requests *requests, cs_solver solver)
{
    if (solver != CS_SOLVER_AUTO)
        return requests->count <= CS_MASK_BITS &&
               (solver == CS_SOLVER_EXACT || solver == CS_SOLVER_GREEDY);
    return requests->count <= CS_FEW_REQUESTS ||
           (requests->count <= CS_MASK_BITS && requests->k > 1 &&
            !cs_find_runs(&planner->runs, requests));
}

/* For regular requests that suit bit masks, on units that fit one. False if it gave up. */
CS_INLINE bool cs_solve_masks(cs_planner *planner, const cs_requests *requests, cs_solver solver)
{
    cs_budget *budget = solver == CS_SOLVER_GREEDY ? NULL : &planner->budget;
    cs_mask_outcome outcome = cs_plan_masks(requests, budget, &planner->draft);
    bool exact = outcome == CS_MASK_SEARCHED || solver == CS_SOLVER_EXACT;
    planner->last_solver = exact ? CS_SOLVER_EXACT : CS_SOLVER_GREEDY;
    return outcome != CS_MASK_GAVE_UP;
}

/* The same for units with any numbers. It also gives up if they are too many. */
bool cs_solve_renumbered(cs_planner *planner, const cs_requests *requests, cs_solver solver);

/* For at least one request of any size. False outside the solver's conditions. */
bool cs_solve(cs_planner *planner, const cs_requests *requests, cs_solver wanted, cs_terms terms);

/* Loads the problem, with every unit idle. */
CS_INLINE void cs_load(cs_planner *planner, const cs_requests *requests, cs_terms terms)
{
    cs_load_problem(&planner->problem, requests, terms != CS_IRREGULAR, planner->by_number);
    cs_clear_matching(&planner->matching);
}

CS_INLINE cs_plan cs_plan_of(const cs_draft *draft)
{
    return (cs_plan){draft->served, draft->upper_bound, draft->served == draft->upper_bound,
                     draft->requests, draft->entries};
}

#endif
