import statistics

import numpy as np
import pytest

from codedswitch.errors import VerificationError
from codedswitch.studies.comparison._compare import default_loads, measure, urgent_load
from codedswitch.studies.comparison._measurements import Point
from codedswitch.studies.comparison._schemes import choose_schemes
from codedswitch.studies.comparison._tables import memory_table
from codedswitch.studies.trials._pilots import _stage_time
from codedswitch.studies.trials._traffic import load_traffic
from codedswitch.studies.trials._trial import seed_list
from codedswitch.switch import replay
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic import Workload, synthetic_packets
from codedswitch.traffic._interface import SourceSettings
from tests.studies.cluster import local_cluster
from tests.studies.trials.test_traffic import write_capture


def compared(*, loads, packets=1500, capture=None, workers=1, dask=None, **settings):
    traffic = load_traffic(SourceSettings(capture=capture, packets=packets), Workload(), 2048)
    schemes = choose_schemes(**{"units": 16, "k": 3, "capacity": 64} | settings)
    options = {"seeds": [0, 1, 2], "loads": loads, "workers": workers, "dask": dask}
    return measure(traffic, schemes, SwitchSettings(), Workload(), max_packets=packets, **options)


def saturation(comparison, scheme):
    return comparison.at(scheme, None).estimate("cells_per_slot").mean


@pytest.fixture(scope="module")
def narrow():
    return compared(loads=[1, 4])


def test_a_point_is_the_mean_of_plain_replays_on_its_seeds(narrow):
    settings = {"n": 6, "k": 3, "scheme": "replication", "capacity": 64, "warmup": 375}
    reports = [
        replay(synthetic_packets(1500, seed=s), Workload(rate=1, seed=s), seed=s, **settings)
        for s in (0, 1, 2)
    ]
    mean, low, high = narrow.at("replication", 1).estimate("latency_mean")
    assert mean == statistics.fmean(report["latency_slots"]["mean"] for report in reports)
    assert low < mean < high


def test_no_scheme_passes_the_ceiling_of_its_ports(narrow):
    ceilings = {"uncoded": 16 / 6, "replication": 16 / 9, "fixed": 16 / 7, "adaptive": 16 / 6}
    for scheme, ceiling in ceilings.items():
        assert narrow.ceiling(scheme) == ceiling
        assert 0.8 * ceiling < saturation(narrow, scheme) <= ceiling


def test_what_is_not_dropped_is_delivered(narrow):
    for scheme in narrow.schemes:
        assert narrow.at(scheme, 1).estimate("drop_share").mean == 0
        kept = 1 - narrow.at(scheme, 4).estimate("drop_share").mean
        delivered = narrow.at(scheme, 4).estimate("cells_per_slot").mean
        assert 4 * kept == pytest.approx(delivered, rel=0.03)


def test_fixed_parity_loses_on_a_narrow_bank_and_adaptive_does_not(narrow):
    assert saturation(narrow, "fixed") < 0.85 * saturation(narrow, "uncoded")
    assert saturation(narrow, "adaptive") >= 0.99 * saturation(narrow, "uncoded")


def test_adaptive_parity_beats_both_on_a_wide_bank():
    wide = compared(loads=[1], units=32, k=2, capacity=256)
    assert saturation(wide, "adaptive") >= 1.2 * saturation(wide, "uncoded")
    assert saturation(wide, "adaptive") > saturation(wide, "fixed")


def test_with_equal_words_adaptive_sheds_parity_only_under_overload():
    bounded = compared(loads=[2, 8], units=32, k=2, capacity=None, depth=16)
    capacities = [pilot.config["capacity"] for pilot in bounded.pilots.values()]
    assert capacities[:5] == [32 * 16 // chunks for chunks in (2, 4, 3, 2, 2)]
    assert bounded.at("adaptive", 2).estimate("shed_per_cell").mean == 0
    assert bounded.at("adaptive", 8).estimate("shed_per_cell").mean > 0  # little is left to shed
    light, heavy = (bounded.at("adaptive", at).estimate("chunks_per_cell").mean for at in (2, 8))
    assert light > 3.9
    assert heavy < 2.4
    sizes = {row[0]: row[-1] for row in memory_table(bounded).rows}
    assert sizes == {name: "510" if "fixed" in name else "512" for name in sizes}


def test_the_picture_shows_the_accesses_of_a_saturated_bank(narrow):
    accesses = narrow.pilots["fixed"].accesses
    assert accesses.shape == (60, 16)
    reads, writes = (np.sum(accesses == code, axis=1) for code in (1, 2))
    assert not (reads % 3).any()
    assert not (writes % 4).any()
    assert reads.mean() / 3 == pytest.approx(saturation(narrow, "fixed"), rel=0.1)


def test_the_line_rate_is_bits_over_the_three_stages(narrow):
    # A stage of a few nanoseconds can be lost in the clock's noise, and then there is no rate.
    timed = [each for each in narrow.overheads.values() if each.line_rate_gbit_per_s is not None]
    assert timed == [each for each in narrow.overheads.values() if all(each.ns_per_packet.values())]
    assert timed
    for overhead in timed:
        bits = overhead.line_rate_gbit_per_s * sum(overhead.ns_per_packet.values())
        assert bits == pytest.approx(8 * (7 * 64 + 4 * 576 + 1500) / 12)


def test_a_pass_is_timed_apart_from_those_before_it():
    cold = {"ns_per_packet": 900, "timed_cells": 100}
    assert _stage_time(cold, {"ns_per_packet": 500, "timed_cells": 200}) == 100
    assert _stage_time(cold, cold) is None


def test_samples_do_not_depend_on_the_workers(tmp_path):
    write_capture(tmp_path / "in", 50)
    options = {
        "loads": [1],
        "packets": 300,
        "units": 4,
        "k": 2,
        "survive": 1,
        "capture": str(tmp_path / "in"),
    }
    alone = compared(**options).outcomes
    assert compared(**options, workers=2).outcomes == alone
    with local_cluster(processes=False) as cluster:
        assert compared(**options, workers=None, dask=cluster.scheduler_address).outcomes == alone


def test_a_damaged_packet_stops_the_comparison():
    with pytest.raises(VerificationError, match="corrupt"):
        compared(loads=[1], flip_probability=0.1, checksum=False)


@pytest.mark.parametrize("rate", [0.013, 0.5, 1, 2.5, 4.08, 6.8, 8, 81.9, 700])
def test_default_loads_are_few_and_pass_saturation(rate):
    loads = default_loads(rate)
    assert 6 <= len(loads) <= 9
    assert loads[-2] < 1.1 * rate <= loads[-1]


def test_seeds_wrap_at_the_largest():
    assert seed_list(2**64 - 1, 2) == [2**64 - 1, 0]


def test_a_point_of_a_curve_is_a_plain_replay_with_that_read_ahead_and_urgent_packets(narrow):
    settings = {"units": 5, "n": 1, "k": 1, "capacity": 64, "read_ahead": 4}
    load = narrow.urgent_load
    workload = Workload(rate=load, classes=(10, 90), seed=1)
    packets = synthetic_packets(1500, seed=1)
    report = replay(packets, workload, seed=1, warmup=int(375 / load), **settings)
    measured = narrow.outcomes[Point("whole", 4, load, "urgent")].values("urgent_latency_mean")
    assert measured[1] == report["classes"][0]["latency_slots"]["mean"]


def test_the_urgent_load_is_one_that_every_family_carries():
    assert urgent_load(7.7, None) == 6.2
    assert urgent_load(7.7, [2, 6, 7.6]) == 6
    assert urgent_load(7.7, [9]) == 6.2
