"""`codedswitch run`."""

import contextlib
import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from codedswitch.cli import _options as shared
from codedswitch.cli._run_summary import name_failed_packets, print_summary
from codedswitch.cli._terminal import progress_bar
from codedswitch.errors import ArgumentError
from codedswitch.memory._settings import BufferSettings
from codedswitch.switch._recorders import recording
from codedswitch.switch._replay import Replay
from codedswitch.traffic import CaptureReader, PacketBatch, Workload, synthetic_packets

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
        yield synthetic_packets(count, size=size, seed=seed), lambda settled: (settled, count)
        return
    if count is not None or size is not None:
        raise ArgumentError("--packets and --size shape built-in frames, not a capture")
    with CaptureReader(capture) as reader:
        yield reader, lambda settled: reader.progress


def command(
    capture: shared.Capture = None,
    units: shared.Units = 16,
    n: Annotated[int, Option("-n", help="Chunks per cell, data and parity.")] = 4,
    k: shared.DataChunks = 3,
    ports: shared.Ports = 8,
    placement: shared.Placement = "uniform",
    overlap: Annotated[int, Option(help="Units that two design blocks may share.")] = 1,
    solver: shared.Solver = "auto",
    memory: shared.Memory = "1rw",
    scheme: Annotated[str, Option(help="mds, or replication with n / k copies.")] = "mds",
    parity: Annotated[
        str, Option(help="fixed, or adaptive: parity goes only through spare ports.")
    ] = "fixed",
    min_parity: Annotated[int, Option(help="Parity chunks that adaptive always writes.")] = 0,
    cell_bytes: shared.CellBytes = 2048,
    capacity: shared.Capacity = None,
    depth: shared.Depth = None,
    packets: Annotated[
        int | None, Option(help=f"Built-in frames to send ({_DEFAULT_PACKETS}).")
    ] = None,
    size: shared.Size = None,
    rate: Annotated[
        float | None,
        Option(
            help="Mean cells arriving per slot; what finds the buffer full is dropped. "
            "Without it, packets enter as fast as the switch takes them."
        ),
    ] = None,
    arrivals: shared.Arrivals = "bernoulli",
    burst: shared.Burst = None,
    slot_ns: Annotated[float | None, Option(help="Nanoseconds in a slot, for timestamps.")] = None,
    destinations: shared.Destinations = "uniform",
    hotspot_share: shared.HotspotShare = None,
    fan_in: shared.FanIn = None,
    warmup: Annotated[int, Option(help="Slots to leave out of the statistics.")] = 0,
    fail_unit: Annotated[
        list[str] | None,
        Option(metavar="U[@SLOT]", help="Fail a unit, at slot 0 by default. May be repeated."),
    ] = None,
    flip_bits: Annotated[float, Option(help="Chance that a stored chunk has a bit flipped.")] = 0,
    checksum: Annotated[bool, Option(help="Check each chunk read against its CRC32C.")] = True,
    cross_check: Annotated[
        bool, Option("--cross-check", help="Hold a sample of the stored chunks to galois.")
    ] = False,
    kernel: Annotated[str, Option(help="Force a codec kernel, such as avx2 or scalar.")] = "auto",
    seed: shared.Seed = 0,
    output: Annotated[Path | None, Option(help="Write the decoded packets as pcapng.")] = None,
    packet_csv: Annotated[Path | None, Option(help="Write a CSV row for each packet.")] = None,
    slot_trace: Annotated[Path | None, Option(help="Write a CSV row for each busy slot.")] = None,
    as_json: shared.Json = False,
) -> None:
    """Send packets through the coded memory and verify every byte.

    Exit status: 0 if nothing was lost or corrupt, 1 if something was, 2 for bad usage or input.
    """
    settings = BufferSettings(
        units=units,
        n=n,
        k=k,
        placement=placement,
        overlap=overlap,
        solver=solver,
        memory=memory,
        scheme=scheme,
        parity=parity,
        min_parity=min_parity,
        cell_bytes=cell_bytes,
        capacity=capacity,
        depth=depth,
        checksum=checksum,
        flip_probability=flip_bits,
        kernel=kernel,
        seed=seed,
    )
    workload = Workload(
        ports=ports,
        rate=rate,
        arrivals=arrivals,
        burst=burst,
        slot_ns=slot_ns,
        destinations=destinations,
        hotspot_share=hotspot_share,
        fan_in=fan_in,
        seed=seed,
    )
    failures = _failures(fail_unit or ())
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
        raise Exit(1)
