import itertools
import math
from collections import Counter

import numpy as np
import pytest

from codedswitch.analysis import random_layouts
from codedswitch.errors import ArgumentError
from codedswitch.planning import design_blocks

SHAPE = {"units": 6, "n": 3, "load": 4, "trials": 3000, "placement": "uniform", "seed": 1}


def draw(**changes):
    return random_layouts(**SHAPE | changes)


@pytest.mark.parametrize(
    ("placement", "allowed"),
    [
        ("uniform", list(itertools.permutations(range(6), 3))),
        ("consecutive", [(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5)]),
        ("cyclic", [(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5), (4, 5, 0), (5, 0, 1)]),
        ("blocks", [(0, 1, 2), (3, 4, 5)]),
        ("design", list(map(tuple, design_blocks(units=6, n=3).tolist()))),
    ],
)
def test_each_placement_draws_all_of_its_sets_equally_often(placement, allowed):
    layouts = draw(placement=placement)
    assert layouts.shape == (3000, 4, 3)
    counts = Counter(map(tuple, layouts.reshape(-1, 3).tolist()))
    assert set(counts) == set(allowed)
    expected, degrees = 12_000 / len(allowed), len(allowed) - 1
    chi_square = sum((count - expected) ** 2 / expected for count in counts.values())
    assert chi_square < degrees + 4 * math.sqrt(2 * degrees)


def test_a_larger_overlap_gives_a_design_more_blocks():
    assert len(np.unique(draw(placement="design", overlap=2).reshape(-1, 3), axis=0)) == 20


def test_a_request_on_every_unit_is_a_permutation():
    assert (np.sort(draw(units=255, n=255, trials=3)) == np.arange(255)).all()


def test_a_seed_gives_the_layouts_of_a_plain_model_of_its_stream():
    stream = np.random.PCG64(7)
    for request in draw(seed=7, trials=20).reshape(-1, 3).tolist():
        unused = list(range(6))
        assert request == [unused.pop(int(stream.random_raw()) % len(unused)) for _ in range(3)]


def test_more_trials_extend_the_same_layouts_without_repeating_them():
    many = draw(units=1000, trials=50_000)
    assert (many[:30_000] == draw(units=1000, trials=30_000)).all()
    assert len(np.unique(many, axis=0)) == len(many)


def test_no_trials_or_no_requests_give_an_empty_array():
    assert draw(trials=0).shape == (0, 4, 3)
    assert draw(load=0).shape == (3000, 0, 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 7}, "n must be at most units"),
        ({"n": 4, "placement": "blocks"}, "n to divide units"),
        ({"placement": "spiral"}, "placement must be one of"),
        ({"trials": 10**8}, r"trials \* load \* n"),
        ({"seed": -1}, "seed must be"),
        ({"load": 2.5}, "load must be an integer"),
    ],
)
def test_impossible_arguments_are_named(changes, message):
    with pytest.raises(ArgumentError, match=message):
        draw(**changes)
