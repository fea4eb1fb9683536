"""Seeded rates that the policies must keep. They are counts of cells and slots, not timings."""

import itertools
import random
from contextlib import suppress

import pytest

from codedswitch import BufferFullError, Switch
from codedswitch.switch._interface import run
from tests.memory.test_model import largest_plan

WHOLE_CELL = {"units": 16, "n": 1, "k": 1}
IMIX_MEAN_BYTES = 354


def steady_rate(**settings):
    return run({"packets": 20_000, "warmup": 300} | settings)["steady_cells_per_slot"]


@pytest.mark.parametrize(
    ("settings", "target"),
    [({"read_ahead": 2}, 7.3), ({"read_ahead": 4}, 7.8), ({"placement": "scheduled"}, 7.6)],
)
def test_the_uncoded_rivals_reach_their_rates(settings, target):
    assert steady_rate(**WHOLE_CELL) < 6.3
    assert steady_rate(**WHOLE_CELL, **settings) >= target


@pytest.mark.parametrize(
    "shape",
    [
        WHOLE_CELL,
        WHOLE_CELL | {"units": 8},
        WHOLE_CELL | {"units": 5, "memory": "1r1w"},
        WHOLE_CELL | {"placement": "scheduled"},
        WHOLE_CELL | {"classes": "10,90"},
        WHOLE_CELL | {"n": 2, "scheme": "replication", "parity": "adaptive"},
        {"units": 16, "n": 4, "k": 3},
        {"units": 16, "n": 4, "k": 3, "placement": "cyclic"},
        {"units": 32, "n": 4, "k": 2, "parity": "adaptive"},
        {"units": 32, "n": 4, "k": 2, "parity": "adaptive", "cell_bytes": 256, "capacity": 1024},
    ],
)
def test_more_read_ahead_never_costs_over_two_percent(shape):
    rates = [steady_rate(**shape, read_ahead=depth) for depth in (1, 2, 4, 16, 64)]
    assert all(deeper >= 0.98 * rate for rate, deeper in itertools.combinations(rates, 2)), rates


@pytest.mark.parametrize("placement", ["uniform", "scheduled"])
def test_a_python_planner_gains_as_much_from_reading_ahead(placement):
    """Given the early reads too, it would trade due ones for them."""
    shape = {"units": 32, "n": 4, "k": 2, "parity": "adaptive", "placement": placement}
    shape |= {"read_ahead": 2, "packets": 4000, "warmup": 100, "capacity": 256}
    assert steady_rate(**shape, solver=largest_plan) >= 0.98 * steady_rate(**shape)


@pytest.mark.parametrize(("read_ahead", "solver"), [(8, "auto"), (64, "auto"), (8, largest_plan)])
def test_deep_read_ahead_does_not_starve_the_writes(read_ahead, solver):
    """Long queues give the ports enough to read through every unit, in every slot."""
    switch = Switch(ports=8, read_ahead=read_ahead, capacity=4096, solver=solver, **WHOLE_CELL)
    rng, backlogs = random.Random(0), []
    for slot in range(400):
        for port in range(8):
            (switch.pause if slot < 150 else switch.resume)(port)
        for _ in range(7):
            switch.enqueue(b"cell", rng.randrange(8))
        switch.step()
        backlogs.append(switch.stats()["cells_waiting"])
    assert max(backlogs) <= 32


@pytest.mark.parametrize("cell_bytes", [64, 256, 2048])
@pytest.mark.parametrize("size", [None, 9000])
@pytest.mark.parametrize(("units", "k", "ahead"), [(32, 2, 1), (16, 3, 1), (32, 2, 4)])
def test_adaptive_parity_keeps_up_with_the_better_fixed_code(cell_bytes, size, units, k, ahead):
    cells_per_packet = -(-(size or IMIX_MEAN_BYTES) // cell_bytes)
    shape = {"units": units, "k": k, "cell_bytes": cell_bytes, "size": size, "capacity": 4096}
    shape |= {"read_ahead": ahead, "packets": 40_000 // cells_per_packet}
    fixed = max(steady_rate(**shape, n=n) for n in (k, k + 1))
    assert steady_rate(**shape, n=2 * k, parity="adaptive") >= 0.99 * fixed


def test_the_dynamic_threshold_shields_the_quiet_ports_from_a_hot_one():
    def quiet_drop_share(**settings):
        hotspot = {"rate": 1.8, "destinations": "hotspot", "hotspot_share": 0.8, "packets": 30_000}
        quiet = run(hotspot | settings)["ports"][1:]
        return sum(port["dropped"] for port in quiet) / sum(port["offered"] for port in quiet)

    assert quiet_drop_share() > 0.25
    assert quiet_drop_share(alpha=1) < 0.01


def test_the_default_capacity_does_not_throttle_512_ports():
    shape = {"ports": 512, "units": 1024, "n": 1, "k": 1, "memory": "1r1w", "read_ahead": 4}
    shape |= {"size": 64, "packets": 120_000, "warmup": 100}
    ample = steady_rate(**shape, cell_bytes=64, capacity=2**18)
    assert steady_rate(**shape, capacity=1024) < 0.85 * ample
    assert steady_rate(**shape) >= 0.98 * ample


def test_an_ordinary_buffer_of_64_mib_runs():
    report = run({"ports": 64, "units": 256, "cell_bytes": 256, "capacity": 2**18, "packets": 2000})
    assert report["packets"]["delivered"] == 2000


@pytest.mark.parametrize("paused", [1, 4, 8])
def test_a_scheduled_switch_gets_its_speed_back_after_a_pause(paused):
    """The pause makes every booking of those ports wrong. Random placement carries about 6."""
    switch = Switch(ports=8, placement="scheduled", capacity=256, cell_bytes=64, **WHOLE_CELL)
    rng = random.Random(paused)

    def rate_over(slots):
        sent = 0
        for _ in range(slots):
            for port in rng.choices(range(8), k=8):
                with suppress(BufferFullError):
                    switch.enqueue(b"cell", port)
            sent += len(switch.step())
        return sent / slots

    rate_over(100)
    for change, slots in ((switch.pause, 100), (switch.resume, 600)):
        for port in range(paused):
            change(port)
        rate_over(slots)
    assert rate_over(300) >= 7.6


@pytest.mark.parametrize(("placement", "least_gain"), [("uniform", 1.05), ("scheduled", 0.98)])
@pytest.mark.parametrize("units", [8, 12])
def test_deep_queues_of_multicast_do_not_crowd_onto_a_few_units(units, placement, least_gain):
    shape = {"units": units, "n": 1, "k": 1, "fan_out": 4, "cell_bytes": 64, "capacity": 8192}
    shape |= {"packets": 80_000, "size": 64, "warmup": 5000, "placement": placement}
    assert steady_rate(read_ahead=16, **shape) > least_gain * steady_rate(read_ahead=2, **shape)


def test_evening_the_writes_leaves_a_mostly_unicast_schedule_its_rate():
    shape = {"units": 16, "n": 1, "k": 1, "placement": "scheduled", "cell_bytes": 256}
    shape |= {"fan_out": 4, "multicast_share": 0.05, "packets": 60_000, "warmup": 5000}
    assert steady_rate(read_ahead=2, **shape) > 0.97 * steady_rate(read_ahead=1, **shape)
