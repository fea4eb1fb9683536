"""A run's report, for a person."""

import itertools
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from codedswitch._io.words import counted, named_units, significant
from codedswitch.switch._interface import (
    STEADY_SLOTS,
    Faults,
    Latency,
    MemoryReport,
    Overhead,
    PacketCounts,
    QueueReport,
    RunReport,
    StageTime,
    TraceReport,
    describe_code,
    describe_memory,
    recovery_doubt,
)

_RANGES_PER_LINE = 10
# More cells than both of these wait only when the writes fall behind, not for one long packet.
_MANY_WAITING_CELLS, _MANY_WAITING_SHARE = 128, 0.01

Rows = Iterator[tuple[str, str]]


def _ranges(numbers: list[int]) -> Iterator[str]:
    for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        yield f"{first}-{rest[-1]}" if rest else str(first)


def name_failed_packets(faults: Faults, what: str = "packets") -> None:
    """List every lost and corrupt packet on standard error, numbered from 1."""
    for outcome, numbers in (
        ("lost", faults["lost_packets"]),
        ("corrupt", faults["corrupt_packets"]),
    ):
        ranges = _ranges(numbers)
        while line := list(itertools.islice(ranges, _RANGES_PER_LINE)):
            print(f"{outcome} {what}: {', '.join(line)}", file=sys.stderr)


def _doubt(report: MemoryReport) -> str | None:
    """Say why a run with faults, which lost nothing, is no evidence of recovery."""
    config, faults, survives = report["config"], report["faults"], report["survives"]
    if not (config["fail_units"] or config["flip_probability"]):
        return None
    failed = len(faults["failed_units"])
    doubt = recovery_doubt(faults["rebuilt_cells"], failed, survives)
    excess = f"{counted(failed, 'unit')} failed, where the design survives {survives or 'none'}"
    if doubt == "untested":
        besides = f", and {excess}" if failed > survives else ""
        return f"UNTESTED: no fault made the buffer rebuild a cell{besides}"
    return f"LUCKY: {excess}, but nothing happened to be lost" if doubt else None


def _verdict(report: MemoryReport) -> str:
    packets, config = report["packets"], report["config"]
    if packets["lost"] or packets["corrupt"]:
        return f"FAILED: {packets['lost']:,} lost and {packets['corrupt']:,} corrupt"
    if not packets["offered"]:
        return "NOTHING VERIFIED: there were no packets"
    if not packets["delivered"]:
        return f"NOTHING VERIFIED: {counted(packets['dropped'], 'packet')} came and found no room"
    if doubt := _doubt(report):
        return f"{doubt}. To test recovery, use `codedswitch validate`."
    limit = "their queue or " if config.get("alpha") or config.get("queue_limit") else ""
    dropped = f"; {packets['dropped']:,} found {limit}the buffer full" if packets["dropped"] else ""
    return f"OK: {counted(packets['delivered'], 'packet')} came out byte for byte{dropped}"


def _latency(latency: Latency, clock_mhz: float | None = None, *, brief: bool = False) -> str:
    """In slots, or with a clock in nanoseconds."""
    if latency["mean"] is None:
        return "not measured"
    ranks = {"p99": latency["p99"], "p99.9": latency["p999"]}
    if not brief:
        ranks = {"median": latency["p50"], **ranks, "max": latency["max"]}
    scale, digits, unit = (1000 / clock_mhz, 1, "ns") if clock_mhz else (1, 0, "slots")
    ranked = (f"{name} {(value or 0) * scale:,.{digits}f}" for name, value in ranks.items())
    return f"mean {latency['mean'] * scale:,.1f}, {', '.join(ranked)} {unit}"


def _design(report: MemoryReport) -> Rows:
    yield "memory", describe_memory(report["config"])
    yield "code", describe_code(report["config"], report["survives"])


def _switch(config: dict[str, Any]) -> Rows:
    links = {
        "{port_gbps:g}G links": config["port_gbps"],
        "{clock_mhz:g} MHz": config["clock_mhz"],
        "each reading up to {read_ahead} cells ahead": config["read_ahead"] > 1,
    }
    queues = {
        "the most urgent class goes first": config["classes"] and config["scheduler"] == "priority",
        "the classes take turns": config["classes"] and config["scheduler"] == "drr",
        "a queue may hold {alpha:g} times the free cells": config["alpha"],
        "a queue may hold {queue_limit:,} cells": config["queue_limit"],
        "a multicast counts as {fan_out} packets": config["fan_out"] > 1,
    }
    of_links, of_queues = (
        [text.format(**config) for text, on in each.items() if on] for each in (links, queues)
    )
    yield "switch", ", ".join([counted(config["ports"], "port"), *of_links])
    if of_queues:
        yield "", "; ".join(of_queues)
    if config["slot_ns"] and config["clock_mhz"]:
        speed = config["slot_ns"] * config["clock_mhz"] / 1000
        if f"{speed:.3g}" != "1":
            yield "", f"the capture is played at {speed:.3g} times its own speed"


