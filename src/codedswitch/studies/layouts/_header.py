"""Which of the rows above the packets is a header, and not a title."""

import re

from codedswitch._io import headings
from codedswitch._io.table_reader import SPACES, Row
from codedswitch.studies.layouts._doubts import kind, neither
from codedswitch.studies.layouts._model import is_word

_NUMBERED = re.compile(r"[^\W\d]+ ?[0-9]+")
_SMALL_WORDS = {"and", "by", "for", "in", "of", "on", "per", "the", "to", "with"}
_SPACE_IN_HEADING = re.compile(
    r" (?=([0-9]+|\(\S*\))( |$))|(?:(?<=packet)|(?<=pkt)|(?<=request)) (?=(id|no\.?)( |$))",
    re.IGNORECASE,
)


def find_header(top: list[Row], first: Row) -> Row | None:
    """Return the row of `top` that has most known headings, unless all are titles."""
    best, most = None, 0
    for row in map(_joined, top):
        others = {
            at: name
            for at, name in enumerate(row.cells)
            if not (headings.names_packets(name) or headings.holds_no_units(name))
        }
        units = len(headings.unit_columns(others))
        known = len(row.cells) - len(others) + units
        if known >= most and _fits(row, first, units=units, known=known):
            best, most = row, known
    for row in top:
        below = best is not None and row.line > best.line
        if not row.commented and _may_be_packet(row, first, below_header=below):
            raise neither(row)
    return best


def _may_be_packet(row: Row, first: Row, *, below_header: bool) -> bool:
    """A first packet with a slip in it must not pass for a title."""
    if not any(cell[:1].isdigit() for cell in row.cells):
        return False
    alike = is_word(first.cells[0]) and kind(row.cells[0]) == kind(first.cells[0])
    return below_header or alike or not any(map(is_word, row.cells))


def _fits(row: Row, first: Row, *, units: int, known: int) -> bool:
    cells, width = row.cells, len(first.cells)
    filled = sum(map(bool, cells))
    if row.commented:
        return len(cells) == width > 2 and units > 0 and known >= filled - 1
    if filled < 2 or (row.delimiter == SPACES and _SMALL_WORDS & {*row.text.split()[1:-1]}):
        return False
    if units > 1 or (units and known == filled) or cells[0].lower() == "id":
        return True
    if SPACES not in (row.delimiter, first.delimiter):
        return len(cells) >= width and any(map(is_word, cells))
    # Spaces part a title's words too, so a header must also have a heading that no title has.
    return len(cells) == width and (
        2 * known > filled
        or cells[0].lower() == "name"
        or headings.holds_no_units(cells[-1])
        or bool(units and any(map(_NUMBERED.fullmatch, cells)))
    )


def _joined(row: Row) -> Row:
    """Between spaces, "Unit 1" and "Packet ID" are each one heading."""
    if row.delimiter != SPACES:
        return row
    text = _SPACE_IN_HEADING.sub("\0", " ".join(row.cells))
    return row._replace(cells=[cell.replace("\0", " ") for cell in text.split(" ")])
