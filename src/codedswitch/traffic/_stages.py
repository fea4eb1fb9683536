"""What happens to batches between a capture and the scheduler."""

import bisect
import itertools
from collections.abc import Iterable, Iterator

from codedswitch._base.native import ffi, lib
from codedswitch.errors import CaptureError
from codedswitch.traffic._columns import BATCH_PACKETS, Batch, BatchMaker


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
