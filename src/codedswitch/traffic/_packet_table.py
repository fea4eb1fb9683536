"""Streams a table of times, ports, sizes and classes as batches of seeded frames."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Any

from codedswitch._base.native import create, ffi, lib
from codedswitch._io.lines import NO_COLUMN, TOO_WIDE, Lines, shown
from codedswitch._io.table_reader import Block, Table, column_name, whole_number
from codedswitch._io.text import TextError, decode, input_name, open_input, position
from codedswitch._io.words import counted
from codedswitch.errors import ArgumentError, FileError
from codedswitch.traffic._columns import BATCH_PACKETS, Batch, BatchMaker, Routes, uncleared
from codedswitch.traffic._frames import FrameName, names_lost_frame
from codedswitch.traffic._scheduler import ratio
from codedswitch.traffic._table_workload import TableWorkload
from codedswitch.traffic._workload import Workload

_BLOCK_ROWS = 8192
_NEEDED = ("slot or time_ns", "port", "bytes")
_OPTIONAL = ("class", "packet")
_FAULTS = {
    lib.CS_TABLE_WIDE: TOO_WIDE,
    lib.CS_TABLE_TIME: "{timed_by} must be a {kind} from 0 to {latest}, got {time}",
    lib.CS_TABLE_GOES_BACK: "{timed_by} goes back to {time}: sort the rows by {timed_by}",
    lib.CS_TABLE_LATE: "time_ns {time} is more than 100 days after the first row's",
    lib.CS_TABLE_PORT: "port must be a whole number from 0 to {last_port}, got {port}{more_ports}",
    lib.CS_TABLE_BYTES: (
        f"bytes must be a whole number from 0 to {lib.CS_MAX_PACKET_BYTES}, got {{bytes}}"
    ),
    lib.CS_TABLE_CLASS: "class must be a whole number from 0 to {last_class}, got {class}",
}


class PacketTable:
    """Opening it reads the header. `start` must come before the first of its `batches`."""

    def __init__(self, table: str) -> None:
        self._files = contextlib.ExitStack()
        self._frame = table.frame if isinstance(table, FrameName) else None
        self._name = input_name(table) if self._frame is None else "the DataFrame"
        self._line = 0
        self._text: Table | None = None
        self._reader: Any = None
        try:
            with self._blaming():
                header, self._blocks = (
                    self._open_file(table) if self._frame is None else self._open_frame()
                )
        except BaseException:
            self.close()
            raise
        self._timed_by = "slot" if "slot" in header else "time_ns"
        names = (self._timed_by, "port", "bytes", *_OPTIONAL)
        self._columns = [header.index(name) if name in header else NO_COLUMN for name in names]
        self._header = header
        if self._text:  # Before a number, the sign can only be a comment's.
            self._text.counts_commented_rows = 0 not in self._columns[:4]
        self._speed = 1.0

    def close(self) -> None:
        self._files.close()

    @property
    def progress(self) -> tuple[int, int | None]:
        return position(self._stream) if self._frame is None else (self._line, len(self._frame))

    def slot_ns(self, workload: Workload) -> float | None:
        """Return how long the table's slots last, if it counts slots."""
        assert isinstance(workload, TableWorkload)
        return (workload.clock_ns or 1.0) if self._timed_by == "slot" else None

    def fitted(self, workload: Workload) -> Workload:
        assert isinstance(workload, TableWorkload)
        timed = workload.timed_by(self.slot_ns(workload))
        if "class" not in self._header:
            return dataclasses.replace(timed, classes=None) if timed.own_classes else timed
        if timed.classes is not None and not timed.own_classes:
            raise ArgumentError(f"classes cannot go with {self._name}, whose rows give the classes")
        return dataclasses.replace(timed, classes="table")

    def start(self, workload: Workload) -> dict[str, Any]:
        """Take the switch's limits, and return what the scheduler must know of the times."""
        own_slot_ns = self.slot_ns(workload)
        fields = {
            "columns": self._columns,
            "width": len(self._header),
            "counts_slots": own_slot_ns is not None,
            "slot_ns": own_slot_ns or 0,
            "ports": min(workload.ports, lib.CS_MAX_PORTS),
            "classes": workload.class_count,
            "seed": workload.seed,
        }
        self._format = ffi.new("cs_table_format *", fields)
        if workload.slot_ns is None:
            return {}
        if own_slot_ns is None:
            return {"slot_length": ratio(1000 * workload.slot_ns)}  # C counts picoseconds
        speed = max(1e-6, workload.slot_ns / own_slot_ns)
        # Advice saves a slot_ns that was worked out from a rounded rate.
        self._speed = 1.0 if abs(speed - 1) < 1e-5 else speed
        return {"slot_length": ratio(self._speed), "from_zero": True}

    def doubts(self) -> Iterator[str]:
        if "slot" in self._header and "time_ns" in self._header:
            yield f"{self._name} has both slot and time_ns; the packets were timed by slot"
        if (speed := f"{self._speed:.3g}") != "1":
            yield (f"{self._name} counts slots, so slot_ns plays it at {speed} times its own speed")
        if self._text and self._text.commented_rows:
            yield (
                f"{self._name}: {counted(self._text.commented_rows, 'row')} began with # or //, "
                "as a comment does, and went unread; put such a first cell in quotes"
            )
        if self._reader and lib.cs_table_crowded(self._reader):
            yield (
                f"{self._name} has too many rows of one time to hold at once; there a "
                "multicast is one packet only if its rows are adjacent, so sort by packet too"
            )

    def batches(self) -> Iterator[Batch]:
        reader = create("cs_table", lib.cs_table_create, lib.cs_table_destroy, self._format)
        self._reader = reader
        maker, made = BatchMaker(), 0
        for _ in self._gather(reader):
            while len(batch := _taken(reader, maker)):
                batch.numbered_after = made
                made += len(batch)
                yield batch

    def _gather(self, reader: Any) -> Iterator[None]:
        """Pause whenever the reader has rows to be taken."""
        with self._blaming():
            for block in self._blocks:
                lines, self._line = Lines(block), block.first_line
                while lib.cs_table_read(reader, lines.native):
                    yield  # also before a bad row, which --packets may never reach
                    if lines.native.fault:
                        raise TextError(self._complaint(lines))
        yield

    @contextlib.contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except TextError as error:
            raise FileError(f"{self._name}: {error}") from None

    def _open_file(self, path: str) -> tuple[list[str], Iterator[Block]]:
        if names_lost_frame(path):
            raise TextError("a report does not hold its DataFrame; give it again as packet_table")
        self._stream = self._files.enter_context(open_input(path))
        table = self._text = Table(decode(self._stream))
        return table.find_header(_NEEDED, _OPTIONAL).cells, table.blocks()

    def _open_frame(self) -> tuple[list[str], Iterator[Block]]:
        assert self._frame is not None
        names = [column_name(str(name)) for name in self._frame.columns]
        for need in _NEEDED:
            if set(need.split(" or ")).isdisjoint(names):
                raise TextError(f"expected the columns {', '.join(_NEEDED)}; it lacks {need}")
        known = [name for name in ("slot", "time_ns", "port", "bytes", *_OPTIONAL) if name in names]
        for name in known:
            if names.count(name) > 1:
                raise TextError(f"two columns are named {name}")
        return known, _frame_blocks(self._frame, list(map(names.index, known)))

    def _complaint(self, lines: Lines) -> str:
        cells = dict(
            zip(("time", "port", "bytes", "class"), map(lines.cell, self._columns[:4]), strict=True)
        )
        port, in_slots = whole_number(cells["port"]) or 0, self._timed_by == "slot"
        problem = _FAULTS[lines.native.fault].format(
            **{name: shown(text) for name, text in cells.items()},
            timed_by=self._timed_by,
            kind="whole number" if in_slots else "number",
            latest="10^18 - 1" if in_slots else "2^63 - 1",
            last_port=self._format.ports - 1,
            more_ports="; --ports gives the switch more" if 0 < port < lib.CS_MAX_PORTS else "",
            last_class=self._format.classes - 1,
        )
        line = lines.native.line
        return f"line {line}: {problem}" if self._frame is None else f"iloc[{line}]: {problem}"


