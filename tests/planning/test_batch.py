import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.planning import count_served, plan_reads
from codedswitch.planning._batch import count_with_proof
from tests.planning.oracle import brute_force, uniform_layouts

HARD = uniform_layouts(0, trials=4, load=32, units=64, n=4)


@pytest.mark.parametrize(
    ("solver", "k", "scheme", "trials"),
    [
        ("auto", 3, "mds", 1000),
        ("auto", 4, "mds", 300),
        ("auto", 5, "mds", 5),
        ("exact", 2, "mds", 100),
        ("auto", 2, "replication", 200),
        ("bipartite", 1, "mds", 20),
        ("matching", 2, "mds", 50),
        ("cpsat", 3, "mds", 20),
    ],
)
def test_counts_equal_brute_force(solver, k, scheme, trials):
    layouts = uniform_layouts(k, trials=trials, load=6, units=14, n=4)
    expected = [brute_force(sets, k, scheme) for sets in layouts.tolist()]
    assert count_served(layouts, k=k, solver=solver, scheme=scheme).tolist() == expected


@pytest.mark.parametrize(("units", "load"), [(16, 64), (16, 65), (64, 24), (65, 24), (200, 30)])
def test_counts_equal_single_plans_on_either_side_of_a_word(units, load):
    layouts = uniform_layouts(1, trials=100, load=load, units=units, n=4)
    expected = [plan_reads(sets, k=3).served for sets in layouts]
    assert count_served(layouts, k=3).tolist() == expected


def test_any_integer_array_or_nested_list_is_taken():
    expected = count_served(HARD, k=3).tolist()
    strided = np.repeat(HARD, 2, axis=2)[:, :, ::2]
    for layouts in (HARD.tolist(), HARD.astype(np.int8), HARD.astype(">u8"), strided):
        assert count_served(layouts, k=3).tolist() == expected


@pytest.mark.parametrize("shape", [(0, 8, 4), (3, 0, 4), (3, 8, 0)])
def test_empty_layouts_serve_nothing(shape):
    assert count_served(np.zeros(shape, int), k=3).tolist() == [0] * shape[0]


@pytest.mark.parametrize("solver", ["auto", "exact"])
def test_an_unproven_count_goes_to_cpsat(solver):
    assert not count_with_proof(HARD, k=3, solver="exact", node_budget=1)[1].any()
    served = count_served(HARD, k=3, solver=solver, node_budget=1)
    assert served.tolist() == count_served(HARD, k=3).tolist()


@pytest.mark.usefixtures("without_cpsat")
def test_an_unproven_count_warns_without_cpsat():
    with pytest.warns(RuntimeWarning, match="4 of 4 counts are not proven"):
        count_served(HARD, k=3, node_budget=1)


@pytest.mark.filterwarnings("error")
def test_a_heuristic_returns_its_own_count():
    expected = [plan_reads(sets, k=3, solver="greedy").served for sets in HARD]
    assert count_served(HARD, k=3, solver="greedy").tolist() == expected


@pytest.mark.parametrize(
    ("layouts", "solver", "message"),
    [
        ([[0, 1]], "auto", r"shape \[trials, requests, n\], got int64 of shape \[1, 2\]"),
        ([[[0.0, 1.0]]], "auto", "got float64"),
        ([[[0, 1], [2]]], "auto", "unequal length"),
        ([[[0, -1]]], "auto", "from 0 to 4194303, got -1"),
        ([[[0, 2**32 + 1]]], "auto", "from 0 to 4194303, got 4294967297"),
        (np.zeros((1, 1, 256), int), "auto", "n must be from 0 to 255"),
        ([[[0, 1]], [[3, 3]]], "auto", "layout 1: request 0 lists unit 3 more than once"),
        ([[[0, 1]], [[3, 3]]], "matching", "layout 1: request 0 lists unit 3 more than once"),
        ([[[0, 1]], [[1, 3]]], "consecutive", "layout 1: the consecutive solver needs .* gap"),
    ],
)
def test_bad_layouts_are_refused_by_name(layouts, solver, message):
    with pytest.raises(ArgumentError, match=message):
        count_served(layouts, k=2, solver=solver)
