"""What the load is, and what it takes to carry it."""

import numpy as np
import pytest

from codedswitch.errors import VerificationError
from codedswitch.studies import advise
from codedswitch.studies.advice._demand import demand_of
from codedswitch.studies.advice._designs import Design, Shape, shapes
from codedswitch.studies.advice._judge import Judge, Stage
from codedswitch.studies.advice._settings import checked
from codedswitch.studies.trials._runner import running
from codedswitch.switch import replay
from codedswitch.traffic import synthetic_packets

TINY_CELLS = {"size": 64, "cell_bytes": 64}
WHOLE_CELL = {"max_k": 1, "max_read_ahead": 1, "placements": "uniform", "seeds": 1, "workers": 1}


def verdicts(settings, *designs):
    question = checked(TINY_CELLS | {"seeds": 1} | settings)
    demand = demand_of(question)
    with running(demand.traffic, workers=1) as runner:
        return Judge(question, demand, runner).judge(dict.fromkeys(designs, Stage.CONFIRM)).values()


def whole_cell(units, placement="uniform", read_ahead=1):
    return Design(Shape("uncoded", 1, 1, 1, placement, read_ahead), units)


def missed(verdict):
    return [miss.limit for miss in verdict.misses]


def test_overload_that_a_large_buffer_hides_is_a_miss():
    settings = {"capacity": 100_000, "packets": 40_000}
    short, enough = verdicts(settings, whole_cell(24), whole_cell(64))
    assert (short.drop_share, missed(short), missed(enough)) == (0, ["load"], [])


def test_a_design_exactly_at_its_ceiling_does_not_pass():
    design = whole_cell(14, "scheduled", 4)  # 7 reads and 7 writes a slot
    settings = {"capacity": 100_000, "packets": 40_000}
    (at_ceiling,), (below,) = (verdicts(settings | {"rate": rate}, design) for rate in (7, 6.8))
    assert at_ceiling.lag < 0.01
    assert (missed(at_ceiling), missed(below)) == (["load"], [])


def test_one_port_that_falls_behind_is_not_hidden_by_the_others():
    hot = {"ports": 32, "destinations": "hotspot", "hotspot_share": 0.08, "link_share": 0.9}
    (verdict,) = verdicts(hot | {"capacity": 100_000, "packets": 60_000}, whole_cell(30))
    assert verdict.lag < 0.01
    assert missed(verdict) == ["load"]


def test_what_is_recommended_keeps_every_queue_short_in_a_far_longer_run():
    settings = {"ports": 4, "capacity": 100_000, **TINY_CELLS}
    report = advise(packets=40_000, **settings, **WHOLE_CELL).to_dict()
    # Plain whole cells are the design that conflicts hold back, and on one port before the others.
    (uncoded,) = (design for design in report["designs"] if design["family"] == "uncoded")
    design = uncoded["settings"] | {"seed": 99}
    del design["packets"], design["size"]
    ran = replay(synthetic_packets(600_000, size=64), **design)
    assert max(port["peak_cells"] for port in ran["ports"]) < 400


def test_drops_from_a_small_buffer_are_allowed_up_to_their_limit():
    settings = {"capacity": 24, "rate": 6, "packets": 30_000}
    (strict,), (loose,) = (
        verdicts(settings | {"max_drops": limit}, whole_cell(24)) for limit in (0.001, 0.1)
    )
    assert (missed(strict), missed(loose)) == (["drops"], [])
    assert loose.drop_share > 0.01


def test_a_design_that_loses_packets_when_its_unit_fails_stops_the_study():
    with pytest.raises(VerificationError, match="lost"):
        verdicts({"survive": 1, "packets": 5000}, whole_cell(9))


@pytest.mark.parametrize("survive", [1, 2])
def test_every_code_that_is_searched_loses_nothing_to_the_failures(survive):
    every = shapes(checked({"survive": survive, "max_read_ahead": 1, "max_k": 3}))
    designs = [Design(shape, shape.n + survive) for shape in every]
    for verdict in verdicts({"survive": survive, "packets": 400, "capacity": 64}, *designs):
        assert len(set(verdict.runs[0].failed_units)) == survive


