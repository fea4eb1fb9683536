import pytest

from codedswitch import plan_reads
from codedswitch.codec import Codec, available_kernels
from codedswitch.errors import ArgumentError, VerificationError
from codedswitch.switch import replay
from codedswitch.switch.harness import _cross_check
from codedswitch.traffic import Workload, synthetic_packets
from tests.traffic.builders import batch_of


def run(count=20_000, workload=None, **settings):
    return replay(synthetic_packets(count, size=64), workload, **settings)


def counts(report):
    varying = ("overhead", "seconds", "kernel", "config")
    return {name: value for name, value in report.items() if name not in varying}


def saturation(**settings):
    return run(60_000, warmup=1000, **settings)["steady_cells_per_slot"]


@pytest.mark.parametrize(("units", "n", "k"), [(16, 4, 3), (32, 3, 2), (8, 4, 4), (7, 2, 1)])
def test_fixed_parity_on_one_port_never_passes_units_over_n_plus_k(units, n, k):
    report = run(units=units, n=n, k=k)
    assert 0.8 * units / (n + k) < report["cells_per_slot"] <= units / (n + k)
    assert report["read_throughput"] == pytest.approx(report["cells_per_slot"] * k / units)
    assert sum(report["units"]["reads"]) == k * 20_000
    assert sum(report["units"]["writes"]) == n * 20_000


@pytest.mark.parametrize(("units", "k", "gain"), [(16, 3, 0.99), (32, 2, 1.2)])
def test_adaptive_parity_keeps_up_with_the_better_of_uncoded_and_fixed(units, k, gain):
    uncoded, fixed = (saturation(units=units, n=n, k=k) for n in (k, k + 1))
    adaptive = saturation(units=units, n=2 * k, k=k, parity="adaptive")
    assert adaptive >= max(0.99 * fixed, gain * uncoded)


@pytest.mark.parametrize(
    "workload",
    [
        Workload(rate=1.7),
        Workload(rate=0.01),
        Workload(rate=3, destinations="hotspot"),
        Workload(rate=1.5, arrivals="bursts"),
        Workload(rate=1, destinations="incast", fan_in=100),
    ],
    ids=["busy", "light", "hotspot", "bursts", "incast"],
)
def test_littles_law_holds_and_counts_add_up(workload):
    report = run(workload=workload, capacity=64)
    packets = report["packets"]
    assert packets["offered"] == packets["delivered"] + packets["dropped"] == 20_000
    assert report["cells"] == packets["delivered"]
    in_flight = report["cells_per_slot"] * report["latency_slots"]["mean"]
    assert report["mean_cells_held"] == pytest.approx(in_flight)
    assert report["mean_cells_held"] <= 64


def test_below_saturation_throughput_is_the_offered_rate_and_above_it_the_rest_is_dropped():
    light, heavy = run(workload=Workload(rate=1.0)), run(workload=Workload(rate=4.0), capacity=50)
    assert (light["packets"]["dropped"], light["cells_per_slot"]) == (0, pytest.approx(1, rel=0.03))
    assert heavy["packets"]["dropped"] / 20_000 == pytest.approx(1 - 2 / 4, abs=0.03)


def test_a_lone_packet_takes_one_slot_to_write_and_one_to_read():
    latency = run(200, Workload(rate=1e-6))["latency_slots"]
    assert set(latency.values()) == {2}


def test_percentiles_are_those_of_a_queue_that_drains_one_a_slot():
    at_once = Workload(ports=1, arrivals="timestamps", slot_ns=1e12)
    latency = run(100, at_once, memory="1r1w")["latency_slots"]
    assert latency == {"mean": 51.5, "p50": 51, "p90": 91, "p99": 100, "p999": 101, "max": 101}


def test_the_warm_up_is_left_out_of_the_statistics_but_not_the_counts():
    whole, warmed = run(workload=Workload(rate=4)), run(workload=Workload(rate=4), warmup=2000)
    assert (warmed["packets"], warmed["slots"]) == (whole["packets"], whole["slots"] - 2000)
    assert warmed["latency_slots"]["mean"] > whole["latency_slots"]["mean"]
    with pytest.warns(UserWarning, match="within the warm-up"):
        assert run(10, warmup=100)["latency_slots"]["mean"] is None


@pytest.mark.parametrize("workload", [Workload(), Workload(rate=2.5)])
def test_counts_depend_on_neither_kernel_nor_batch_size(workload):
    frames = [frame for batch in synthetic_packets(900) for frame in batch.frames()]
    expected = counts(replay([batch_of(frames)], workload, capacity=30))
    for size, kernel in enumerate(available_kernels(), 1):
        batches = [batch_of(frames[start : start + size]) for start in range(0, 900, size)]
        assert counts(replay(batches, workload, capacity=30, kernel=kernel)) == expected


def test_a_python_planner_gives_what_the_same_planner_gives_in_c():
    in_python = run(800, solver=lambda sets, k: plan_reads(sets, k=k, solver="greedy"))
    assert counts(in_python) == counts(run(800, solver="greedy"))


def test_back_pressure_sheds_no_parity_but_overload_does_before_it_drops():
    small = {"units": 32, "n": 4, "k": 2, "parity": "adaptive", "depth": 16}
    assert run(**small)["shed_chunks"] == 0
    overloaded = run(workload=Workload(rate=8), **small)
    assert overloaded["shed_chunks"] > 0
    assert overloaded["mean_cells_held"] > 0.9 * 32 * 16 / 2


def test_a_unit_fails_at_its_slot_even_inside_an_idle_stretch():
    report = run(2000, Workload(rate=0.001), fail_units={5: 1_000_000})
    assert report["packets"]["delivered"] == 2000
    assert report["units"]["writes"][5] == pytest.approx(1000 * 4 / 16, rel=0.25)


def test_a_failure_that_comes_too_late_to_test_anything_is_pointed_out():
    with pytest.warns(UserWarning, match="before unit 3 was to fail at slot 100"):
        assert run(10, fail_units={3: 100})["faults"]["failed_units"] == []


def test_the_share_of_lost_packets_is_the_chance_of_two_flips_in_four_chunks():
    report, p = run(flip_probability=0.1), 0.1
    lost = 1 - (1 - p) ** 4 - 4 * p * (1 - p) ** 3
    assert report["packets"]["corrupt"] == 0
    assert report["packets"]["lost"] / 20_000 == pytest.approx(lost, rel=0.1)
    assert len(set(report["faults"]["lost_packets"])) == report["packets"]["lost"]


def test_a_packet_larger_than_the_buffer_is_dropped_under_a_rate_and_refused_without():
    frames = [bytes(10), bytes(5000)]
    with pytest.warns(UserWarning, match="4096 bytes are all dropped"):
        assert replay([batch_of(frames)], Workload(rate=1), capacity=2)["packets"]["dropped"] == 1
    with pytest.raises(ArgumentError, match="5000 bytes can never fit"):
        replay([batch_of(frames)], capacity=2)


def test_the_cross_check_notices_a_codec_that_differs(monkeypatch):
    monkeypatch.setattr(
        _cross_check.codec, "ReferenceCodec", lambda n, k, matrix: Codec(n=n, k=k, matrix="cauchy")
    )
    with pytest.raises(VerificationError, match="chunk 3"):
        replay(synthetic_packets(10), cross_check=True)


def test_a_bank_with_no_word_to_spare_keeps_most_of_its_throughput():
    settings = {"units": 32, "n": 2, "k": 2}
    full = saturation(workload=Workload(rate=8), depth=64, **settings)
    assert full > 0.85 * saturation(**settings)
