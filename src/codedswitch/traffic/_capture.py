"""Streams a pcap or pcapng capture as batches that point into the bytes just read."""

from collections.abc import Iterator
from typing import Any

from codedswitch._base.native import check, create, ffi, lib
from codedswitch._base.pickles import public
from codedswitch._io.files import StrPath
from codedswitch.errors import CaptureError
from codedswitch.traffic._byte_stream import ByteStream
from codedswitch.traffic._columns import BATCH_PACKETS, ETHERNET, Batch, BatchMaker
from codedswitch.traffic._other_formats import AIX, SAMPLE_BYTES, converting, other_format

_FAULTS = {
    lib.CS_CAPTURE_VERSION: "has format version {}, which is unknown",
    lib.CS_CAPTURE_BYTE_ORDER: "has {:#010x} in place of pcapng's byte-order mark",
    lib.CS_CAPTURE_TOO_LONG: (
        f"claims {{}} bytes, and the limit for a packet is {lib.CS_MAX_PACKET_BYTES >> 20} MiB"
    ),
    lib.CS_CAPTURE_BLOCK_LENGTH: "has an impossible length of {} bytes",
    lib.CS_CAPTURE_TRAILER: "does not end with its length of {} bytes",
    lib.CS_CAPTURE_OVERRUN: "is too short for its packet of {} bytes",
    lib.CS_CAPTURE_OPTION: "is too short for its option {}",
    lib.CS_CAPTURE_INTERFACE: "is from interface {}, which its section does not describe",
    lib.CS_CAPTURE_INTERFACE_LIMIT: "passes the limit of {} interfaces in one section",
}
_HEADER_STEP_BYTES = 1 << 16
_VARIANT_SAMPLE_BYTES = 1 << 18


@public
class CaptureWarning(UserWarning):
    """Something in a capture or a packet table may mislead, such as a cut or a coarse clock."""


class Capture:
    """An iterator over one capture's batches."""

    def __init__(self, path: StrPath) -> None:
        self.frames = 0
        """The last number that Wireshark has given out so far."""
        self._indexer = create("cs_indexer", lib.cs_indexer_create, lib.cs_indexer_destroy)
        self._maker = BatchMaker(lib.CS_WITH_NUMBERS)
        self._window = ffi.new("uint8_t[]", 0)
        self._start = self._end = 0  # of the window's unread bytes
        self._bytes_read = 0
        self._cut: str | None = None
        self._source = ByteStream(path)
        self.name = self._source.name
        try:
            header = self._read_header()
        except BaseException:
            self.close()
            raise
        self.link_type: int = header.link_type if header.described else ETHERNET
        self.snap_length: int = header.snap_length
        self._batches: Iterator[Batch] = self._read_batches()

    @property
    def progress(self) -> tuple[int, int | None]:
        source = self._source
        return source.consumed, None if source.total is None else max(source.total, source.consumed)

    def take_cut(self) -> str | None:
        """After the last batch, say once where the capture was cut off, if it was."""
        cut, self._cut = self._cut, None
        return cut

    def close(self) -> None:
        self._batches = iter(())  # An unfinished generator would keep `self` and its buffers.
        self._source.close()

    def __iter__(self) -> "Capture":
        return self

    def __next__(self) -> Batch:
        if self._source.closed:
            raise self._source.error("the reader is closed")
        return next(self._batches)

    def _refill(self, size: int) -> bool:
        """Read on until `size` bytes are unread, and say whether there were any more."""
        kept = self._end - self._start
        if kept >= size:
            return False
        # Another block each time, because earlier batches may still point into this one.
        window = self._maker.data.take(size)
        ffi.memmove(window, self._window + self._start, kept)
        added = self._source.fill(memoryview(ffi.buffer(window))[kept:size])
        self._bytes_read += added
        self._window, self._start, self._end = window, 0, kept + added
        return added > 0

    def _unread(self) -> bytes:
        return bytes(ffi.buffer(self._window + self._start, self._end - self._start))

    def _index(self, room: int) -> tuple[Batch, Any]:
        batch = self._maker.over(self._window, self._start, self._end)
        result = lib.cs_index_capture(self._indexer, batch.native, room)
        batch.native.data_bytes = result.consumed
        self._start += result.consumed
        self.frames = result.frames
        return batch, result

    def _read_header(self) -> Any:
        """Read as far as the first interface."""
        source = self._source
        self._refill(lib.CS_CAPTURE_HEADER_BYTES)
        _, result = self._index(0)
        if result.fault == lib.CS_CAPTURE_MAGIC:
            self._refill(SAMPLE_BYTES)
            raise source.error(other_format(self._unread(), source.path))
        if not result.fault and self._bytes_read < lib.CS_CAPTURE_HEADER_BYTES and not source.cut:
            short = f"{self._bytes_read} bytes are too few for a pcap or pcapng header"
            raise source.error(short if self._bytes_read else "it is empty")
        while result.needed and self._refill(max(_HEADER_STEP_BYTES, result.needed)):
            _, result = self._index(0)
        if result.fault:
            raise self._fault(result)
        return result

    def _read_batches(self) -> Iterator[Batch]:
        self._refill(max(self._maker.data.size, _VARIANT_SAMPLE_BYTES))
        sample = min(self._end - self._start, _VARIANT_SAMPLE_BYTES)
        whole = sample < _VARIANT_SAMPLE_BYTES
        lib.cs_indexer_pick_variant(self._indexer, self._window + self._start, sample, whole)
        while True:
            batch, result = self._index(BATCH_PACKETS)
            if len(batch):
                yield batch
            if result.fault:
                raise self._fault(result)
            if result.needed and not self._refill(max(self._maker.data.size, result.needed)):
                break
        self._note_cut(result)

    def _note_cut(self, result: Any) -> None:
        source = self._source
        # A huge block that is skipped is fine, but one that also never ends is a damaged length.
        if result.value > lib.CS_MAX_PACKET_BYTES:
            claim = f"claims {result.value} bytes, more than the capture has left"
            raise source.error(f"the record at {self._place(result)} {claim}")
        if source.cut:
            cut = f"inside its {source.compression} stream, after {source.consumed} bytes"
        elif result.record < self._bytes_read:
            cut = "inside a record"
        else:
            return
        self._cut = f"{source.name} is cut off {cut}; it was read up to {self._place(result)}"

    def _place(self, result: Any) -> str:
        inside = " of the decompressed data" if self._source.compression else ""
        return f"offset {result.record}{inside}"

    def _fault(self, result: Any) -> CaptureError:
        if result.fault == lib.CS_CAPTURE_NO_MEMORY:
            check(lib.CS_ERR_NO_MEMORY, self._source.name)
        if result.fault == lib.CS_CAPTURE_AIX:
            return self._source.error(converting(AIX, self._source.path))
        fault = _FAULTS[result.fault].format(result.value)
        return self._source.error(f"the record at {self._place(result)} {fault}")
