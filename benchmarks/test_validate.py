"""Whole processes: `codedswitch validate` against `run`, and its memory. Run with -s."""

import json
import statistics
import subprocess
import sys

from benchmarks.test_run import PEAK, timed
from codedswitch.traffic import synthetic_packets
from tests.traffic.builders import pcap_header, pcap_record

COMMAND = [sys.executable, "-m", "codedswitch"]
DESIGN = ["-n", "6", "-k", "4", "--json"]


def test_validate_takes_at_most_40_times_one_run(benchmark):
    runs, validations = [], []

    def one_of_each():
        runs.extend(timed([*COMMAND, "run", *DESIGN])[0] for _ in range(3))
        seconds, report = timed([*COMMAND, "validate", "--workers", "2", *DESIGN])
        assert (report["verdict"], report["sets"]["tried"]) == ("pass", 120)
        assert report["moments"]["cells"] == 100_000
        assert report["choices"]["galois_cells"]
        validations.append(seconds)

    benchmark.pedantic(one_of_each, rounds=3)
    run, validate = statistics.median(runs), statistics.median(validations)
    benchmark.extra_info["times_run"] = ratio = validate / run
    print(f"\nrun {run:.2f} s, validate {validate:.2f} s, or {ratio:.1f} times as long")
    assert ratio <= 40


def peak_megabytes(capture, copies):
    command = [*COMMAND, "validate", "--workers", "1", *DESIGN, *[capture] * copies]
    output = subprocess.check_output([sys.executable, "-c", PEAK, *command], text=True)
    report, _, kibibytes = output.rstrip().rpartition("\n")
    assert json.loads(report)["moments"]["cells"] == copies * 200_000
    return int(kibibytes) * 1024 / 1e6


def test_memory_does_not_grow_with_the_capture(benchmark, tmp_path):
    with (path := tmp_path / "imix.pcap").open("wb") as stream:
        stream.write(pcap_header())
        for batch in synthetic_packets(200_000):
            stream.writelines(map(pcap_record, batch.frames()))
    # The heap takes some millions of packets to reach its level.
    short, long = peak_megabytes(path, 1), peak_megabytes(path, 60)
    longer = benchmark.pedantic(peak_megabytes, (path, 180), rounds=1)
    path.unlink()
    print(f"\npeak {short:.0f}, {long:.0f} and {longer:.0f} MB for 0.2, 12 and 36 million packets")
    assert longer < long + 10
