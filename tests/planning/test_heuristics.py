import itertools
import random

import numpy as np
import pytest

from codedswitch.planning import count_served, plan_reads
from tests.memory.model import arbiter
from tests.planning.oracle import EXAMPLE_1, assert_valid, brute_force, mixed_sets


def oldest_first(sets, k, scheme):
    reads, busy = {}, set()
    for position, units in enumerate(sets):
        groups = [units] if scheme == "mds" else [units[chunk::k] for chunk in range(k)]
        free = [[unit for unit in group if unit not in busy] for group in groups]
        chosen = tuple(itertools.chain(*(group[: k // len(groups)] for group in free)))
        if len(chosen) == k:
            reads[position] = chosen
            busy.update(chosen)
    return reads


@pytest.mark.parametrize("scheme", ["mds", "replication"])
@pytest.mark.parametrize("units", [12, 64, 100])
def test_greedy_takes_the_lowest_free_chunks_oldest_first(units, scheme):
    draw = random.Random(units)
    for _ in range(300):
        k = draw.randint(1, 4)
        sets = mixed_sets(draw, units=units, load=draw.randint(0, units + 5), largest=8)
        plan = plan_reads(sets, k=k, solver="greedy", scheme=scheme)
        assert plan.reads == oldest_first(sets, k, scheme)


@pytest.mark.parametrize("scheme", ["mds", "replication"])
@pytest.mark.parametrize("units", [12, 64, 100])
def test_the_arbiter_grants_as_its_model_does(units, scheme):
    draw = random.Random(units)
    for _ in range(200):
        k = draw.randint(1, 4)
        sets = mixed_sets(draw, units=units, load=draw.randint(0, units + 5), largest=8)
        plan = plan_reads(sets, k=k, solver="arbiter", scheme=scheme)
        assert {at: list(read) for at, read in plan.reads.items()} == arbiter(sets, k, scheme)
        assert plan.solver == "arbiter"
        assert min(plan.reads, default=None) == min(oldest_first(sets, k, scheme), default=None)


def test_the_arbiter_wastes_a_unit_that_it_grants_to_a_cell_left_short():
    sets = [[0, 1], [1, 2], [2, 3]]
    assert plan_reads(sets, k=2, solver="greedy").reads == {0: (0, 1), 2: (2, 3)}
    assert plan_reads(sets, k=2, solver="arbiter").reads == {0: (0, 1)}
    assert count_served([sets], k=2, solver="arbiter").tolist() == [1]
    assert plan_reads([*sets[:2], [2, 3, 4]], k=2, solver="arbiter").reads[2] == (3, 4)


@pytest.mark.parametrize("scheme", ["mds", "replication"])
@pytest.mark.parametrize("solver", ["greedy", "randomized", "arbiter"])
def test_heuristics_give_valid_plans_and_true_bounds(solver, scheme):
    draw = random.Random(solver)
    for seed in range(500):
        k = draw.randint(1, 3)
        sets = mixed_sets(draw, units=9, load=6, largest=5)
        plan = plan_reads(sets, k=k, solver=solver, scheme=scheme, seed=seed)
        assert_valid(plan, sets, k, scheme)
        assert plan.served <= brute_force(sets, k, scheme) <= plan.upper_bound


@pytest.mark.parametrize(("k", "mean"), [(1, 2.75), (2, 1.75), (3, 0.5)])
def test_randomized_has_the_mean_of_the_papers_example_2(k, mean):
    served = count_served(np.tile(EXAMPLE_1, (40_000, 1, 1)), k=k, solver="randomized")
    assert served.mean() == pytest.approx(mean, abs=0.015)


def test_a_request_too_small_to_serve_still_draws_units():
    plans = [plan_reads([[0, 1], [0]], k=2, solver="randomized", seed=seed) for seed in range(400)]
    assert np.mean([plan.served for plan in plans]) == pytest.approx(0.5, abs=0.08)


def test_the_seed_fixes_the_randomized_plan():
    layouts = np.tile(EXAMPLE_1, (100, 1, 1))
    first, again, other = (
        count_served(layouts, k=2, solver="randomized", seed=seed).tolist() for seed in (1, 1, 2)
    )
    assert first == again != other
