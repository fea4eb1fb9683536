"""Which packets a run takes."""

import os
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from codedswitch._base.native import lib
from codedswitch._settings.declaring import Heading, Settings, on_or_off, setting, whole
from codedswitch.errors import ArgumentError
from codedswitch.traffic._frames import FrameName, is_frame

DEFAULT_PACKETS = 100_000


def _table(name: str, value: Any) -> str:
    if is_frame(value):
        return FrameName(value)
    if not isinstance(value, str | os.PathLike):
        rule = 'a path, "-" or a pandas DataFrame'
        raise ArgumentError(f"{name} must be {rule}, got {reprlib.repr(value)}")
    return value if isinstance(value, FrameName) else os.fsdecode(value)


def _paths(name: str, value: Any) -> str | tuple[str, ...] | None:
    if is_frame(value) or isinstance(value, FrameName):
        return _table(name, value)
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
    """Built-in frames, one or more captures in order, or a packet table."""

    _heading = Heading.TRAFFIC

    capture: str | tuple[str, ...] | None = setting(
        None,
        _paths,
        "pcap or pcapng files, plain or compressed, in order; - is standard input.",
        flag="CAPTURE",
        many=True,
        resets=("size", "packet_table"),
    )
    packet_table: str | None = setting(
        None,
        _table,
        "A table of the packets to send, with the columns slot or time_ns, port, bytes, and "
        "optionally class. From Python it may be a DataFrame.",
        metavar="FILE",
        resets=(
            *("capture", "size", "rate", "arrivals", "burst", "slot_ns", "destinations"),
            *("hotspot_share", "fan_in", "classes", "fan_out", "multicast_share"),
        ),
    )
    packets: int | None = whole(
        None, 0, None, f"Built-in frames to send ({DEFAULT_PACKETS}), or a file's first so many."
    )
    size: int | None = whole(
        None,
        lib.CS_MIN_FRAME_BYTES,
        lib.CS_MAX_FRAME_BYTES,
        "Bytes in each built-in frame. Without it they are a mix of short and long frames (IMIX).",
    )
    wire_length: bool = on_or_off(
        False, "Pad packets that the capture cut short to their length on the wire."
    )

    def _check(self) -> None:
        if self.capture is not None and self.packet_table is not None:
            raise ArgumentError("give a capture or --packet-table, not both")
        if isinstance(self.capture, FrameName):
            self._resolve("packet_table", self.capture)
            self._resolve("capture", None)
        if self.size is not None and (self.capture or self.packet_table) is not None:
            other = "a capture" if self.capture else "a packet table"
            raise ArgumentError(f"--size shapes built-in frames, not {other}")

    @property
    def paths(self) -> tuple[str, ...]:
        """The files that are read. Built-in frames and a DataFrame have none."""
        named = self.capture if self.packet_table is None else self.packet_table
        if named is None or isinstance(named, FrameName):
            return ()
        return (named,) if isinstance(named, str) else named
