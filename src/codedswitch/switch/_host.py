"""The C loop that plays a host's trace on a buffer, and what it says of a row that it refuses."""

import reprlib
from collections.abc import Iterator
from typing import NamedTuple

from codedswitch._native import check, create, ffi, lib
from codedswitch._tables import Block, Row, whole_number
from codedswitch._text import TextError
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import Engine
from codedswitch.switch._flight import OUTCOME_NAMES
from codedswitch.switch._loop import Loop, Score

COLUMNS = ("slot", "op", "id", "bytes")
_OPS = ("write", "read", "keep", "free")  # in the order of cs_op
_NO_COLUMN = 2**32 - 1
_FAULTS = {
    lib.CS_ROW_SLOT: "slot must be a whole number from 0 with at most 18 digits, got {slot}",
    lib.CS_ROW_OP: "op must be write, read, keep or free, got {op}",
    lib.CS_ROW_ID: f"id must have 1 to {lib.CS_MAX_ID_BYTES} characters, got {{id}}",
    lib.CS_ROW_BYTES: "a write needs a whole number of bytes, got {bytes}",
    lib.CS_ROW_WIDE: "it has more cells than the header; does a number have a separator in it?",
    lib.CS_ROW_GOES_BACK: "slot {slot} goes back from slot {last_slot}: sort the rows by slot",
    lib.CS_ROW_UNKNOWN_ID: "unknown id {id}: it was never written, or a read or free used it up",
    lib.CS_ROW_ID_IN_USE: "id {id} is written again before a read or free",
    lib.CS_ROW_BACKLOG: f"the memory has fallen {lib.CS_MAX_REQUESTS} requests behind",
}


class Request(NamedTuple):
    line: int
    id: str
    op: str
    length: int
    slot: int
    latency: int
    outcome: str


class HostCounts(NamedTuple):
    first_slot: int
    last_slot: int
    writes: int
    refused: int
    unread: int
    peak_cells: int


class Lines:
    """A block of the table, and how far C has got in it."""

    def __init__(self, block: Block) -> None:
        self.native = ffi.new("cs_lines *", {"line": block.first_line})
        self.respelt = False
        self.replace_rest(block.text)

    def rest(self) -> str:
        return self._text[self.native.at :].decode()

    def replace_rest(self, text: str) -> None:
        self._text: bytes = text.encode()
        self.native.text = self._view = ffi.from_buffer(self._text)
        self.native.length, self.native.at, self.native.fault = len(self._text), 0, lib.CS_ROW_OK


class HostLoop(Loop):
    def __init__(self, engine: Engine, header: Row, warmup: int) -> None:
        self._columns = {name: header.cells.index(name) for name in COLUMNS if name in header.cells}
        columns = {"bytes": _NO_COLUMN, "width": len(header.cells), **self._columns}
        arguments = (engine.native, ffi.new("cs_columns *", columns), warmup)
        native = create("cs_host", lib.cs_host_create, lib.cs_host_destroy, *arguments)
        super().__init__(engine, native, lib.cs_host_run, lib.cs_host_admit)

    def run(self, lines: Lines | None, stop_slot: int) -> None:
        status = self._turn(ffi.NULL if lines is None else lines.native, stop_slot)
        if lines is None or not (fault := lines.native.fault):
            check(status)
        elif fault in (lib.CS_ROW_SLOT, lib.CS_ROW_BYTES) and not lines.respelt:
            lines.respelt = True
            lines.replace_rest("\n".join(map(self._in_digits, lines.rest().split("\n"))))
            self._state[0] = lib.CS_REPLAY_READY
        else:
            raise TextError(f"line {lines.native.line}: {self._complaint(fault, lines)}")

    def settled(self, *, failed_only: bool) -> Iterator[Request]:
        """Yield the next requests that have an outcome. `failed_only` may leave out the sound."""
        first, failed = ffi.new("cs_host_request **"), ffi.new("size_t *")
        count = lib.cs_host_take(self._native, first, failed)
        for each in first[0][0:count] if count and (failed[0] or not failed_only) else ():
            name, outcome = ffi.string(each.id).decode(), OUTCOME_NAMES[each.outcome]
            op = _OPS[each.op]
            yield Request(each.line, name, op, each.length, each.slot, each.latency, outcome)

    def counts(self) -> HostCounts:
        native = lib.cs_host_get_counts(self._native)
        return HostCounts._make(getattr(native, name) for name in HostCounts._fields)

    def score(self) -> Score:
        host = self._native
        return Score.of(lib.cs_host_score(host), lambda rank: lib.cs_host_latency(host, rank))

    def _settle(self) -> int:
        return int(lib.cs_host_settle(self._native, *self.engine.last_results()))

    def _in_digits(self, line: str) -> str:
        """C reads plain digits. A spreadsheet may have saved 1000000 as 1E+06."""
        cells = line.split("\t")
        for name in ("slot", "bytes"):
            at = self._columns.get(name, _NO_COLUMN)
            if at < len(cells) and (number := whole_number(cells[at])) is not None:
                cells[at] = str(number)
        return "\t".join(cells)

    def _complaint(self, fault: int, lines: Lines) -> str:
        row = dict(enumerate(lines.rest().partition("\n")[0].split("\t")))
        cells = {name: row.get(self._columns.get(name, _NO_COLUMN), "") for name in COLUMNS}
        if fault == lib.CS_ROW_BYTES and "bytes" not in self._columns:
            return "a write needs its length, and the header has no column named bytes"
        if fault == lib.CS_ROW_NEVER_FITS:
            try:
                self.engine.check_write(lib.CS_ERR_LIMIT, whole_number(cells["bytes"]) or 0)
            except ArgumentError as error:
                return str(error)
        shown = {
            name: text
            if text.isdigit() and len(text) < 30
            else reprlib.repr(text)
            if text
            else "nothing"
            for name, text in cells.items()
        }
        return _FAULTS[fault].format(**shown, last_slot=self.counts().last_slot)
