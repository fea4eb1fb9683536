import csv
import json

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.studies import explore
from codedswitch.studies.exploration._settings import ExploreSettings
from tests import policies
from tests.policies import first_fit
from tests.studies.cluster import local_cluster
from tests.traffic.builders import timed_pcap, udp_frames

SMALL = {"packets": 1000, "seeds": 2, "capacity": 64, "workers": 1}


def points(**settings):
    return explore(**SMALL | settings).to_dict()["points"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("units=16,24, 32", {"units": [16, 24, 32]}),
        ("units=8-16:4,2..3", {"units": [8, 12, 16, 2, 3]}),
        ("rate=0.1-0.3:0.1,1e-3", {"rate": [0.1, 0.2, 0.3, 0.001]}),
        ("cell-bytes=64", {"cell_bytes": [64]}),
        ("flip-bits=0", {"flip_probability": [0]}),
        ("alpha=none,1", {"alpha": [None, 1]}),
        ("checksum=on,false", {"checksum": [True, False]}),
        ("classes=10,90;50,50", {"classes": ["10,90", "50,50"]}),
        ("fail-unit=3;3,4@9", {"fail_units": [["3"], ["3", "4@9"]]}),
        (["k=2", "n=3", "k=3"], {"k": [2, 3], "n": [3]}),
        ({"units": range(4, 6), "k": 2, "n": "3-4"}, {"units": [4, 5], "k": [2], "n": [3, 4]}),
    ],
)
def test_values_are_lists_and_ranges(text, expected):
    assert ExploreSettings(vary=text).vary == expected


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("unit=8,16", "did you mean units"),
        ("units", "NAME=VALUES"),
        ("units=", "at least one value"),
        ("units=many", "whole numbers"),
        ("units=1-2:0.5", "whole numbers"),
        ("rate=7-1", "rises"),
        ("rate=1-7:0", "rises"),
        ("rate=1-99999999999", "at most 10000 points"),
        ("solver=gredy", "must be one of"),
        ("units=1,2", "no point can run: n must be at most"),
    ],
)
def test_a_mistake_is_named(cli, vary, words):
    assert cli("explore", "--vary", vary).refused(words)


def test_nothing_to_vary_is_refused():
    with pytest.raises(ArgumentError, match="nothing to vary"):
        explore(units=8)


def test_saturation_follows_the_formula_where_every_access_takes_all_units():
    found = points(vary={"memory": ["1rw", "1r1w"], "units": [3, 4]}, n=4, k=4)
    assert [point["settings"] for point in found] == [
        {"memory": "1rw", "units": 4},
        {"memory": "1r1w", "units": 4},
    ]
    assert [point["cells_per_slot"] for point in found] == pytest.approx([0.5, 1], rel=0.01)


def test_a_point_is_the_mean_of_what_run_gives_on_its_seeds(cli):
    flags = "run", "--json", "--packets", 1000, "--capacity", 64, "--rate", 1.5, "--warmup", 100
    found = points(vary={"seed": [0, 7]}, rate=1.5, warmup=100)
    for point, first in zip(found, (0, 7), strict=True):
        runs = [json.loads(cli(*flags, "--seed", seed).out) for seed in (first, first + 1)]
        mean = sum(run["latency_slots"]["mean"] for run in runs) / 2
        assert point["latency_mean"] == pytest.approx(mean)
        assert point["latency_mean_low"] < mean < point["latency_mean_high"]


def test_only_a_load_within_the_memorys_means_is_kept_up_with():
    found = points(vary="rate=0.25,0.75,none", units=4, n=4, k=4)
    assert [point["keeps_up"] for point in found] == [True, False, None]


def test_a_point_that_cannot_run_is_skipped_with_its_reason():
    result = explore(vary={"units": [0, 2, 8]}, **SMALL)
    report = result.to_dict()
    assert [point["settings"] for point in report["points"]] == [{"units": 8}]
    assert [each["settings"]["units"] for each in report["skipped"]] == [0, 2]
    assert "n=4 on 2" in report["skipped"][1]["reason"]
    assert "Skipped units=2: n must be" in str(result)


def test_a_setting_of_one_pattern_gives_way_at_the_others():
    short, long = (
        points(vary="arrivals=bernoulli,bursts", burst=burst, rate=1) for burst in (2, 20)
    )
    assert short[0] == long[0]
    assert short[1]["latency_mean"] < long[1]["latency_mean"]


def test_losses_are_counted_and_a_fault_that_never_came_is_named():
    result = explore(vary={"n": [3, 4], "fail_units": [{0: 200}, {0: 10**9}]}, **SMALL)
    assert [bool(row["lost"]) for row in result.rows()] == [True, False, False, False]
    assert "lost" in str(result)
    assert sum("before a unit was due" in note for note in result.to_dict()["caveats"]) == 2


