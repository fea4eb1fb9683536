"""What each check really did, and the files that say so."""

import csv
import hashlib
import itertools
import json
import math
import re

import pytest

import codedswitch
from codedswitch.studies import validate
from codedswitch.studies.validation import _evidence
from tests.policies import first_fit
from tests.studies.validation.oracle import loses, quiet_run, report_of
from tests.traffic.builders import pcap, random_frames, timed_pcap

SHOWN_SET = ">{failed_units}</th><td[^>]*>{destroyed_chunks}</td><td[^>]*>{rebuilt_cells}<"


@pytest.fixture
def capture(tmp_path):
    (path := tmp_path / "<in>.pcap").write_bytes(pcap(random_frames([61, 3000, 1])))
    return path


@pytest.mark.parametrize("settings", [{"rate": 0.001}, {"capacity": 2, "queue_limit": 2}], ids=str)
def test_every_set_destroys_wanted_cells_however_little_the_traffic_holds(capture, settings):
    report = report_of(capture, units=7, n=4, k=2, **settings)
    assert (report["verdict"], report["sets"]) == ("pass", {"total": 21, "tried": 21})
    sets = report["by_set"]
    assert [tuple(each["units"]) for each in sets] == list(itertools.combinations(range(7), 2))
    assert all(each["destroyed_chunks"] >= 2 and each["rebuilt_cells"] for each in sets)
    assert report["rebuilt_cells"] == sum(each["rebuilt_cells"] for each in sets)


def test_one_parity_chunk_loses_packets_in_all_120_double_failures():
    report = report_of(survive=2, packets=10)
    assert sum(each["lost"] > 0 for each in report["by_set"]) == 120


@pytest.mark.parametrize("units", [6, 64])
def test_past_max_sets_a_seeded_sample_is_tried_and_the_verdict_says_so(units):
    settings = {"units": units, "n": 4, "k": 2, "max_sets": 8, "packets": 10, "capacity": 40}
    result = validate(workers=1, **settings)
    sets = [row["failed_units"] for row in result.rows()]
    assert len(set(sets)) == 8
    assert f"sample of 8 of {math.comb(units, 2):,} sets" in str(result).splitlines()[0]
    assert sets != [row["failed_units"] for row in validate(workers=1, seed=1, **settings).rows()]


@pytest.mark.parametrize(
    ("settings", "total", "tried"),
    [
        ({"n": 6, "k": 4}, 15, 15),
        ({"n": 6, "k": 2, "scheme": "replication"}, 9, 9),
        ({"n": 14, "k": 7}, 3432, 1000),
    ],
)
def test_cells_are_decoded_from_every_choice_and_damaged_in_every_position(
    capture, settings, total, tried
):
    report = report_of(capture, max_sets=1, survive=1, **settings)
    choices, damage = report["choices"], report["damage"]
    assert (choices["total"], choices["tried"], choices["cells"]) == (total, tried, 4)
    assert damage["within"] == damage["caught"] == damage["repaired"] == 2 * 4 * settings["n"]
    assert damage["beyond"] == damage["reported_lost"] == 4 * settings["n"]


def test_a_weak_cell_at_the_end_of_a_long_capture_is_found(tmp_path):
    times = [10 * packet for packet in range(35_000)] + [400_000] * 4
    (path := tmp_path / "long.pcap").write_bytes(timed_pcap([b"x" * 8] * len(times), times))
    settings = {"units": 4, "k": 2, "parity": "adaptive", "arrivals": "timestamps", "slot_ns": 1}
    report = report_of(path, **settings)
    assert (report["verdict"], report["moments"]["cells"]) == ("fail", len(times))
    assert report["counterexample"]["fail_units"][0]["slot"] > 400_000
    assert report_of(path, packets=200, **settings)["verdict"] == "pass"


def test_the_checks_that_repeat_the_traffic_keep_to_its_first_packets(capture):
    assert report_of(capture, packets=1, max_sets=1)["choices"]["cells"] == 1


def test_the_worst_failure_is_the_one_that_costs_most_rate():
    """Two failures in one block leave the other at full width, and one in each narrows both."""
    settings = {"units": 8, "n": 4, "k": 2, "placement": "blocks", "packets": 20_000}
    rate = report_of(rate=0.9, **settings)["rate"]
    measured = {
        units: quiet_run(settings | {"fail_units": dict.fromkeys(units, 0)})["cells_per_slot"]
        for units in [(), (0, 1), (0, 4)]
    }
    assert measured[0, 1] != pytest.approx(measured[0, 4], rel=0.05)
    assert rate["before"]["most"] == pytest.approx(measured[()], rel=0.02)
    assert rate["after"]["most"] == pytest.approx(min(measured.values()), rel=0.02)
    assert (rate["before"]["keeps_up"], rate["after"]["keeps_up"]) == (True, False)


