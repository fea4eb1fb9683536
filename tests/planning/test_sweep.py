import itertools
import random

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.planning import count_served, plan_reads
from tests.planning.oracle import assert_valid, brute_force, cpsat_optimum, runs

WRAPPING = [[3, 0, 1], [0, 1, 2]]
UNEQUAL = [[0, 1, 2, 3, 4], [1, 2, 3], [3, 4, 5]]


@pytest.mark.parametrize("solver", ["consecutive", "cyclic"])
def test_sweeps_equal_brute_force(solver):
    draw = random.Random(solver)
    for _ in range(3000):
        units = draw.randint(1, 13)
        n = draw.randint(1, min(units, 5))
        k = draw.randint(1, n)
        sets = runs(draw, units=units, load=draw.randint(1, 7), n=n, wrap=solver == "cyclic")
        for request in sets:
            draw.shuffle(request)
        plan = plan_reads(sets, k=k, solver=solver)
        assert_valid(plan, sets, k)
        assert (plan.served, plan.optimal) == (brute_force(sets, k), True), (sets, k)


@pytest.mark.parametrize("solver", ["consecutive", "cyclic"])
def test_sweeps_equal_cpsat_on_long_rings(solver):
    draw = random.Random(solver)
    for _ in range(10):
        n, k = draw.choice([(4, 3), (5, 3), (6, 5), (4, 4)])
        sets = runs(draw, units=draw.randint(70, 300), load=70, n=n, wrap=solver == "cyclic")
        plan = plan_reads(sets, k=k, solver=solver)
        assert_valid(plan, sets, k)
        assert (plan.served, plan.optimal) == (cpsat_optimum(sets, k), True)


def test_blocks_serve_as_many_as_fit_in_each_even_at_100000_requests():
    block = np.random.default_rng(0).integers(40_000, size=100_000)
    layout = 7 * block[:, None] + np.arange(7)
    expected = np.minimum(np.bincount(block), 7 // 3).sum()
    for solver in ("auto", "consecutive", "cyclic"):
        assert count_served([layout], k=3, solver=solver) == [expected]


def test_a_full_ring_of_100000_runs_is_tiled():
    layout = (np.random.default_rng(0).permutation(100_000)[:, None] + np.arange(4)) % 100_000
    assert count_served([layout], k=3, solver="cyclic") == [100_000 // 3]


@pytest.mark.parametrize("solver", ["auto", "exact", "cyclic"])
def test_a_wrapping_run_is_served_where_the_papers_sweep_fails(solver):
    assert plan_reads(WRAPPING, k=2, solver=solver).served == 2


@pytest.mark.parametrize("copies", [1, 30])
def test_auto_does_not_sweep_unequal_runs(copies):
    for sets in itertools.permutations(UNEQUAL):
        plan = plan_reads(sets * copies, k=3)
        assert (plan.served, plan.optimal) == (2, True)
        assert plan.solver in ("greedy", "exact")


@pytest.mark.parametrize(
    ("solver", "sets", "scheme", "condition"),
    [
        ("consecutive", WRAPPING, "mds", "do not wrap, but request 0"),
        ("consecutive", UNEQUAL, "mds", "equal length, but request 0 has 5 .* request 1 has 3"),
        ("cyclic", UNEQUAL, "mds", "equal length"),
        ("consecutive", [[0, 1], [2, 4]], "mds", "request 1 has a gap"),
        ("cyclic", [[0, 1, 2], [0, 3, 5]], "mds", "request 1 has a gap"),
        ("cyclic", [[0, 3], [3, 4]], "mds", "request 0 has a gap"),
        ("cyclic", [[0, 1]], "replication", "the mds scheme"),
    ],
)
def test_a_sweep_names_the_condition_that_fails(solver, sets, scheme, condition):
    with pytest.raises(ArgumentError, match=f"the {solver} solver needs .*{condition}"):
        plan_reads(sets, k=2, solver=solver, scheme=scheme)
