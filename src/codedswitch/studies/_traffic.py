"""The packets of a study: built-in frames, or the start of a capture, repeated as needed."""

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._arguments import integer
from codedswitch.errors import ArgumentError, CaptureError
from codedswitch.traffic import PacketBatch, Workload, synthetic_packets
from codedswitch.traffic._interface import (
    BATCH_PACKETS,
    Allowance,
    Batch,
    InputCounts,
    Schedule,
    Source,
    SourceSettings,
    open_source,
    source_of,
    viewed,
)

DEFAULT_CELLS = 30_000
MIN_PACKETS, MAX_PACKETS = 100, 10**9
CELL_TICKS = 1_000_000  # A capture's times are rescaled so that a cell arrives this often.
_DEFAULT_BYTES = 64 << 20
_KEPT_BYTES = 32 << 20  # Every worker holds a copy of what is kept of a capture.
_KEPT_PACKETS = 1_000_000
_LONG_PACKET_BYTES = 1 << 16
_IMIX_PERIOD = 12


@dataclasses.dataclass(frozen=True, kw_only=True)
class Traffic:
    packets: int
    """In one run at a given load."""
    cells_per_packet: float
    bytes_per_packet: float
    size: int | None = None
    name: str | None = None
    capture: PacketBatch | None = None
    whole: bool = True
    """False if the capture goes on past the packets kept."""
    input: InputCounts = dataclasses.field(
        default_factory=lambda: InputCounts(sliced=0, time_steps=0, unhashed=0, cut_off=False)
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
            ("; cut off", self.input["cut_off"]),
        )
        found = "".join(phrase.format(count) for phrase, count in phrases if count)
        return [f"Packets read: {len(self.capture):,}{found}"]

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
            yield dataclasses.replace(batch, times_ns=batch.times_ns + passes * period)


def quiet_source(batches: Iterable[PacketBatch]) -> Source:
    """A source that does not repeat what `load_traffic` has warned of."""
    source = source_of(batches)
    source.warns = False
    return source


def _columns(batch: PacketBatch) -> dict[str, NDArray[Any]]:
    return {name: column for name, column in vars(batch).items() if name != "data"}


def _pick(batch: PacketBatch, picked: Any) -> PacketBatch:
    return PacketBatch(batch.data, **{name: c[picked] for name, c in _columns(batch).items()})


def _joined(batches: list[PacketBatch]) -> PacketBatch:
    """One batch of the frames alone, without the bytes between them."""
    data = b"".join(frame for batch in batches for frame in batch.frames())
    parts = [_columns(batch) for batch in batches]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    columns["offsets"] = np.cumsum(columns["lengths"], dtype=np.uint64) - columns["lengths"]
    return PacketBatch(np.frombuffer(data, np.uint8), **columns)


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
    return dataclasses.replace(_joined([viewed(batch)]), times_ns=times)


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


def _read_start(settings: SourceSettings, workload: Workload, cell_bytes: int) -> Traffic:
    name = ", ".join(map(_display_name, settings.paths))
    timed = workload.arrivals == "timestamps"
    reading = dataclasses.replace(workload, rate=None, slot_ns=1 if timed else None)
    allowance = _allowance(settings.packets, cell_bytes)
    with open_source(dataclasses.replace(settings, packets=None)) as source:
        source.allowance = allowance
        kept = [_kept(batch) for batch in source.scheduled(reading, cell_bytes)]
    if not kept:
        raise CaptureError(f"cannot use {name}: it holds no packets")
    sample = _joined(kept)
    if timed and not sample.times_ns[-1]:
        raise CaptureError(f"cannot use the timestamps of {name}: no time passes between them")
    traffic = _measured(sample, settings, workload, cell_bytes)
    # A run is never shorter than the sample, so asking for its length keeps the same sample.
    least = MIN_PACKETS if allowance.exceeded else traffic.packets
    return dataclasses.replace(
        traffic,
        packets=settings.packets or max(least, len(sample)),
        name=name,
        capture=_stretched(sample, cell_bytes) if timed else sample,
        whole=not allowance.exceeded,
        input=source.input,
        doubts=tuple(source.doubts()),
    )


def load_traffic(settings: SourceSettings, workload: Workload, cell_bytes: int) -> Traffic:
    """`settings.packets` is the length of a run. The workload's load makes no difference."""
    if settings.packets is not None:
        integer("packets", settings.packets, MIN_PACKETS, MAX_PACKETS)
    if settings.paths:
        return _read_start(settings, workload, cell_bytes)
    if workload.arrivals == "timestamps":
        raise ArgumentError("arrivals timestamps needs a capture")
    with open_source(SourceSettings(packets=_IMIX_PERIOD, size=settings.size)) as source:
        sample = _joined([_kept(batch) for batch in source.scheduled(workload, cell_bytes)])
    return dataclasses.replace(
        _measured(sample, settings, workload, cell_bytes), doubts=tuple(source.doubts())
    )
