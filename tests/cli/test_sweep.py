import csv
import json
import math
import os
import signal
import subprocess
import sys
import time

import pytest

from codedswitch.studies.sweeps import _sweep
from codedswitch.studies.sweeps._trials import run_batch
from tests.studies.cluster import local_cluster

# Eight points of two or three batches each.
GRID = ("--load", "8,12", "--placement", "uniform,cyclic", "--solver", "auto,randomized")
GRID += ("--trials", "3000")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sweep(cli):
    def run(*options, workers=("--workers", 1)):
        outcome = cli("sweep", "--json", *workers, *options)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run


@pytest.fixture
def batches_run(monkeypatch):
    """Lists the batches that run in this process, and presses Ctrl-C once, at the sixth."""
    seen = []

    def counted(batch):
        seen.append(batch)
        if len(seen) == 6:
            raise KeyboardInterrupt
        return run_batch(batch)

    monkeypatch.setattr(_sweep, "run_batch", counted)
    return seen


def test_blocks_serve_the_expected_number_of_distinct_blocks(sweep):
    points = sweep("--units", "8-16:8", "--load", "1..3,9", "--placement", "blocks")["points"]
    assert [(p["units"], p["load"]) for p in points] == [
        (units, load) for units in (8, 16) for load in (1, 2, 3, 9)
    ]
    for point in points:
        blocks = point["units"] // 4
        expected = blocks * (1 - (1 - 1 / blocks) ** point["load"])
        margin = point["served_high"] - point["served_low"]
        assert abs(point["served"] - expected) <= margin < 0.04
        assert point["read_throughput"] == pytest.approx(point["served"] * 3 / point["units"])
        assert point["full_service"] == pytest.approx(
            math.perm(blocks, point["load"]) / blocks ** point["load"], abs=0.02
        )
        assert (point["trials"], point["unproven"], point["hall_bound"]) == (10_000, 0, None)


def test_results_depend_on_the_seed_but_not_on_the_workers_or_the_rest_of_the_grid(sweep):
    alone = sweep(*GRID)
    assert sweep(*GRID, workers=("--workers", 3)) == alone
    assert sweep(*GRID[2:], "--load", 12)["points"] == alone["points"][1::2]
    assert sweep(*GRID, "--seed", 1)["points"][0]["served"] != alone["points"][0]["served"]


def test_a_dask_cluster_gives_the_same_results(sweep):
    with local_cluster(processes=True) as cluster:
        assert sweep(*GRID, workers=("--dask", cluster.scheduler_address)) == sweep(*GRID)


def test_plans_that_are_not_proven_are_counted(sweep):
    exact, greedy = sweep("--load", 8, "--solver", "exact,greedy", "--trials", 200)["points"]
    assert exact["served"] > greedy["served"]
    assert exact["unproven"] == 0 < greedy["unproven"]
    hard = ("--units", 64, "--load", 48, "--solver", "exact", "--trials", 20, "--node-budget", 1)
    assert sweep(*hard)["points"][0]["unproven"] > 0


def test_the_table_the_files_and_the_json_hold_the_same_figures(cli, sweep, tmp_path):
    pytest.importorskip("matplotlib")
    files = ("--output", "a.csv", "--output", "a.json", "--plot", "a.svg")
    table = cli("sweep", *GRID, "--workers", 1, *files).out
    assert sorted(os.listdir()) == ["a.csv", "a.json", "a.svg"]
    document = json.loads((tmp_path / "a.json").read_text())
    assert document == sweep(*GRID)
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    for row, point, line in zip(rows, document["points"], table.splitlines()[3:], strict=True):
        expected = point | document["config"] | {"schema_version": 1}
        assert row == {name: "" if v is None else str(v) for name, v in expected.items()}
        assert f"{point['served']:.3f} +-" in line
    assert "cyclic, randomized" in (tmp_path / "a.svg").read_text()


def test_one_trial_has_no_interval(sweep):
    assert sweep("--trials", 1)["points"][0]["served_low"] is None


def test_impossible_points_are_skipped_with_their_reasons(cli, recwarn):
    grid = ("-k", "3,5", "--placement", "uniform,blocks", "--solver", "consecutive", "--load", 4)
    outcome = cli("sweep", *grid, "--workers", 1, "--json")
    document = json.loads(outcome.out)
    assert [(point["k"], point["placement"]) for point in document["points"]] == [(3, "blocks")]
    assert len(document["skipped"]) == 3
    assert "skipped 2 of the points: k must be at most n" in outcome.err
    assert "skipped 1 of the points: the consecutive solver needs" in outcome.err


def test_an_interrupted_sweep_runs_only_what_is_left(cli, sweep, batches_run):
    assert cli("sweep", *GRID, "--workers", 1, "--output", "a.csv").status == 130
    assert os.listdir() == ["a.csv.journal"]
    with open("a.csv.journal", "a") as journal:
        journal.write('{"point":{"uni')
    resumed = sweep(*GRID, "--output", "a.csv")
    assert len(batches_run) - 1 == len(set(batches_run)) == 20
    assert os.listdir() == ["a.csv"]
    assert resumed == sweep(*GRID)


def test_a_named_journal_stays_and_serves_a_wider_grid(sweep, batches_run):
    for loads in "1-2", "1-3":
        sweep("--load", loads, "--trials", 10, "--journal", "kept")
    assert [batch.point.load for batch in batches_run] == [1, 2, 3]


def test_ctrl_c_on_busy_workers_prints_one_line_and_keeps_the_journal(tmp_path):
    command = "sweep --load 12 --trials 100000000 --workers 2 --output a.csv"
    journal = tmp_path / "a.csv.journal"
    with subprocess.Popen(
        [sys.executable, "-m", "codedswitch", *command.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (
            journal.exists() and b"tally" in journal.read_bytes()
        ):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60) == (b"", b"codedswitch: interrupted\n")
    assert (process.returncode, os.listdir()) == (130, [journal.name])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-k", 5], ["k must be at most n"]),
        (["--units", 10, "--placement", "blocks"], ["divide"]),
        (["--solver", "consecutive", "--output", "a.csv"], ["consecutive solver needs"]),
        (["--load", "1-x"], ["--load", "'1-x'"]),
        (["--load", "0"], ["--load must be"]),
        (["--load", "8-1"], ["rises"]),
        (["--load", "1-1000", "--units", "4-1000"], ["at most 100000 points"]),
        (["--trials", 10**9], ["batches"]),
        (["--trials", 0], ["--trials"]),
        (["--placement", "spiral"], ["uniform", "spiral"]),
        (["--output", "a.txt"], [".csv or .json"]),
        (["--output", "absent/a.csv"], ["cannot write absent/a.csv"]),
        (["--output", "a.csv", "--journal", "./a.csv"], ["named twice"]),
        (["--load", "1-50", "--units", "4-50", "--plot", "a.png"], ["47"]),
    ],
)
def test_bad_settings_get_one_line_and_leave_no_file(cli, options, words):
    assert cli("sweep", "--workers", 1, *options).refused(*words)
    assert not os.listdir()


def test_repeating_a_list_option_adds_to_the_list(cli):
    outcome = cli("sweep", "--load", 2, "--load", "4,5", "--trials", 2, "--workers", 1, "--json")
    assert [point["load"] for point in json.loads(outcome.out)["points"]] == [2, 4, 5]
