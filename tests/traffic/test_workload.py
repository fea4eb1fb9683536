import dataclasses
import hashlib
import json
import math
import pickle

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.traffic import Workload, synthetic_packets
from tests.traffic.builders import NO_TIME, batch_of

COUNT = 200_000
ONE_CELL = batch_of([b""] * COUNT)
MIXED_LENGTHS = [0, 1, 16, 17, 48, 100] * 20_000  # 1, 1, 1, 2, 3 and 7 cells of 16 bytes
MIXED = batch_of([bytes(length) for length in MIXED_LENGTHS])
PATTERNS = [
    {},
    {"rate": 2.5},
    {"rate": 2.5, "destinations": "hotspot"},
    {"rate": 2.5, "destinations": "incast"},
    {"rate": 2.5, "destinations": "flow"},
    {"rate": 2.5, "arrivals": "bursts"},
    {"arrivals": "bursts", "destinations": "hotspot"},
    {"arrivals": "timestamps", "slot_ns": 67.2},
]


def schedule(batch, cell_bytes=2048, **settings):
    ports, slots = Workload(**settings).scheduler(cell_bytes)(batch)
    assert ports.dtype == np.uint32
    assert slots is None or (slots.dtype == np.uint64 and (slots[1:] >= slots[:-1]).all())
    return ports.astype(np.int64), None if slots is None else slots.astype(np.int64)


def shares(values):
    return np.bincount(values) / len(values)


def pieces(batch, step):
    for start in range(0, len(batch), step):
        columns = {name: column[start : start + step] for name, column in vars(batch).items()}
        yield dataclasses.replace(batch, **{**columns, "data": batch.data})


def test_the_default_is_uniform_ports_under_back_pressure():
    ports, slots = schedule(ONE_CELL)
    assert slots is None
    assert shares(ports) == pytest.approx([1 / 8] * 8, abs=0.003)


@pytest.mark.parametrize("rate", [1e-9, 0.01, 2.5, 8, 8.5, 100.25])
@pytest.mark.parametrize(
    "pattern",
    [{}, {"destinations": "incast"}, {"arrivals": "bursts"}, {"arrivals": "bursts", "burst": 1.5}],
    ids=["bernoulli", "incast", "bursts", "bursts shorter than packets"],
)
def test_cells_per_slot_average_the_rate(rate, pattern):
    _, slots = schedule(MIXED, 16, rate=rate, **pattern)
    assert 15 * 20_000 / slots[-1] == pytest.approx(rate, rel=0.025)


@pytest.mark.parametrize("rate", [0.3, 0.99])
@pytest.mark.parametrize("pattern", [{}, {"arrivals": "bursts", "burst": 1}])
def test_the_rate_holds_for_packets_of_very_many_cells(rate, pattern):
    _, slots = schedule(batch_of([bytes(100)] * 20_001), 1, ports=1, rate=rate, **pattern)
    idle_per_cell = (slots[-1] - slots[0]) / 2_000_000 - 1
    assert idle_per_cell == pytest.approx((1 - rate) / rate, rel=0.03)


def test_bernoulli_arrivals_per_slot_are_binomial():
    per_slot = np.bincount(schedule(ONE_CELL, ports=4, rate=1.2)[1])
    expected = [math.comb(4, count) * 0.3**count * 0.7 ** (4 - count) for count in range(5)]
    assert shares(per_slot) == pytest.approx(expected, abs=0.004)


def test_a_burst_keeps_its_port_and_bursts_and_pauses_are_geometric():
    ports, slots = schedule(ONE_CELL, ports=65536, rate=1e-4, arrivals="bursts", burst=5)
    starts = np.flatnonzero(np.diff(slots) != 1) + 1  # so sparse that bursts hardly ever overlap
    assert np.isin(np.flatnonzero(np.diff(ports)) + 1, starts).mean() > 0.99
    assert (ports[starts] != ports[starts - 1]).mean() > 0.99
    geometric = [0.2 * 0.8**extra for extra in range(8)]
    assert shares(np.diff(starts) - 1)[:8] == pytest.approx(geometric, abs=0.008)

    _, slots = schedule(ONE_CELL, ports=1, rate=0.5, arrivals="bursts", burst=4)
    pauses = np.diff(slots) - 1
    assert shares(pauses[pauses > 0] - 1)[:8] == pytest.approx(geometric, abs=0.008)


def test_burst_sources_start_in_their_steady_state():
    _, slots = schedule(ONE_CELL, ports=40_000, rate=4000, arrivals="bursts")
    assert np.bincount(slots)[:20] == pytest.approx([4000] * 20, rel=0.06)


def test_bursts_under_back_pressure_interleave_the_sources():
    ports, slots = schedule(ONE_CELL, arrivals="bursts", burst=10)
    assert slots is None
    assert (ports[8:] != ports[:-8]).mean() == pytest.approx(0.1 * 7 / 8, rel=0.03)


@pytest.mark.parametrize("arrivals", ["bernoulli", "bursts"])
@pytest.mark.parametrize("share", [0, 0.65, 1])
def test_a_hotspot_gets_its_share_and_the_others_split_the_rest(arrivals, share):
    ports, _ = schedule(ONE_CELL, arrivals=arrivals, destinations="hotspot", hotspot_share=share)
    found = np.bincount(ports, minlength=8) / COUNT
    assert found == pytest.approx([share] + [(1 - share) / 7] * 7, abs=0.015)


