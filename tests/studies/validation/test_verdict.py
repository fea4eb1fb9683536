"""The verdict, against brute force and against a product that is broken on purpose."""

import dataclasses
import itertools

import pytest

from codedswitch import PacketBuffer
from codedswitch.memory import PLACEMENTS
from codedswitch.memory._interface import BufferSettings, Engine
from codedswitch.studies.validation._moments import survey
from codedswitch.studies.validation._settings import checked
from tests.studies.validation.oracle import can_lose, loses, quiet_run, report_of

SMALL = {"units": 4, "n": 4, "k": 2, "ports": 2, "packets": 3}


@pytest.mark.parametrize("scheme", ["mds", "replication"])
@pytest.mark.parametrize("parity", ["fixed", "adaptive"])
@pytest.mark.parametrize("placement", [*PLACEMENTS, "scheduled"])
def test_the_verdict_is_that_of_failing_every_set_in_every_slot(scheme, parity, placement):
    settings = SMALL | {"scheme": scheme, "parity": parity, "placement": placement, "rate": 0.5}
    settings["units"] += placement != "blocks"
    for survive in itertools.count(1):
        if (report := report_of(survive=survive, max_sets=1, **settings))["verdict"] != "pass":
            break
    assert report["verdict"] == "fail"
    assert not can_lose(settings, survive - 1)
    assert loses(report["counterexample"])
    assert len(report["counterexample"]["fail_units"]) == survive


def test_adaptive_parity_passes_or_fails_by_what_the_traffic_left_room_for():
    settings = SMALL | {"parity": "adaptive", "units": 8, "packets": 12}
    assert not can_lose(settings | {"rate": 0.5}, 1)
    assert report_of(rate=0.5, **settings)["verdict"] == "pass"
    report = report_of(**settings)
    assert (report["verdict"], report["nearest_pass"]) == ("fail", {"min_parity": 1})


@pytest.mark.parametrize("scheme", ["mds", "replication"])
def test_the_weakest_cell_allows_for_shed_parity_and_flipped_bits(scheme):
    shedding = 0
    for seed in range(6):
        settings = {"units": 5, "n": 4, "k": 2, "parity": "adaptive", "min_parity": 1, "depth": 2}
        settings |= {"ports": 1, "rate": 2, "packets": 7, "scheme": scheme, "seed": seed}
        settings |= {"memory": "1r1w", "flip_probability": 0.05 * (seed % 2)}
        found = survey(checked(settings), {})
        shedding += found.report["shed_chunks"] > 0
        assert can_lose(settings, found.weakest.failures)
        assert found.losses or not can_lose(settings, found.weakest.failures - 1)
    assert shedding > 1


def test_a_cell_that_was_stored_with_parity_counts_without_what_was_shed(tmp_path):
    """On a slow link, packets wait in the memory while others come."""
    (table := tmp_path / "t.csv").write_text("slot,port,bytes\n0,0,60\n1,0,60\n2,0,60\n3,1,60\n")
    settings = {"units": 2, "n": 2, "k": 1, "parity": "adaptive", "memory": "1r1w"}
    settings |= {"packet_table": table, "clock_mhz": 1000, "port_gbps": 40}
    assert survey(checked(settings | {"depth": 2}), {}).cells == {1: 4}
    found = survey(checked(settings | {"depth": 1}), {})
    stored_without_parity = round(4 * (2 - found.report["chunks_per_cell"]))
    assert found.cells[0] > stored_without_parity


def test_parity_shed_in_the_slot_of_the_read_was_there_when_the_slot_began(tmp_path):
    (table := tmp_path / "t.csv").write_text("slot,port,bytes\n0,0,60\n1,0,60\n")
    settings = {"units": 2, "n": 2, "k": 1, "depth": 1, "parity": "adaptive", "packet_table": table}
    found = survey(checked(settings), {})
    assert (found.report["shed_chunks"], found.weakest.slot) == (1, 2)
    assert not any(loses(settings, fail_units={unit: 1}) for unit in range(2))
    assert loses(settings, fail_units=dict.fromkeys(found.weakest.units, 2))


def test_a_cell_written_after_one_failure_may_not_survive_the_next(tmp_path):
    def parity_only_if_all_are_free(free, count):
        return free[: 3 if len(free) == 4 else count]

    (table := tmp_path / "t.csv").write_text("slot,port,bytes\n0,0,60\n4,0,60\n")
    settings = {"units": 4, "n": 3, "k": 1, "parity": "adaptive", "packet_table": table}
    settings["placement"] = parity_only_if_all_are_free
    assert not can_lose(settings, 2)
    report = report_of(survive=2, **settings)
    first, second = report["counterexample"]["fail_units"]
    assert first["slot"] < second["slot"]
    assert loses(settings, fail_units=[first, second])


def test_the_settings_own_failures_come_on_top():
    settings = {"n": 6, "k": 4, "packets": 50, "fail_units": ["3"], "max_sets": 3}
    assert report_of(units=7, **settings)["verdict"] == "pass"
    report = report_of(units=6, **settings)
    assert (report["verdict"], report["sets"]["total"]) == ("fail", 10)
    assert report["nearest_pass"] == {"units": 7}


