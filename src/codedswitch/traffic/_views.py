"""The public reader, writer and synthesizer, whose batches are numpy arrays."""

import warnings
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from codedswitch._io.files import StrPath
from codedswitch.traffic._batch import PacketBatch, borrowed, pointer, require_vector, viewed
from codedswitch.traffic._capture import Capture, CaptureWarning
from codedswitch.traffic._pcapng import PcapngWriter
from codedswitch.traffic._synthetic import synthetic_batches


class CaptureReader:
    """An iterator over the batches of a capture file, or of standard input for "-".

    The content decides the format and the compression. Input that is no capture raises
    `CaptureError` here, and a damaged record raises it after the packets that come before it.
    """

    def __init__(self, path: StrPath) -> None:
        self._capture = Capture(path)

    @property
    def progress(self) -> tuple[int, int | None]:
        """The bytes of the input consumed so far, and its size unless it is a pipe."""
        return self._capture.progress

    def close(self) -> None:
        """Close the file. Batches stay valid, and standard input stays open."""
        self._capture.close()

    def __enter__(self) -> "CaptureReader":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> "CaptureReader":
        return self

    def __next__(self) -> PacketBatch:
        if (batch := next(self._capture, None)) is not None:
            return viewed(batch)
        if cut := self._capture.take_cut():
            warnings.warn(cut, CaptureWarning, stacklevel=2)
        raise StopIteration


def capture_of(reader: CaptureReader) -> Capture:
    return reader._capture


class CaptureWriter:
    """Writes pcapng to a blocking binary stream, which the caller closes.

    The stream holds a whole capture from the start, and after every `write`. Interfaces with the
    same link type and clock become one.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._writer = PcapngWriter(stream)

    def write(
        self,
        batch: PacketBatch,
        data: NDArray[np.uint8] | None = None,
        keep: NDArray[np.bool_] | None = None,
    ) -> None:
        """Append the batch's packets in order, with their link types, times and wire lengths.

        `data` stands in for `batch.data`, at the same offsets. `keep` picks the packets to write.
        """
        packets = borrowed(batch)
        if data is not None:
            require_vector("data", data, np.uint8, batch.data.size)
        if keep is not None:
            require_vector("keep", keep, np.bool_, len(batch))
        self._writer.write(packets, pointer(data), pointer(keep))


def synthetic_packets(
    count: int, *, size: int | None = None, seed: int = 0
) -> Iterator[PacketBatch]:
    """Return batches of `count` Ethernet/IPv4/UDP frames with seeded flows and payloads.

    Every frame has `size` bytes, without an FCS. Without a size they are IMIX: every twelve hold
    seven of 64 bytes, four of 576 and one of 1500. They have right checksums, belong to 4,096 flows
    in 198.18.0.0/15, and are stamped as if sent back to back at 10 Gbit/s.
    """
    return (viewed(batch) for batch in synthetic_batches(count, size, seed))
