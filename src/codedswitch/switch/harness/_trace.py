"""Replays a host's own writes and reads, from a table, on the buffer."""

import contextlib
import csv
from collections.abc import Callable, Iterator
from typing import Any

from codedswitch._io.files import StrPath, atomic_text, csv_text
from codedswitch._io.lines import Lines
from codedswitch._io.table_reader import Table
from codedswitch._io.text import TextError, decode, input_name, open_input, position
from codedswitch._settings.declaring import pick, plain, refuse_unknown
from codedswitch.errors import FileError
from codedswitch.memory._interface import BufferSettings, Engine
from codedswitch.switch._settings import RunSettings, file_path
from codedswitch.switch.harness._figures import memory_report
from codedswitch.switch.harness._report import TraceReport, Writes
from codedswitch.switch.harness._span import Span
from codedswitch.switch.harness._timeline import Timeline
from codedswitch.switch.harness._trace_loop import Request, TraceLoop

_CSV_VERSION = 1
_CSV_COLUMNS = ("line", "id", "op", "bytes", "slot", "latency", "outcome", "schema_version")


@contextlib.contextmanager
def _request_rows(path: StrPath | None, trace: str) -> Iterator[Callable[[Request], None] | None]:
    if path is None:
        yield None
        return
    with atomic_text(path, inputs=[trace]) as stream:
        write_row = csv.writer(stream, lineterminator="\n").writerow
        write_row(_CSV_COLUMNS)

        def write(request: Request) -> None:
            line, name, op, length, slot, latency, outcome = request
            write_row(
                (line, csv_text(name), op, length, slot, latency or "", outcome, _CSV_VERSION)
            )

        yield write


def _report(loop: TraceLoop, timeline: Timeline, config: dict[str, Any]) -> TraceReport:
    counts, whole = loop.counts(), Span.so_far(loop)
    start = timeline.warmup or whole
    # A host's clock need not start at 0, and the slots before its first row are no part of the run.
    began = start.counters._replace(slots=max(start.slots, counts.first_slot))
    return TraceReport(
        **memory_report(loop, timeline, whole.since(start._replace(counters=began)), config),
        writes=Writes(offered=counts.writes, refused=counts.refused, unread=counts.unread),
        peak_cells=counts.peak_cells,
    )


def replay_trace(
    trace: StrPath,
    *,
    packet_csv: StrPath | None = None,
    progress: Callable[[float, float | None], None] | None = None,
    **settings: Any,
) -> TraceReport:
    """Play a table of slot, op, id and bytes on a new buffer. Returns what `trace --json` prints.

    `packet_csv` gets a row for each request, and `progress` the bytes read and their total.
    `settings` are those of `PacketBuffer`, with `warmup` and `fail_units` as for `replay`.
    """
    refuse_unknown(settings, BufferSettings, RunSettings)
    path, run = file_path("trace", trace), pick(RunSettings, settings)
    engine = Engine(pick(BufferSettings, settings))
    timeline = Timeline(engine, run)
    try:
        with open_input(path) as stream, _request_rows(packet_csv, path) as write:
            table = Table(decode(stream))
            loop = TraceLoop(engine, table.find_header(["slot", "op", "id"]), run.warmup)

            def advance(lines: Lines | None) -> None:
                for stop_slot in timeline.turns(loop):
                    loop.run(lines, stop_slot)
                    for request in loop.settled(failed_only=write is None):
                        if request.outcome in timeline.failed:
                            timeline.failed[request.outcome].add(request.line)
                        if write:
                            write(request)
                    if progress:
                        progress(*position(stream))

            timeline.start(loop)
            for block in table.blocks():
                advance(Lines(block))
            advance(None)
    except TextError as error:
        raise FileError(f"{input_name(path)}: {error}") from None
    timeline.finish()
    return _report(loop, timeline, {"trace": path} | plain(run))
