import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.policies import EXAMPLE

OWN = ("--solver", "mine.py:first_fit", "--placement", "mine.py:anywhere")
LEAVES_A_MARK = "open('ran', 'w').close()\ndef plan(sets, k):\n    return {}\n"


@pytest.fixture(autouse=True)
def _in_folder_with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("mine.py").write_text(EXAMPLE.read_text())
    Path("host.csv").write_text("slot,op,id,bytes\n0,write,1,1500\n4,read,1,\n")
    Path("layout.txt").write_text("0 1 2\n0 1 3\n")


@pytest.mark.parametrize("command", [("run", "--packets", 50), ("trace", "host.csv")])
def test_a_report_names_the_functions_and_repeats_only_with_their_flags(cli, command):
    first = cli(*command, *OWN, "--json")
    report = json.loads(first.out)
    assert (report["config"]["solver"], report["config"]["placement"]) == OWN[1::2]
    Path("report.json").write_text(first.out)
    repeat = (command[0], "--settings", "report.json", "--json")
    assert cli(*repeat).refused("report.json", "--placement mine.py:anywhere")
    assert cli(*repeat, *OWN[2:]).refused("report.json", "--solver mine.py:first_fit")
    assert json.loads(cli(*repeat, *OWN).out)["packets"] == report["packets"]


def test_plan_uses_the_function(cli):
    report = json.loads(cli("plan", "layout.txt", "-k", 2, *OWN[:2], "--json").out)
    assert (report["served"], report["solver"]) == (1, "mine.py:first_fit")


def test_a_sweeps_workers_run_the_file_and_its_neighbours(cli):
    Path("my policies").mkdir()
    Path("mine.py").rename("my policies/neighbour_of_mine.py")
    Path("my policies/a.py").write_text("from neighbour_of_mine import first_fit\nprint('hello')\n")
    solvers = ("--solver", "greedy,my policies/a.py:first_fit")
    outcome = cli("sweep", *solvers, "--load", 6, "--trials", 99, "--workers", 2, "--json")
    greedy, own = json.loads(outcome.out)["points"]
    assert own["solver"] == "my policies/a.py:first_fit"
    assert own["served"] == greedy["served"]


@pytest.mark.parametrize(
    ("value", "flag"),
    [("marks.py:plan", "--solver marks.py:plan"), ("first_fit", "--solver FILE.py:NAME")],
)
def test_a_settings_file_never_runs_code(cli, value, flag):
    Path("marks.py").write_text(LEAVES_A_MARK)
    Path("saved.toml").write_text(f'solver = "{value}"\n')
    assert cli("run", "--settings", "saved.toml").refused("saved.toml, line 1", flag)
    assert not Path("ran").exists()
    assert cli("run", "--packets", 1, "--solver", "marks.py:plan").status == 0
    assert Path("ran").exists()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, ["cannot read bad.py"]),
        (b"def other(sets, k): pass\nplan = 3", ["no function named 'plan'", "defines other"]),
        (b"\ndef plan(:", ["bad.py, line 2", "SyntaxError"]),
        (b"\0\xff", ["cannot load bad.py"]),
        (b"import nothing_of_this_name", ["bad.py, line 1", "nothing_of_this_name"]),
        (b"raise SystemExit(0)", ["bad.py, line 1", "SystemExit"]),
        (b"def plan(sets, k):\n    return sets[99]", ["plan failed", "line 2", "IndexError"]),
        (b"def plan(sets):\n    pass", ["plan failed", "1 positional argument"]),
        (b"def plan(sets, k):\n    pass", ["must return"]),
    ],
)
def test_a_fault_in_the_file_is_one_line_that_says_where(cli, source, words):
    if source is not None:
        Path("bad.py").write_bytes(source)
    assert cli("plan", "layout.txt", "--solver", "bad.py:plan").refused(*words)


def test_what_a_function_prints_stays_out_of_the_json(cli):
    Path("loud.py").write_text("def plan(sets, k):\n    print('hm')\n    return {}\n")
    outcome = cli("run", "--packets", 5, "--solver", "loud.py:plan", "--json")
    assert (json.loads(outcome.out)["packets"]["delivered"], "hm" in outcome.err) == (5, True)


def test_a_counterexample_holds_in_a_new_process_though_the_file_keeps_state(cli):
    cli("validate", *OWN[2:], "--survive", 2, "--packets", 500, "--workers", 1, "--save", "x.toml")
    again = [sys.executable, "-m", "codedswitch", "run", "--settings", "x.toml", *OWN[2:]]
    assert subprocess.run(again, capture_output=True, text=True).stdout.startswith("FAILED")
