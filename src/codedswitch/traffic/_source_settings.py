"""Which packets a run takes."""

import os
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from codedswitch._native import lib
from codedswitch._settings import Settings, on_or_off, setting, whole
from codedswitch.errors import ArgumentError

DEFAULT_PACKETS = 100_000


def _paths(name: str, value: Any) -> str | tuple[str, ...] | None:
    several = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    given = value if several else [value]
    if not all(isinstance(path, str | os.PathLike) for path in given):
        rule = 'a path, "-" or a list of paths'
        raise ArgumentError(f"{name} must be {rule}, got {reprlib.repr(value)}")
    paths = tuple(map(os.fsdecode, given))
    if paths.count("-") > 1:
        raise ArgumentError(f'{name} names "-" more than once, and standard input is read once')
    return paths[0] if len(paths) == 1 else paths or None


@dataclass(frozen=True, kw_only=True)
class SourceSettings(Settings):
    """Built-in frames, or one or more captures in order."""

    capture: str | tuple[str, ...] | None = setting(
        None,
        _paths,
        "pcap or pcapng files, plain or compressed, in order; - is standard input.",
        flag="CAPTURE",
        many=True,
        resets=("size",),
    )
    packets: int | None = whole(
        None, 0, None, f"Built-in frames to send ({DEFAULT_PACKETS}), or a capture's first so many."
    )
    size: int | None = whole(
        None,
        lib.CS_MIN_FRAME_BYTES,
        lib.CS_MAX_FRAME_BYTES,
        "Bytes in each built-in frame. Without it they are IMIX.",
    )
    wire_length: bool = on_or_off(
        False, "Pad packets that the capture cut short to their length on the wire."
    )

    def _check(self) -> None:
        if self.capture is not None and self.size is not None:
            raise ArgumentError("--size shapes built-in frames, not a capture")

    @property
    def paths(self) -> tuple[str, ...]:
        """The captures, of which there are none for built-in frames."""
        return (self.capture,) if isinstance(self.capture, str) else self.capture or ()
