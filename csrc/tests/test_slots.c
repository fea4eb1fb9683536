/* Plans as a buffer asks for them: within a slot's budget, and with early requests behind. */
#include "planner_checks.h"

static uint64_t served_mask(const cs_plan *plan)
{
    uint64_t mask = 0;
    for (uint32_t rank = 0; rank < plan->served; rank++)
        mask |= (uint64_t)1 << plan->requests[rank];
    return mask;
}

/* Whether the request has k chunks that decode on units which the first `ranks` leave idle. */
static bool fits_unmoved(const cs_requests *requests, const cs_plan *plan, uint32_t ranks,
                         uint32_t request)
{
    uint64_t kinds = 0;
    for (uint32_t at = requests->starts[request]; at < requests->starts[request + 1]; at++) {
        bool idle = true;
        for (uint32_t read = 0; read < ranks * requests->k; read++)
            idle &= requests->units[plan->entries[read]] != requests->units[at];
        uint32_t chunk = requests->chunks[at], k = requests->k;
        kinds |= (uint64_t)idle << (requests->scheme == CS_SCHEME_MDS ? chunk : chunk % k);
    }
    return cs_popcount(kinds) >= requests->k;
}

static void check_data_first(const cs_requests *requests, const cs_plan *plan)
{
    bool busy[CS_MAX_UNITS] = {false};
    uint32_t k = requests->k;
    for (uint32_t read = 0; read < plan->served * k; read++)
        busy[requests->units[plan->entries[read]]] = true;
    for (uint32_t read = 0; read < plan->served * k; read++) {
        uint32_t entry = plan->entries[read], chunk = requests->chunks[entry];
        for (uint32_t at = requests->starts[plan->requests[read / k]]; at < entry; at++) {
            uint32_t other = requests->chunks[at];
            bool would_do = requests->scheme == CS_SCHEME_MDS ? other < k : other == chunk % k;
            CHECK(chunk < k || !would_do || busy[requests->units[at]]);
        }
    }
}

static void later_requests_join_in_order_wherever_they_fit(cs_solver solver)
{
    cs_planner *ranked = create(solver, 0), *trusted = create(solver, 0);
    bool moves = solver != CS_SOLVER_GREEDY && solver != CS_SOLVER_RANDOMIZED;
    cs_random random = {solver};
    for (uint32_t trial = 0; trial < 900; trial++) {
        instance made;
        cs_plan plan, due;
        draw(&made, &random, UNITS, cs_random_below(&random, 13));
        instance moved = made;
        cs_requests all = made.requests;
        all.units = moved.units;
        uint32_t unit_count = (uint32_t[]){UNITS, 64, CS_MAX_UNITS}[trial % 3];
        for (uint32_t at = 0; at < made.starts[all.count]; at++)
            moved.units[at] += unit_count - UNITS;
        cs_requests urgent = all;
        urgent.count = cs_random_below(&random, all.count / (1 + trial % 2) + 1);
        uint32_t limit = trial % 4 ? UINT32_MAX : cs_random_below(&random, 6);
        CHECK(cs_plan_trusted(trusted, &urgent, unit_count, &due) == CS_OK);
        CHECK(cs_plan_ranked(ranked, &all, unit_count, urgent.count, limit, &plan) == CS_OK);
        check_reads(&all, &plan);
        if (solver != CS_SOLVER_RANDOMIZED)
            check_data_first(&all, &plan);
        CHECK(plan.optimal == due.optimal && plan.upper_bound == due.upper_bound);

        uint64_t expected = served_mask(&due);
        for (uint32_t next = urgent.count; next < all.count; next++) {
            uint64_t with = expected | (uint64_t)1 << next;
            uint32_t served = cs_popcount(expected);
            if (served < limit && (moves ? brute_force(&made.requests, with) > served
                                         : fits_unmoved(&all, &plan, served, next)))
                expected = with;
        }
        CHECK(served_mask(&plan) == expected);
        if (!moves || plan.served == due.served)
            CHECK(!memcmp(plan.entries, due.entries, due.served * all.k * sizeof *due.entries));
    }
    cs_planner_destroy(ranked);
    cs_planner_destroy(trusted);
}

