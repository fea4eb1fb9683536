"""Whole processes: how long `codedswitch advise` takes on two cores. Run with -s."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "docs" / "examples"
ADVISE = [sys.executable, "-m", "codedswitch", "advise", "--workers", "2", "--json"]


@pytest.mark.parametrize(
    ("flags", "limit"),
    [([], 60), (["--settings", EXAMPLES / "32x400g.toml"], 120)],
    ids=["default", "32x400g"],
)
def test_advice_comes_within_its_time(benchmark, tmp_path, flags, limit):
    def advise():
        started = time.perf_counter()
        output = subprocess.check_output([*ADVISE, *flags], cwd=tmp_path)
        return time.perf_counter() - started, json.loads(output)

    seconds, report = benchmark.pedantic(advise, rounds=1)
    benchmark.extra_info["runs"] = runs = report["search"]["runs"]
    print(f"\n{seconds:.1f} s for {runs} runs. {report['verdict'][0]}")
    assert {design["family"] for design in report["designs"]} == {"uncoded", "copies", "mds"}
    assert seconds < limit
