import random
import signal
import subprocess
import sys

import pytest

from codedswitch.planning import _cpsat, plan_reads
from tests.planning.oracle import (
    assert_valid,
    brute_force,
    cpsat_optimum,
    past_one_word,
    uniform_layouts,
)


def layouts(trials, load, units, n):
    return uniform_layouts(load, trials=trials, load=load, units=units, n=n).tolist()


@pytest.mark.parametrize(
    ("trials", "units", "load", "n", "k", "scheme"),
    [
        (30, 32, 16, 4, 3, "mds"),
        (30, 64, 32, 4, 3, "mds"),
        (6, 64, 64, 4, 3, "mds"),
        (15, 96, 40, 4, 3, "mds"),
        (15, 70, 50, 3, 3, "mds"),
        (4, 70, 18, 6, 4, "mds"),
        (20, 80, 45, 3, 2, "mds"),
        (20, 80, 90, 2, 1, "mds"),
        (20, 80, 45, 4, 2, "replication"),
        (5, 48, 18, 6, 3, "replication"),
    ],
)
def test_exact_solvers_equal_cpsat_on_larger_instances(trials, units, load, n, k, scheme):
    solvers = ["exact", *{1: ["bipartite"], 2: ["matching"]}.get(k, [])]
    for sets in layouts(trials, load, units, n):
        best = cpsat_optimum(sets, k, scheme)
        for solver in solvers:
            plan = plan_reads(sets, k=k, solver=solver, scheme=scheme)
            assert_valid(plan, sets, k, scheme)
            assert (plan.served, plan.optimal) == (best, True)


def test_the_searches_on_masks_and_with_prices_agree():
    for sets in layouts(800, 16, 32, 4):
        assert (
            plan_reads(sets, k=3).served
            == plan_reads(past_one_word(sets), k=3, solver="exact").served
        )


def test_both_cpsat_models_agree(monkeypatch):
    monkeypatch.setattr(_cpsat, "MAX_WAYS", 0)
    for scheme in ("mds", "replication"):
        for sets in layouts(10, 7, 12, 4):
            plan = plan_reads(sets, k=3, solver="cpsat", scheme=scheme)
            assert_valid(plan, sets, 3, scheme)
            assert (plan.served, plan.optimal) == (brute_force(sets, 3, scheme), True)


def test_the_appendix_reduction_recovers_the_set_packing():
    draw = random.Random(0)
    for _ in range(300):
        k, elements = draw.randint(3, 4), draw.randint(6, 14)
        packing = [draw.sample(range(elements), k) for _ in range(draw.randint(1, 9))]
        twins = [[element + elements for element in members] for members in packing]
        sets = [[*members, 2 * elements] for members in packing + twins]
        plan = plan_reads(sets, k=k, solver="exact")
        assert plan.optimal
        assert plan.served // 2 == brute_force(packing, k)


def test_repeated_requests_do_not_multiply_the_search():
    pentagons = [
        [100 + 5 * ring + at, 100 + 5 * ring + (at + 1) % 5]
        for ring in range(50)
        for at in range(5)
    ]
    for sets in ([*pentagons] * 20, layouts(1, 24, 70, 4)[0] * 20):
        assert plan_reads(sets, k=len(sets[0]), solver="exact").optimal


def test_a_large_sparse_instance_falls_into_parts_that_are_all_proven():
    draw = random.Random(0)
    sets = [draw.sample(range(300_000), 4) for _ in range(20_000)]
    plan = plan_reads(sets, k=3, solver="exact")
    assert_valid(plan, sets, 3)
    assert plan.optimal
    assert plan.served > plan_reads(sets, k=3, solver="greedy").served


@pytest.mark.parametrize("budget", [1, 30, 4100, 4400])
def test_past_its_budget_the_search_gives_a_valid_plan_and_a_true_bound(budget):
    unproven = 0
    for sets in layouts(12, 64, 64, 4):
        plan = plan_reads(sets, k=3, solver="exact", node_budget=budget)
        assert_valid(plan, sets, 3)
        assert plan == plan_reads(sets, k=3, solver="exact", node_budget=budget)
        assert plan.served >= plan_reads(sets, k=3, solver="greedy").served
        assert plan.upper_bound >= plan_reads(sets, k=3).served
        unproven += not plan.optimal
    assert unproven


@pytest.mark.parametrize(("k", "successor"), [(2, "matching"), (3, "cpsat")])
def test_auto_hands_over_past_its_budget(k, successor):
    sets = layouts(1, 32, 64, k + 1)[0]
    plan = plan_reads(sets, k=k, node_budget=1)
    assert_valid(plan, sets, k)
    assert (plan.solver, plan.optimal, plan.served) == (successor, True, cpsat_optimum(sets, k))


@pytest.mark.usefixtures("without_cpsat")
def test_auto_keeps_its_unproven_plan_without_cpsat():
    plan = plan_reads(layouts(1, 32, 64, 4)[0], k=3, node_budget=1)
    assert (plan.solver, plan.optimal) == ("exact", False)


@pytest.mark.parametrize("limit", [0.0, 0.02])
def test_cpsat_stops_at_its_work_limit_with_a_true_bound(monkeypatch, limit):
    monkeypatch.setattr(_cpsat, "WORK_LIMIT", limit)
    sets = layouts(1, 100, 128, 4)[0]
    plan = plan_reads(sets, k=3, solver="cpsat")
    assert_valid(plan, sets, 3)
    assert not plan.optimal
    assert plan.upper_bound >= plan_reads(sets, k=3, solver="exact").served


def test_a_large_matching_runs_in_a_process_of_its_own():
    sets = layouts(1, 400, 800, 3)[0]
    plan = plan_reads(sets, k=2, solver="matching")
    assert_valid(plan, sets, 2)
    assert plan.served == cpsat_optimum(sets, 2)


ENDLESS = """
import signal
import numpy as np
from codedswitch.planning import count_served, plan_reads
signal.signal(signal.SIGALRM, signal.default_int_handler)
sets = np.random.default_rng(0).integers(3000, size=(6000, 4)) * 4 + np.arange(4)
plan_reads([[0, 1]], k=2, solver="{solver}")
signal.setitimer(signal.ITIMER_REAL, 0.7)
{call}
"""


@pytest.mark.parametrize(
    ("solver", "call"),
    [
        ("exact", "plan_reads(sets, k=3, solver='exact', node_budget=2**70)"),
        ("exact", "count_served([sets] * 4, k=3, node_budget=2**70)"),
        ("matching", "plan_reads(sets[:, :3], k=2, solver='matching')"),
        ("cpsat", "plan_reads(sets[:1500] % 3000, k=3, solver='cpsat')"),
    ],
)
def test_an_interrupt_stops_an_endless_solve(solver, call):
    command = [sys.executable, "-c", ENDLESS.format(solver=solver, call=call)]
    child = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert child.returncode == -signal.SIGINT, child.stderr
    assert child.stderr.endswith("KeyboardInterrupt\n")