def test_an_incast_episode_shares_a_slot_and_a_port_that_then_changes():
    ports, slots = schedule(ONE_CELL, rate=0.5, destinations="incast", fan_in=10)
    assert not np.ptp(ports.reshape(-1, 10), axis=1).any()
    assert not np.ptp(slots.reshape(-1, 10), axis=1).any()
    assert np.diff(ports[::10]).all()
    assert shares(ports) == pytest.approx([1 / 8] * 8, abs=0.01)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_one_port_takes_everything(pattern):
    assert not schedule(MIXED, ports=1, **pattern)[0].any()


@pytest.mark.parametrize(
    ("slot_ns", "times", "slots"),
    [
        (100, [5000, 5099, 5100, 5950], [0, 0, 1, 9]),
        (100, [NO_TIME, 5000, 5500, 5200, NO_TIME, 5600], [0, 0, 5, 5, 5, 6]),
        (100, [-300, 0, 100], [0, 3, 4]),
        (6.72, [0, 671, 672, 672 * 10**15], [0, 99, 100, 10**17]),
        (8, [-(2**63) + 1, 2**63 - 1], [0, 2**61 - 1]),
    ],
)
def test_timestamps_become_slots_and_never_move_the_clock_back(slot_ns, times, slots):
    batch = batch_of([b""] * len(times), times_ns=times)
    assert schedule(batch, arrivals="timestamps", slot_ns=slot_ns)[1].tolist() == slots


def test_slots_that_would_overflow_are_an_error():
    with pytest.raises(ArgumentError, match="raise slot_ns"):
        schedule(batch_of([b"", b""], times_ns=[0, 2**62]), arrivals="timestamps", slot_ns=1)
    huge = batch_of([bytes(1 << 20)])
    overlapping = {
        name: np.repeat(column, 8000) for name, column in vars(huge).items() if column.size == 1
    }
    with pytest.raises(ArgumentError, match="raise rate"):
        schedule(dataclasses.replace(huge, **overlapping), 1, rate=1e-9)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_where_batches_are_cut_makes_no_difference_but_the_seed_does(pattern):
    (batch,) = synthetic_packets(500)

    def run(step, seed):
        scheduler = Workload(seed=seed, **pattern).scheduler(256)
        parts = [scheduler(piece) for piece in pieces(batch, step)]
        columns = [column for column in zip(*parts, strict=True) if column[0] is not None]
        return [np.concatenate(column).tolist() for column in columns]

    assert run(500, seed=3) == run(7, seed=3) == run(1, seed=3) != run(500, seed=4)


def test_schedules_are_the_same_on_every_machine():
    (batch,) = synthetic_packets(2000)
    found = [schedule(batch, 256, seed=7, **pattern) for pattern in PATTERNS]
    text = json.dumps([[ports.tolist(), slots is None or slots.tolist()] for ports, slots in found])
    # Recorded once, so that a machine or a numpy that gives other schedules shows up.
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "c635667869a9e685"


def test_a_workload_is_plain_values():
    workload = Workload(ports=np.int64(4), rate=np.float32(2), arrivals="bursts")
    assert pickle.loads(pickle.dumps(workload)) == workload
    assert Workload(**json.loads(json.dumps(dataclasses.asdict(workload)))) == workload
    assert (workload.burst, workload.fan_in) == (16, None)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"ports": 0}, "ports must be from 1"),
        ({"rate": 0}, "rate must be from"),
        ({"rate": 1e300}, "rate must be from"),
        ({"rate": math.nan}, "rate must be a finite"),
        ({"seed": -1}, "seed must be"),
        ({"arrivals": "poisson"}, "one of bernoulli, bursts, timestamps"),
        ({"destinations": ["flow"]}, "one of uniform"),
        ({"arrivals": "timestamps"}, "needs slot_ns"),
        ({"arrivals": "timestamps", "slot_ns": 0}, "slot_ns must be from"),
        ({"arrivals": "timestamps", "slot_ns": 1, "rate": 1}, "rate cannot go with"),
        ({"arrivals": "timestamps", "slot_ns": 1, "destinations": "incast"}, "cannot go with"),
        ({"arrivals": "bursts", "destinations": "flow"}, "keeps its own output port"),
        ({"arrivals": "bursts", "destinations": "incast"}, "keeps its own output port"),
        ({"arrivals": "bursts", "burst": 0.5}, "burst must be from 1"),
        ({"destinations": "hotspot", "hotspot_share": 1.5}, "hotspot_share must be from 0 to 1"),
        ({"destinations": "incast", "fan_in": 0}, "fan_in must be from 1"),
        ({"slot_ns": 5}, "slot_ns needs arrivals timestamps"),
        ({"burst": 5}, "burst needs arrivals bursts"),
        ({"hotspot_share": 0.5}, "hotspot_share needs destinations hotspot"),
        ({"fan_in": 5}, "fan_in needs destinations incast"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, cause):
    with pytest.raises(ArgumentError, match=cause):
        Workload(**settings)


def test_a_scheduler_checks_its_arguments():
    with pytest.raises(ArgumentError, match="cell_bytes"):
        Workload().scheduler(0)
    with pytest.raises(ArgumentError, match="must be a PacketBatch"):
        Workload().scheduler()([b"frame"])
