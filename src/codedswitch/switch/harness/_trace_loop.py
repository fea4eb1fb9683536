"""The C loop that plays a host's trace on a buffer, and what it says of a row that it refuses."""

from collections.abc import Iterator
from typing import NamedTuple

from codedswitch._base.native import check, create, ffi, lib
from codedswitch._io.lines import NO_COLUMN, TOO_WIDE, Lines, shown
from codedswitch._io.table_reader import Row, whole_number
from codedswitch._io.text import TextError
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import Engine
from codedswitch.switch.harness._flight import OUTCOME_NAMES
from codedswitch.switch.harness._loop import Loop, Score

COLUMNS = ("slot", "op", "id", "bytes")
_OPS = ("write", "read", "keep", "free")  # in the order of cs_op
_FAULTS = {
    lib.CS_ROW_SLOT: "slot must be a whole number from 0 with at most 18 digits, got {slot}",
    lib.CS_ROW_OP: "op must be write, read, keep or free, got {op}",
    lib.CS_ROW_ID: f"id must have 1 to {lib.CS_MAX_ID_BYTES} bytes as UTF-8, got {{id}}",
    lib.CS_ROW_BYTES: "a write needs a whole number of bytes, got {bytes}",
    lib.CS_ROW_WIDE: TOO_WIDE,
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


class TraceCounts(NamedTuple):
    first_slot: int
    last_slot: int
    writes: int
    refused: int
    unread: int
    peak_cells: int


class TraceLoop(Loop):
    def __init__(self, engine: Engine, header: Row, warmup: int) -> None:
        self._columns = {name: header.cells.index(name) for name in COLUMNS if name in header.cells}
        columns = {"bytes": NO_COLUMN, "width": len(header.cells), **self._columns}
        arguments = (engine.native, ffi.new("cs_columns *", columns), warmup)
        native = create("cs_trace", lib.cs_trace_create, lib.cs_trace_destroy, *arguments)
        super().__init__(engine, native, lib.cs_trace_run, lib.cs_trace_admit)

    def run(self, lines: Lines | None, stop_slot: int) -> None:
        status = self._turn(ffi.NULL if lines is None else lines.native, stop_slot)
        if lines is not None and (fault := lines.native.fault):
            raise TextError(f"line {lines.native.line}: {self._complaint(fault, lines)}")
        check(status)

    def settled(self, *, failed_only: bool) -> Iterator[Request]:
        """Yield the next requests that have an outcome. `failed_only` may leave out the sound."""
        first, failed = ffi.new("cs_trace_request **"), ffi.new("size_t *")
        count = lib.cs_trace_take(self._native, first, failed)
        for each in first[0][0:count] if count and (failed[0] or not failed_only) else ():
            name, outcome = ffi.string(each.id).decode(), OUTCOME_NAMES[each.outcome]
            op = _OPS[each.op]
            yield Request(each.line, name, op, each.length, each.slot, each.latency, outcome)

    def counts(self) -> TraceCounts:
        native = lib.cs_trace_get_counts(self._native)
        return TraceCounts._make(getattr(native, name) for name in TraceCounts._fields)

    def score(self) -> Score:
        trace = self._native
        return Score.of(lib.cs_trace_score(trace), lambda rank: lib.cs_trace_latency(trace, rank))

    def _settle(self) -> int:
        return int(lib.cs_trace_settle(self._native, *self.engine.last_results()))

    def _complaint(self, fault: int, lines: Lines) -> str:
        cells = {name: lines.cell(self._columns.get(name, NO_COLUMN)) for name in COLUMNS}
        if fault == lib.CS_ROW_BYTES and "bytes" not in self._columns:
            return "a write needs its length, and the header has no column named bytes"
        if fault == lib.CS_ROW_NEVER_FITS:
            try:
                self.engine.check_write(lib.CS_ERR_LIMIT, whole_number(cells["bytes"]) or 0)
            except ArgumentError as error:
                return str(error)
        words = {name: shown(text) for name, text in cells.items()}
        return _FAULTS[fault].format(**words, last_slot=self.counts().last_slot)
