import importlib.util
import json
import types

import pandas as pd
import pytest

from codedswitch import Codec, _core
from codedswitch.errors import ArgumentError, VerificationError
from codedswitch.studies import bench
from codedswitch.studies.benchmark import BenchSettings, _batches, _isal
from codedswitch.studies.benchmark._bench import cases
from codedswitch.studies.benchmark._case import Batch

QUICK = {"codes": [(6, 4)], "sizes": [64], "seconds": 0.0001}


@pytest.fixture(scope="module")
def result():
    return bench(sections=["cache", "repair"], **QUICK)


def test_a_result_is_json_rows_and_a_figure(result):
    report, table = result.to_dict(), pd.DataFrame(result.rows())
    assert json.loads(result.to_json()) == report
    ours = table[table.contender == "codedswitch"]
    assert list(ours.operation) == ["encode", "decode", "repair"]
    assert list(ours.gb_per_s) == [
        found["contenders"]["codedswitch"]["gb_per_s"] for found in report["results"]
    ]
    assert len(result.figure().axes) == 2


def test_a_config_repeats_its_run(result):
    config = result.to_dict()["config"]
    assert bench(**config).to_dict()["config"] == config


def test_each_section_states_the_bytes_that_it_reads_and_writes(result):
    sizes = [found["working_set_bytes"] for found in result.to_dict()["results"]]
    assert sizes == [4096 * 16 * chunks for chunks in (4 + 2, 4 + 4, 6)]
    assert "in cache; working set 384 KiB to 512 KiB\n" in str(result)
    assert "in place; working set 384 KiB\n" in str(result)


def test_the_cell_grid_has_codes_and_sizes_of_its_own():
    steps = []
    rows = bench(sections="cells", seconds=0.0001, progress=lambda *step: steps.append(step)).rows()
    assert {(row["n"], row["k"]) for row in rows} == {(3, 2), (4, 2), (5, 4), (6, 4), (10, 8)}
    assert {row["packet_bytes"] for row in rows} == {64, 128, 208, 256, 384}
    assert steps == [(done, 50) for done in range(1, 51)]


@pytest.mark.parametrize("erasures", [0, 1])
def test_a_repair_may_have_a_fixed_number_of_missing_chunks(erasures):
    rows = bench(sections="repair", erasures=erasures, **QUICK).rows()
    assert {("ISA-L", erasures), ("codedswitch", erasures)} <= {
        (row["contender"], row["erasures"]) for row in rows
    }


def test_a_repair_that_does_nothing_is_not_timed(monkeypatch):
    monkeypatch.setattr(_batches, "_our_call", lambda *_: lambda source, target: None)
    with pytest.raises(VerificationError, match="wrong bytes"):
        bench(sections="repair", **QUICK)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"size": 64}, "did you mean sizes"),
        ({"codes": (6, 4)}, "a pair N,K"),
        ({"sizes": [1.5]}, "must be an integer"),
        ({"sections": "cells", "erasures": 2}, "n=3, k=2"),
    ],
)
def test_a_bad_setting_is_named(settings, words):
    with pytest.raises(ArgumentError, match=words):
        bench(**settings)


def test_the_core_extension_holds_nothing_of_isal():
    assert [name for name in dir(_core.lib) if "isal" in name] == []


@pytest.mark.parametrize(
    ("n", "k", "erasures", "packets"),
    [(6, 4, None, 15), (6, 4, 1, 8), (6, 4, 0, 1), (14, 10, None, 174), (140, 70, 70, 1)],
)
def test_each_packet_of_the_new_patterns_has_its_own(n, k, erasures, packets):
    settings = BenchSettings(codes=[(n, k)], sizes=1500, sections="patterns", erasures=erasures)
    (case,) = cases(settings, "patterns")
    indices = Batch(case).indices
    assert len(indices) == len({frozenset(row) for row in indices}) == packets
    assert "ISA-L" in [job.name for job in _batches.batch_jobs(case)]  # which checks its bytes


@pytest.mark.parametrize("code", [(6, 4), (20, 10)], ids=str)
def test_no_codec_meets_the_new_patterns_twice(monkeypatch, code):
    used, decode = [], Codec.decode_batch
    monkeypatch.setattr(
        Codec, "decode_batch", lambda *given: used.append(given[0]) or decode(*given)
    )
    printed = str(bench(sections="patterns", codes=[code], sizes=9000, seconds=0.0001))
    assert len(set(used)) == len(used) > 6
    assert ("includes making the codec" in " ".join(printed.split())) == (code == (6, 4))


@pytest.mark.parametrize("folder", ["pyeclib.libs", "pyeclib/.dylibs", "pyeclib.dylibs"])
def test_isal_is_found_in_a_linux_or_macos_wheel(tmp_path, monkeypatch, folder):
    (tmp_path / folder).mkdir(parents=True)
    (library := tmp_path / folder / "libisal.2.dylib").symlink_to(_isal.load()._name)
    package = types.SimpleNamespace(origin=tmp_path / "pyeclib" / "__init__.py")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: package)
    assert _isal.load.__wrapped__()._name == str(library)
