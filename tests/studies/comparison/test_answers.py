"""Real comparisons, on switches for which theory gives the answer."""

import csv
import io

import pytest

from codedswitch.studies import compare

SMALL = {"ports": 4, "k": 2, "capacity": 64, "packets": 1000, "seeds": 3, "load": 3, "workers": 1}


def test_with_fifo_unicast_scheduled_whole_cells_need_no_code():
    # 3P - 1 scheduled units never conflict, and leave parity nothing to gain.
    report = compare(units=22, **SMALL).to_dict()
    schemes = report["schemes"]
    assert report["coding_pays"] is False
    assert report["best"]["uncoded"]["scheme"] == "whole-scheduled"
    assert report["read_ahead"]["to_draw_level"] == 1
    assert schemes["adaptive"]["gain_over_uncoded"]["standing"] == "above"
    assert {scheme["bandwidth"] for scheme in schemes.values()} == {11}
    for family, best in report["best"].items():
        rates = [each["saturation"] for each in schemes.values() if each["family"] == family]
        assert best["saturation"] == max(rates)


def test_priorities_spoil_the_schedule_and_read_ahead_draws_level():
    settings = SMALL | {"units": 22, "classes": (50, 50), "packets": 2000}
    report = compare(**settings).to_dict()
    assert report["coding_pays"] is True
    rates = {}
    for point in report["read_ahead"]["points"]:
        if point["family"] == "uncoded":
            rates.setdefault(point["read_ahead"], []).append(point["saturation"])
    depth = report["read_ahead"]["to_draw_level"]
    assert max(rates[depth - 1]) < 0.98 * report["best"]["mds"]["saturation"] <= max(rates[depth])


def test_a_failed_unit_leaves_mds_against_copies_and_no_verdict():
    report = compare(units=16, survive=1, **SMALL).to_dict()
    assert (report["coding_pays"], list(report["best"])) == (None, ["copies", "mds"])
    # A cell takes 2 + 1 accesses of 8 units as copies, and 3 + 2 of 16 as a code.
    copies, coded = (best["saturation"] for best in report["best"].values())
    assert copies <= 8 / 3 + 0.01 < coded <= 16 / 5
    assert report["schemes"]["copies"]["after_failures"]["saturation"] <= 7 / 3 + 0.01


def test_links_and_multicast_set_the_ceiling_and_the_rate_in_bits():
    # A 100-byte frame and its gap take a 480 Mbit/s link two slots of a microsecond.
    link = {"size": 100, "clock_mhz": 1, "port_gbps": 0.48, "fan_out": 4, "load": 1}
    report = compare(units=16, **SMALL | link).to_dict()
    whole = report["schemes"]["whole-scheduled"]
    assert (whole["ceiling"], whole["saturation"]) == pytest.approx((2, 2), rel=0.01)
    assert whole["bottleneck"] == "ports"
    points = {point["load"]: point for point in report["points"] if point["scheme"] == "whole"}
    assert points[1]["gbit_per_s"] == pytest.approx(0.8, rel=0.05)


def test_a_buffer_that_is_still_filling_is_not_keeping_up_and_is_marked_everywhere():
    result = compare(units=8, **SMALL | {"capacity": 1500, "load": 2.5})
    report = result.to_dict()
    overloaded = [point for point in report["points"] if point["load"]]
    assert {(p["keeps_up"], p["settled"], p["drop_share"]) for p in overloaded} == {
        (False, False, 0)
    }
    assert not report["settled"]
    assert not report["best"]["mds"]["settled"]
    assert {row["settled"] for row in csv.DictReader(io.StringIO(result.to_csv()))} == {"False"}
    assert "?" in {text.get_text() for axes in result.figure().axes for text in axes.texts}
    for shown in str(result), result.to_html():
        assert all(mark in shown for mark in ("(unsettled)", "had not settled", "?)"))


def test_longer_runs_settle_on_the_drops_that_overload_must_give():
    settings = SMALL | {"capacity": 300, "load": 2.5, "max_packets": 16_000, "seeds": 5}
    report = compare(units=8, survive=1, **settings).to_dict()
    for point in report["points"]:
        assert point["settled"]
        if point["load"]:
            assert point["run_packets"] > 1000
            assert point["drop_share"] == pytest.approx(1 - point["cells_per_slot"] / 2.5, abs=0.02)