def test_what_was_dropped_or_could_not_be_timed_is_said(capture):
    result = validate(capture, workers=1, rate=0.1, capacity=1, max_sets=1)
    assert (result.verdict, result.to_dict()["rate"]) == ("pass", None)
    assert "not checked: 1 packet." in str(result)
    assert "could not be measured" in str(result)


def test_the_answer_depends_on_neither_workers_nor_progress_and_config_repeats_it():
    seen = []
    result = validate(
        workers=2, units=6, n=4, k=2, packets=50, progress=lambda *at: seen.append(at)
    )
    assert report_of(**result.to_dict()["config"]) == result.to_dict()
    assert seen == sorted(seen)
    assert len(set(seen)) > 4
    assert seen[-1] == (1, 1)


def test_own_policies_are_used_and_units_that_they_never_fill_are_named():
    def low_units(free, count):
        return low[:count] if len(low := [unit for unit in free if unit < 3]) >= count else None

    settings = {"units": 4, "n": 2, "k": 1, "packets": 10, "solver": first_fit, "capacity": 8}
    result = validate(workers=1, placement=low_units, **settings)
    assert result.verdict == "pass"
    assert [row["failed_units"] for row in result.rows() if not row["destroyed_chunks"]] == ["3"]
    assert "no chunk in 1 set" in str(result)


def test_a_packet_table_is_validated_and_named_in_the_counterexample(tmp_path):
    (table := tmp_path / "t.csv").write_text("slot,port,bytes,class\n7,0,99,1\n9,3,5000,0\n")
    report = report_of(packet_table=table, survive=2, max_sets=2)
    assert report["input"]["sha256"] == [hashlib.sha256(table.read_bytes()).hexdigest()]
    assert report["counterexample"]["packet_table"] == str(table)
    assert loses(report["counterexample"])


@pytest.mark.parametrize("packets", [0, 3])
def test_each_file_holds_the_version_kernel_settings_and_digest(tmp_path, capture, packets):
    pytest.importorskip("matplotlib")
    files = [tmp_path / f"evidence.{suffix}" for suffix in ("json", "csv", "html")]
    result = validate(capture, workers=1, units=5, kernel="scalar", packets=packets, output=files)
    digest = hashlib.sha256(capture.read_bytes()).hexdigest()
    as_json, as_csv, page = (file.read_text() for file in files)
    for text in as_json, as_csv, page:
        assert all(
            word in text for word in (digest, codedswitch.__version__, "scalar", "cell_bytes")
        )
    assert json.loads(as_json) == result.to_dict()
    rows = list(csv.DictReader(as_csv.splitlines()))
    assert {row["verdict"] for row in rows} == {"pass" if packets else "untested"}
    for row in rows if packets else ():
        assert re.search(SHOWN_SET.format(**row), page)
    assert not any(word in page for word in ("<in>", "<script", "http:", "https:"))


@pytest.mark.parametrize(("rate", "explained"), [(0.5, False), (1.6, True), (3, False)])
def test_falling_behind_at_a_rate_within_reach_is_explained(rate, explained):
    text = str(validate(workers=1, capacity=8, rate=rate, packets=2000, max_sets=1))
    assert ("falls behind" in text, "to spare" in text) == (rate > 0.5, explained)


def test_a_command_says_what_it_can_only_name():
    settings = {"workers": 1, "packets": 50, "survive": 2, "max_sets": 1}
    assert "once it is given" not in str(validate(**settings))
    own = validate(placement=lambda free, count: free[:count], **settings)
    assert "once it is given the same placement:" in str(own)


def test_a_command_says_that_it_cannot_hold_a_dataframe():
    frame = pytest.importorskip("pandas").DataFrame({"slot": range(40), "port": 0, "bytes": 64})
    result = validate(packet_table=frame, workers=1, survive=2, max_sets=1)
    assert "once it is given the same packets:" in str(result)


def test_a_pass_that_rests_on_sampled_moments_says_so_in_its_first_line():
    settings = {"workers": 1, "packets": 50, "n": 6, "k": 3, "survive": 1, "max_sets": 2}
    sampled, promised = (validate(flip_probability=each, **settings) for each in (1e-6, 0))
    assert "units and slots" in str(sampled).splitlines()[0]
    assert "units and slots" not in str(promised)


def test_a_failure_that_no_run_shows_says_so(monkeypatch):
    monkeypatch.setattr(_evidence, "find_counterexample", lambda *found: None)
    assert "No single run was found" in str(validate(workers=1, packets=50, n=3, max_sets=1))
