"""Whole processes: `codedswitch run` against a script, its memory, and the import. Run with -s."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import pytest

from codedswitch.traffic import synthetic_packets
from tests.traffic.builders import pcap_header, pcap_record

PACKETS = 1_000_000
RUN = [sys.executable, "-m", "codedswitch", "run", "--json"]
YARDSTICK = [sys.executable, str(Path(__file__).with_name("dpkt_pyeclib.py"))]
# A small parent, since a child's peak starts from that of the process that forked it.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "imix.pcap"
    with path.open("wb") as stream:
        stream.write(pcap_header())
        for batch in synthetic_packets(PACKETS):
            stream.writelines(map(pcap_record, batch.frames()))
    yield path
    path.unlink()


def timed(command):
    started = time.perf_counter()
    output = subprocess.check_output(command)
    return time.perf_counter() - started, json.loads(output)


def test_run_is_over_ten_times_a_dpkt_and_pyeclib_script(benchmark, capture):
    ours, theirs = [], []

    def their_turn():
        seconds, packets = timed([*YARDSTICK, capture])
        assert packets == PACKETS
        theirs.append(seconds)

    def our_turn():
        seconds, report = timed([*RUN, capture])
        assert (report["packets"]["delivered"], report["config"]["checksum"]) == (PACKETS, True)
        ours.append(seconds)

    benchmark.pedantic(our_turn, setup=their_turn, rounds=5)
    our_time, their_time = statistics.median(ours), statistics.median(theirs)
    benchmark.extra_info["times_script"] = ratio = their_time / our_time
    print(f"\nrun {our_time:.2f} s, script {their_time:.2f} s, or {ratio:.1f} times as long")
    assert ratio > 10


@pytest.fixture
def host_trace(tmp_path):
    """The capture's packets at the same rate, two a slot, each read 50 slots after its write."""
    lengths = [int(length) for batch in synthetic_packets(PACKETS) for length in batch.lengths]
    with (path := tmp_path / "host.csv").open("w") as stream:
        stream.write("slot,op,id,bytes\n")
        for number in range(PACKETS + 100):
            if number < PACKETS:
                stream.write(f"{number // 2},write,{number},{lengths[number]}\n")
            if number >= 100:
                stream.write(f"{number // 2},read,{number - 100},\n")
    yield path
    path.unlink()


def test_trace_has_a_third_of_the_packet_rate_of_run(benchmark, capture, host_trace):
    commands = {"run": [*RUN, capture], "trace": [*RUN[:3], "trace", "--json", host_trace]}
    times = {name: [] for name in commands}

    def one_of_each():
        for name, command in commands.items():
            seconds, report = timed(command)
            assert report["packets"]["delivered"] == PACKETS
            times[name].append(seconds)

    benchmark.pedantic(one_of_each, rounds=5)
    ratio = statistics.median(times["run"]) / statistics.median(times["trace"])
    benchmark.extra_info["share_of_run"] = ratio
    print(f"\ntrace has {ratio:.2f} of run's packet rate")
    assert ratio >= 1 / 3


def peak_megabytes(capture, copies):
    """Pipe in the capture's packets `copies` times over."""
    command = [sys.executable, "-c", PEAK, *RUN, "-", "--output", "/dev/null"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(pcap_header())
        for _ in range(copies):
            with capture.open("rb") as stream:
                stream.seek(len(pcap_header()))
                process.stdin.writelines(iter(lambda: stream.read(1 << 20), b""))
        report, kibibytes = process.communicate()[0].splitlines()
    assert json.loads(report)["packets"]["delivered"] == copies * PACKETS
    return int(kibibytes) * 1024 / 1e6


def test_peak_memory_is_small_and_flat(benchmark, capture):
    once = peak_megabytes(capture, 1)
    tenfold = benchmark.pedantic(peak_megabytes, (capture, 10), rounds=1)
    print(f"\npeak {once:.1f} MB, and {tenfold:.1f} MB at ten times the packets")
    assert once < 300
    assert tenfold < once + 2  # two runs of one input differ by about this much


def test_the_import_adds_under_50_ms_to_numpy(benchmark):
    script = (
        "import time, numpy; started = time.perf_counter(); "
        "from codedswitch import Codec, PacketBuffer, plan_reads; "
        "print(time.perf_counter() - started)"
    )
    seconds = []
    benchmark.pedantic(lambda: seconds.append(timed([sys.executable, "-c", script])[1]), rounds=9)
    print(f"\nimport: {1e3 * statistics.median(seconds):.0f} ms after numpy")
    assert statistics.median(seconds) < 0.05
