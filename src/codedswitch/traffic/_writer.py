"""Writes batches as pcapng."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from codedswitch._native import check, create, ffi, lib
from codedswitch.errors import ArgumentError
from codedswitch.traffic._batch import PacketBatch, native_batch, pointer, require_vector


class CaptureWriter:
    """Writes pcapng to a blocking binary stream, which the caller closes.

    The stream holds a whole capture from the start, and after every `write`.
    """

    def __init__(self, stream: BinaryIO) -> None:
        if not hasattr(stream, "write"):
            raise ArgumentError(f"stream must be a file open for binary writing, got {stream!r}")
        self._stream = stream
        self._writer = create("cs_pcapng_writer", lib.cs_pcapng_create, lib.cs_pcapng_destroy)
        self._blocks = np.empty(lib.CS_PCAPNG_OVERHEAD, np.uint8)
        self._send(lib.cs_pcapng_section(self._writer, pointer(self._blocks)))

    def write(
        self,
        batch: PacketBatch,
        data: NDArray[np.uint8] | None = None,
        keep: NDArray[np.bool_] | None = None,
    ) -> None:
        """Append the batch's packets in order, with their link types, times and wire lengths.

        `data` stands in for `batch.data`, at the same offsets. `keep` picks the packets to write.
        """
        native = native_batch(batch, data)
        if keep is not None:
            require_vector("keep", keep, np.bool_, len(batch))
        room = int(batch.lengths.sum()) + len(batch) * lib.CS_PCAPNG_OVERHEAD
        if self._blocks.size < room:
            self._blocks = np.empty(room + room // 8, np.uint8)
        written = ffi.new("size_t *")
        blocks = pointer(self._blocks)
        status = lib.cs_pcapng_packets(self._writer, native, pointer(keep), blocks, room, written)
        check(status, "batch")
        self._send(written[0])

    def _send(self, size: int) -> None:
        unsent = self._blocks.data[:size]
        while unsent:  # an unbuffered stream may take only a part
            unsent = unsent[self._stream.write(unsent) :]
