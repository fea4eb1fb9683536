"""A run's report, for a person."""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

_RANGES_PER_LINE = 10

Report = dict[str, Any]


def _ranges(numbers: list[int]) -> Iterator[str]:
    for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        yield f"{first}-{rest[-1]}" if rest else str(first)


def name_failed_packets(report: Report) -> None:
    """List every lost and corrupt packet on standard error, numbered from 1."""
    for outcome in ("lost", "corrupt"):
        ranges = _ranges(report["faults"][f"{outcome}_packets"])
        while line := list(itertools.islice(ranges, _RANGES_PER_LINE)):
            print(f"{outcome} packets: {', '.join(line)}", file=sys.stderr)


def _verdict(packets: dict[str, int]) -> str:
    if packets["lost"] or packets["corrupt"]:
        return f"FAILED: {packets['lost']:,} lost and {packets['corrupt']:,} corrupt"
    if not packets["offered"]:
        return "OK: there were no packets"
    dropped = f"; {packets['dropped']:,} found the buffer full" if packets["dropped"] else ""
    return f"OK: {packets['delivered']:,} packets came out byte for byte{dropped}"


def _latency(latency: dict[str, Any]) -> str:
    if latency["mean"] is None:
        return "not measured"
    return "mean {mean:.1f}, p50 {p50}, p99 {p99}, max {max} slots".format(**latency)


def _stage(timing: dict[str, Any]) -> str:
    if timing["ns_per_packet"] is None:
        return "too little to time"
    return "{ns_per_packet:,.0f} ns/packet, {gbit_per_s:,.1f} Gbit/s".format(**timing)


def _rows(report: Report) -> Iterator[tuple[str, str]]:
    config, overhead, faults = report["config"], report["overhead"], report["faults"]
    yield "packets", ", ".join(f"{count:,} {name}" for name, count in report["packets"].items())
    setup = "{units} {memory} units, n={n} k={k} {parity} {scheme}, {placement}, {ports} ports"
    yield "switch", setup.format(**config)
    rates = "{cells_per_slot:.2f} cells/slot, rho {read_throughput:.3f}, over {slots:,} slots"
    yield "throughput", rates.format(**report)
    yield "latency", _latency(report["latency_slots"])
    plans = "{unproven:,} of {total:,} plans unproven".format(**report["plans"])
    yield "reads", f"{report['parity_read_share']:.0%} needed parity; {plans} ({config['solver']})"
    chunks = f"{report['chunks_per_cell']:.2f} chunks/cell"
    yield "storage", f"{overhead['storage']:.2f} times the payload, {chunks}"
    if faults["failed_units"] or faults["flipped_chunks"]:
        damage = "{flipped_chunks:,} chunks flipped, {checksum_failures:,} caught by checksum"
        failed = ", ".join(map(str, faults["failed_units"])) or "none"
        yield "faults", f"failed units: {failed}; {damage.format(**faults)}"
    if report["cross_checked_cells"]:
        yield "cross-check", f"{report['cross_checked_cells']:,} cells equal to galois"
    yield "kernel", report["kernel"]
    for stage in ("encode", "plan", "decode"):
        yield stage, _stage(overhead[stage])
    yield "", "(timed on a sample of slots, less the clock's own cost)"


def print_summary(report: Report) -> None:
    print(_verdict(report["packets"]))
    for name, text in _rows(report):
        print(f"  {name:<12}{text}")
