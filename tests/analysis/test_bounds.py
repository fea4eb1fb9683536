import cmath
import itertools
import json
import math
import random
from fractions import Fraction

import pytest

from codedswitch.analysis import hall_bound, lower_bound, union_size_distribution
from codedswitch.errors import ArgumentError
from codedswitch.planning import plan_reads

EXAMPLE = [[1, 2, 3], [2, 4, 5], [3, 4, 5]]


def small_instances(count):
    source = random.Random(1)
    for _ in range(count):
        sets = [source.sample(range(7), source.randint(0, 5)) for _ in range(source.randint(1, 5))]
        yield sets, source.randint(1, 4)


def closed_form(sets, k):
    """The paper's discrete Fourier transform."""
    total = 0
    for units in sets:
        chances = [1 / sum(unit in other for other in sets) for unit in units]
        size = len(units) + 1
        roots = [cmath.exp(2j * math.pi * s / size) for s in range(size)]
        terms = (
            sum(root**-t for t in range(k)) * math.prod(p * root + 1 - p for p in chances)
            for root in roots
        )
        total += 1 - sum(terms).real / size if k < size else 0
    return total


def mean_over_every_assignment(sets, k):
    claims = [[at for at, units in enumerate(sets) if unit in units] for unit in range(7)]
    outcomes = list(itertools.product(*filter(None, claims)))
    return sum(owners.count(at) >= k for owners in outcomes for at in range(len(sets))) / len(
        outcomes
    )


def exact_union_sizes(units, n, load):
    """By inclusion and exclusion, as repeated differences. It shares nothing with the product."""
    ways = [math.comb(m, n) ** load for m in range(units + 1)]
    total, chances = ways[-1], []
    for m in range(units + 1):
        chances.append(Fraction(math.comb(units, m) * ways[0], total))
        ways = [after - before for before, after in itertools.pairwise(ways)]
    return chances


def test_the_lower_bound_gives_the_papers_example():
    assert [lower_bound(EXAMPLE, k=k) for k in (1, 2, 3)] == [2.75, 1.75, 0.5]


def test_the_lower_bound_is_the_closed_form_and_the_mean_of_every_assignment():
    for sets, k in small_instances(150):
        bound = lower_bound(sets, k=k)
        assert bound == pytest.approx(closed_form(sets, k), abs=1e-12)
        assert bound == pytest.approx(mean_over_every_assignment(sets, k), abs=1e-12)
        assert bound <= plan_reads(sets, k=k).served + 1e-12


def test_the_randomized_solver_averages_the_lower_bound():
    served = [plan_reads(EXAMPLE, k=2, solver="randomized", seed=s).served for s in range(3000)]
    assert sum(served) / len(served) == pytest.approx(lower_bound(EXAMPLE, k=2), abs=0.03)


def test_a_tiny_lower_bound_keeps_its_digits():
    tail = sum(Fraction(math.comb(255, j) * 9 ** (255 - j), 10**255) for j in range(200, 256))
    assert lower_bound([range(255)] * 10, k=200) == pytest.approx(10 * tail, rel=1e-12, abs=0)


def test_the_lower_bound_counts_every_request_of_a_long_list():
    assert lower_bound(([unit] for unit in range(10_000)), k=1) == 10_000
    assert lower_bound([], k=1) == 0


@pytest.mark.parametrize(
    ("units", "n", "load"),
    [(1, 1, 1), (5, 5, 3), (16, 3, 0), (16, 4, 6), (64, 7, 40), (1024, 4, 300), (1024, 255, 9)],
)
def test_union_sizes_match_exact_arithmetic(units, n, load):
    found = union_size_distribution(units=units, n=n, load=load)
    exact = [float(chance) for chance in exact_union_sizes(units, n, load)]
    assert found.shape == (units + 1,)
    assert found.tolist() == pytest.approx(exact, rel=1e-11, abs=1e-300)
    assert found.sum() == pytest.approx(1, abs=1e-12)


def test_a_huge_load_covers_every_unit():
    assert union_size_distribution(units=8, n=2, load=10**6).tolist() == [0] * 8 + [1]


@pytest.mark.parametrize(
    ("units", "n", "k", "load"),
    [(16, 3, 2, 6), (64, 30, 2, 8), (1024, 4, 2, 512), (1024, 8, 4, 250)],
)
def test_the_hall_bound_matches_exact_arithmetic(units, n, k, load):
    exact = float(sum(exact_union_sizes(units, n, load)[k * load :]))
    assert exact > 0
    assert hall_bound(units=units, n=n, k=k, load=load) == pytest.approx(exact, rel=1e-11, abs=0)


def test_the_hall_bound_is_one_without_requests_and_zero_past_capacity():
    assert [hall_bound(units=16, n=4, k=2, load=load) for load in (0, 9, 10**30)] == [1, 0, 0]


def test_the_hall_bound_agrees_with_independent_figures(shared):
    expected = json.loads((shared / "expected" / "ensembles.json").read_text())
    for n in range(2, 7):
        for load, (_, bound) in expected[f"full_service_n{n}"].items():
            assert hall_bound(units=16, n=n, k=2, load=int(load)) == pytest.approx(bound, abs=6e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lower_bound(EXAMPLE, k=0), "k must be"),
        (lambda: lower_bound([[1, 1]], k=1), "unit 1"),
        (lambda: lower_bound("012", k=1), "sets must be"),
        (lambda: lower_bound([[[0], [1]]], k=2), "candidate sets"),
        (lambda: hall_bound(units=16, n=2, k=3, load=1), "k must be at most n"),
        (lambda: hall_bound(units=3, n=4, k=3, load=1), "n must be at most units"),
        (lambda: hall_bound(units=16, n=4, k=3, load=-1), "load must be"),
        (lambda: union_size_distribution(units=10**9, n=4, load=1), "units must be"),
    ],
)
def test_impossible_arguments_are_named(call, message):
    with pytest.raises(ArgumentError, match=message):
        call()
