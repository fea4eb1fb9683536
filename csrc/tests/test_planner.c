/* Plans for requests that are all due, and the checks on a caller's input. */
#include "planner_checks.h"

static void both_entries_give_the_same_best_plan(cs_solver solver)
{
    cs_planner *checked = create(solver, 0), *trusted = create(solver, 0);
    cs_random random = {solver};
    for (uint32_t trial = 0; trial < 1500; trial++) {
        instance made;
        cs_plan plan, twin;
        draw(&made, &random, UNITS, cs_random_below(&random, 11));
        uint32_t best = brute_force(&made.requests, UINT64_MAX);
        for (uint32_t at = 0; trial % 2 && at < made.starts[made.requests.count]; at++)
            made.units[at] += 60; /* past one word */
        for (; trial % 3 == 0 && made.requests.count <= 64; made.requests.count++)
            made.starts[made.requests.count + 1] = made.starts[made.requests.count];
        CHECK(cs_plan_trusted(trusted, &made.requests, 70, &plan) == CS_OK);
        check_valid(&made.requests, &plan);
        CHECK(plan.served <= best && best <= plan.upper_bound);
        CHECK(plan.optimal || solver >= CS_SOLVER_GREEDY);

        cs_status status = cs_plan_reads(checked, &made.requests, &twin);
        if (status == CS_ERR_UNSUPPORTED) {
            CHECK(solver >= CS_SOLVER_CONSECUTIVE && solver <= CS_SOLVER_BIPARTITE);
            continue;
        }
        CHECK(status == CS_OK && twin.served == plan.served);
        size_t bytes = plan.served * made.requests.k * sizeof *plan.entries;
        CHECK(!memcmp(plan.entries, twin.entries, bytes));
    }
    cs_planner_destroy(checked);
    cs_planner_destroy(trusted);
}

static void any_budget_gives_a_valid_plan_and_a_true_bound(void)
{
    cs_planner *patient = create(CS_SOLVER_AUTO, 3000);
    cs_random random = {1};
    for (uint32_t trial = 0; trial < 120; trial++) {
        instance made;
        cs_plan plan, better;
        cs_planner *hasty = create(CS_SOLVER_EXACT, 1 + trial * 3);
        uint32_t units = 20 + cs_random_below(&random, 300);
        draw(&made, &random, units, cs_random_below(&random, MAX_LOAD));
        CHECK(cs_plan_reads(hasty, &made.requests, &plan) == CS_OK);
        CHECK(cs_plan_reads(patient, &made.requests, &better) == CS_OK);
        check_valid(&made.requests, &plan);
        check_valid(&made.requests, &better);
        CHECK(better.served <= plan.upper_bound && plan.served <= better.upper_bound);
        cs_planner_destroy(hasty);
    }
    cs_planner_destroy(patient);
}

static bool stop_now(void)
{
    return true;
}

static void a_poll_ends_a_search_with_no_budget(void)
{
    static uint32_t starts[2001], units[8000];
    cs_random random = {2};
    for (uint32_t at = 0; at < 8000; at++) {
        units[at] = cs_random_below(&random, 256) * 4 + at % 4;
        starts[at / 4 + 1] = at + 1;
    }
    cs_requests requests = {2000, 4, CS_SCHEME_MDS, starts, units, NULL};
    cs_planner *planner = create(CS_SOLVER_EXACT, UINT64_MAX);
    cs_plan plan;
    cs_planner_set_poll(planner, stop_now);
    CHECK(cs_plan_reads(planner, &requests, &plan) == CS_OK);
    CHECK(plan.served > 0 && !plan.optimal);
    cs_planner_destroy(planner);
}

static void data_is_preferred_in_any_order_of_entries(void)
{
    const uint32_t starts[] = {1, 5}, units[] = {0, 9, 8, 7, 6};
    const uint8_t chunks[] = {0, 3, 1, 2, 0};
    for (cs_solver solver = 0; solver <= CS_SOLVER_ARBITER; solver++) {
        cs_requests requests = {1, 1, CS_SCHEME_MDS, starts, units, chunks};
        cs_planner *planner = create(solver, 0);
        cs_plan plan;
        CHECK(cs_plan_reads(planner, &requests, &plan) == CS_OK);
        CHECK(plan.served == 1 && plan.entries[0] == 4);
        cs_planner_destroy(planner);
    }
}

static void bad_input_is_refused(void)
{
    const uint32_t starts[] = {0, 2, 4}, units[] = {0, 1, 1, CS_MAX_PLAN_UNITS - 1};
    const cs_requests good = {2, 2, CS_SCHEME_MDS, starts, units, NULL};
    cs_planner *planner = create(CS_SOLVER_AUTO, 0), *none;
    cs_plan plan;
    CHECK(cs_planner_create(CS_SOLVER_AUTO, 0, 0, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_planner_create(CS_SOLVER_ARBITER + 1, 0, 0, &none) == CS_ERR_ARGUMENT);
    CHECK(cs_plan_reads(NULL, &good, &plan) == CS_ERR_ARGUMENT);
    CHECK(cs_plan_reads(planner, NULL, &plan) == CS_ERR_ARGUMENT);
    CHECK(cs_plan_reads(planner, &good, NULL) == CS_ERR_ARGUMENT);
#define REFUSED(field, value, status)                         \
    do {                                                      \
        cs_requests bad = good;                               \
        bad.field = value;                                    \
        CHECK(cs_plan_reads(planner, &bad, &plan) == status); \
    } while (0)
    REFUSED(k, 0, CS_ERR_ARGUMENT);
    REFUSED(k, CS_MAX_CHUNKS + 1, CS_ERR_ARGUMENT);
    REFUSED(scheme, (cs_scheme)2, CS_ERR_ARGUMENT);
    REFUSED(starts, NULL, CS_ERR_ARGUMENT);
    REFUSED(units, NULL, CS_ERR_ARGUMENT);
    REFUSED(starts, ((const uint32_t[]){0, 2, 1}), CS_ERR_ARGUMENT);
    REFUSED(starts, ((const uint32_t[]){0, 3, 4}), CS_ERR_ARGUMENT); /* unit 1 twice */
    REFUSED(starts, ((const uint32_t[]){0, 256, 257}), CS_ERR_LIMIT);
    REFUSED(count, CS_MAX_REQUESTS + 1, CS_ERR_LIMIT);
    REFUSED(units, ((const uint32_t[]){0, 1, 2, CS_MAX_PLAN_UNITS}), CS_ERR_LIMIT);
    CHECK(cs_plan_reads(planner, &good, &plan) == CS_OK && plan.served == 1 && plan.optimal);
    CHECK(cs_plan_reads(planner, &(cs_requests){.k = 1}, &plan) == CS_OK && plan.served == 0);
    cs_planner_destroy(planner);
    cs_planner_destroy(NULL);
}

int main(void)
{
    for (cs_solver solver = 0; solver <= CS_SOLVER_RANDOMIZED; solver++)
        both_entries_give_the_same_best_plan(solver);
    both_entries_give_the_same_best_plan(CS_SOLVER_ARBITER);
    any_budget_gives_a_valid_plan_and_a_true_bound();
    a_poll_ends_a_search_with_no_budget();
    data_is_preferred_in_any_order_of_entries();
    bad_input_is_refused();
    return 0;
}
