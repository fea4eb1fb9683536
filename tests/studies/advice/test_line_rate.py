"""The share of line rate that a design carries, and line rate as a limit."""

import json
import math

import pytest

from codedswitch.studies import advise
from codedswitch.switch import replay
from codedswitch.traffic import synthetic_packets
from tests.traffic.builders import timed_pcap, udp_frames

LINKS = {"ports": 8, "port_gbps": 200, "clock_mhz": 1000, "cell_bytes": 128, "buffer_mb": 1}
QUICK = {"max_k": 1, "max_read_ahead": 2, "placements": "uniform", "packets": 3000, "seeds": 1}


def line_rate(frame, cell_bytes=128):
    """In cells a slot: 8 links of 25 bytes a slot, and 20 bytes between frames."""
    return 8 * 25 / (frame + 20) * math.ceil((frame - 4) / cell_bytes)


def carried(settings, frame, seed=77):
    """The share of line rate that `run` delivers under back-pressure."""
    own = {k: v for k, v in settings.items() if k not in ("rate", "packets", "warmup", "seed")}
    ran = replay(synthetic_packets(20_000, size=frame - 4), seed=seed, warmup=500, **own)
    return ran["steady_cells_per_slot"] / line_rate(frame)


@pytest.fixture(scope="module")
def report():
    return advise(link_share=0.95, workers=1, **LINKS, **QUICK).to_dict()


def test_each_share_is_the_memorys_ceiling_over_what_the_links_ask(report):
    best = report["recommended"]
    ceiling, line = best["settings"]["units"] / 2, best["line_rate"]  # a write for every read
    assert line["share_at_64"] == pytest.approx(ceiling / line_rate(64), abs=0.01)
    assert line["share_past_cell"] == pytest.approx(ceiling / line_rate(133), abs=0.01)
    assert line["worst_share"] == line["share_past_cell"] < line["share_at_64"] < 0.9
    assert all(words in " ".join(report["verdict"]) for words in ("64-byte", "133-byte"))


def test_line_rate_holds_from_the_size_stated_and_not_much_before(report):
    best = report["recommended"]
    start, ceiling = best["line_rate"]["from_bytes"], best["settings"]["units"] / 2
    hardest = max(range(start, 9217), key=line_rate)
    assert 0.92 * ceiling < line_rate(hardest) < ceiling
    assert carried(best["settings"], hardest) > 0.995


def test_a_design_saved_for_line_rate_carries_it_in_run_on_a_fresh_seed(cli, tmp_path, report):
    saved = tmp_path / "design.toml"
    result = advise(line_rate_from=64, save=saved, link_share=0.95, workers=1, **LINKS, **QUICK)
    for design in result.to_dict()["designs"]:
        assert design["line_rate"]["from_bytes"] == 64
    assert f"--size 129 --rate {line_rate(133):.6g}" in saved.read_text()
    for frame in 64, 133:
        flags = ["--size", frame - 4, "--rate", 1.05 * line_rate(frame), "--packets", 40_000]
        ran = json.loads(cli("run", "--settings", saved, "--seed=77", *flags, "--json").out)
        assert ran["steady_cells_per_slot"] > 0.995 * line_rate(frame)
        assert carried(report["recommended"]["settings"], frame) < 0.9


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"max_units": 4}, "nearest is 4 units"), ({"clock_mhz": 250}, "one cell a slot")],
)
def test_line_rate_out_of_reach_is_named_with_its_cause(settings, words):
    result = advise(line_rate_from=64, link_share=0.2, workers=1, **LINKS | QUICK | settings)
    report = result.to_dict()
    assert [miss["limit"] for miss in report["nearest"]["misses"]] == ["line_rate"]
    assert words in " ".join(report["verdict"])
    assert "line rate" in result.to_html()


def test_a_memory_that_never_reaches_line_rate_says_how_near_it_comes():
    few = LINKS | QUICK | {"ports": 4, "port_gbps": 800, "cell_bytes": 512, "max_units": 1}
    report = advise(link_share=0.1, workers=1, **few).to_dict()
    line = report["recommended"]["line_rate"]
    assert line["from_bytes"] is None
    assert line["share_at_longest"] == pytest.approx(0.5 / (4 * 100 / 9236 * 18), abs=0.01)
    assert "Even at 9,216 bytes" in " ".join(report["verdict"])


def test_the_saved_check_of_line_rate_measures_it_as_it_is_written(cli, tmp_path):
    saved = tmp_path / "design.toml"
    quick = QUICK | {"packets": 20_000, "max_read_ahead": 1}
    result = advise(line_rate_from=64, save=saved, link_share=0.3, workers=1, **LINKS, **quick)
    flags = saved.read_text().partition("hardest at ")[2].partition("\n")[0].split()
    ran = json.loads(cli("run", "--settings", saved, *flags, "--json").out)
    assert ran["steady_cells_per_slot"] == pytest.approx(line_rate(133), rel=0.05)
    assert "always dropped" not in str(result)


def test_line_rate_is_not_claimed_for_frames_that_no_queue_holds():
    result = advise(queue_limit=32, link_share=0.1, workers=1, **LINKS, **QUICK)
    assert "over 4,096 bytes is always dropped" in " ".join(result.to_dict()["verdict"])


def test_a_saved_design_leaves_a_capture_its_own_speed(tmp_path):
    path = tmp_path / "even.pcap"
    path.write_bytes(timed_pcap(udp_frames(200), range(0, 200 * 1001, 1001)))
    timing = {"arrivals": "timestamps", "clock_mhz": 2, "workers": 1, **QUICK}
    assert "slot_ns" not in advise(path, **timing).to_dict()["recommended"]["settings"]
    faster = advise(path, slot_ns=1000, **timing).to_dict()["recommended"]["settings"]
    assert faster["slot_ns"] == pytest.approx(1000)
