"""`codedswitch run`."""

import contextlib
import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from codedswitch._arguments import integer
from codedswitch._native import lib
from codedswitch.cli import _options as shared
from codedswitch.cli._run_summary import name_failed_packets, print_summary
from codedswitch.cli._terminal import progress_bar
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.switch._recorders import recording
from codedswitch.switch._replay import Replay
from codedswitch.traffic import CaptureReader, PacketBatch, Workload, synthetic_packets
from codedswitch.traffic._read_ahead import read_ahead

_DEFAULT_PACKETS = 100_000
_Position = Callable[[int], tuple[int, int | None]]


def _failures(specifications: Iterable[str]) -> dict[int, int]:
    failures: dict[int, int] = {}
    for text in specifications:
        if not (match := re.fullmatch(r"(\d{1,20})(?:@(\d{1,20}))?", text)):
            raise ArgumentError(f"--fail-unit must be UNIT or UNIT@SLOT, got {text!r}")
        unit, slot = int(match[1]), int(match[2] or 0)
        failures[unit] = min(slot, failures.get(unit, slot))
    return failures


@contextlib.contextmanager
def _source(
    capture: str | None, count: int | None, size: int | None, seed: int
) -> Iterator[tuple[Iterable[PacketBatch], _Position]]:
    """Yield the packets, and a function from packets settled to (done, total)."""
    if capture is None:
        count = _DEFAULT_PACKETS if count is None else count
        with read_ahead(synthetic_packets(count, size=size, seed=seed)) as batches:
            yield batches, lambda settled: (settled, count)
        return
    if count is not None or size is not None:
        raise ArgumentError("--packets and --size shape built-in frames, not a capture")
    with CaptureReader(capture) as reader:
        piped = reader.progress[1] is None
        with contextlib.nullcontext(reader) if piped else read_ahead(reader) as frames:
            yield frames, lambda settled: reader.progress


@click.command()
@shared.capture
@shared.units
@click.option("-n", default=4, help="Chunks per cell, data and parity.")
@shared.k
@shared.ports
@shared.placement
@shared.overlap
@shared.solver
@shared.memory
@click.option("--scheme", default="mds", help="mds, or replication with n / k copies.")
@click.option(
    "--parity", default="fixed", help="fixed, or adaptive: parity goes only through spare ports."
)
@click.option("--min-parity", default=0, help="Parity chunks that adaptive always writes.")
@shared.cell_bytes
@shared.capacity
@shared.depth
@click.option("--packets", type=int, help=f"Built-in frames to send ({_DEFAULT_PACKETS}).")
@shared.size
@click.option(
    "--rate",
    type=float,
    help="Mean cells arriving per slot; what finds the buffer full is dropped. "
    "Without it, packets enter as fast as the switch takes them.",
)
@shared.arrivals
@shared.burst
@click.option("--slot-ns", type=float, help="Nanoseconds in a slot, for timestamps.")
@shared.destinations
@shared.hotspot_share
@shared.fan_in
@click.option("--warmup", default=0, help="Slots to leave out of the statistics.")
@click.option(
    "--fail-unit",
    multiple=True,
    metavar="U[@SLOT]",
    help="Fail a unit, at slot 0 by default. May be repeated.",
)
@click.option(
    "--flip-bits", type=float, default=0, help="Chance that a stored chunk has a bit flipped."
)
@click.option(
    "--checksum/--no-checksum", default=True, help="Check each chunk read against its CRC32C."
)
@click.option("--cross-check", is_flag=True, help="Hold a sample of the stored chunks to galois.")
@shared.kernel
@shared.seed
@click.option("--output", type=Path, help="Write the decoded packets as pcapng.", metavar="FILE")
@click.option("--packet-csv", type=Path, help="Write a CSV row for each packet.", metavar="FILE")
@click.option("--slot-trace", type=Path, help="Write a CSV row for each busy slot.", metavar="FILE")
@shared.as_json
def command(
    capture: str | None,
    packets: int | None,
    size: int | None,
    warmup: int,
    fail_unit: tuple[str, ...],
    flip_bits: float,
    cross_check: bool,
    seed: int,
    output: Path | None,
    packet_csv: Path | None,
    slot_trace: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Send packets through the coded memory and verify every byte.

    CAPTURE is a pcap or pcapng file, plain or compressed, or - for standard input. Without it,
    built-in frames are sent.

    Exit status: 0 if nothing was lost or corrupt, 1 if something was, 2 for bad usage or input.
    """
    integer("ports", options["ports"], 1, lib.CS_MAX_PORTS)  # a workload alone allows more
    traffic = {name: options.pop(name) for name in list(options) if hasattr(Workload, name)}
    settings = BufferSettings(flip_probability=flip_bits, seed=seed, **options)
    workload = Workload(seed=seed, **traffic)
    failures = _failures(fail_unit)
    replay = Replay(settings, workload, warmup=warmup, fail_units=failures, cross_check=cross_check)
    with (
        _source(capture, packets, size, seed) as (batches, position),
        progress_bar("Switching") as show,
        recording(
            capture=output,
            packet_csv=packet_csv,
            slot_trace=slot_trace,
            inputs=[] if capture is None else [capture],
            progress=lambda settled: show(*position(settled)),
        ) as observers,
    ):
        report = replay.run(batches, observers)
    report["config"] |= {"capture": capture, "size": size}

    if as_json:
        print(json.dumps(report))
    else:
        name_failed_packets(report)
        print_summary(report)
    if report["packets"]["lost"] or report["packets"]["corrupt"]:
        raise click.exceptions.Exit(1)
