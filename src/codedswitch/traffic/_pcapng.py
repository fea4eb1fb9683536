"""Writes batches as pcapng."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from codedswitch._base.native import check, create, ffi, lib
from codedswitch._io.files import StrPath, atomic_binary
from codedswitch.errors import ArgumentError
from codedswitch.traffic._columns import ETHERNET, Batch, uncleared

# Every reader goes by the content, so a pcapng called .pcap or .cap misleads nobody.
_OTHER_FORMATS = {
    *("gz", "tgz", "bz2", "xz", "lzma", "zst", "zstd", "lz4", "zip", "7z", "tar"),
    *("json", "jsonl", "csv", "tsv", "txt", "xml", "html", "htm", "toml", "yaml", "yml"),
    *("png", "svg", "pdf", "npy", "npz", "parquet", "xlsx", "snoop", "erf"),
}


class PcapngWriter:
    """The stream holds a whole capture from the start, and after every `write`."""

    def __init__(self, stream: BinaryIO) -> None:
        if not hasattr(stream, "write"):
            raise ArgumentError(f"stream must be a file open for binary writing, got {stream!r}")
        self._stream = stream
        self._writer = create("cs_pcapng_writer", lib.cs_pcapng_create, lib.cs_pcapng_destroy)
        self._blocks = uncleared("uint8_t[]", lib.CS_PCAPNG_OVERHEAD)
        self._send(lib.cs_pcapng_section(self._writer, self._blocks))

    def write(self, batch: Batch, data: Any = ffi.NULL, keep: Any = ffi.NULL) -> None:
        """Append the captured bytes of the packets whose byte in `keep` is not zero.

        `data` stands in for the batch's bytes, at the same offsets. Both are `uint8_t *` or NULL.
        """
        room = lib.cs_batch_bytes(batch.native) + len(batch) * lib.CS_PCAPNG_OVERHEAD
        if len(self._blocks) < room:
            self._blocks = uncleared("uint8_t[]", room + room // 8)
        written = ffi.new("size_t *")
        arguments = (batch.native, data, keep, self._blocks, room, written)
        check(lib.cs_pcapng_packets(self._writer, *arguments), "batch")
        self._send(written[0])

    def finish(self, link_type: int) -> None:
        """Make a capture that got no batch one that libpcap reads."""
        self._send(lib.cs_pcapng_finish(self._writer, link_type, self._blocks))

    def _send(self, size: int) -> None:
        unsent = memoryview(ffi.buffer(self._blocks, size))
        while unsent:  # an unbuffered stream may take only a part
            unsent = unsent[self._stream.write(unsent) :]


@contextlib.contextmanager
def capture_output(
    path: StrPath, *, inputs: Iterable[StrPath] = (), link_type: int = ETHERNET
) -> Iterator[PcapngWriter]:
    """Yield a writer to a file that takes the name `path` if the block ends without an error.

    `link_type` is the source's, which an output with no packets still declares.
    """
    with atomic_binary(path, inputs=inputs) as stream:
        suffix = os.path.splitext(path)[1]
        if suffix[1:].lower() in _OTHER_FORMATS:
            message = f"{os.fspath(path)} will be plain pcapng, though its name ends in {suffix}"
            warnings.warn(message, stacklevel=1)
        writer = PcapngWriter(stream)
        yield writer
        writer.finish(link_type)
