"""Real comparisons, on switches for which theory gives the answer."""

import csv
import io
import json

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
    copies, finest = (best["saturation"] for best in report["best"].values())
    coded = report["schemes"]["fixed-scheduled"]["saturation"]
    assert coded < finest <= 64 / (9 + 8)
    assert any("Parity across whole cells" in note for note in report["caveats"])
    assert copies <= 8 / 3 + 0.01 < coded <= 16 / 5
    assert report["schemes"]["copies"]["after_failures"]["saturation"] <= 7 / 3 + 0.01


def test_links_and_multicast_set_the_ceiling_and_the_rate_in_bits():
    # A 100-byte frame, FCS included, and its gap take a 480 Mbit/s link two slots of a microsecond.
    link = {"size": 100, "fcs": True, "clock_mhz": 1, "port_gbps": 0.48, "fan_out": 4, "load": 1}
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


def flat_first_fit(sets, k):
    """It knows nothing of replication's lists."""
    reads, taken = {}, set()
    for position, units in enumerate(sets):
        if len(free := [unit for unit in units if unit not in taken]) >= k:
            reads[position] = free[:k]
            taken.update(free[:k])
    return reads


def test_a_planner_and_a_placement_of_ones_own_serve_every_scheme_that_they_can():
    def lowest(free_units, count):
        return free_units[:count]

    quick = SMALL | {"packets": 100, "seeds": 2, "load": 1, "capacity": 16, "ports": 2}
    result = compare(units=8, solver=flat_first_fit, placement=lowest, **quick)
    report = json.loads(result.to_json())
    assert (report["config"]["solver"], report["config"]["placement"]) == (
        "flat_first_fit",
        "lowest",
    )
    assert report["schemes"]["whole"]["placement"] == "lowest"
    assert list(report["left_out"]) == ["replication"]
    assert "k lists of units" in report["left_out"]["replication"]
    assert "planned by flat_first_fit, placed by lowest" in str(result)


def test_a_win_is_measured_again_as_the_arbiter_and_a_full_buffer_would_have_it():
    settings = SMALL | {"units": 16, "classes": (50, 50), "capacity": 128, "packets": 2000}
    result = compare(**settings)
    win = result.to_dict()["wins"][0]
    assert (win["family"], win["rival"], win["measure"]) == ("mds", "uncoded", "cells_per_slot")
    best = compare(solver="arbiter", **settings).to_dict()["best"]
    expected = pytest.approx([best[side]["saturation"] for side in ("mds", "uncoded")], rel=0.002)
    assert win["arbiter"]["figures"] == expected != win["as_asked"]["figures"]
    assert win["equal_sram"]["change"]["mean"] < 0 < win["as_asked"]["change"]["mean"]
    assert (win["equal_sram"]["holds"], win["left"]) == (False, False)
    assert "is gone" in result.to_dict()["verdict"][0]
    assert all("gone: " in shown for shown in (str(result), result.to_html()))


def test_links_size_the_memory_unless_the_units_are_given():
    # Each of 4 links takes two slots for a frame, and each frame is written and read: bandwidth 4.
    links = {"size": 96, "clock_mhz": 1, "port_gbps": 0.48, "load": 1, "packets": 200, "seeds": 2}
    report = compare(**SMALL | links).to_dict()
    assert report["config"]["units"] == 8
    assert any("Full links carry 2 cells a slot" in note for note in report["caveats"])


def test_a_packet_table_keeps_its_own_ports(tmp_path):
    table = tmp_path / "one port.csv"
    table.write_text("slot,port,bytes\n" + "".join(f"{2 * row},3,64\n" for row in range(100)))
    quick = SMALL | {"packets": 200, "seeds": 2, "load": 0.5, "capacity": 16}
    best = compare(packet_table=table, **quick).to_dict()["best"]
    assert [each["saturation"] for each in best.values()] == pytest.approx([1] * 3, rel=0.01)


@pytest.mark.parametrize(
    ("units", "said"), [(8, "wide ones, where there are 4"), (20, "on 10 wide ones")]
)
def test_parity_across_cells_is_offered_only_where_its_stripe_fits(units, said):
    quick = {"units": units, "k": 2, "ports": 8, "load": 1, "packets": 600, "seeds": 2}
    assert said in " ".join(compare(**SMALL | quick, survive=1).to_dict()["caveats"])
