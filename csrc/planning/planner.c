/* The entries of the slot loop. */
#include "planning/planner.h"

#include "planning/first_fit.h"
#include "planning/solve.h"

enum { MASK_SHARE = 8 }; /* masks that have not finished on an eighth of the budget seldom do */

/* On many requests a search spends most of its time on the last one served and on the proof. */
CS_INLINE bool is_thrifty(const cs_planner *planner, const cs_requests *requests)
{
    return requests->count > CS_FEW_REQUESTS && planner->solver == CS_SOLVER_AUTO &&
           planner->node_budget <= CS_SLOT_NODE_BUDGET;
}

/* Keeps the draft unless the greedy or the minimum-degree plan beats it. No plan exceeds `bound`. */
static void try_min_degree(cs_planner *planner, const cs_requests *requests, uint32_t bound)
{
    cs_matching *matching = &planner->matching;
    cs_draft *draft = &planner->draft;
    cs_load(planner, requests, CS_REGULAR);
    if (cs_solve_greedy(matching) > draft->served)
        cs_write_draft(matching, draft);
    bound = cs_min(bound, cs_count_bound(&planner->problem));
    cs_min_degree_result found = cs_solve_min_degree(&planner->min_degree, draft->served, bound);
    draft->upper_bound = found.upper_bound;
    if (found.served > draft->served) {
        cs_prefer_data(matching);
        cs_write_draft(matching, draft);
    }
}

/* The cheapest way first, until one proves its plan: first-fit in which served requests may move,
 * the sweep for equal runs, the search on bit masks, and the minimum-degree heuristic. */
static void solve_thriftily(cs_planner *planner, const cs_requests *requests, uint32_t unit_count)
{
    cs_plan_moving(requests, unit_count, &planner->draft);
    uint32_t bound = planner->draft.upper_bound;
    if (planner->draft.served == bound || cs_solve(planner, requests, CS_SOLVER_CYCLIC, CS_REGULAR))
        return;
    uint64_t mask_nodes = planner->budget.nodes_left = planner->node_budget / MASK_SHARE;
    if (requests->count <= CS_MASK_BITS && cs_solve_renumbered(planner, requests, CS_SOLVER_AUTO))
        return;
    planner->budget.nodes_left += planner->node_budget - mask_nodes;
    try_min_degree(planner, requests, bound);
}

/* What is left when bit masks did not do. */
static void solve_large(cs_planner *planner, const cs_requests *requests, uint32_t unit_count)
{
    cs_solver solver = planner->solver;
    cs_draft *draft = &planner->draft;
    if (solver != CS_SOLVER_RANDOMIZED && solver != CS_SOLVER_ARBITER) {
        cs_plan_greedy(requests, unit_count, draft);
        if (draft->served == draft->upper_bound || solver == CS_SOLVER_GREEDY)
            return;
    }
    for (;; solver = CS_SOLVER_AUTO) {
        /* Masks have had their turn if the units fit and this is the planner's own solver. */
        if ((unit_count > CS_MASK_BITS || solver != planner->solver) &&
            cs_suits_masks(planner, requests, solver) &&
            cs_solve_renumbered(planner, requests, solver))
            return;
        if (cs_solve(planner, requests, solver, CS_REGULAR))
            return;
    }
}

CS_INLINE void solve_due(cs_planner *planner, const cs_requests *requests, uint32_t unit_count)
{
    planner->budget.nodes_left = planner->node_budget;
    if (requests->count == 0)
        planner->draft.served = planner->draft.upper_bound = 0;
    else if (is_thrifty(planner, requests))
        solve_thriftily(planner, requests, unit_count);
    else if (unit_count > CS_MASK_BITS || !cs_suits_masks(planner, requests, planner->solver) ||
             !cs_solve_masks(planner, requests, planner->solver))
        solve_large(planner, requests, unit_count);
}

CS_INLINE cs_status reserve(cs_planner *planner, const cs_requests *requests, uint32_t unit_count)
{
    uint32_t count = requests->count;
    return cs_reserve(planner, count, count ? requests->starts[count] : 0, unit_count);
}

cs_status cs_plan_trusted(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                          cs_plan *plan)
{
    cs_status status = reserve(planner, requests, unit_count);
    if (status)
        return status;
    solve_due(planner, requests, unit_count);
    *plan = cs_plan_of(&planner->draft);
    return CS_OK;
}

/* The early requests take part in the same two rounds, since a chip has time for no more. */
static cs_plan arbitrate(cs_planner *planner, const cs_requests *requests, uint32_t due,
                         uint32_t limit)
{
    cs_draft *draft = &planner->draft;
    cs_load(planner, requests, CS_REGULAR);
    draft->upper_bound = cs_solve_arbiter(&planner->matching, due, limit, planner->by_number);
    cs_write_draft(&planner->matching, draft);
    cs_plan plan = cs_plan_of(draft);
    uint32_t bound = plan.upper_bound;
    plan.optimal = !bound || (plan.served >= bound && plan.requests[bound - 1] < due);
    return plan;
}

cs_status cs_plan_ranked(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                         uint32_t due, uint32_t limit, cs_plan *plan)
{
    if (due >= requests->count)
        return cs_plan_trusted(planner, requests, unit_count, plan);
    cs_status status = reserve(planner, requests, unit_count);
    if (status)
        return status;
    if (planner->solver == CS_SOLVER_ARBITER) {
        *plan = arbitrate(planner, requests, due, limit);
        return CS_OK;
    }
    cs_requests urgent = *requests;
    urgent.count = due;
    solve_due(planner, &urgent, unit_count);
    *plan = cs_plan_of(&planner->draft);
    limit = cs_min(limit, unit_count / requests->k);
    if (plan->served < limit) {
        cs_solver solver = planner->solver;
        bool may_move = solver != CS_SOLVER_GREEDY && solver != CS_SOLVER_RANDOMIZED;
        cs_extend_draft(requests, unit_count, due, limit, may_move, &planner->draft);
        plan->served = planner->draft.served;
    }
    return CS_OK;
}