@pytest.mark.parametrize(
    "pattern",
    [
        {},
        {"port_gbps": 400, "clock_mhz": 500},
        {"destinations": "hotspot", "hotspot_share": 0.3, "fan_out": 3, "multicast_share": 0.5},
        {"destinations": "flow"},
    ],
    ids=["cells", "links", "hotspot", "flow"],
)
def test_the_default_load_keeps_the_busiest_link_busy_nine_tenths_of_the_time(pattern):
    settings = {"ports": 4, "cell_bytes": 254, **pattern}
    rate = demand_of(checked(settings | {"seeds": 1})).rate
    ample = {"units": 64, "n": 3, "k": 1, "memory": "1r1w", "read_ahead": 4, **settings}
    reports = [
        replay(synthetic_packets(24_000, seed=seed), rate=rate, seed=seed, **ample)
        for seed in (0, 1)
    ]
    busiest = max(port["busy_share"] for report in reports for port in report["ports"])
    assert busiest == pytest.approx(0.9, abs=0.035)


def test_a_load_in_gbit_and_a_latency_in_ns_are_what_run_measures():
    clock = {"ports": 4, "clock_mhz": 500, "port_gbps": 100, "cell_bytes": 256}
    report = advise(rate_gbps=200, max_latency_ns=2000, packets=6000, **clock, **WHOLE_CELL)
    best = report.to_dict()["recommended"]
    settings = dict(best["settings"])
    ran = replay(synthetic_packets(settings.pop("packets"), seed=settings["seed"]), **settings)
    assert ran["line"]["gbit_per_s"] == pytest.approx(200, rel=0.04)
    assert ran["line"]["latency_ns"]["p999"] == pytest.approx(best["latency_p999_ns"])
    assert best["latency_p999_ns"] <= 2000
    tighter = best["latency_p999_ns"] / 3
    report = advise(rate_gbps=200, max_latency_ns=tighter, packets=6000, **clock, **WHOLE_CELL)
    assert report.to_dict()["nearest"]["misses"][0]["wanted"] == pytest.approx(tighter / 2)


def test_a_latency_limit_buys_more_memory_and_holds_on_every_seed():
    settings = {"rate": 4, "packets": 12_000, **TINY_CELLS, **WHOLE_CELL, "seeds": 2}
    free, tight = (advise(max_latency=limit, **settings).to_dict() for limit in (None, 10))
    assert free["recommended"]["latency_p999"] > 10
    assert tight["recommended"]["bandwidth"] > free["recommended"]["bandwidth"]
    latencies = [run["latency_p999"] for design in tight["designs"] for run in design["runs"]]
    assert np.max(latencies) <= 10


@pytest.mark.parametrize(
    ("settings", "limit", "has_design", "words"),
    [
        ({"rate": 9}, "ports", False, "offered 112%"),
        ({"max_latency": 5}, "latency", False, "no memory removes"),
        ({"capacity": 16}, "drops", False, "more room"),
        ({"max_units": 12}, "load", True, "nearest is 12 units"),
        ({"rate": 4, "max_units": 10, "max_latency": 9}, "latency", True, "over the limit of 9"),
    ],
)
def test_if_nothing_meets_the_limits_it_says_which_and_how_near(settings, limit, has_design, words):
    result = advise(packets=6000, **TINY_CELLS, **WHOLE_CELL, **settings)
    report = result.to_dict()
    assert (report["recommended"], report["designs"], result.rows()) == (None, [], [])
    miss = report["nearest"]["misses"][0]
    assert miss["limit"] == limit
    assert (miss["reached"] < miss["wanted"]) == (limit == "load")
    assert (report["nearest"]["settings"] is not None) == has_design
    assert limit in report["verdict"][0]
    assert words in " ".join(report["verdict"])


def test_the_winner_is_shown_under_greedy_as_run_would_measure_it():
    settings = {"fan_out": 4, "packets": 5000, **TINY_CELLS, **WHOLE_CELL}
    report = advise(**settings).to_dict()
    best = dict(report["recommended"]["settings"])
    packets = synthetic_packets(best.pop("packets"), size=best.pop("size"), seed=best["seed"])
    ran = replay(packets, solver="greedy", **best)
    assert report["greedy"]["cells_per_slot"] == pytest.approx(ran["steady_cells_per_slot"])
    assert report["greedy"]["latency_p999"] == ran["latency_slots"]["p999"]
    assert report["greedy"]["latency_p999"] > report["recommended"]["latency_p999"]