def _throughput(report: RunReport) -> str:
    steady = report["steady_cells_per_slot"]
    if steady is not None and report["steady_slots"] >= STEADY_SLOTS:
        rate, span = steady, f"over the {report['steady_slots']:,} slots up to the last arrival"
    else:
        rate = report["cells_per_slot"]
        span = f"over {counted(report['slots'], 'slot')}, too few for a steady rate"
    return f"{significant(rate)} cells/slot, {span}"


def _limit(report: RunReport) -> str:
    ports, bandwidth = report["ceilings"]["ports"], report["ceilings"]["bandwidth"]
    cause = report["bottleneck"]
    if ports is None or bandwidth is None:
        when = " between the warm-up and the last arrival" if report["packets"]["delivered"] else ""
        return f"{cause}: no cell was sent{when}"
    hot = report["ceilings"]["hot_port"]
    which = "the ports allow" if hot is None else f"port {hot} allows"
    by_ports, by_memory = (
        f"{which} {significant(ports)}",
        f"the memory allows {significant(bandwidth)}",
    )
    lower = by_ports if ports < bandwidth else by_memory
    causes = {
        "load": f"the switch kept up, and {lower}",
        "ports": by_ports,
        "bandwidth": f"even with no access wasted, {by_memory}",
        "conflicts": f"reads met in the same units; without that, {lower}",
        "buffer": f"queues had no room while ports were idle; with room, {lower}",
    }
    return f"{cause}: {causes[cause]} cells/slot"


def _queue(queue: QueueReport, clock_mhz: float | None) -> str:
    counts = f"{queue['delivered']:,} delivered, {queue['dropped']:,} dropped"
    latency = _latency(queue["latency_slots"], clock_mhz, brief=True)
    waits = f"; latency {latency}" if queue["delivered"] else ""
    return f"{counts}, peak {counted(queue['peak_cells'], 'cell')}{waits}"


def _queues(report: RunReport) -> Rows:
    """Every class, and of the ports the two that differ most. The JSON has them all."""
    clock_mhz = report["config"]["clock_mhz"]
    if len(report["classes"]) > 1:
        for number, queue in enumerate(report["classes"]):
            if queue["offered"]:
                yield f"class {number}", _queue(queue, clock_mhz)
    ports = sorted(enumerate(report["ports"]), key=lambda entry: -entry[1]["offered"])
    if len(ports) > 1 and report["packets"]["offered"]:
        for name, (number, port) in (("busiest", ports[0]), ("quietest", ports[-1])):
            yield name, f"port {number}: {_queue(port, clock_mhz)}"


def _input(report: RunReport) -> Rows:
    counts, config = report["input"], report["config"]
    padded = (
        "padded to their wire length" if config["wire_length"] else "so the load is understated"
    )
    notes = {
        f"{counted(counts['sliced'], 'packet')} sliced (captured in part), {padded}": counts[
            "sliced"
        ],
        f"{counted(counts['time_steps'], 'clock step')} closed up, as if no time passed": counts[
            "time_steps"
        ],
        f"{counts['coarse_times']:,} packets shared a timestamp, and were spread out": counts[
            "coarse_times"
        ],
        f"{counted(counts['unhashed'], 'packet')} unhashed, so sent to random ports": counts[
            "unhashed"
        ],
        "the capture is cut off": counts["cut_off"],
    }
    if found := [text for text, on in notes.items() if on]:
        yield "input", "; ".join(found)


def _storage(overhead: Overhead, chunks_per_cell: float) -> Rows:
    if not overhead["storage"]:
        yield "storage", "no bytes were stored"
        return
    chunks = f"{chunks_per_cell:.2f} chunks a cell"
    yield (
        "storage",
        f"{chunks}; parity and padding add {overhead['storage'] - 1:.0%} to the packets",
    )
    if overhead["word_storage"] > 1.05 * overhead["storage"]:
        in_use = f"the memory in use is {overhead['word_storage']:.1f} times the packets' size"
        yield "", f"cells are partly empty, so in all {in_use}"


