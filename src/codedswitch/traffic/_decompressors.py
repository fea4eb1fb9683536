"""One stream of each compressed format, behind the interface of `bz2.BZ2Decompressor`.

The libraries' file classes take a damaged, padded or cut later stream for the end of the file,
silently, and some have no memory limit. So their decompressors are driven from here.
"""

from collections.abc import Callable
from typing import Any, Protocol

MAGIC_BYTES = 8  # with a skippable frame's length
# `xz -9` needs 65 MiB to decompress and `zstd --long` 128, but a header can ask for gigabytes.
_MEMORY_LIMIT = 256 << 20
# zstandard has no limit on its output, and four bytes of input can give 128 KiB.
_ZSTD_SIP_BYTES = 512


class Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...

    @property
    def unused_data(self) -> bytes | None: ...

    def decompress(self, data: bytes, max_length: int, /) -> bytes:
        """Return no bytes only at the end of the stream, or for want of input."""


Started = tuple[Decompressor, type[Exception]]
"""A decompressor, and what it raises for damaged data."""


class _Gzip:
    def __init__(self, inner: Any) -> None:
        self._inner = inner
        self.eof, self.unused_data = False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        inner = self._inner
        piece: bytes = inner.decompress(inner.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = inner.eof, inner.unused_data
        return piece


class _Zstd:
    def __init__(self, inner: Any) -> None:
        self._inner = inner
        self._input = self._output = memoryview(b"")
        self.eof, self.unused_data = False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        inner = self._inner
        if data:
            self._input = memoryview(bytes(self._input) + data)
        while not self._output and self._input and not inner.eof:
            self._output = memoryview(inner.decompress(self._input[:_ZSTD_SIP_BYTES]))
            self._input = self._input[_ZSTD_SIP_BYTES:]
        piece, self._output = self._output[:max_length], self._output[max_length:]
        if inner.eof and not self._output:
            self.eof, self.unused_data = True, inner.unused_data + bytes(self._input)
        return bytes(piece)


def _gzip() -> Started:
    import zlib

    return _Gzip(zlib.decompressobj(wbits=31)), zlib.error


def _bzip2() -> Started:
    import bz2

    return bz2.BZ2Decompressor(), OSError


def _xz() -> Started:
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=_MEMORY_LIMIT), lzma.LZMAError


def _zstd() -> Started:
    import zstandard

    context = zstandard.ZstdDecompressor(max_window_size=_MEMORY_LIMIT)
    return _Zstd(context.decompressobj()), zstandard.ZstdError


def _lz4() -> Started:
    import lz4.frame

    return lz4.frame.LZ4FrameDecompressor(), RuntimeError


STARTERS: dict[str, Callable[[], Started]] = {
    "gzip": _gzip,
    "bzip2": _bzip2,
    "xz": _xz,
    "zstd": _zstd,
    "lz4": _lz4,
}
_MAGICS = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x04\x22\x4d\x18": "lz4",
}


def is_skippable(start: bytes) -> bool:
    """zstd and lz4 share these 16 magic numbers, so only the next frame tells the format."""
    return start[1:4] == b"\x2a\x4d\x18" and start[0] >> 4 == 5


def compression_of(start: bytes) -> str | None:
    return next((name for magic, name in _MAGICS.items() if start.startswith(magic)), None)
