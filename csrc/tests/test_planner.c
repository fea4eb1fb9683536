#include <string.h>

#include "check.h"
#include "common/bits.h"
#include "common/random.h"
#include "planning/design_ffi.h"
#include "planning/planner.h"
#include "planning/planner_ffi.h"

enum { UNITS = 10, MAX_LOAD = 400, MAX_SIZE = 6 };

typedef struct {
    cs_requests requests;
    uint32_t starts[MAX_LOAD + 1], units[MAX_LOAD * MAX_SIZE];
    uint8_t chunks[MAX_LOAD * MAX_SIZE];
} instance;

/* Runs on a ring, or scattered sets of mixed size, with gaps in their chunk numbers. */
static void draw(instance *made, cs_random *random, uint32_t units, uint32_t load)
{
    uint32_t k = 1 + cs_random_below(random, 3), length = k + cs_random_below(random, 3);
    bool runs = cs_random_below(random, 3) == 0;
    uint32_t at = made->starts[0] = 0;
    for (uint32_t request = 0; request < load; request++) {
        uint32_t size = runs ? length : cs_random_below(random, MAX_SIZE + 1);
        uint32_t unit = cs_random_below(random, units), chunk = 0;
        for (uint32_t left = units; size > 0; size--, at++) {
            uint32_t step = runs ? 1 : 1 + cs_random_below(random, left / size);
            left -= step;
            made->units[at] = unit = (unit + step) % units;
            chunk += cs_random_below(random, 8) == 0;
            made->chunks[at] = (uint8_t)chunk++;
        }
        made->starts[request + 1] = at;
    }
    cs_scheme scheme = cs_random_below(random, 3) ? CS_SCHEME_MDS : CS_SCHEME_REPLICATION;
    made->requests = (cs_requests){load, k, scheme, made->starts, made->units, made->chunks};
}

static bool decodes(const cs_requests *requests, const uint32_t *entries)
{
    uint64_t parts = 0;
    for (uint32_t at = 0; at < requests->k; at++)
        parts |= (uint64_t)1 << requests->chunks[entries[at]] % requests->k;
    return requests->scheme == CS_SCHEME_MDS || cs_popcount(parts) == requests->k;
}

/* The most that can be served of the requests in the mask `among`. */
static uint32_t brute_force(const cs_requests *requests, uint64_t among)
{
    bool reachable[1 << UNITS] = {true};
    uint32_t best = 0;
    for (uint32_t request = 0; request < requests->count; request++) {
        if (!(among >> request & 1))
            continue;
        uint32_t first = requests->starts[request], size = requests->starts[request + 1] - first;
        uint32_t ways[1 << MAX_SIZE], count = 0;
        for (uint32_t subset = 0; subset < 1u << size; subset++) {
            uint32_t entries[MAX_SIZE], found = 0, units = 0;
            for (uint64_t rest = subset; rest; rest &= rest - 1) {
                entries[found] = first + cs_lowest_bit(rest);
                units |= 1u << requests->units[entries[found++]];
            }
            if (found == requests->k && decodes(requests, entries))
                ways[count++] = units;
        }
        for (uint32_t busy = 1 << UNITS; busy-- > 0;)
            for (uint32_t way = 0; reachable[busy] && way < count; way++)
                reachable[busy | ways[way]] |= !(busy & ways[way]);
    }
    for (uint32_t busy = 0; busy < 1 << UNITS; busy++)
        if (reachable[busy] && cs_popcount(busy) > best)
            best = cs_popcount(busy);
    return best / requests->k;
}

static void check_reads(const cs_requests *requests, const cs_plan *plan)
{
    bool busy[CS_MAX_UNITS] = {false};
    for (uint32_t rank = 0; rank < plan->served; rank++) {
        uint32_t request = plan->requests[rank];
        const uint32_t *entries = plan->entries + rank * requests->k;
        CHECK(request < requests->count && (rank == 0 || request > plan->requests[rank - 1]));
        for (uint32_t at = 0; at < requests->k; at++) {
            CHECK(entries[at] >= requests->starts[request]);
            CHECK(entries[at] < requests->starts[request + 1]);
            CHECK(!busy[requests->units[entries[at]]]);
            busy[requests->units[entries[at]]] = true;
        }
        CHECK(decodes(requests, entries));
    }
}

static void check_valid(const cs_requests *requests, const cs_plan *plan)
{
    CHECK(plan->served <= plan->upper_bound);
    CHECK(plan->optimal == (plan->served == plan->upper_bound));
    check_reads(requests, plan);
}

static cs_planner *create(cs_solver solver, uint64_t node_budget)
{
    cs_planner *planner;
    CHECK(cs_planner_create(solver, node_budget, 7, &planner) == CS_OK);
    return planner;
}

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
        CHECK(plan.optimal || solver == CS_SOLVER_GREEDY || solver == CS_SOLVER_RANDOMIZED);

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
    for (cs_solver solver = 0; solver <= CS_SOLVER_RANDOMIZED; solver++) {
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
    CHECK(cs_planner_create(CS_SOLVER_RANDOMIZED + 1, 0, 0, &none) == CS_ERR_ARGUMENT);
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

static void design_blocks_keep_to_their_room(void)
{
    uint16_t blocks[7 * 4];
    uint32_t count;
    for (uint32_t units = 16; units < 40; units++) {
        for (uint32_t overlap = 1; overlap < 6; overlap++)
            CHECK(cs_design_blocks(units, 4, overlap, 7, blocks, &count) == CS_OK && count == 7);
    }
    CHECK(cs_design_blocks(3, 4, 1, 7, blocks, &count) == CS_ERR_ARGUMENT);
    CHECK(cs_design_blocks(CS_MAX_UNITS + 1, 4, 1, 7, blocks, &count) == CS_ERR_LIMIT);
}

int main(void)
{
    for (cs_solver solver = 0; solver <= CS_SOLVER_RANDOMIZED; solver++) {
        both_entries_give_the_same_best_plan(solver);
        later_requests_join_in_order_wherever_they_fit(solver);
    }
    any_budget_gives_a_valid_plan_and_a_true_bound();
    a_slot_settles_for_a_nearly_best_plan_and_says_so();
    a_crowded_slot_is_held_to_brute_force();
    a_large_slot_takes_every_later_request_that_fits();
    a_slot_searches_in_full_when_asked(CS_SOLVER_EXACT, CS_SLOT_NODE_BUDGET);
    a_slot_searches_in_full_when_asked(CS_SOLVER_AUTO, CS_SLOT_NODE_BUDGET + 1);
    a_poll_ends_a_search_with_no_budget();
    data_is_preferred_in_any_order_of_entries();
    bad_input_is_refused();
    design_blocks_keep_to_their_room();
    return 0;
}