@pytest.mark.parametrize(
    ("settings", "nearest"),
    [
        ({"n": 3, "k": 3}, {"n": 4}),
        ({"survive": 2, "placement": "blocks"}, {"units": 20, "n": 5}),
        ({"survive": 2, "k": 2, "scheme": "replication"}, {"n": 6}),
        ({"checksum": False}, {"checksum": True}),
        ({"checksum": False, "survive": 2, "units": 4}, {"units": 5, "n": 5, "checksum": True}),
    ],
)
def test_a_failure_comes_with_a_run_that_loses_and_a_setting_that_passes(settings, nearest):
    settings = settings | {"packets": 100, "max_sets": 4}
    report = report_of(**settings)
    assert (report["verdict"], report["nearest_pass"]) == ("fail", nearest)
    assert loses(report["counterexample"])
    assert report_of(**settings | nearest)["verdict"] == "pass"


@pytest.mark.parametrize(
    "settings", [{"packets": 0}, {"packets": 9, "size": 999, "cell_bytes": 9, "capacity": 9}]
)
def test_traffic_that_stores_nothing_is_untested(settings):
    report = report_of(rate=1, **settings)
    assert (report["verdict"], report["sets"]["tried"]) == ("untested", 0)


def test_packets_without_bytes_cannot_show_that_damage_is_caught(tmp_path):
    (table := tmp_path / "t.csv").write_text("slot,port,bytes\n0,0,0\n")
    report = report_of(packet_table=table, max_sets=2)
    assert (report["verdict"], report["checks"]["damage"]) == ("untested", "untested")


def built_with(monkeypatch, **changes):
    """Every buffer differs from its settings, and nobody is told."""
    create = BufferSettings.create
    monkeypatch.setattr(
        BufferSettings,
        "create",
        lambda self, *rest: create(dataclasses.replace(self, **changes), *rest),
    )


def failed_checks(report):
    assert report["verdict"] == "fail"
    return [name for name, verdict in report["checks"].items() if verdict == "fail"]


def test_a_checksum_that_checks_nothing_fails(monkeypatch):
    built_with(monkeypatch, checksum=False)
    report = report_of(**SMALL)
    assert failed_checks(report) == ["damage"]
    assert quiet_run(report["counterexample"])["packets"]["corrupt"]


def test_a_codec_that_agrees_only_with_itself_fails_against_galois(monkeypatch):
    pytest.importorskip("galois")
    sound = report_of(**SMALL)
    assert (sound["verdict"], sound["choices"]["galois_cells"]) == ("pass", 4)
    assert report_of(scheme="replication", **SMALL)["verdict"] == "pass"
    built_with(monkeypatch, matrix="cauchy")
    assert failed_checks(report_of(**SMALL)) == ["choices"]


def test_a_codec_that_is_wrong_for_one_choice_of_chunks_fails(monkeypatch):
    drain = PacketBuffer.drain

    def drain_badly(buffer):
        before = buffer.bank.reads
        deliveries = drain(buffer)
        read = [unit for unit, count in enumerate(buffer.bank.reads) if count > before[unit]]
        return (
            [each._replace(payload=b"?") for each in deliveries] if read == [1, 3] else deliveries
        )

    monkeypatch.setattr(PacketBuffer, "drain", drain_badly)
    report = report_of(**SMALL)
    assert "choices" in failed_checks(report)
    assert report["choices"]["wrong"] >= report["choices"]["cells"]


def test_a_bank_in_which_one_unit_takes_another_with_it_fails(monkeypatch):
    fail_unit = Engine.fail_unit

    def fail_with_neighbour(engine, unit):
        fail_unit(engine, unit)
        for word in range(engine.occupancy()[6].peak if unit == 5 else 0):
            engine.bank.poke(6, word, b"gone")

    monkeypatch.setattr(Engine, "fail_unit", fail_with_neighbour)
    report = report_of(units=8, packets=50)
    assert failed_checks(report) == ["sets"]
    assert [each["units"] for each in report["by_set"] if each["lost"]] == [[5]]
    assert report["nearest_pass"] is None


def test_a_failure_that_changes_what_a_later_fault_hits_is_tried():
    settings = {"packets": 100, "units": 5, "n": 5, "k": 3, "flip_probability": 0.02, "seed": 2}
    assert not loses(settings)
    assert loses(settings, fail_units={0: 0})
    report = report_of(survive=1, **settings)
    assert (report["verdict"], loses(report["counterexample"])) == ("fail", True)


def test_traffic_that_cannot_go_on_after_the_last_failure_does_not_pass():
    report = report_of(packets=500, depth=3, cell_bytes=256, units=8, max_sets=1)
    assert (report["verdict"], report["checks"]["moments"]) == ("untested", "untested")


def test_a_block_that_is_left_after_a_given_failure_is_tried_before_it():
    report = report_of(packets=500, placement="blocks", n=4, k=2, fail_units={3: 20}, survive=1)
    assert report["verdict"] == "pass"
    assert all(each["destroyed_chunks"] for each in report["by_set"])


def test_a_placement_that_knows_one_n_fails_with_no_nearest_setting():
    def first_four(free, count):
        return free[:4] if len(free) >= 4 else None

    report = report_of(packets=50, placement=first_four, survive=2, max_sets=1)
    assert (report["verdict"], report["nearest_pass"]) == ("fail", None)


def test_a_setting_under_which_the_traffic_cannot_go_on_is_not_offered():
    settings = {"packets": 500, "depth": 3, "cell_bytes": 256, "units": 8, "n": 3, "max_sets": 1}
    report = report_of(**settings)
    assert (report["verdict"], report["nearest_pass"]) == ("fail", None)
