"""Output files that are whole or absent, and text that a spreadsheet will not run."""

import contextlib
import io
import os
import stat
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, TextIO

from codedswitch.errors import FileError

StrPath = str | os.PathLike[str]


def refuse_overwrite(output: StrPath, inputs: Iterable[StrPath]) -> None:
    """Raise if `output` is one of `inputs` under any name. The input "-" is standard input."""
    for source in inputs:
        with contextlib.suppress(OSError):
            found = os.fstat(0) if os.fspath(source) == "-" else os.stat(source)
            if stat.S_ISREG(found.st_mode) and os.path.samestat(found, os.stat(output)):
                raise FileError(f"cannot write {output}: it is the input file")


def _refuse_standard_output(output: StrPath) -> None:
    """The summary goes there, and a rename would replace the file that it is redirected to."""
    shared = os.fspath(output) == "-"
    with contextlib.suppress(OSError):
        found = os.stat(output)
        shared |= os.path.samestat(found, os.fstat(1)) and not stat.S_ISCHR(found.st_mode)
    if shared:
        raise FileError(f"cannot write {output}: standard output takes the summary; name a file")


def _refuse_read_only(output: StrPath) -> None:
    """A rename needs no right to the file that it replaces, and root has every right."""
    with contextlib.suppress(FileNotFoundError):
        if not os.stat(output).st_mode & 0o222 or not os.access(output, os.W_OK):
            raise FileError(f"cannot write {output}: it is read-only")


def refuse_same_outputs(outputs: Iterable[StrPath | None]) -> None:
    """Raise if two outputs would replace each other."""
    seen = set()
    for output in filter(None, outputs):
        target = os.path.realpath(output)
        if target in seen and target != os.devnull:
            raise FileError(f"cannot write {output}: it is named for two outputs")
        seen.add(target)


@contextlib.contextmanager
def _blaming(path: StrPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror or error}") from error


class _Output(io.FileIO):
    """Names itself when a write fails, since several outputs may be open at once."""

    def __init__(self, file: StrPath, mode: str, shown: StrPath) -> None:
        super().__init__(file, mode)
        self._shown = shown

    def write(self, data: Any, /) -> int:
        with _blaming(self._shown):
            return super().write(data)


@contextlib.contextmanager
def atomic_binary(path: StrPath, *, inputs: Iterable[StrPath] = ()) -> Iterator[BinaryIO]:
    """Yield a file that takes the name `path` only when the block ends without an error."""
    refuse_overwrite(path, inputs)
    _refuse_standard_output(path)
    with _blaming(path):
        if os.path.exists(path) and not os.path.isfile(path):
            # A rename would replace the pipe or device itself. A folder fails here, early.
            with io.BufferedWriter(_Output(path, "w", path)) as stream:
                yield stream
            return
        _refuse_read_only(path)
        target = os.path.realpath(path)  # not pathlib, whose import every run would wait for
        folder, name = os.path.split(target)
        partial = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.part")
        try:
            with io.BufferedWriter(_Output(partial, "x", path)) as stream:
                if os.path.exists(target):
                    os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
                yield stream
            os.replace(partial, target)
        finally:
            with contextlib.suppress(OSError):
                os.unlink(partial)


@contextlib.contextmanager
def atomic_text(path: StrPath, *, inputs: Iterable[StrPath] = ()) -> Iterator[TextIO]:
    """`atomic_binary` for UTF-8 text, with line ends left as written."""
    with atomic_binary(path, inputs=inputs) as stream:
        text = io.TextIOWrapper(stream, encoding="utf-8", errors="backslashreplace", newline="")
        with text:
            yield text


def csv_text(text: str) -> str:
    """Guard user text in a CSV cell against being read as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
