"""The JSON that `run` and `trace` print. docs/reference/reports.md says what each key means."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

from codedswitch.traffic._interface import InputCounts

SCHEMA_VERSION = 1
_PERCENTILES = {"p50": 500, "p90": 900, "p99": 990, "p999": 999, "max": 1000}  # per thousand

Bottleneck = Literal["load", "ports", "conflicts", "bandwidth", "buffer"]


class PacketCounts(TypedDict):
    offered: int
    delivered: int
    dropped: int
    lost: int
    corrupt: int


class Latency(TypedDict):
    """All None if no packet was measured."""

    mean: float | None
    p50: float | None
    p90: float | None
    p99: float | None
    p999: float | None
    max: float | None


class QueueReport(PacketCounts):
    """One port, or one class."""

    delivered_bytes: int
    drop_share: float
    peak_cells: int
    latency_slots: Latency


class PortReport(QueueReport):
    busy_share: float


class Ceilings(TypedDict):
    """In cells per slot. None if no cell was sent."""

    ports: float | None
    bandwidth: float | None
    hot_port: int | None
    """The one that sets the ports' ceiling, unless they are loaded evenly."""


class Line(TypedDict):
    gbit_per_s: float
    latency_ns: Latency


class StageTime(TypedDict):
    ns_per_packet: float | None
    gbit_per_s: float | None
    timed_cells: int


class Overhead(TypedDict):
    storage: float
    word_storage: float
    encode: StageTime
    plan: StageTime
    decode: StageTime
    clock_ns: float


class Plans(TypedDict):
    total: int
    unproven: int


class Units(TypedDict):
    reads: list[int]
    writes: list[int]
    mean_words: list[float]
    peak_words: list[int]


class Faults(TypedDict):
    failed_units: list[int]
    flipped_chunks: int
    checksum_failures: int
    destroyed_chunks: int
    rebuilt_cells: int
    lost_packets: list[int]
    corrupt_packets: list[int]


class MemoryReport(TypedDict):
    """What `run` and `trace` both tell."""

    schema_version: int
    codedswitch: str
    config: dict[str, Any]
    kernel: str
    packets: PacketCounts
    delivered_bytes: int
    drop_share: float
    slots: int
    cells: int
    cells_per_slot: float
    read_throughput: float
    latency_slots: Latency
    mean_cells_held: float
    peak_waiting_cells: int
    parity_read_share: float
    chunks_per_cell: float
    shed_chunks: int
    plans: Plans
    overhead: Overhead
    units: Units
    survives: int
    faults: Faults
    cross_checked_cells: int
    seconds: float


class RunReport(MemoryReport):
    steady_cells_per_slot: float | None
    steady_slots: int
    line: Line | None
    bottleneck: Bottleneck
    ceilings: Ceilings
    ports: list[PortReport]
    classes: list[QueueReport]
    input: InputCounts


class Writes(TypedDict):
    offered: int
    refused: int
    unread: int


class TraceReport(MemoryReport):
    """`packets` counts requests, and `faults` names them by their lines."""

    writes: Writes
    peak_cells: int


def latency_of(count: int, total: float, ranked: Callable[[int], int]) -> Latency:
    """Sum up `count` latencies, of which `ranked(r)` is the r-th least, from 1."""
    latency: Any = dict.fromkeys(("mean", *_PERCENTILES))
    if count:
        latency["mean"] = total / count
        latency |= {name: ranked(-(-count * share // 1000)) for name, share in _PERCENTILES.items()}
    return latency  # type: ignore[no-any-return]


def scaled(latency: Latency, factor: float) -> Latency:
    slots: Any = latency
    times: Any = {name: None if value is None else value * factor for name, value in slots.items()}
    return times  # type: ignore[no-any-return]
