"""One packet's chunks, checked and ready for C."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

from codedswitch._arguments import integer
from codedswitch._native import byte_view, ffi
from codedswitch.errors import ArgumentError, DecodeError

Chunks = Mapping[int, Any] | Sequence[Any]


def chunk_index(value: Any, n: int) -> int:
    try:
        return integer("a chunk index", value, 0, n - 1)
    except ArgumentError as error:
        raise DecodeError(str(error)) from None


class ChunkSet:
    """At least k chunks of one size, by ascending index, so data comes before parity."""

    def __init__(self, chunks: Chunks, n: int, k: int) -> None:
        if isinstance(chunks, Mapping):
            given = list(chunks.items())
        elif (isinstance(chunks, Sequence) or getattr(chunks, "ndim", 0)) and len(chunks) == n:
            given = [(index, chunk) for index, chunk in enumerate(chunks) if chunk is not None]
        else:
            raise ArgumentError(
                f"chunks must map index to chunk, or list all {n} with None for the missing, "
                f"got {reprlib.repr(chunks)}"
            )
        self.views = {
            chunk_index(index, n): byte_view(f"chunk {index}", chunk) for index, chunk in given
        }
        self.indices = sorted(self.views)
        if len(self.indices) < k:
            raise DecodeError(f"{k} chunks are needed, got {len(self.indices)}: {self.indices}")
        first = self.indices[0]
        self.chunk_bytes = len(self.views[first])
        for index, view in self.views.items():
            if len(view) != self.chunk_bytes:
                raise DecodeError(
                    f"chunks must be of one size, but chunk {first} has {self.chunk_bytes} "
                    f"bytes and chunk {index} has {len(view)}"
                )
        self._k = k

    def pointers(self, indices: Sequence[int]) -> list[Any]:
        return [self.views[index] for index in indices]

    def payload_length(self, length: int | None) -> int:
        longest = self._k * self.chunk_bytes
        if length is None:
            return longest
        length = integer("length", length, 0)
        shortest = max(0, longest - self._k + 1)
        if not shortest <= length <= longest:
            raise DecodeError(
                f"length must be from {shortest} to {longest} for {self._k} chunks of "
                f"{self.chunk_bytes} bytes, got {length}"
            )
        return length


def new_chunks(count: int, chunk_bytes: int) -> list[Any]:
    return [ffi.new("uint8_t[]", chunk_bytes) for _ in range(count)]


def as_bytes(chunk: Any) -> bytes:
    return bytes(ffi.buffer(chunk))
