import itertools

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.planning import count_served, design_blocks


def incidence(blocks, units):
    matrix = np.zeros((len(blocks), units), np.float32)
    np.put_along_axis(matrix, blocks, 1, axis=1)
    return matrix


SMALL = [
    (units, n, overlap)
    for units, n, overlap in itertools.product((1, 4, 9, 12), (1, 2, 3, 4), (0, 1, 2, 9))
    if n <= units
]


def test_blocks_are_distinct_sets_that_share_at_most_the_overlap():
    for units, n, overlap in [*SMALL, (256, 14, 2), (1024, 32, 1), (1024, 255, 1), (1024, 255, 80)]:
        blocks = design_blocks(units=units, n=n, overlap=overlap)
        assert 1 <= len(blocks) <= 4096
        assert blocks.min() >= 0
        matrix = incidence(blocks, units)
        shared = matrix @ matrix.T
        assert (shared.diagonal() == n).all()
        assert np.triu(shared, 1).max() <= min(overlap, n - 1), (units, n, overlap)


@pytest.mark.parametrize(("units", "n"), [(7, 3), (9, 3), (13, 4), (16, 4), (25, 5), (64, 8)])
def test_planes_are_found_in_full(units, n):
    blocks = design_blocks(units=units, n=n)
    assert len(blocks) == units * (units - 1) // (n * (n - 1))


@pytest.mark.parametrize(
    ("units", "n", "overlap"), [(16, 4, 2), (32, 4, 1), (64, 6, 1), (100, 6, 2), (1024, 4, 1)]
)
def test_units_are_used_evenly(units, n, overlap):
    uses = incidence(design_blocks(units=units, n=n, overlap=overlap), units).sum(axis=0)
    assert np.ptp(uses) <= max(2, 0.2 * uses.mean())


def test_the_arguments_fix_the_blocks():
    assert np.array_equal(design_blocks(units=30, n=4), design_blocks(units=30, n=4))


@pytest.mark.parametrize(
    ("units", "n", "k", "overlap"), [(16, 4, 3, 1), (16, 4, 2, 1), (25, 5, 3, 1), (20, 6, 4, 2)]
)
def test_requests_on_distinct_blocks_are_all_served_up_to_the_guarantee(units, n, k, overlap):
    blocks = design_blocks(units=units, n=n, overlap=overlap)
    load = 1 + 2 * (n - k) // overlap
    choices = np.array(list(itertools.combinations(range(len(blocks)), load)))
    assert (count_served(blocks[choices], k=k) == load).all()


def test_the_guarantee_is_tight_on_the_affine_plane():
    choices = np.array(list(itertools.combinations(range(20), 4)))
    assert count_served(design_blocks(units=16, n=4)[choices], k=3).min() == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": 3, "n": 4}, "n must be at most units"),
        ({"units": 1025, "n": 4}, "units must be from 1 to 1024"),
        ({"units": 16, "n": 4, "overlap": -1}, "overlap must be at least 0"),
    ],
)
def test_impossible_shapes_are_refused(options, message):
    with pytest.raises(ArgumentError, match=message):
        design_blocks(**options)
