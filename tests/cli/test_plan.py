import io
import json
import sys

import pytest

from codedswitch.studies.layouts import _report as reports

EXAMPLE = "1 2 3\n2 4 5\n3 4 5\n"


@pytest.fixture
def plan(cli, tmp_path):
    def run(text, *options, name="layout.txt"):
        (tmp_path / name).write_text(text)
        return cli("plan", tmp_path / name, *options)

    return run


def data(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    return json.loads(outcome.out)


@pytest.mark.parametrize(("k", "served", "lower"), [(1, 3, 2.75), (2, 2, 1.75), (3, 1, 0.5)])
def test_the_papers_example_gives_the_papers_figures(plan, k, served, lower):
    report = data(plan(EXAMPLE, "-k", k, "--one-based", "--json"))
    assert (report["served"], report["upper_bound"], report["optimal"]) == (served, served, True)
    assert (report["lower_bound"], report["read_throughput"]) == (lower, served * k / 5)
    read = [unit for units in report["reads"].values() for unit in units]
    assert len(set(read)) == len(read) == served * k
    assert report["sets"] == [[1, 2, 3], [2, 4, 5], [3, 4, 5]]
    for packet, units in report["reads"].items():
        assert set(units) <= set(report["sets"][int(packet) - 1])


def test_the_grid_marks_what_is_stored_and_what_is_read(plan):
    assert plan("Two packets\n0 1\n1 2 3\n0\n", "-k", 2, "--units", 5).out.splitlines()[:5] == [
        "(line 1 is a heading: 'Two packets')",
        "unit        0 1 2 3 4",
        "packet 0    # # . . .   reads 0 1",
        "packet 1    . o # # .   reads 2 3",
        "packet 2    o . . . .   waits",
    ]


def test_a_hall_violation_names_packets_with_too_few_units(plan):
    report = data(plan("7 8\n1 2 3\n2 3 1\n", "-k", 2, "--one-based", "--json"))
    assert report["hall_violation"] == {"packets": [2, 3], "units": [1, 2, 3]}


@pytest.mark.parametrize(
    ("text", "options", "verdict"),
    [
        ("0 1\n2 3", [], "yes"),
        ("0 1\n2", [], "impossible: packet 1 needs 2 units, with only 1 to read"),
        ("0 1 2 3\n1 0", ["--solver", "greedy"], "possible, but not by this plan"),
        ("0 2 1 3\n1 0", ["--scheme", "replication"], "impossible with replication"),
    ],
)
def test_the_verdict_tells_a_hard_layout_from_a_poor_plan(plan, text, options, verdict):
    assert f"all served?  {verdict}" in plan(text, "-k", 2, "--no-id-column", *options).out


def test_replication_has_no_lower_bound(plan):
    assert data(plan(EXAMPLE, "--scheme", "replication", "--json"))["lower_bound"] is None


def test_options_go_before_the_settings_in_the_file(plan):
    text = '{"k": 1, "units": 8, "sets": [[0, 1]]}'
    assert data(plan(text, "--json"))["read_throughput"] == 1 / 8
    assert data(plan(text, "--json", "-k", 2, "--units", 4))["read_throughput"] == 2 / 4


def test_a_layout_may_come_from_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EXAMPLE.encode("utf-16"))))
    assert data(cli("plan", "-", "-k", 2, "--json"))["served"] == 2


def test_no_requests_is_a_plan_that_serves_none(plan):
    assert "0 of 0 packets" in plan("[]").out


def test_a_large_layout_is_shown_in_part(plan):
    out = plan(json.dumps([[unit, unit + 1] for unit in range(3000)]), "-k", 2).out
    assert "1500 of 3000 packets" in out
    assert len(out.splitlines()) < 120
    assert max(map(len, out.splitlines())) <= 100


def test_a_doubt_is_a_warning_beside_the_result(plan, recwarn):
    outcome = plan("0,1,2\n5,6,7\n", "--json")
    assert "warning: line 1" in outcome.err
    assert json.loads(outcome.out)["load"] == 2


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("0 1\n2 x\n", [], ["layout.txt", "line 2"]),
        (EXAMPLE, ["--units", 5], ["line 2", "unit 5", "--one-based"]),
        (EXAMPLE, ["-k", 0], ["k must be"]),
        (EXAMPLE, ["--solver", "magic"], ["solver must be one of"]),
        (EXAMPLE, ["--solver", "consecutive"], ["consecutive units"]),
        (EXAMPLE, ["--plot", "grid.bmp"], [".png"]),
        ("0 1000", ["--plot", "grid.png"], ["1001 units"]),
    ],
)
def test_bad_input_gets_one_line(plan, text, options, words):
    assert plan(text, *options).refused(*words)


def test_a_missing_file_and_a_folder_get_one_line(cli, tmp_path):
    assert cli("plan", tmp_path / "absent").refused("absent", "No such file")
    assert cli("plan", tmp_path).refused("directory")


def test_the_picture_is_saved_but_never_over_the_input(plan, tmp_path):
    pytest.importorskip("matplotlib")
    assert plan(EXAMPLE, "--plot", tmp_path / "grid.png").status == 0
    assert (tmp_path / "grid.png").read_bytes().startswith(b"\x89PNG")
    assert plan(EXAMPLE, "--plot", tmp_path / "in.svg", name="in.svg").refused("input file")
    assert (tmp_path / "in.svg").read_text() == EXAMPLE


def test_the_picture_shades_the_chunks_of_the_plan():
    pytest.importorskip("matplotlib")
    problem = reports.Problem([[0, 1], [1, 2, 3]], units=5, k=2, scheme="mds", first=0)
    figure = reports.solve(problem, solver="auto", seed=0, node_budget=None).figure()
    assert figure.axes[0].collections[0].get_array().tolist() == [[2, 2, 0, 0, 0], [0, 1, 2, 2, 0]]
