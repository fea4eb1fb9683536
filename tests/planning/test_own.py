import functools
import random

import pytest

from codedswitch.errors import ArgumentError, PolicyError
from codedswitch.planning import Plan, count_served, plan_reads
from tests.planning.oracle import brute_force, mixed_sets
from tests.policies import first_fit


@pytest.mark.parametrize("scheme", ["mds", "replication"])
def test_first_fit_plans_as_greedy_does_and_gets_a_true_bound(scheme):
    draw = random.Random(scheme)
    for _ in range(150):
        k, sets = draw.randint(1, 3), mixed_sets(draw, units=10, load=draw.randint(0, 6), largest=6)
        own = plan_reads(sets, k=k, scheme=scheme, solver=first_fit)
        greedy = plan_reads(sets, k=k, scheme=scheme, solver="greedy")
        assert (own.reads, own.solver) == (greedy.reads, "first_fit")
        assert own.upper_bound >= brute_force(sets, k, scheme)
        assert own.optimal == (own.served == own.upper_bound)


def test_count_served_gives_a_function_no_help():
    layouts = [[[0, 1, 2], [0, 1, 3]], [[0, 1, 2], [3, 4, 5]]]
    assert count_served(layouts, k=2).tolist() == [2, 2]
    assert count_served(layouts, k=2, solver=first_fit).tolist() == [1, 2]


def test_a_function_is_not_taken_at_its_word_that_its_plan_is_optimal():
    plan = plan_reads([[0], [1]], k=1, solver=lambda sets, k: Plan({}, True, 0, "exact"))
    assert plan == Plan({}, False, 2, "<lambda>")


def test_a_function_cannot_change_the_requests_that_it_is_checked_against():
    def forger(sets, k):
        sets[0].append(9)
        return {0: [9]}

    with pytest.raises(PolicyError, match=r"needs 1 of units \[0\]"):
        plan_reads([[0]], k=1, solver=forger)


@pytest.mark.parametrize(
    ("sets", "answer", "message"),
    [
        ([[0, 1], [1, 2]], {0: [0, 1], 1: [1, 2]}, r"unit 1 for each of requests \[0, 1\]"),
        ([[0, 1]], {1: [0, 1]}, "request 1 of 1"),
        ([[0, 1]], [[0, 1]], "must return"),
        ([[[0, 1, 2], [0]]], {0: [1, 2]}, "a copy of each chunk"),
    ],
)
def test_an_illegal_plan_is_refused(sets, answer, message):
    with pytest.raises(PolicyError, match=message):
        plan_reads(sets, k=2, solver=lambda *_: answer)


def test_candidate_sets_that_share_a_unit_may_be_served_either_way():
    assert plan_reads([[[0, 1], [0]]], k=2, solver=lambda *_: {0: [1, 0]}).served == 1


def test_a_functions_name_is_never_that_of_a_built_in_solver():
    def greedy(sets, k, depth=0):
        return {}

    class Lazy:
        __call__ = staticmethod(greedy)

    solvers = [greedy, functools.partial(greedy, depth=2), Lazy()]
    names = [plan_reads([], k=1, solver=solver).solver for solver in solvers]
    assert names == ["own greedy", "greedy(depth=2)", "Lazy"]


def test_text_from_python_loads_no_code():
    with pytest.raises(ArgumentError, match=r"pass --solver mine\.py:plan"):
        plan_reads([], k=1, solver="mine.py:plan")
