import itertools
import random

import numpy as np
import pytest

from codedswitch.errors import ArgumentError, MissingExtraError
from codedswitch.planning import SOLVERS, hall_violation, plan_reads
from tests.planning.oracle import EXAMPLE_1, assert_valid, brute_force, mixed_sets, past_one_word

GENERAL = ["auto", "exact", "cpsat"]
SCHEMES = ["mds", "replication"]


def far_apart(sets):
    """The same instance on unit numbers that do not fit a bit mask."""
    return [[4_000_000 - 1009 * unit for unit in units] for units in sets]


def small_instances(seed, count, *, k=None):
    draw = random.Random(seed)
    for _ in range(count):
        need = k or draw.randint(1, 4)
        units, load = draw.randint(need, 11), draw.randint(0, 10)
        if draw.random() < 0.4:
            yield mixed_sets(draw, units=units, load=load, largest=need + 3), need
        else:
            n = min(units, need + draw.randint(0, 2))
            yield [draw.sample(range(units), n) for _ in range(load)], need


@pytest.mark.parametrize("solver", GENERAL)
def test_the_papers_example_gives_three_two_one(solver):
    assert [plan_reads(EXAMPLE_1, k=k, solver=solver).served for k in (1, 2, 3)] == [3, 2, 1]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_searches_equal_brute_force(scheme):
    for sets, k in small_instances(scheme, 1500):
        best = brute_force(sets, k, scheme)
        for layout, solver in (
            (sets, "exact"),
            (far_apart(sets), "auto"),
            (past_one_word(sets), "exact"),
        ):
            plan = plan_reads(layout, k=k, solver=solver, scheme=scheme)
            assert_valid(plan, layout, k, scheme)
            assert (plan.served, plan.optimal) == (best, True), (layout, k, solver)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("solver", "k", "count"), [("bipartite", 1, 1000), ("matching", 2, 1000), ("cpsat", None, 100)]
)
def test_the_other_exact_solvers_equal_brute_force(solver, k, count, scheme):
    for sets, need in small_instances(solver, count, k=k):
        plan = plan_reads(sets, k=need, solver=solver, scheme=scheme)
        assert_valid(plan, sets, need, scheme)
        assert (plan.served, plan.optimal) == (brute_force(sets, need, scheme), True), sets
        assert plan.solver == solver


@pytest.mark.parametrize(("solver", "count"), [("auto", 1000), ("matching", 300), ("cpsat", 60)])
def test_candidate_sets_equal_brute_force_even_where_they_overlap(solver, count):
    draw = random.Random(solver)
    for _ in range(count):
        k = 2 if solver == "matching" else draw.randint(1, 3)
        sets = [mixed_sets(draw, units=9, load=k, largest=4) for _ in range(draw.randint(1, 7))]
        sets.append(draw.sample(range(9), k + 1))
        plan = plan_reads(sets, k=k, solver=solver)
        assert_valid(plan, sets, k)
        assert (plan.served, plan.optimal) == (brute_force(sets, k), True), sets


def test_equal_candidate_sets_are_the_mds_scheme():
    assert plan_reads([[units] * 2 for units in EXAMPLE_1], k=2) == plan_reads(EXAMPLE_1, k=2)


