"""The designs side by side, for the terminal and the page."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from codedswitch.studies.advice import _text as text
from codedswitch.studies.advice._findings import Entry, Findings, class_latencies
from codedswitch.studies.advice._frames import Frames
from codedswitch.studies.advice._silicon import MEGABYTE, Silicon
from codedswitch.studies.reports._result import Table


class Section(NamedTuple):
    title: str
    key: str
    """What the columns mean."""
    table: Table


def _table(
    found: Findings, header: Iterable[str], cells: Callable[[Entry], Iterable[str]], left: int = 1
) -> Table:
    rows = [[text.label(place, entry), *cells(entry)] for place, entry in enumerate(found.entries)]
    return Table(["design", *header], rows, left)


def _designs(found: Findings) -> Section:
    def cells(entry: Entry) -> Iterator[str]:
        design = entry.design
        yield from map(str, (design.shape.placement, design.units, design.shape.read_ahead))
        for cost in design.bandwidth, entry.needs.storage, entry.silicon.megabytes:
            yield f"{cost:,.2f}"
        yield "misses" if entry.under_arbiter else "meets"

    header = "placement", "units", "ahead", "bandwidth", "storage", "MB", "arbiter"
    key = (
        "A cell is stored as n chunks, and any k of them rebuild it. With a range, the extra "
        "chunks are written only when units are idle. Ahead is the cells that a port may read "
        "early. Bandwidth is the cells that all units can move in a slot. Storage is the chunks "
        "stored for each chunk of data."
    )
    return Section("The designs", key, _table(found, header, cells, left=2))


def _silicon(found: Findings) -> Section:
    def cells(entry: Entry) -> Iterator[str]:
        return (f"{part / MEGABYTE:,.3f}" for part in entry.silicon)

    key = (
        "Parity includes copies and padding. Each chunk has an address and a checksum. Staging "
        "holds the cells read early, and waiting those not yet written. Units is their price."
    )
    return Section("Silicon, in MB of SRAM", key, _table(found, Silicon._fields, cells))


def _service(found: Findings) -> Section:
    slot_ns = found.question.switch.slot_ns
    latencies = (enumerate(class_latencies(entry.verdict.runs)) for entry in found.entries)
    classes = sorted({c for each in latencies for c, slots in each if slots})

    def cells(entry: Entry) -> Iterator[str]:
        own = class_latencies(entry.verdict.runs)
        yield from (f"{slots * (slot_ns or 1):,.0f}" if (slots := own[c]) else "-" for c in classes)
        yield text.percent(entry.verdict.drop_share)

    header = [f"class {c}" if found.question.workload.class_count > 1 else "p99.9" for c in classes]
    title = f"Latency (p99.9, in {'ns' if slot_ns else 'slots'}) and drops"
    key = "Only one packet in 1,000 takes longer. Each figure is from the worst run."
    return Section(title, key, _table(found, [*header, "drops"], cells))


def _line_rate(found: Findings, frames: Frames) -> Section:
    def cells(entry: Entry) -> Iterator[str]:
        line = entry.line_rate
        assert line is not None
        yield from map(text.percent, (line.share_at_64, line.share_past_cell))
        yield f"{line.from_bytes:,} bytes" if line.from_bytes else "never"

    header = "64 bytes", f"{frames.past_cell.size:,} bytes", "100% from"
    key = "The share carried with every port full of frames of one size, FCS included."
    return Section("Line rate", key, _table(found, header, cells))


def sections(found: Findings) -> list[Section]:
    if not found.entries:
        return []
    line_rate = [_line_rate(found, found.demand.frames)] if found.demand.frames else []
    return [_designs(found), _silicon(found), _service(found), *line_rate]
