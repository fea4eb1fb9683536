"""The packets of a study: built-in frames, or the start of a capture or table, repeated."""

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.arguments import integer
from codedswitch.errors import ArgumentError, CaptureError
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic import PacketBatch, Workload, synthetic_packets
from codedswitch.traffic._interface import (
    BATCH_PACKETS,
    Allowance,
    Batch,
    InputCounts,
    KeptBatch,
    Link,
    Schedule,
    Source,
    SourceSettings,
    TableWorkload,
    open_source,
    routed,
    source_of,
)

DEFAULT_CELLS = 30_000
MIN_PACKETS, MAX_PACKETS = 100, 10**9
CELL_TICKS = 1_000_000  # A capture's times are rescaled so that a cell arrives this often.
_DEFAULT_BYTES = 64 << 20
_KEPT_BYTES = 32 << 20  # Every worker holds a copy of what is kept of a capture.
_KEPT_PACKETS = 1_000_000
_LONG_PACKET_BYTES = 1 << 16
_IMIX_PERIOD = 12


class Routes(NamedTuple):
    """Where a packet table sends the packets that were kept of it."""

    ports: NDArray[np.uint32]
    first_copy: NDArray[np.uint32]
    classes: NDArray[np.uint8]

    @classmethod
    def of(cls, schedules: list[Schedule]) -> "Routes":
        copies = [np.diff(each.first_copy) for each in schedules if each.first_copy is not None]
        classes = [
            np.zeros(len(counts), np.uint8) if each.classes is None else each.classes
            for each, counts in zip(schedules, copies, strict=True)
        ]
        ports = np.concatenate([each[0] for each in schedules])
        return cls(ports, _starts(np.concatenate(copies)), np.concatenate(classes))

    def picked(self, packets: NDArray[Any]) -> "Routes":
        copies = self.first_copy[packets + 1] - self.first_copy[packets]
        first_copy = _starts(copies)
        shifts = self.first_copy[packets].astype(np.int64) - first_copy[:-1]
        ports = self.ports[np.arange(first_copy[-1]) + np.repeat(shifts, copies)]
        return Routes(ports, first_copy, self.classes[packets])

    def fitted(self, workload: Workload) -> Workload:
        assert isinstance(workload, TableWorkload)
        copies = np.diff(self.first_copy)
        classes = workload.table_classes or int(self.classes.max()) + 1
        drawn = None if workload.own_classes else workload.classes
        return dataclasses.replace(
            workload,
            classes="table" if classes > 1 and not drawn else drawn,
            table_classes=classes,
            copies=(float(copies.mean()), int(copies.max())),
        )


def _starts(counts: NDArray[Any]) -> NDArray[np.uint32]:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Traffic:
    packets: int
    """In one run at a given load."""
    cells_per_packet: float
    bytes_per_packet: float
    size: int | None = None
    name: str | None = None
    capture: PacketBatch | None = None
    """What was kept of a capture or a packet table."""
    routes: Routes | None = None
    cells_per_ns: float | None = None
    """The speed of its own times, counting each cell once. `capture` holds them rescaled."""
    slot_ns: float | None = None
    """What a slot lasts in those times, if they come from a table that counts slots."""
    whole: bool = True
    """False if the capture goes on past the packets kept."""
    input: InputCounts = dataclasses.field(
        default_factory=lambda: InputCounts(
            sliced=0, time_steps=0, coarse_times=0, unhashed=0, cut_off=False
        )
    )
    doubts: tuple[str, ...] = ()
    """What was warned of when the packets were read."""

    def input_lines(self) -> list[str]:
        """The counts of a capture, for a summary. Built-in frames have none."""
        if self.capture is None:
            return []
        # A zero is not shown: hashes and times are looked at only by a workload that uses them.
        phrases = (
            (", {:,} sliced", self.input["sliced"]),
            (", {:,} unhashed", self.input["unhashed"]),
            ("; clock steps: {:,}", self.input["time_steps"]),
            ("; spread over coarse ticks: {:,}", self.input["coarse_times"]),
            ("; cut off", self.input["cut_off"]),
        )
        found = "".join(phrase.format(count) for phrase, count in phrases if count)
        return [f"Packets read: {len(self.capture):,}{found}"]

    def fitted(self, workload: Workload) -> Workload:
        """Return the workload with a packet table's own classes and copies."""
        if self.routes is None:
            return workload
        assert isinstance(workload, TableWorkload)
        return self.routes.fitted(workload.timed_by(self.slot_ns))

    def source(self, count: int, seed: int) -> Source:
        """One run's packets, for a `with` block."""
        return quiet_source(self.batches(count, seed))

    def batches(self, count: int, seed: int) -> Iterator[PacketBatch]:
        if self.capture is None:
            yield from synthetic_packets(count, size=self.size, seed=seed)
            return
        period = round(self.cells_per_packet * len(self.capture)) * CELL_TICKS
        for start in range(0, count, BATCH_PACKETS):
            numbers = np.arange(start, min(count, start + BATCH_PACKETS))
            passes, picked = np.divmod(numbers, len(self.capture))
            batch = _pick(self.capture, picked)
            batch = dataclasses.replace(batch, times_ns=batch.times_ns + passes * period)
            yield routed(batch, *self.routes.picked(picked)) if self.routes else batch