static void early_requests_take_nothing_from_the_arbiters_due_ones(void)
{
    cs_planner *ranked = create(CS_SOLVER_ARBITER, 0), *trusted = create(CS_SOLVER_ARBITER, 0);
    cs_random random = {1};
    uint32_t joined = 0;
    for (uint32_t trial = 0; trial < 900; trial++) {
        instance made;
        cs_plan plan, due;
        draw(&made, &random, UNITS, cs_random_below(&random, 13));
        cs_requests urgent = made.requests;
        urgent.count = cs_random_below(&random, urgent.count + 1);
        uint32_t limit = cs_random_below(&random, 6);
        CHECK(cs_plan_trusted(trusted, &urgent, UNITS, &due) == CS_OK);
        CHECK(cs_plan_ranked(ranked, &made.requests, UNITS, urgent.count, limit, &plan) == CS_OK);
        check_reads(&made.requests, &plan);
        CHECK(plan.optimal == due.optimal && plan.upper_bound == due.upper_bound);
        CHECK(plan.served == due.served || (due.served < plan.served && plan.served <= limit));
        CHECK(!memcmp(plan.entries, due.entries, due.served * urgent.k * sizeof *due.entries));
        joined += plan.served - due.served;
    }
    CHECK(joined > 100);
    cs_planner_destroy(ranked);
    cs_planner_destroy(trusted);
}

static bool same_plan(const cs_plan *plan, const cs_plan *twin, uint32_t k)
{
    return plan->served == twin->served && plan->upper_bound == twin->upper_bound &&
           !memcmp(plan->entries, twin->entries, plan->served * k * sizeof *plan->entries);
}

static void a_slot_settles_for_a_nearly_best_plan_and_says_so(void)
{
    cs_planner *slot = create(CS_SOLVER_AUTO, CS_SLOT_NODE_BUDGET);
    cs_planner *hasty = create(CS_SOLVER_AUTO, 1), *greedy = create(CS_SOLVER_GREEDY, 0);
    cs_planner *exact = create(CS_SOLVER_EXACT, 20000);
    cs_random random = {3};
    uint32_t gained = 0, possible = 0, unproven = 0;
    for (uint32_t trial = 0; trial < 1000; trial++) {
        instance made;
        cs_plan plan, rushed, oldest, best;
        uint32_t units = 65 + cs_random_below(&random, 150);
        draw(&made, &random, units, 17 + cs_random_below(&random, 70));
        CHECK(cs_plan_trusted(slot, &made.requests, units, &plan) == CS_OK);
        CHECK(cs_plan_trusted(hasty, &made.requests, units, &rushed) == CS_OK);
        CHECK(cs_plan_reads(greedy, &made.requests, &oldest) == CS_OK);
        CHECK(cs_plan_reads(exact, &made.requests, &best) == CS_OK);
        check_valid(&made.requests, &plan);
        check_valid(&made.requests, &rushed);
        check_data_first(&made.requests, &plan);
        CHECK(plan.optimal || made.requests.k > 1);
        CHECK(oldest.served <= plan.served && best.served <= plan.upper_bound);
        CHECK(oldest.served <= rushed.served && best.served <= rushed.upper_bound);
        gained += plan.served - oldest.served;
        possible += best.served - oldest.served;
        unproven += !plan.optimal;
    }
    CHECK(unproven > 0 && 100 * gained >= 97 * possible);
    cs_planner_destroy(slot);
    cs_planner_destroy(hasty);
    cs_planner_destroy(greedy);
    cs_planner_destroy(exact);
}

