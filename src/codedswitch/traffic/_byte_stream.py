"""A capture's bytes from a file or a pipe, decompressed if its first bytes call for that."""

import os
import reprlib
import select
import sys
from typing import Any

from codedswitch._io.files import StrPath
from codedswitch._io.text import position
from codedswitch.errors import ArgumentError, CaptureError
from codedswitch.traffic._decompressors import MAGIC_BYTES, STARTERS, compression_of, is_skippable

_INPUT_BYTES = 1 << 16
_OUTPUT_BYTES = 1 << 18


class ByteStream:
    """Reads until it is closed. `cut` says that a compressed stream ended early."""

    def __init__(self, path: StrPath) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ArgumentError(f'a capture must be a path or "-", got {reprlib.repr(path)}')
        self.path = os.fsdecode(path)
        self._owned = self.path != "-"
        name = self.path if self._owned else "standard input"
        self.name = name if name.isprintable() and name else repr(name)
        self.consumed = 0
        self.cut = False
        self.closed = False
        self._ended = False
        self._stream = self._open(path)
        try:
            self.total = self._size()
            self._pending = self._first_magic()
            self.compression = compression_of(self._pending)
            if self.compression:
                self._start_stream()
        except BaseException:
            self.close()
            raise

    def error(self, cause: object) -> CaptureError:
        return CaptureError(f"cannot read {self.name}: {cause}")

    def close(self) -> None:
        self.closed = True
        if self._owned:
            self._stream.close()

    def fill(self, target: memoryview) -> int:
        """Fill `target` and return the count of bytes, which falls short only at the end."""
        filled = 0
        if not self.compression:
            filled = min(len(target), len(self._pending))
            target[:filled], self._pending = self._pending[:filled], self._pending[filled:]
            return filled + self._read_into(target[filled:])
        while filled < len(target):
            piece = self._decompress(min(len(target) - filled, _OUTPUT_BYTES))
            if not piece:
                break
            target[filled : filled + len(piece)] = piece
            filled += len(piece)
        return filled

    def _open(self, path: StrPath) -> Any:
        if not self._owned:
            if sys.stdin is None or sys.stdin.closed:
                raise self.error("it is closed")
            if sys.stdin.isatty():
                raise self.error("it is a terminal; pipe a capture in, or name a file")
            return sys.stdin.buffer
        try:
            return open(path, "rb", buffering=0)
        except (OSError, ValueError) as error:
            raise self.error(getattr(error, "strerror", None) or error) from error

    def _size(self) -> int | None:
        done, size = position(self._stream)
        return None if size is None else size - done

    def _read_into(self, target: memoryview) -> int:
        filled = 0
        try:
            while filled < len(target) and not self._ended:
                count = self._stream.readinto(target[filled:])
                if count is None:  # the parent process left the pipe non-blocking
                    select.select([self._stream], [], [])
                    continue
                self._ended = count == 0
                filled += count
        except OSError as error:
            raise self.error(error.strerror or error) from error
        self.consumed += filled
        return filled

    def _read(self, size: int) -> bytes:
        target = memoryview(bytearray(size))
        return bytes(target[: self._read_into(target)])

    def _first_magic(self) -> bytes:
        """Pass over skippable frames, and return the first bytes after them."""
        while is_skippable(start := self._read(MAGIC_BYTES)):
            left = int.from_bytes(start[4:], "little")
            while left and (piece := self._read(min(left, _INPUT_BYTES))):
                left -= len(piece)
            if left or len(start) < MAGIC_BYTES:
                raise self.error("it is cut off inside a skippable frame of zstd or lz4")
        return start

    def _start_stream(self) -> None:
        try:
            self._decoder, self._damage = STARTERS[str(self.compression)]()
        except ImportError as error:
            missing = f"this Python lacks {error.name}"
            raise self.error(f"it is compressed with {self.compression}, and {missing}") from error

    def _next_stream(self) -> bool:
        """Pass over zero padding, and say whether another stream follows."""
        while not (rest := self._pending.lstrip(b"\0")):
            self._pending = self._read(_INPUT_BYTES)
            if not self._pending:
                return False
        self._pending = rest
        self._start_stream()
        return True

    def _decompress(self, size: int) -> bytes:
        while not self._decoder.eof or self._next_stream():
            decoder = self._decoder
            try:
                piece = decoder.decompress(self._pending, size)
            except self._damage as error:
                raise self.error(f"{self.compression} decompression failed: {error}") from error
            self._pending = (decoder.unused_data or b"") if decoder.eof else b""
            if piece:
                return piece
            if not decoder.eof:
                self._pending = self._read(_INPUT_BYTES)
                if not self._pending:
                    self.cut = True
                    break
        return b""