def test_a_capture_plays_at_its_own_speed_under_each_clock(tmp_path):
    path = tmp_path / "even.pcap"
    path.write_bytes(timed_pcap(udp_frames(200), range(0, 200 * 1001, 1001)))
    found = points(capture=path, vary={"clock_mhz": [1, 4]}, arrivals="timestamps")
    assert [point["cells_per_slot"] for point in found] == pytest.approx([1, 0.25], rel=0.02)


def test_a_planner_of_ones_own_is_named_and_scores_as_its_built_in_twin():
    twins = ["greedy", first_fit, lambda *given: first_fit(*given)]
    found = points(vary={"solver": twins}, units=24, k=2, packets=300, workers=2)
    assert [point["settings"]["solver"] for point in found] == ["greedy", "first_fit", "<lambda>"]
    rates = [point["cells_per_slot"] for point in found]
    assert rates == pytest.approx([rates[0]] * 3, rel=0.03)


def test_the_flag_loads_a_planner_and_a_saved_report_does_not(cli, tmp_path):
    own, saved = f"{policies.__file__}:first_fit", tmp_path / "r.json"
    quick = "--packets", 200, "--seeds", 1, "--workers", 1
    assert own in cli("explore", "--vary", f"solver=auto,{own}", *quick, "--output", saved).out
    assert cli("explore", "--settings", saved).refused(f"--vary solver=auto,{own}")


def test_the_workers_change_nothing():
    settings = SMALL | {"vary": {"units": [8, 12], "cell_bytes": [256, 2048]}, "packets": 200}
    alone = explore(**settings).to_dict()
    assert explore(**settings | {"workers": 2}).to_dict() == alone
    with local_cluster(processes=False) as cluster:
        on_dask = explore(**settings | {"workers": None, "dask": cluster.scheduler_address})
    assert on_dask.to_dict() == alone


def test_the_command_saves_a_table_and_a_plot_and_repeats_from_its_report(cli, tmp_path):
    table, saved, plot = (tmp_path / name for name in ("t.csv", "r.json", "p.svg"))
    outcome = cli(
        *("explore", "--vary", "solver=auto,arbiter", "--vary", "rate=1-2:0.5", "--packets", 300),
        *("--seeds", 1, "--workers", 1, "--output", table, "--output", saved, "--plot", plot),
    )
    assert outcome.status == 0
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["solver"], row["rate"]) for row in rows][2:4] == [
        ("auto", "2.0"),
        ("arbiter", "1.0"),
    ]
    assert plot.read_text().startswith("<?xml")
    assert cli("explore", "--settings", saved, "--workers", 1, "--json").out == saved.read_text()


def test_the_plot_has_a_curve_with_intervals_for_each_other_value():
    result = explore(vary={"solver": ["auto", "arbiter"], "units": [12, 8, 16]}, **SMALL)
    (axes,) = result.figure().axes
    assert [curve.get_label() for curve in axes.containers] == ["solver=auto", "solver=arbiter"]
    assert list(axes.containers[0].lines[0].get_xdata()) == [8, 12, 16]
    assert axes.containers[0].has_yerr
    assert explore(vary={"solver": ["auto", "arbiter"]}, **SMALL).figure().axes


def test_no_loss_is_not_left_to_pass_for_survival():
    result = explore(vary={"n": [3, 4], "fail_units": [{0: 0}, {0: 200}]}, **SMALL)
    assert [bool(row["rebuilt_cells"]) for row in result.rows()] == [False, False, False, True]
    doubts = [note for note in result.to_dict()["caveats"] if "validate" in note]
    assert len(doubts) == 2
    assert all("no fault made the buffer rebuild" in note for note in doubts)


def test_surviving_more_failures_than_promised_is_called_luck():
    far_apart = {"placement": "blocks", "rate": 2.5, "n": 4, "fail_units": {0: 200, 8: 300}}
    result = explore(vary={"ports": [8]}, **SMALL | far_apart)
    assert (result.rows()[0]["lost"], result.rows()[0]["rebuilt_cells"] > 0) == (0, True)
    assert any("only by luck" in note for note in result.to_dict()["caveats"])


@pytest.mark.parametrize("slot_ns", [None, 1000])
def test_a_clock_that_changes_the_traffics_speed_is_pointed_out(tmp_path, slot_ns):
    path = tmp_path / "even.pcap"
    path.write_bytes(timed_pcap(udp_frames(200), range(0, 200 * 1001, 1001)))
    timing = {"arrivals": "timestamps", "slot_ns": slot_ns}
    result = explore(path, vary={"clock_mhz": [1, 4]}, **timing, **SMALL)
    assert ("slot_ns is fixed" in str(result)) == bool(slot_ns)


def test_numpy_values_are_plain_numbers():
    result = explore(vary={"units": np.arange(16, 25, 8)}, **SMALL)
    assert json.loads(result.to_json())["config"]["vary"] == {"units": [16, 24]}
