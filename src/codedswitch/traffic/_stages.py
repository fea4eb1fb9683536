"""What happens to batches between a capture and the scheduler."""

import bisect
import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from codedswitch._native import ffi, lib
from codedswitch.errors import CaptureError
from codedswitch.traffic._columns import BATCH_PACKETS, Batch, BatchMaker, uncleared


def first(batches: Iterator[Batch], count: int) -> Iterator[Batch]:
    """Yield the first `count` packets, and ask for no batch after them."""
    while count and (batch := next(batches, None)) is not None:
        batch.native.count = min(len(batch), count)
        count -= len(batch)
        yield batch


class Allowance:
    """So many packets and bytes from the start, and at least one packet."""

    def __init__(self, packets: int, size: int) -> None:
        self._packets, self._bytes = packets, size
        self.exceeded = False
        """Whether more packets followed."""

    def within(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for number, batch in enumerate(batches):
            ends = list(itertools.accumulate(ffi.unpack(batch.native.lengths, len(batch))))
            count = max(min(self._packets, bisect.bisect(ends, self._bytes)), int(number == 0))
            self.exceeded, batch.native.count = count < len(batch), count
            if count:
                self._packets, self._bytes = self._packets - count, self._bytes - ends[count - 1]
                yield batch
            if self.exceeded:
                return


def padded(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Yield the same packets, with zeros in place of what the capture left out."""
    maker = BatchMaker(lib.CS_WITH_CAPTURED | lib.CS_WITH_NUMBERS)
    for batch in batches:
        if not lib.cs_count_sliced(batch.native):
            yield batch
            continue
        done = 0
        while done < len(batch):
            part = _padded_part(maker, batch, done)
            done += len(part)
            yield part


def _padded_part(maker: BatchMaker, batch: Batch, start: int) -> Batch:
    length = max(batch.native.lengths[start], batch.native.wire_lengths[start])
    if length > lib.CS_MAX_PACKET_BYTES:
        raise CaptureError(
            f"cannot pad packet {batch.number(start)}: it claims {length} bytes on the wire, "
            f"and the limit for a packet is {lib.CS_MAX_PACKET_BYTES >> 20} MiB"
        )
    part = maker.blank(length)
    part.native.data_bytes = lib.cs_pad_batch(batch.native, start, part.native, BATCH_PACKETS)
    if not len(part):
        raise CaptureError(f"cannot pad packet {batch.number(start)}: it lies outside its batch")
    part.numbered_after = batch.numbered_after
    part.starts_file = batch.starts_file and not start
    return part


class SteadyClock:
    """Gives packets times without the steps of the clock that stamped them."""

    def __init__(self) -> None:
        self._state = ffi.new("cs_clock *")
        self._read = False

    @property
    def steps(self) -> int:
        return int(self._state.steps)

    @property
    def stood_still(self) -> bool:
        """Whether it has been read, and no time has passed."""
        return self._read and not self._state.elapsed

    def timed(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Any]]:
        """Yield each batch with an `int64_t[]` of times, once enough packets have followed it."""
        held: deque[Batch] = deque()
        try:
            for batch in batches:
                held.append(batch)
                while sum(map(len, held)) - len(held[0]) >= lib.CS_CLOCK_LOOKAHEAD:
                    yield self._release(held)
        except Exception:  # the packets before a damaged record still come first
            yield from self._release_all(held)
            raise
        yield from self._release_all(held)

    def _release_all(self, held: deque[Batch]) -> Iterator[tuple[Batch, Any]]:
        while held:
            yield self._release(held)

    def _release(self, held: deque[Batch]) -> tuple[Batch, Any]:
        count, filled = len(held[0]), 0
        times = uncleared("int64_t[]", count + lib.CS_CLOCK_LOOKAHEAD)
        for batch in held:
            taken = min(len(batch), len(times) - filled)
            ffi.memmove(times + filled, batch.native.times_ns, taken * ffi.sizeof("int64_t"))
            filled += taken
        self._read = True
        self._state.new_file |= held[0].starts_file
        lib.cs_steady_times(self._state, times, count, filled - count)
        return held.popleft(), times