def _taken(reader: Any, maker: BatchMaker) -> Batch:
    batch = maker.blank(lib.cs_table_next_bytes(reader))
    batch.times = uncleared("int64_t[]", BATCH_PACKETS)
    batch.routes = Routes(
        ports=uncleared("uint32_t[]", BATCH_PACKETS + lib.CS_MAX_PORTS),
        first_copy=uncleared("uint32_t[]", BATCH_PACKETS + 1),
        classes=uncleared("uint8_t[]", BATCH_PACKETS),
    )
    routes = ffi.new("cs_schedule_columns *", batch.routes._asdict())
    lib.cs_table_take(reader, batch.native, BATCH_PACKETS, batch.times, routes)
    return batch


def _frame_blocks(frame: Any, columns: list[int]) -> Iterator[Block]:
    """Yield these columns as a file's blocks would hold them. A row's line is its position."""
    for start in range(0, len(frame), _BLOCK_ROWS):
        cells = [_texts(frame.iloc[start : start + _BLOCK_ROWS, at]) for at in columns]
        yield Block(start, "\n".join(map("\t".join, zip(*cells, strict=True))) + "\n")


def _texts(column: Any) -> list[str]:
    texts = list(map(str, column.tolist()))
    if column.dtype.kind not in "iuf":
        texts = [" ".join(text.split()) for text in texts]
    if column.hasnans:
        texts = ["" if gap else text for gap, text in zip(column.isna(), texts, strict=True)]
    return texts
