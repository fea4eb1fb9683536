"""A user's planner gets the credit for its own work, and for no more."""

import random

import pytest

from codedswitch import Switch
from tests.policies import first_fit


def departures(**settings):
    switch, rng = Switch(units=24, k=2, n=4, ports=8, capacity=256, **settings), random.Random(1)
    left = []
    for slot in range(150):
        for _ in range(2):
            if switch.stats()["cells_held"] < 200:
                switch.enqueue(b"cell", rng.sample(range(8), 4), tag=slot)
        left.append([(d.port, d.tag) for d in switch.step()])
    return left, switch.stats()


@pytest.mark.parametrize("read_ahead", [1, 3])
@pytest.mark.parametrize(
    "shape",
    [
        {"parity": "adaptive", "placement": "scheduled"},
        {"placement": "uniform"},
        {"scheme": "replication", "placement": "scheduled"},
    ],
)
def test_first_fit_runs_a_switch_exactly_as_greedy_does(shape, read_ahead):
    left, stats = departures(**shape, read_ahead=read_ahead, solver=first_fit)
    expected, counts = departures(**shape, read_ahead=read_ahead, solver="greedy")
    assert left == expected
    assert stats["unit_reads"] == counts["unit_reads"]
    assert sum(map(len, left)) > 300


def test_a_planner_that_serves_nothing_leaves_only_the_overdue_reads():
    left, _ = departures(placement="scheduled", read_ahead=2, solver=lambda sets, k: {})
    assert 0 < sum(map(len, left)) <= 150 / 8
