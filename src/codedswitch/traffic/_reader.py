"""Streams a pcap or pcapng capture as batches that point into the bytes just read."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from codedswitch._files import StrPath
from codedswitch._native import check, create, lib
from codedswitch.errors import CaptureError
from codedswitch.traffic._batch import BATCH_BYTES, BATCH_PACKETS, BlankBatch, PacketBatch
from codedswitch.traffic._source import ByteSource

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
_PIPED_THROUGH = {b"\x28\xb5\x2f\xfd": "zstd", b"\x04\x22\x4d\x18": "lz4"}


class CaptureWarning(UserWarning):
    """The capture is cut off. Every packet before the cut was read."""


class CaptureReader:
    """An iterator over the batches of a capture file, or of standard input for "-".

    The content decides the format and the compression. Input that is no capture raises
    `CaptureError` here, and a damaged record raises it after the packets that come before it.
    """

    def __init__(self, path: StrPath) -> None:
        self._indexer = create("cs_indexer", lib.cs_indexer_create, lib.cs_indexer_destroy)
        self._source = ByteSource(path)
        self._unread = np.empty(0, np.uint8)
        self._bytes_read = 0
        try:
            self._batches = self._read_batches(self._read_header())
        except BaseException:
            self.close()
            raise

    @property
    def progress(self) -> tuple[int, int | None]:
        """The bytes of the input consumed so far, and its size unless it is a pipe."""
        source = self._source
        return source.consumed, None if source.total is None else max(source.total, source.consumed)

    def close(self) -> None:
        """Close the file. Batches stay valid, and standard input stays open."""
        self._source.close()

    def __enter__(self) -> "CaptureReader":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> "CaptureReader":
        return self

    def __next__(self) -> PacketBatch:
        if self._source.closed:
            raise self._source.error("the reader is closed")
        return next(self._batches)

    def _refill(self, size: int) -> bool:
        """Read on until `size` bytes are unread, and say whether there were any more."""
        # A new array each time, because earlier batches still point into the old one.
        kept, window = self._unread.size, np.empty(size, np.uint8)
        window[:kept] = self._unread
        added = self._source.fill(window.data[kept:])
        self._bytes_read += added
        self._unread = window[: kept + added]
        return added > 0

    def _index(self) -> tuple[PacketBatch | None, Any]:
        blank = BlankBatch(self._unread)
        result = lib.cs_index_capture(self._indexer, blank.native, BATCH_PACKETS)
        self._unread = self._unread[result.consumed :]
        return blank.filled(result.consumed) if blank.native.count else None, result

    def _read_header(self) -> Any:
        self._refill(lib.CS_CAPTURE_HEADER_BYTES)
        start = self._unread.tobytes()
        _, result = self._index()
        if tool := _PIPED_THROUGH.get(start[:4]):
            raise self._source.error(f"it is compressed with {tool}; pipe it through `{tool} -dc`")
        if result.fault == lib.CS_CAPTURE_MAGIC:
            raise self._source.error(f"not a pcap or pcapng capture (it starts with {start[:8]!r})")
        if result.fault:
            raise self._fault(result)
        if len(start) < lib.CS_CAPTURE_HEADER_BYTES and not self._source.cut:
            short = f"{len(start)} bytes are too few for a pcap or pcapng header"
            raise self._source.error(short if start else "it is empty")
        return result

    def _read_batches(self, result: Any) -> Iterator[PacketBatch]:
        while not result.needed or self._refill(max(BATCH_BYTES, result.needed)):
            batch, result = self._index()
            if batch is not None:
                yield batch
            if result.fault:
                raise self._fault(result)
        self._report_cut(result)

    def _report_cut(self, result: Any) -> None:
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
        message = f"{source.name} is cut off {cut}; it was read up to {self._place(result)}"
        warnings.warn(message, CaptureWarning, stacklevel=4)

    def _place(self, result: Any) -> str:
        inside = " of the decompressed data" if self._source.compression else ""
        return f"offset {result.record}{inside}"

    def _fault(self, result: Any) -> CaptureError:
        if result.fault == lib.CS_CAPTURE_NO_MEMORY:
            check(lib.CS_ERR_NO_MEMORY, self._source.name)
        fault = _FAULTS[result.fault].format(result.value)
        return self._source.error(f"the record at {self._place(result)} {fault}")