def _waiting(report: MemoryReport) -> Rows:
    peak, config = report["peak_waiting_cells"], report["config"]
    yield "writes", f"at most {counted(peak, 'cell')} waited to be written"
    if peak > max(_MANY_WAITING_CELLS, _MANY_WAITING_SHARE * config["capacity"]):
        size = f"{peak * config['cell_bytes'] / 1024:,.0f} KB"
        yield "", f"that is large: a chip would need {size} outside the units to hold them"


def _reads(report: MemoryReport) -> str:
    plans, config = report["plans"], report["config"]
    extra = "a copy" if config["scheme"] == "replication" else "parity"
    proven = f"{plans['total'] - plans['unproven']:,} of {counted(plans['total'], 'read plan')}"
    solver = f"{proven} proven to serve the most cells (solver {config['solver']})"
    return f"{report['parity_read_share']:.0%} used {extra}; {solver}"


def _faults(faults: Faults) -> Rows:
    causes = []
    if units := faults["failed_units"]:
        causes.append(f"{named_units(units)} failed")
    if faults["flipped_chunks"]:
        flipped = f"{counted(faults['flipped_chunks'], 'chunk')} had a bit flipped"
        causes.append(f"{flipped}, and the checksum caught {faults['checksum_failures']:,}")
    if causes:
        yield "faults", "; ".join(causes)
        rebuilt = f"{counted(faults['rebuilt_cells'], 'cell')} rebuilt from their other chunks"
        yield "", f"{counted(faults['destroyed_chunks'], 'chunk')} destroyed, {rebuilt}"


def _stage(timing: StageTime) -> str:
    if timing["ns_per_packet"] is None:
        return "too little to time"
    return "{ns_per_packet:,.0f} ns/packet, {gbit_per_s:,.1f} Gbit/s on this CPU".format(**timing)


def _host(kernel: str, overhead: Overhead) -> Rows:
    yield "host CPU", f"kernel {kernel}, timed on a sample of slots; not the switch's own speed"
    yield "  encode", _stage(overhead["encode"])
    yield "  plan", _stage(overhead["plan"])
    yield "  decode", _stage(overhead["decode"])


def _rows(report: RunReport) -> Rows:
    config, line = report["config"], report["line"]
    yield "packets", _counts(report["packets"])
    yield from _input(report)
    yield from _switch(config)
    yield from _design(report)
    yield "throughput", _throughput(report)
    yield "limited by", _limit(report)
    yield "latency", _latency(report["latency_slots"])
    if line is not None:
        latency = _latency(report["latency_slots"], config["clock_mhz"])
        yield "line", f"{significant(line['gbit_per_s'])} Gbit/s of packets; latency {latency}"
    yield from _queues(report)
    yield from _memory_rows(report)


def _trace_rows(report: TraceReport) -> Rows:
    config, writes = report["config"], report["writes"]
    yield "requests", _counts(report["packets"])
    yield (
        "packets",
        "{offered:,} written, {refused:,} of them refused, {unread:,} stored and never read".format(
            **writes
        ),
    )
    yield from _design(report)
    rate = f"{significant(report['cells_per_slot'])} cells/slot"
    yield "throughput", f"{rate}, over {counted(report['slots'], 'slot')}"
    yield "latency", _latency(report["latency_slots"])
    held = f"mean {report['mean_cells_held']:,.1f}, peak {report['peak_cells']:,}"
    yield "held", f"{held} of {counted(config['capacity'], 'cell')}"
    yield from _memory_rows(report)


def _counts(packets: PacketCounts) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in packets.items())


def _memory_rows(report: MemoryReport) -> Rows:
    yield from _waiting(report)
    yield "reads", _reads(report)
    yield from _storage(report["overhead"], report["chunks_per_cell"])
    yield from _faults(report["faults"])
    if report["cross_checked_cells"]:
        yield "cross-check", f"{counted(report['cross_checked_cells'], 'cell')} equal to galois"
    yield from _host(report["kernel"], report["overhead"])


def _print(headline: str, rows: Iterable[tuple[str, str]]) -> None:
    print(headline)
    for name, text in rows:
        print(f"  {name:<12}{text}")


def print_summary(report: RunReport) -> None:
    _print(_verdict(report), _rows(report))


def print_trace_summary(report: TraceReport) -> None:
    packets = report["packets"]
    headline = (
        _verdict(report) if packets["offered"] else "NOTHING VERIFIED: the trace reads no packet"
    )
    _print(headline, _trace_rows(report))
