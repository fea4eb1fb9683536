import json
from types import SimpleNamespace

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.switch import replay
from codedswitch.switch.harness._bottleneck import bottleneck
from codedswitch.traffic import Workload, synthetic_packets
from tests.traffic.builders import pcap

WHOLE = {"units": 16, "n": 1, "k": 1}
LINKS = {"clock_mhz": 1000, "port_gbps": 100}


def run(count=30_000, size=64, **settings):
    return replay(synthetic_packets(count, size=size), **settings)


@pytest.mark.parametrize(
    ("cause", "settings"),
    [
        ("load", {"rate": 1}),
        ("load", {"count": 5}),
        ("ports", {**WHOLE, "read_ahead": 8}),
        ("ports", {"destinations": "hotspot", "hotspot_share": 0.8}),
        ("ports", {**LINKS, "rate": 2}),
        ("conflicts", WHOLE),
        ("conflicts", {**WHOLE, "rate": 7, "capacity": 100_000}),
        ("bandwidth", {}),
        ("conflicts", {**WHOLE, "rate": 6.1, "count": 200_000, "capacity": 100_000}),
        ("bandwidth", {"rate": 3}),
        ("bandwidth", {"rate": 2.04, "count": 100_000, "capacity": 100_000}),
        ("bandwidth", {"memory": "1r1w"}),
        ("buffer", {**WHOLE, "capacity": 8}),
        ("buffer", {"rate": 1.5, "arrivals": "bursts", "capacity": 32}),
    ],
)
def test_the_bottleneck_is_named_and_no_ceiling_is_passed(cause, settings):
    report = run(**settings)
    assert report["bottleneck"] == cause
    ceiling = min(report["ceilings"]["ports"], report["ceilings"]["bandwidth"])
    assert report["cells_per_slot"] <= 1.001 * ceiling


def test_the_ceilings_follow_their_formulas():
    assert run(**WHOLE)["ceilings"] == {"ports": 8, "bandwidth": 8, "hot_port": None}
    assert run(fan_out=4)["ceilings"]["bandwidth"] == pytest.approx(16 / (3 + 4 / 4))
    assert run(**LINKS)["ceilings"]["ports"] == pytest.approx(8 * 12.5 / (64 + 24), rel=0.02)
    hot = run(destinations="hotspot", hotspot_share=0.8)["ceilings"]
    assert (hot["hot_port"], hot["ports"]) == (0, pytest.approx(1 / 0.8, rel=0.02))


def test_a_larger_buffer_does_not_look_slower():
    adaptive = {"units": 32, "n": 4, "k": 2, "parity": "adaptive", "count": 60_000}
    small, large = (run(capacity=c, **adaptive)["steady_cells_per_slot"] for c in (256, 16384))
    assert large > 0.99 * small


def test_whole_words_count_what_a_short_chunk_leaves_unused():
    overhead = run(100, size=60, cell_bytes=300)["overhead"]
    assert (overhead["storage"], overhead["word_storage"]) == (4 / 3, 4 * 100 / 60)


def test_the_line_is_in_the_clocks_units():
    assert run(100)["line"] is None
    report = run(size=1000, rate=1, clock_mhz=250)
    assert report["line"]["gbit_per_s"] == pytest.approx(8 * 1000 * 0.25, rel=0.02)
    assert report["line"]["latency_ns"]["p99"] == 4 * report["latency_slots"]["p99"]


def test_the_figures_of_ports_and_classes_are_those_of_their_packets(cli, tmp_path):

    options = "--rate 3 --classes 20,80 --fan-out 3 --multicast-share 0.5 --queue-limit 6"
    table = tmp_path / "packets.csv"
    arguments = ["--packets", 9000, "--warmup", 500, "--packet-csv", table, "--json"]
    report = json.loads(cli("run", *options.split(), *arguments).out)
    rows = np.genfromtxt(table, delimiter=",", names=True, dtype=None, encoding="utf-8")
    assert len(rows) == report["packets"]["offered"] > 9000
    for key, column in ("ports", "port"), ("classes", "class"):
        for number, queue in enumerate(report[key]):
            own = rows[rows[column] == number]
            dropped, measured = own["outcome"] == "dropped", own["slot"] >= 500
            assert (queue["offered"], queue["dropped"]) == (len(own), dropped.sum())
            assert queue["drop_share"] == pytest.approx(dropped[measured].mean())
            latencies = own["latency"][measured & ~dropped]
            assert queue["latency_slots"]["mean"] == pytest.approx(latencies.mean())
            assert queue["latency_slots"]["p90"] == np.quantile(
                latencies, 0.9, method="inverted_cdf"
            )


def test_a_long_latency_of_a_port_is_rounded_up_by_less_than_a_thousandth():
    report = run(50, ports=1, clock_mhz=1000, port_gbps=0.1)
    exact, coarse = report["latency_slots"], report["ports"][0]["latency_slots"]
    assert exact["p50"] == pytest.approx(24 * 88 * 80, abs=20)
    assert exact["p50"] <= coarse["p50"] <= exact["p50"] * 1.001
    assert coarse["max"] == exact["max"]


def test_replay_takes_paths_and_a_workloads_settings(tmp_path):
    (path := tmp_path / "in.pcap").write_bytes(pcap([bytes(60)] * 3))
    assert replay(str(path), ports=2)["config"]["ports"] == 2
    assert replay([path, path], Workload(rate=1))["packets"]["delivered"] == 6
    with pytest.raises(ArgumentError, match="rate belongs in the workload"):
        replay(path, Workload(), rate=1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"port_gbps": 100}, "port_gbps needs clock_mhz"),
        ({"weights": (3, 1), "classes": (1, 1)}, "weights needs scheduler drr"),
        ({"weights": (3, 1), "scheduler": "drr"}, "got 2 for 1"),
        ({"buffer_mb": 1, "capacity": 7}, "holds 512 cells of 2048 bytes, but capacity is 7"),
        ({"buffer_mb": 0.001}, "holds 0 cells"),
        ({"queue_limit": 1, "cell_bytes": 32}, "the queue_limit is 1 cell"),
        ({"readahead": 2}, "did you mean read_ahead"),
    ],
)
def test_settings_that_clash_are_refused_by_name(settings, words):
    with pytest.raises(ArgumentError, match=words):
        run(10, **settings)


def test_a_packet_that_straddles_the_warm_up_does_not_pass_the_links_speed():
    report = run(1, size=9000, ports=1, cell_bytes=256, warmup=400, **LINKS)
    assert report["line"]["gbit_per_s"] == pytest.approx(100 * 9000 / 9024)


@pytest.mark.parametrize(("rate", "cause"), [(2.98, "bandwidth"), (2.5, "ports")])
def test_a_port_that_is_full_by_chance_does_not_hide_the_memorys_ceiling(rate, cause):
    span = SimpleNamespace(slots=1000, ports=[(990, 0, 0), (800, 0, 0)], slots_behind=0)
    span.cells_per_slot = rate
    limits = {"ports": 1.03 * rate, "bandwidth": 3.0, "hot_port": 0}
    assert bottleneck(span, limits, timed=False, full=False) == cause
