"""Memory under overload, the time that odd files take, and a table's speed. Run with -s."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import time
from functools import partial

import pytest

from benchmarks.test_run import PEAK, RUN, timed
from codedswitch._io.table_reader import Table
from codedswitch._settings.declaring import declarations
from codedswitch._settings.loading import read_settings
from codedswitch.errors import FileError
from codedswitch.switch._interface import RUN_GROUPS

OVERLOADS = {
    "starved class": (
        10**6,
        f"--ports 1 --classes 99,1 --rate 1.2 --queue-limit 200 --output {os.devnull}",
    ),
    "flood": (10**7, "--rate 10000"),
}


@pytest.mark.parametrize("times", [1, 10])
@pytest.mark.parametrize("name", OVERLOADS)
def test_an_overload_stays_under_150_mb(benchmark, name, times):
    packets, options = OVERLOADS[name]
    command = [
        sys.executable,
        "-c",
        PEAK,
        *RUN,
        "--packets",
        str(times * packets),
        *options.split(),
    ]
    output = benchmark.pedantic(subprocess.check_output, (command,), rounds=1)
    report, kibibytes = output.splitlines()
    benchmark.extra_info["peak_mb"] = peak = int(kibibytes) * 1024 / 1e6
    print(f"\n{name}, {times * packets:,} packets: peak {peak:.0f} MB")
    assert json.loads(report)["packets"]["offered"] == times * packets
    assert peak < 150


def test_a_packet_table_has_half_the_packet_rate_of_built_in_frames(benchmark, tmp_path):
    built_in = [*RUN, "--packets", "1000000", "--rate", "2"]
    subprocess.check_output([*built_in, "--packet-csv", tmp_path / "table.csv"])
    ratios = []

    def one_of_each():
        (theirs, _), (ours, report) = map(
            timed, (built_in, [*RUN, "--packet-table", tmp_path / "table.csv"])
        )
        assert report["packets"]["delivered"] == 10**6
        ratios.append(theirs / ours)

    benchmark.pedantic(one_of_each, rounds=3)
    print(f"\na table has {statistics.median(ratios):.2f} of the built-in frames' packet rate")
    assert statistics.median(ratios) > 0.5


def seconds_to_read_or_refuse(read):
    started = time.process_time()
    with contextlib.suppress(FileError):
        read()
    return time.process_time() - started


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("filler", [" ", "\t", ",", " ,", '"', ' "', ', "', "a #", "\xa0", "9"])
@pytest.mark.parametrize("length", [65_000, 70_000])
def test_a_long_row_is_read_or_refused_within_a_second(delimiter, filler, length):
    def read(ending):
        row = "0,read,a".replace(",", delimiter) + filler * (length // len(filler)) + ending
        table = Table([f"slot{delimiter}op{delimiter}id\n{row}\n"])
        table.find_header(["slot", "op", "id"])
        list(table.blocks())

    assert max(seconds_to_read_or_refuse(partial(read, end)) for end in ("", "x", ",x")) < 1


@pytest.mark.parametrize("size", [520_000, 4 * 10**6, 80 * 10**6])
@pytest.mark.parametrize(
    ("start", "filler", "end"),
    [
        ("", "# a remark\n", "units = 8"),
        ("", "\r\n", "units = 8"),
        ("", " ", "N = 8"),
        ("weights = [", "1,", "]"),
        ("", "a.", "a = 1"),
        ('{"config": {"units": 8}, "faults": {"lost_packets": [', "1234567, ", "1]}}"),
        ('{"weights": [', "1,", "1]}"),
    ],
)
def test_a_large_settings_file_is_read_or_refused_within_a_second(
    tmp_path, start, filler, end, size
):
    (path := tmp_path / "settings").write_text(start + filler * (size // len(filler)) + end)
    seconds = seconds_to_read_or_refuse(lambda: read_settings(path, declarations(*RUN_GROUPS)))
    path.unlink()
    assert seconds < 1
