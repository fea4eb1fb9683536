"""An ns-3 TCP incast through the coded queue disc, against FifoQueueDisc. Run with -s."""

import resource
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CMAKE = shutil.which("cmake", path=Path(sys.executable).parent) or "cmake"
SWITCHES = {
    "default": {"Units": 16, "CellBytes": 2048, "ClockMhz": 1000},
    "example": {},
    "small-cells": {"Units": 64, "CellBytes": 256, "ClockMhz": 1000},
}


def build(source, folder, *options):
    for arguments in (
        ["-S", ROOT / source, "-B", folder, "-DCMAKE_BUILD_TYPE=Release", *options],
        ["--build", folder, "--parallel", "2"],
    ):
        subprocess.run([CMAKE, *arguments], check=True, stdout=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def incast(tmp_path_factory):
    if subprocess.run(["pkg-config", "--exists", "ns3-traffic-control"], check=False).returncode:
        pytest.skip("needs ns-3")
    folder = tmp_path_factory.mktemp("ns3")
    build("csrc", folder / "library", "-DCS_NS3=ON", f"-DCMAKE_INSTALL_PREFIX={folder}")
    subprocess.run([CMAKE, "--install", folder / "library"], check=True, stdout=subprocess.DEVNULL)
    build("docs/examples/ns3", folder / "example", f"-DCMAKE_PREFIX_PATH={folder}")
    # Blank packets are ns-3's fastest: with a FIFO, their bytes never exist.
    return [folder / "example" / "incast", "--blank", "--fail=false", "--bytes=5000000"]


def cpu_seconds(command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output(command, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert ": 0 packets dropped, 0 lost" in output  # so both simulate the same packets
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@pytest.mark.parametrize("switch", SWITCHES)
def test_the_simulation_takes_at_most_half_as_long_again(benchmark, incast, switch):
    options = [f"--ns3::CodedSwitch::{name}={value}" for name, value in SWITCHES[switch].items()]
    ours, theirs = [], []
    benchmark.pedantic(
        lambda: ours.append(cpu_seconds([*incast, *options])),
        setup=lambda: theirs.append(cpu_seconds([*incast, "--fifo"])),
        rounds=5,
    )
    our_time, their_time = statistics.median(ours), statistics.median(theirs)
    benchmark.extra_info["times_fifo"] = ratio = our_time / their_time
    print(f"\n{switch}: coded {our_time:.2f} s, FIFO {their_time:.2f} s, ratio {ratio:.2f}")
    assert ratio <= 1.5
