"""The files that are validated: their SHA-256, and a copy of any that can be read only once."""

import contextlib
import dataclasses
import hashlib
import sys
import tempfile
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

from codedswitch._io.text import TextError, input_name, is_pipe, open_input, read_bytes
from codedswitch.errors import CodedSwitchError, FileError
from codedswitch.traffic._interface import SourceSettings, open_source

_BLOCK_BYTES = 1 << 20
_BLOCKS_BEFORE_A_LOOK = 32  # An endless pipe of something else must not fill the disk.


def _blocks(path: str) -> Iterator[bytes]:
    try:
        with open_input(path) as stream:
            if path == "-" and sys.stdin.isatty():
                raise TextError("it is a terminal; pipe the packets in, or name a file")
            while block := read_bytes(stream, _BLOCK_BYTES):
                yield block
    except TextError as error:
        raise FileError(f"{input_name(path)}: {error}") from None


def _sha256(path: str) -> str:
    digest = hashlib.sha256()
    for block in _blocks(path):
        digest.update(block)
    return digest.hexdigest()


class Inputs(NamedTuple):
    given: Sequence[str]
    readable: list[str]
    """For each, a file that can be read again and again."""

    def sha256(self) -> list[str]:
        return list(map(_sha256, self.readable))

    def renamed(self, message: str) -> str:
        """A message must name what the user gave, and not its copy."""
        for given, readable in zip(self.given, self.readable, strict=False):
            message = message.replace(readable, input_name(given))
        return message


def _fill(copy: IO[bytes], path: str, source: SourceSettings) -> None:
    for count, block in enumerate(_blocks(path), 1):
        copy.write(block)
        copy.flush()
        if count == _BLOCKS_BEFORE_A_LOOK:
            with open_source(reading(source, [copy.name])):
                pass


def reading(source: SourceSettings, paths: Sequence[str]) -> SourceSettings:
    """Return the source with these files in place of its own."""
    if not paths:
        return source
    if source.packet_table is None:
        return dataclasses.replace(source, capture=tuple(paths))
    return dataclasses.replace(source, packet_table=paths[0])


@contextlib.contextmanager
def rereadable(source: SourceSettings) -> Iterator[Inputs]:
    """A pipe is copied to the temporary folder, so that it need not fit in memory."""
    inputs = Inputs(source.paths, [])
    with contextlib.ExitStack() as copies:
        try:
            for path in source.paths:
                if not is_pipe(path):
                    inputs.readable.append(path)
                    continue
                with _room_for(path):
                    copy = copies.enter_context(tempfile.NamedTemporaryFile())
                    inputs.readable.append(copy.name)
                    _fill(copy, path, source)
            yield inputs
        except CodedSwitchError as error:
            if inputs.readable != list(source.paths):
                error.args = (inputs.renamed(str(error)),)
            raise


@contextlib.contextmanager
def _room_for(path: str) -> Iterator[None]:
    try:
        yield
    except CodedSwitchError:
        raise
    except OSError as error:
        place = f"{input_name(path)} to the temporary folder"
        raise FileError(f"cannot copy {place}: {error.strerror or error}") from error