def test_replication_serves_less_where_copies_collide():
    sets = [[0, 1, 2, 3], [0, 4, 2, 5], [0, 6, 2, 7]]
    assert plan_reads(sets, k=2).served == 3
    assert plan_reads(sets, k=2, scheme="replication").served == 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_requests_identical_sets_and_short_sets(solver):
    k = 1 if solver == "bipartite" else 2
    nothing = plan_reads([], k=k, solver=solver)
    assert (nothing.reads, nothing.optimal, nothing.upper_bound) == ({}, True, 0)
    assert plan_reads([[7][: k - 1]] * 2, k=k, solver=solver).reads == {}
    if solver != "randomized":
        assert list(plan_reads([range(5)] * 9, k=k, solver=solver).reads) == list(range(5 // k))


def test_a_short_set_does_not_hold_up_the_others():
    assert plan_reads([[0], [], [0, 1]], k=2).reads == {2: (0, 1)}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_request_reads_parity_while_its_data_is_idle(scheme):
    for sets, k in small_instances(1, 500):
        for layout in (sets, past_one_word(sets)):
            reads = plan_reads(layout, k=k, scheme=scheme).reads
            busy = set(itertools.chain(*reads.values()))
            for position, chosen in reads.items():
                assert set(layout[position][:k]) <= busy
                if scheme == "mds":
                    assert list(chosen) == [unit for unit in layout[position] if unit in chosen]


def test_a_small_slot_gets_the_greedy_plan_or_else_the_oldest_of_the_larger_ones():
    for sets, k in small_instances(2, 1000):
        sets = sets[:8]
        plan, greedy = plan_reads(sets, k=k), plan_reads(sets, k=k, solver="greedy")
        if plan.served == greedy.served:
            assert plan.reads == greedy.reads
            continue
        oldest = next(
            chosen
            for chosen in itertools.combinations(range(len(sets)), plan.served)
            if brute_force([sets[position] for position in chosen], k) == plan.served
        )
        assert tuple(plan.reads) == oldest


@pytest.mark.parametrize(
    ("sets", "k", "expected"),
    [
        ([[0, 1], [2, 3]], 2, "greedy"),
        ([[1, 2], [0, 1], [2, 3]], 2, "consecutive"),
        ([[0, 1], [1, 2], [99, 0]], 2, "cyclic"),
        ([[0, 2], [0]], 1, "bipartite"),
        ([[1, 2, 3], [0, 1, 2, 3, 4], [3, 4, 5]], 3, "exact"),
    ],
)
def test_auto_names_the_solver_that_it_picked(sets, k, expected):
    plan = plan_reads(sets + sets[-1:] * 12, k=k)
    assert (plan.solver, plan.served, plan.optimal) == (expected, 2, True)


def test_requests_may_be_any_collections_of_integers():
    expected = plan_reads(EXAMPLE_1, k=2)
    for sets in (
        np.array(EXAMPLE_1, np.uint8),
        [set(units) for units in EXAMPLE_1],
        (iter(units) for units in EXAMPLE_1),
        [list(np.array(units)) for units in EXAMPLE_1],
    ):
        assert plan_reads(sets, k=np.int32(2)) == expected


@pytest.mark.parametrize(
    ("sets", "options", "message"),
    [
        ([[0, 1, 0]], {}, "request 0 lists unit 0 more than once"),
        ([[0], [-1]], {}, "unit of request 1 must be from 0 to 4194303, got -1"),
        ([[2**40]], {}, "from 0 to 4194303"),
        ([[0.5]], {}, "must be an integer, got 0.5"),
        ([[True]], {}, "must be an integer, got True"),
        ([0, 1], {}, "request 0 must be a list, got 0"),
        (["01"], {}, "request 0 must be a list"),
        (None, {}, "sets must be a list"),
        ({0: [1]}, {}, "sets must be a list"),
        ([itertools.count()], {}, "at most 255 items"),
        (itertools.repeat([0]), {}, "at most 1048576 items"),
        ([[[0], [1], [2]]], {}, "k=2 candidate sets, one per chunk, got 3"),
        ([[[0], 1]], {}, "candidate set of request 0 must be a list"),
        ([], {"k": 0}, "k must be from 1 to 255"),
        ([], {"solver": "best"}, "solver must be one of auto, exact"),
        ([], {"scheme": "raid"}, "scheme must be one of mds, replication"),
        ([], {"seed": -1}, "seed must be"),
        ([], {"node_budget": 0}, "node_budget must be at least 1"),
        ([], {"solver": "bipartite"}, "bipartite solver needs k=1, got k=2"),
        ([], {"solver": "matching", "k": 3}, "matching solver needs k=2, got k=3"),
    ],
)
def test_bad_input_is_refused_by_name(sets, options, message):
    with pytest.raises(ArgumentError, match=message):
        plan_reads(sets, **{"k": 2} | options)


@pytest.mark.usefixtures("without_cpsat")
def test_cpsat_says_what_to_install():
    with pytest.raises(MissingExtraError, match=r"codedswitch\[cpsat\]"):
        plan_reads(EXAMPLE_1, k=2, solver="cpsat")


def test_hall_violation_is_a_witness_exactly_when_some_request_goes_unserved():
    outcomes = set()
    for sets, k in small_instances(3, 1500):
        sets = sets[: 1 + 8 // k]
        witness = hall_violation(sets, k=k)
        outcomes.add(witness is None)
        assert (witness is None) == (brute_force(sets, k) == len(sets))
        if witness is not None:
            assert len({unit for at in witness for unit in sets[at]}) < k * len(witness)
    assert outcomes == {True, False}


def test_hall_violation_leaves_out_bystanders():
    assert hall_violation([[0, 1, 2], [7, 8], [0, 1, 2]], k=2) == [0, 2]