static void a_crowded_slot_is_held_to_brute_force(void)
{
    cs_random random = {5};
    for (uint32_t trial = 0; trial < 600; trial++) {
        instance made;
        cs_plan plan;
        cs_planner *slot = create(CS_SOLVER_AUTO, trial % 2 ? CS_SLOT_NODE_BUDGET : 7);
        draw(&made, &random, UNITS, 13 + cs_random_below(&random, 8));
        uint32_t best = brute_force(&made.requests, UINT64_MAX);
        CHECK(cs_plan_trusted(slot, &made.requests, trial % 3 ? 99 : UNITS, &plan) == CS_OK);
        check_valid(&made.requests, &plan);
        check_data_first(&made.requests, &plan);
        CHECK(best <= plan.upper_bound && best <= plan.served + 1);
        cs_planner_destroy(slot);
    }
}

/* Too large for brute force, so Hall's condition says whether a request fits. */
static void a_large_slot_takes_every_later_request_that_fits(void)
{
    cs_planner *slot = create(CS_SOLVER_AUTO, CS_SLOT_NODE_BUDGET), *judge = create(0, 0);
    cs_random random = {6};
    for (uint32_t trial = 0; trial < 60; trial++) {
        instance made, kept = {.starts = {0}};
        cs_plan plan;
        uint32_t units = trial % 4 ? 65 + cs_random_below(&random, 200) : CS_MAX_UNITS, due = 20;
        draw(&made, &random, units, trial % 4 ? 150 : MAX_LOAD);
        made.requests.scheme = CS_SCHEME_MDS;
        CHECK(cs_plan_ranked(slot, &made.requests, units, due, UINT32_MAX, &plan) == CS_OK);
        check_reads(&made.requests, &plan);
        check_data_first(&made.requests, &plan);
        for (uint32_t request = 0, rank = 0; request < made.requests.count; request++) {
            uint32_t first = made.starts[request], size = made.starts[request + 1] - first;
            bool served = rank < plan.served && plan.requests[rank] == request;
            bool violating[MAX_LOAD] = {false};
            memcpy(kept.units + kept.starts[rank], made.units + first, size * sizeof *made.units);
            kept.starts[rank + 1] = kept.starts[rank] + size;
            cs_requests with = {rank + 1, made.requests.k, 0, kept.starts, kept.units, NULL};
            CHECK(cs_hall_violation(judge, &with, violating) == CS_OK);
            CHECK(request < due || served == !violating[rank]);
            rank += served;
        }
    }
    cs_planner_destroy(slot);
    cs_planner_destroy(judge);
}

static void a_slot_searches_in_full_when_asked(cs_solver solver, uint64_t node_budget)
{
    cs_planner *slot = create(solver, node_budget), *checked = create(solver, node_budget);
    cs_random random = {4};
    for (uint32_t trial = 0; trial < 200; trial++) {
        instance made;
        cs_plan plan, twin;
        draw(&made, &random, 128, 60);
        CHECK(cs_plan_trusted(slot, &made.requests, 128, &plan) == CS_OK);
        CHECK(cs_plan_reads(checked, &made.requests, &twin) == CS_OK);
        CHECK(same_plan(&plan, &twin, made.requests.k));
    }
    cs_planner_destroy(slot);
    cs_planner_destroy(checked);
}

int main(void)
{
    for (cs_solver solver = 0; solver <= CS_SOLVER_RANDOMIZED; solver++)
        later_requests_join_in_order_wherever_they_fit(solver);
    early_requests_take_nothing_from_the_arbiters_due_ones();
    a_slot_settles_for_a_nearly_best_plan_and_says_so();
    a_crowded_slot_is_held_to_brute_force();
    a_large_slot_takes_every_later_request_that_fits();
    a_slot_searches_in_full_when_asked(CS_SOLVER_EXACT, CS_SLOT_NODE_BUDGET);
    a_slot_searches_in_full_when_asked(CS_SOLVER_AUTO, CS_SLOT_NODE_BUDGET + 1);
    return 0;
}
