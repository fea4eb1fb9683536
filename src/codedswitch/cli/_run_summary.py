"""A run's report, for a person."""

import itertools
import sys
from collections.abc import Iterable, Iterator
from typing import Any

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
)

_RANGES_PER_LINE = 10

Rows = Iterator[tuple[str, str]]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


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


def _verdict(report: MemoryReport) -> str:
    packets, config = report["packets"], report["config"]
    if packets["lost"] or packets["corrupt"]:
        return f"FAILED: {packets['lost']:,} lost and {packets['corrupt']:,} corrupt"
    if not packets["offered"]:
        return "OK: there were no packets"
    if not packets["delivered"]:
        return f"NOTHING VERIFIED: {counted(packets['dropped'], 'packet')} came and found no room"
    limit = "their queue or " if config.get("alpha") or config.get("queue_limit") else ""
    dropped = f"; {packets['dropped']:,} found {limit}the buffer full" if packets["dropped"] else ""
    return f"OK: {counted(packets['delivered'], 'packet')} came out byte for byte{dropped}"


def latency_text(latency: Latency, unit: str = "slots") -> str:
    if latency["mean"] is None:
        return "not measured"
    digits = 1 if unit == "ns" else 0
    ranked = (f"{name} {latency[name]:,.{digits}f}" for name in ("p50", "p99", "max"))
    return f"mean {latency['mean']:,.1f}, {', '.join(ranked)} {unit}"


def _memory(config: dict[str, Any]) -> str:
    return "{units} {memory} {unit}, n={n} k={k} {parity} {scheme}, {placement}".format(
        **config, unit="unit" if config["units"] == 1 else "units"
    )


def _switch(config: dict[str, Any]) -> Rows:
    yield "switch", f"{_memory(config)}, {counted(config['ports'], 'port')}"
    features = {
        "read-ahead {read_ahead}": config["read_ahead"] > 1,
        "{scheduler} between classes": config["classes"],
        "fan-out {fan_out}, and each copy counts": config["fan_out"] > 1,
        "alpha {alpha:g}": config["alpha"],
        "queue limit {queue_limit:,}": config["queue_limit"],
        "{port_gbps:g}G links": config["port_gbps"],
        "{clock_mhz:g} MHz": config["clock_mhz"],
    }
    if used := [text.format(**config) for text, on in features.items() if on]:
        yield "", ", ".join(used)
    if config["slot_ns"] and config["clock_mhz"]:
        speed = config["slot_ns"] * config["clock_mhz"] / 1000
        if f"{speed:.3g}" != "1":
            yield "", f"the capture is played at {speed:.3g} times its own speed"


def _throughput(report: RunReport) -> str:
    config, steady = report["config"], report["steady_cells_per_slot"]
    if steady is not None and report["steady_slots"] >= STEADY_SLOTS:
        rate, span = steady, f"steady over {counted(report['steady_slots'], 'slot')}"
    else:
        rate = report["cells_per_slot"]
        span = f"over {counted(report['slots'], 'slot')}, too few for a steady rate"
    return f"{rate:.2f} cells/slot, rho {rate * config['k'] / config['units']:.3f}, {span}"


def _limit(report: RunReport) -> str:
    ports, bandwidth = report["ceilings"]["ports"], report["ceilings"]["bandwidth"]
    cause = report["bottleneck"]
    if ports is None or bandwidth is None:
        when = " between the warm-up and the last arrival" if report["packets"]["delivered"] else ""
        return f"{cause}: no cell was sent{when}"
    hot = report["ceilings"]["hot_port"]
    which = "the ports allow" if hot is None else f"port {hot} allows"
    by_ports, by_memory = f"{which} {ports:.2f}", f"the memory allows {bandwidth:.2f}"
    lower = by_ports if ports < bandwidth else by_memory
    causes = {
        "load": f"the switch kept up, and {lower}",
        "ports": by_ports,
        "bandwidth": by_memory,
        "conflicts": f"reads met in the same units; without that, {lower}",
        "buffer": f"queues had no room while ports were idle; with room, {lower}",
    }
    return f"{cause}: {causes[cause]} cells/slot"


