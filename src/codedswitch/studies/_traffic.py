"""The packets of a comparison: built-in frames, or the start of a capture, repeated as needed."""

import dataclasses
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._arguments import integer
from codedswitch.errors import ArgumentError, CaptureError
from codedswitch.traffic import CaptureReader, PacketBatch, synthetic_packets
from codedswitch.traffic._interface import BATCH_PACKETS

DEFAULT_CELLS = 30_000
MIN_PACKETS, MAX_PACKETS = 100, 10**9
CELL_TICKS = 1_000_000  # A capture's times are rescaled so that a cell arrives this often.
_DEFAULT_BYTES = 64 << 20
_KEPT_BYTES = 32 << 20  # Every worker holds a copy of what is kept of a capture.
_KEPT_PACKETS = 1_000_000
_IMIX_PERIOD = 12
_NO_TIME = np.iinfo(np.int64).min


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


def _read_start(path: str, wanted: int) -> tuple[PacketBatch, bool]:
    """Return a capture's first packets, and whether they are all of it."""
    kept: list[PacketBatch] = []
    room = _KEPT_BYTES
    with CaptureReader(path) as reader:
        for batch in reader:
            ends = np.cumsum(batch.lengths, dtype=np.int64)
            count = max(min(wanted, int(ends.searchsorted(room, "right"))), 0 if kept else 1)
            if count:
                kept.append(_joined([_pick(batch, slice(count))]))
                wanted, room = wanted - count, room - int(ends[count - 1])
            if count < len(batch):
                return _joined(kept), False
    if not kept:
        raise CaptureError(f"cannot compare on {_display_name(path)}: it holds no packets")
    return _joined(kept), True


def _display_name(path: str) -> str:
    name = "standard input" if path == "-" else os.path.basename(path)
    return name if name.isprintable() else repr(name)


def _cells(batch: PacketBatch, cell_bytes: int) -> int:
    return int(np.maximum(1, -(-batch.lengths.astype(np.int64) // cell_bytes)).sum())


def _rescaled_times(batch: PacketBatch, cells: int) -> NDArray[np.int64] | None:
    """Stretch the times to CELL_TICKS a cell, with a mean gap left before the next pass."""
    timed = batch.times_ns[batch.times_ns != _NO_TIME]
    if not timed.size or timed.max() == timed[0]:
        return None
    latest = np.maximum.accumulate(np.maximum(batch.times_ns, timed[0]))
    elapsed = (latest - timed[0]).view(np.uint64)  # The difference may pass the signed range.
    span = cells * CELL_TICKS * (len(batch) - 1) / len(batch)
    return np.asarray(elapsed / elapsed[-1] * span, np.int64)


def _default_packets(sample: PacketBatch, cell_bytes: int) -> int:
    """Long packets are many cells or many bytes each, so fewer of them make a run."""
    by_cells = DEFAULT_CELLS / _cells(sample, cell_bytes)
    by_bytes = _DEFAULT_BYTES / max(1, int(sample.lengths.sum()))
    return max(MIN_PACKETS, math.floor(min(by_cells, by_bytes) * len(sample) + 0.5))


def load_traffic(
    capture: str | None, *, packets: int | None, size: int | None, cell_bytes: int, timed: bool
) -> Traffic:
    """`timed` says that the capture's own timestamps will set the arrivals."""
    if packets is not None:
        packets = integer("packets", packets, MIN_PACKETS, MAX_PACKETS)
    if capture is None:
        if timed:
            raise ArgumentError("arrivals timestamps needs a capture")
        sample, whole = _joined(list(synthetic_packets(_IMIX_PERIOD, size=size))), True
    elif size is not None:
        raise ArgumentError("--size shapes built-in frames, not a capture")
    else:
        sample, whole = _read_start(capture, min(packets or DEFAULT_CELLS, _KEPT_PACKETS))
    packets = packets or _default_packets(sample, cell_bytes)
    if packets < len(sample):
        sample, whole = _joined([_pick(sample, slice(packets))]), False
    cells = _cells(sample, cell_bytes)
    traffic = Traffic(
        packets=packets,
        cells_per_packet=cells / len(sample),
        bytes_per_packet=int(sample.lengths.sum()) / len(sample),
        size=size,
    )
    if capture is None:
        return traffic
    name = _display_name(capture)
    times = _rescaled_times(sample, cells) if timed else np.zeros(len(sample), np.int64)
    if times is None:
        raise CaptureError(f"cannot use the timestamps of {name}: no time passes between them")
    sample = dataclasses.replace(sample, times_ns=times)
    return dataclasses.replace(traffic, name=name, capture=sample, whole=whole)
