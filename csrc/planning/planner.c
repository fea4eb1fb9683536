/* The entries of the slot loop. */
#include "planning/planner.h"

#include "planning/idle.h"
#include "planning/solve.h"

/* What is left when one word did not do. */
static void solve_large(cs_planner *planner, const cs_requests *requests, uint32_t unit_count)
{
    cs_solver solver = planner->solver;
    cs_draft *draft = &planner->draft;
    if (solver != CS_SOLVER_RANDOMIZED && unit_count <= CS_MAX_UNITS) {
        cs_plan_idle(requests, unit_count, draft);
        if (draft->served == draft->upper_bound || solver == CS_SOLVER_GREEDY)
            return;
    }
    for (;; solver = CS_SOLVER_AUTO) {
        /* Masks have had their turn if the units fit and this is the planner's own solver. */
        if ((unit_count > CS_WORD_BITS || solver != planner->solver) &&
            cs_suits_word(planner, requests, solver) &&
            cs_solve_renumbered(planner, requests, solver))
            return;
        bool thrifty = solver == CS_SOLVER_AUTO && planner->node_budget <= CS_SLOT_NODE_BUDGET;
        if (cs_solve(planner, requests, solver, thrifty ? CS_THRIFTY : CS_REGULAR))
            return;
    }
}

CS_INLINE void solve_due(cs_planner *planner, const cs_requests *requests, uint32_t unit_count)
{
    planner->budget.nodes_left = planner->node_budget;
    if (requests->count == 0)
        planner->draft.served = planner->draft.upper_bound = 0;
    else if (unit_count > CS_WORD_BITS || !cs_suits_word(planner, requests, planner->solver) ||
             !cs_solve_word(planner, requests, planner->solver))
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

static void extend_matching(cs_planner *planner, const cs_requests *requests, uint32_t next,
                            uint32_t limit)
{
    const cs_problem *problem = &planner->problem;
    cs_matching *matching = &planner->matching;
    uint32_t served = planner->draft.served;
    cs_load(planner, requests, CS_REGULAR);
    cs_read_draft(matching, &planner->draft);
    limit = cs_min(limit, problem->unit_count / problem->k);
    for (uint32_t request = 0; request < problem->count && served < limit; request++)
        served += problem->position[request] >= next && cs_serve(matching, request);
    if (served == planner->draft.served)
        return;
    cs_prefer_data(matching);
    cs_write_draft(matching, &planner->draft);
}

static void extend(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                   uint32_t next, uint32_t limit)
{
    bool may_move = planner->solver != CS_SOLVER_GREEDY && planner->solver != CS_SOLVER_RANDOMIZED;
    next = cs_extend_idle(requests, unit_count, next, limit, may_move, &planner->draft);
    if (next == CS_NONE)
        return;
    if (unit_count <= CS_WORD_BITS)
        cs_extend_word(requests, next, limit, &planner->draft);
    else
        extend_matching(planner, requests, next, limit);
}

cs_status cs_plan_ranked(cs_planner *planner, const cs_requests *requests, uint32_t unit_count,
                         uint32_t due, uint32_t limit, cs_plan *plan)
{
    if (due >= requests->count)
        return cs_plan_trusted(planner, requests, unit_count, plan);
    cs_status status = reserve(planner, requests, unit_count);
    if (status)
        return status;
    cs_requests urgent = *requests;
    urgent.count = due;
    solve_due(planner, &urgent, unit_count);
    *plan = cs_plan_of(&planner->draft);
    limit = cs_min(limit, unit_count / requests->k);
    if (plan->served < limit) {
        extend(planner, requests, unit_count, due, limit);
        plan->served = planner->draft.served;
    }
    return CS_OK;
}