def _queue(queue: QueueReport) -> str:
    counts = f"{queue['delivered']:,} delivered, {queue['dropped']:,} dropped"
    latency = queue["latency_slots"]
    waits = (
        "" if latency["mean"] is None else ", latency {mean:,.1f}, p99 {p99:,}".format(**latency)
    )
    return f"{counts}, peak {counted(queue['peak_cells'], 'cell')}{waits}"


def _queues(report: RunReport) -> Rows:
    """Every class, and of the ports the two that differ most. The JSON has them all."""
    if len(report["classes"]) > 1:
        for number, queue in enumerate(report["classes"]):
            if queue["offered"]:
                yield f"class {number}", _queue(queue)
    ports = sorted(enumerate(report["ports"]), key=lambda entry: -entry[1]["offered"])
    if len(ports) > 1 and report["packets"]["offered"]:
        for name, (number, port) in (("busiest", ports[0]), ("quietest", ports[-1])):
            yield name, f"port {number}: {_queue(port)}"


def _input(report: RunReport) -> Rows:
    counts, config = report["input"], report["config"]
    padded = (
        "padded to their wire length" if config["wire_length"] else "so the load is understated"
    )
    notes = {
        f"{counted(counts['sliced'], 'packet')} sliced, {padded}": counts["sliced"],
        f"{counted(counts['time_steps'], 'clock step')} closed up": counts["time_steps"],
        f"{counted(counts['unhashed'], 'packet')} unhashed": counts["unhashed"],
        "the capture is cut off": counts["cut_off"],
    }
    if found := [text for text, on in notes.items() if on]:
        yield "input", "; ".join(found)


def _storage(overhead: Overhead, chunks_per_cell: float) -> str:
    if not overhead["storage"]:
        return "no bytes were stored"
    return (
        f"{overhead['storage']:.2f} times the payload, {overhead['word_storage']:.2f} in whole "
        f"words, {chunks_per_cell:.2f} chunks/cell"
    )


def _faults(faults: Faults) -> Rows:
    if faults["failed_units"] or faults["flipped_chunks"]:
        failed = ", ".join(map(str, faults["failed_units"])) or "none"
        flipped = f"{counted(faults['flipped_chunks'], 'chunk')} flipped"
        caught = f"{faults['checksum_failures']:,} caught by checksum"
        yield "faults", f"failed units: {failed}; {flipped}, {caught}"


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
    yield "throughput", _throughput(report)
    yield "limited by", _limit(report)
    yield "latency", latency_text(report["latency_slots"])
    if line is not None:
        latency = latency_text(line["latency_ns"], "ns")
        yield "line", f"{line['gbit_per_s']:,.1f} Gbit/s of packets; latency {latency}"
    yield from _queues(report)
    yield from _memory_rows(report)


def _trace_rows(report: TraceReport) -> Rows:
    config, writes = report["config"], report["writes"]
    yield "requests", _counts(report["packets"])
    yield (
        "writes",
        "{offered:,} offered, {refused:,} refused, {unread:,} stored and never read".format(
            **writes
        ),
    )
    yield "buffer", _memory(config)
    rates = "{cells_per_slot:.2f} cells/slot, rho {read_throughput:.3f}".format(**report)
    yield "throughput", f"{rates}, over {counted(report['slots'], 'slot')}"
    yield "latency", latency_text(report["latency_slots"])
    held = f"mean {report['mean_cells_held']:,.1f}, peak {report['peak_cells']:,}"
    yield "held", f"{held} of {counted(config['capacity'], 'cell')}"
    yield from _memory_rows(report)


def _counts(packets: PacketCounts) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in packets.items())


def _memory_rows(report: MemoryReport) -> Rows:
    config = report["config"]
    plans = f"{report['plans']['unproven']:,} of {counted(report['plans']['total'], 'plan')}"
    parity = f"{report['parity_read_share']:.0%} needed parity"
    yield "reads", f"{parity}; {plans} unproven ({config['solver']})"
    yield "storage", _storage(report["overhead"], report["chunks_per_cell"])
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
