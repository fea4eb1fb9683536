"""Text files as people save them: any common encoding and line end, read a piece at a time."""

import codecs
import contextlib
import os
import re
import reprlib
import stat
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from codedswitch.errors import FileError

PIECE_BYTES = 2**17

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COMPRESSED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 32))]
_NOT_TEXT = "this is not a text file"
# What word processors and East Asian keyboards put in place of plain characters.
_PLAIN = {
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},
    **{"\u201c": '"', "\u201d": '"', "\u2212": "-"},
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
}
_FANCY = re.compile(f"[{''.join(_PLAIN)}]")
_LINE_END = re.compile(r"\r+\n?")


class TextError(FileError, ValueError):
    """The input is not readable text. The caller adds the file's name."""


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Digits and separators are the same in every legacy code page; only words differ."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("codedswitch.latin-1", _as_latin_1)


def is_pipe(path: str) -> bool:
    with contextlib.suppress(OSError, ValueError):
        return path == "-" or stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFIFO, stat.S_IFSOCK)
    return False


def input_name(path: str | os.PathLike[str]) -> str:
    """Return what a message calls the input."""
    return "standard input" if path == "-" else os.fspath(path)


@contextlib.contextmanager
def open_input(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield the file, or standard input if `path` is "-"."""
    if path == "-":
        if sys.stdin is None:
            raise TextError("it is closed")
        yield sys.stdin.buffer
        return
    with contextlib.ExitStack() as stack:
        try:
            stream = stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise TextError(f"cannot read it: {error.strerror or error}") from error
        yield stream


def position(stream: BinaryIO) -> tuple[int, int | None]:
    """Return the bytes read and the file's size. A pipe has no size."""
    with contextlib.suppress(OSError):
        if stat.S_ISREG((status := os.fstat(stream.fileno())).st_mode):
            return stream.tell(), status.st_size
    return 0, None


def read_bytes(stream: BinaryIO, count: int) -> bytes:
    """Return `count` bytes, or all that are left."""
    try:
        return stream.read(count)
    except OSError as error:
        raise TextError(f"cannot read it: {error.strerror or error}") from error


def decode(stream: BinaryIO) -> Iterator[str]:
    """Yield the text in pieces of any length, with "\\n" for every line end."""
    data = read_bytes(stream, max(PIECE_BYTES, 4096))
    decoder = _decoder(data)
    held = ""
    while True:
        try:
            text = held + decoder.decode(data, final=not data)
        except UnicodeError as error:
            raise TextError(_NOT_TEXT) from error
        # What follows decides the meaning of a return, and of the mark that ends a DOS file.
        ready = text.rstrip("\r\x1a") if data else text.rstrip("\x1a")
        held = text[len(ready) :]
        if len(held) > 2**16 or any(control in ready for control in _CONTROLS):
            raise TextError(_NOT_TEXT)
        yield _plain(ready)
        if not data:
            return
        data = read_bytes(stream, PIECE_BYTES)


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    if head.startswith(_WORKBOOKS):
        raise TextError("this is a workbook or an archive; save the sheet as CSV")
    for mark, tool in _COMPRESSED.items():
        if head.startswith(mark):
            raise TextError(f"this is compressed; pipe it in through `{tool} -dc`")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return codecs.getincrementaldecoder(encoding)()
    even, odd = head[::2].count(0), head[1::2].count(0)
    if even + odd > len(head) // 8:
        return codecs.getincrementaldecoder("utf-16-be" if even > odd else "utf-16-le")()
    return codecs.getincrementaldecoder("utf-8")("codedswitch.latin-1")


def _plain(text: str) -> str:
    if not text.isascii():
        text = _FANCY.sub(lambda found: _PLAIN[found[0]], text)
    if "\r" in text and text.count("\r") == text.count("\r\n"):
        return text.replace("\r", "")
    if "\r" in text and "\n" in text:
        # Returns before a line feed come from converting a file twice, and end one line.
        return _LINE_END.sub(lambda end: "\n" if "\n" in end[0] else "\n" * len(end[0]), text)
    return text.replace("\r", "\n")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An `object_pairs_hook` for `json`, which would let the last of two values win."""
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise TextError(f"the key {reprlib.repr(key)} appears twice")
        fields[key] = value
    return fields