def quiet_source(batches: Iterable[PacketBatch]) -> Source:
    """A source that does not repeat what `load_traffic` has mended and warned of."""
    source = source_of(batches)
    source.checks_input = False
    return source


def _columns(batch: PacketBatch) -> dict[str, NDArray[Any]]:
    return {name: column for name, column in vars(batch).items() if name != "data"}


def _pick(batch: PacketBatch, picked: Any) -> PacketBatch:
    return KeptBatch(batch.data, **{name: c[picked] for name, c in _columns(batch).items()})


def _joined(batches: list[PacketBatch]) -> PacketBatch:
    """One batch of the frames alone, without the bytes between them."""
    data = b"".join(frame for batch in batches for frame in batch.frames())
    parts = [_columns(batch) for batch in batches]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    columns["offsets"] = np.cumsum(columns["lengths"], dtype=np.uint64) - columns["lengths"]
    return KeptBatch(np.frombuffer(data, np.uint8), **columns)


def _display_name(path: str) -> str:
    name = "standard input" if path == "-" else os.path.basename(path)
    return name if name.isprintable() else repr(name)


def _cells(batch: PacketBatch, cell_bytes: int) -> int:
    return int(np.maximum(1, -(-batch.lengths.astype(np.int64) // cell_bytes)).sum())


def _default_packets(sample: PacketBatch, cell_bytes: int, copies: float) -> int:
    """Long packets and multicasts are many cells or bytes each, so fewer of them make a run."""
    by_cells = DEFAULT_CELLS / _cells(sample, cell_bytes)
    by_bytes = _DEFAULT_BYTES / max(1, int(sample.lengths.sum()))
    return max(MIN_PACKETS, math.floor(min(by_cells, by_bytes) * len(sample) / copies + 0.5))


def _measured(
    sample: PacketBatch, settings: SourceSettings, workload: Workload, cell_bytes: int
) -> Traffic:
    return Traffic(
        packets=settings.packets or _default_packets(sample, cell_bytes, workload.mean_copies),
        cells_per_packet=_cells(sample, cell_bytes) / len(sample),
        bytes_per_packet=int(sample.lengths.sum()) / len(sample),
        size=settings.size,
    )


def _kept(batch: Batch) -> PacketBatch:
    """A copy whose times are the scheduler's slots, in which no step of the clock is left."""
    _, slots = Schedule.of(batch)
    times = np.zeros(len(batch), np.int64) if slots is None else slots.astype(np.int64)
    return dataclasses.replace(_joined([KeptBatch.of(batch)]), times_ns=times)


def _stretched(sample: PacketBatch, cell_bytes: int) -> PacketBatch:
    """Scale the times to CELL_TICKS a cell, with a mean gap left before the next pass."""
    span = _cells(sample, cell_bytes) * CELL_TICKS * (len(sample) - 1) / len(sample)
    times = sample.times_ns / sample.times_ns[-1] * span
    return dataclasses.replace(sample, times_ns=times.astype(np.int64))


def _allowance(packets: int | None, cell_bytes: int) -> Allowance:
    if packets is not None:
        return Allowance(min(packets, _KEPT_PACKETS), _KEPT_BYTES)
    enough = max(DEFAULT_CELLS * cell_bytes, MIN_PACKETS * _LONG_PACKET_BYTES)
    return Allowance(DEFAULT_CELLS, min(enough, _KEPT_BYTES))


def _link(switch: SwitchSettings | None, workload: Workload) -> Link | None:
    """A capture is read with slots of a nanosecond."""
    if switch is None or switch.slot_ns is None or workload.arrivals != "timestamps":
        return None
    return Link((switch.port_gbps or 0) / 8, switch.slot_ns, switch.fcs)


def _read_start(
    settings: SourceSettings, workload: Workload, cell_bytes: int, link: Link | None
) -> Traffic:
    name = ", ".join(map(_display_name, settings.paths)) or str(settings.packet_table)
    timed = workload.arrivals == "timestamps"
    allowance = _allowance(settings.packets, cell_bytes)
    with open_source(dataclasses.replace(settings, packets=None), workload.seed) as source:
        source.allowance = allowance
        own_slot_ns = source.table.slot_ns(workload) if source.table else None
        unit_ns = own_slot_ns or 1
        reading = dataclasses.replace(workload, rate=None, slot_ns=unit_ns if timed else None)
        reading = source.fitted(reading)
        batches = source.scheduled(reading, cell_bytes, link)
        kept = [(_kept(batch), Schedule.of(batch)) for batch in batches]
    if not kept:
        raise CaptureError(f"cannot use {name}: it holds no packets")
    sample = _joined([packets for packets, _ in kept])
    sample.times_ns[:] -= sample.times_ns[0]  # a table's slots need not start at 0
    span_ns = int(sample.times_ns[-1]) * unit_ns
    if timed and not span_ns:
        raise CaptureError(f"cannot use the timestamps of {name}: no time passes between them")
    routes = Routes.of([schedule for _, schedule in kept]) if source.table else None
    workload = routes.fitted(reading) if routes else workload
    traffic = _measured(sample, settings, workload, cell_bytes)
    # A run is never shorter than the sample, so asking for its length keeps the same sample.
    least = MIN_PACKETS if allowance.exceeded else traffic.packets
    return dataclasses.replace(
        traffic,
        packets=settings.packets or max(least, len(sample)),
        name=name,
        capture=_stretched(sample, cell_bytes) if timed else sample,
        routes=routes,
        cells_per_ns=traffic.cells_per_packet * (len(sample) - 1) / span_ns if timed else None,
        slot_ns=own_slot_ns,
        whole=not allowance.exceeded,
        input=source.input,
        doubts=tuple(source.doubts()),
    )


def load_traffic(
    settings: SourceSettings,
    workload: Workload,
    cell_bytes: int,
    switch: SwitchSettings | None = None,
    *,
    fewest: int = MIN_PACKETS,
) -> Traffic:
    """`settings.packets` is the length of a run. The workload's load makes no difference.

    With `switch`, a host that gets more than a link can carry is warned of.
    """
    if settings.packets is not None:
        integer("packets", settings.packets, fewest, MAX_PACKETS)
    if settings.paths or settings.packet_table:
        return _read_start(settings, workload, cell_bytes, _link(switch, workload))
    if workload.arrivals == "timestamps":
        raise ArgumentError("arrivals timestamps needs a capture")
    with open_source(SourceSettings(packets=_IMIX_PERIOD, size=settings.size)) as source:
        sample = _joined([_kept(batch) for batch in source.scheduled(workload, cell_bytes)])
    return dataclasses.replace(
        _measured(sample, settings, workload, cell_bytes), doubts=tuple(source.doubts())
    )
