import csv
import json
import re

import pytest

from codedswitch.codec import available_kernels
from codedswitch.studies.benchmark import _batches as _bench_batches
from codedswitch.studies.benchmark import _isal as _bench_isal

QUICK = ["bench", "--code", "6,4", "--size", 100, "--seconds", 0.0001]


def test_every_section_reports_every_contender_in_payload_bytes(cli, tmp_path):
    outcome = cli(*QUICK, "--json", "--plot", tmp_path / "bench.png")
    results = json.loads(outcome.out)["results"]
    names = {result["section"]: set(result["contenders"]) for result in results}
    for section in ("cache", "memory", "blocks", "erasures", "cells", "repair", "patterns"):
        assert {"codedswitch", "ISA-L", "memcpy"} <= names[section]
    assert names["kernels"] == set(available_kernels()) or len(available_kernels()) == 1
    assert names["calls"] == {"codedswitch", "pyeclib", "zfec", "leopard", "galois", "reedsolo"}
    assert [r["erasures"] for r in results if r["section"] == "erasures"] == [0, 1, 2]
    for result in results:
        for speed in result["contenders"].values():
            payload_per_second = speed["packets_per_s"] * result["packet_bytes"]
            assert speed["gb_per_s"] == pytest.approx(payload_per_second / 1e9)
            assert 0 < speed["gb_per_s_low"] <= speed["gb_per_s"] <= speed["gb_per_s_high"]
    assert (tmp_path / "bench.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_gives_ratios_with_isal_and_says_so_without(cli, monkeypatch):
    assert "times ISA-L (geometric mean)" in cli(*QUICK, "--size", 64, "--section", "cache").out
    monkeypatch.setattr(_bench_isal, "load", lambda: None)
    alone = cli(*QUICK, "--section", "cache").out
    assert "ISA-L is not installed" in alone
    assert "memcpy GB/s" in alone


def test_output_writes_a_table_json_and_a_page_of_one_run(cli, tmp_path):
    table, data, page = paths = [tmp_path / f"bench.{kind}" for kind in ("csv", "json", "html")]
    outcome = cli(*QUICK, "--section", "repair", "--json", *(f"--output={path}" for path in paths))
    assert data.read_text() == outcome.out
    (result,) = json.loads(outcome.out)["results"]
    rows = csv.DictReader(table.read_text().splitlines())
    assert {row["contender"]: float(row["gb_per_s_low"]) for row in rows} == {
        name: speed["gb_per_s_low"] for name, speed in result["contenders"].items()
    }
    assert "codedswitch bench --code 6,4 --size 100 --section repair" in page.read_text()
    assert re.search(r"repair: [\d.]+ .*% times ISA-L", page.read_text())


def test_a_contender_with_wrong_output_is_not_timed(cli, monkeypatch):
    monkeypatch.setattr(_bench_batches, "_our_call", lambda *_: lambda source, target: None)
    outcome = cli(*QUICK, "--section", "cache")
    assert (outcome.status, outcome.out) == (1, "")
    assert "wrong bytes" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--code", "4"], "N,K"),
        (["--code", "3,4"], "k must be at most n"),
        (["--code", "4,4"], "needs parity"),
        (["--size", 0], "packet size"),
        (["--erasures", 2], "n=4, k=3"),
        (["--section", "all"], "cache, memory"),
        (["--kernel", "abacus"], "scalar"),
        (["--output", "bench.txt"], ".html, .csv or .json"),
        (["--plot", "bench.txt"], ".png"),
    ],
    ids=str,
)
def test_bad_usage_is_refused_before_any_measuring(cli, arguments, words):
    assert cli("bench", *arguments).refused(words)
