import hashlib
import io
import json
import shlex
import sys

import pytest

from tests.studies.validation.conftest import quick  # noqa: F401
from tests.traffic.builders import pcap, random_frames

QUICK = ("validate", "--workers", 1, "--max-sets", 3, "--packets", 40)


@pytest.mark.parametrize(
    ("options", "status", "start"),
    [
        ("", 0, "PASS: no packet is lost when any 1 of the 16 units fails"),
        ("-n 3 -k 3", 1, "FAIL: 1 failed unit can lose a packet"),
        ("--no-checksum", 1, "FAIL: with no checksum"),
        ("--flip-bits 0.5", 1, "FAIL: the traffic loses"),
        ("--packets 0", 1, "UNTESTED: there were no packets"),
    ],
)
def test_only_a_pass_exits_with_0(cli, options, status, start):
    outcome = cli(*QUICK, *options.split())
    assert (outcome.status, outcome.out[: len(start)]) == (status, start)


@pytest.mark.parametrize("options", ["--survive 2 --rate 1 --seed 4", "--no-checksum"])
def test_the_printed_and_the_saved_counterexample_both_lose_a_packet(cli, tmp_path, options):
    saved = tmp_path / "lose.toml"
    *_, command, _, flags = cli(*QUICK, *options.split(), "--save", saved).out.splitlines()
    assert cli(*shlex.split(command)[1:]).out.startswith("FAILED")
    assert cli("run", "--settings", saved).out.startswith("FAILED")
    assert cli(*QUICK, *options.split(), *flags.split()).status == 0


@pytest.mark.filterwarnings("default:there is no counterexample")
def test_a_pass_saves_no_counterexample(cli, tmp_path):
    assert "was not written" in cli(*QUICK, "--save", tmp_path / "lose.toml").err
    assert not list(tmp_path.iterdir())


def pipe(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_a_pipe_is_checked_like_a_file_and_each_input_has_its_digest(cli, tmp_path, monkeypatch):
    first, second = pcap(random_frames([70] * 5)), pcap(random_frames([900] * 7))
    (path := tmp_path / "first.pcap").write_bytes(first)
    pipe(monkeypatch, second)
    report = json.loads(cli(*QUICK, path, "-", "--survive", 2, "--json").out)
    assert report["input"]["sha256"] == [hashlib.sha256(d).hexdigest() for d in (first, second)]
    assert report["moments"]["cells"] == 12
    assert report["counterexample"]["capture"] == report["config"]["capture"] == [str(path), "-"]


def test_an_endless_pipe_of_something_else_is_refused(cli, monkeypatch):
    class Endless(io.RawIOBase):
        def readable(self):
            return True

        def readinto(self, target):
            return len(target)

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless())))
    assert cli(*QUICK, "-").refused("standard input", "not a pcap")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--survive 0", "--survive must be from 1"),
        ("--survive 16 --fail-unit 2", "the 15 units that can fail"),
        ("--max-sets 0", "--max-sets must be"),
        ("--fail-unit 16", "from 0 to 15"),
        ("--output evidence.txt", ".html, .csv or .json"),
        ("--output same.json --save same.json", "two outputs"),
        ("missing.pcap", "cannot read missing.pcap"),
    ],
)
def test_bad_usage_is_refused_in_one_line(cli, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    assert cli(*QUICK, *options.split()).refused(words)
    assert not list(tmp_path.iterdir())
