"""Layouts as people type them and spreadsheets save them: one line of units per packet."""

import itertools
import re
import reprlib
from dataclasses import dataclass, field

from codedswitch.errors import LayoutError
from codedswitch.studies.layouts._cells import (
    Row,
    is_list,
    is_number,
    split_rows,
    split_words,
    unit_number,
)

_MAX_HEADINGS = 100
_LETTER = re.compile(r"[^\W\d_]")
_DIGIT = re.compile(r"\d")
_THOUSANDS = re.compile(r"[0-9][,\xa0\u202f]0[0-9]{2}")
_PACKET_HEADING = re.compile(r"(packet|pkt|request)[ _]?[0-9]+", re.IGNORECASE)
_ID_HEADING = re.compile(
    r"((packet|pkt|request|cell|row|set)s?[ _]?)?(id|no\.?|number|index|name|#)?", re.IGNORECASE
)


@dataclass
class Layout:
    sets: list[list[int]] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # where each set stands in the file
    k: int | None = None
    units: int | None = None
    notes: list[str] = field(default_factory=list)  # what was left out, for sure reasons
    doubts: list[str] = field(default_factory=list)  # what could be read another way


def read_rows(text: str, *, skip_lines: int | None, id_column: bool | None) -> Layout:
    """Return the sets as numbered in the text, without headings, names and ids."""
    layout = Layout()
    unread = split_rows(text, skip_lines or 0)
    rows = list(itertools.islice(unread, _MAX_HEADINGS + 1))
    if not any(is_list(cell) for row in rows for cell in row.cells):
        raise LayoutError("no packets found; write one line of unit numbers per packet")
    rows += unread
    count = 0 if skip_lines is not None else _count_headings(rows)
    headings, rows = rows[:count], rows[count:]
    layout.notes += [f"{row.place} is a heading: {row.shown}" for row in headings]
    header = next((row for row in headings if _heads_columns(row, rows[0])), None)
    if header is None and skip_lines is None:
        _question_first_row(rows, layout)
    if header and sum(bool(_PACKET_HEADING.fullmatch(cell)) for cell in header.cells) > 1:
        raise LayoutError(f"{header.place}: the packets stand in columns; give each a line instead")

    margin = min(map(_leading_blanks, rows))
    ids = (
        _id_columns(header, rows, margin) if id_column is None else {margin} if id_column else set()
    )
    left_out = ids | (_remark_columns(header, rows) if header else set())
    layout.notes += [f"column {at + 1} holds no units, and is left out" for at in sorted(left_out)]
    for row in rows:
        cells = [cell for at, cell in enumerate(row.cells) if at >= margin and at not in left_out]
        layout.sets.append(_units(cells, row.place))
        layout.places.append(row.place)
    if id_column is None and not ids and not any(row.named for row in rows):
        _question_first_column(layout)
    return layout


def _leading_blanks(row: Row) -> int:
    return next(position for position, cell in enumerate(row.cells) if cell)


def _is_name(cell: str) -> bool:
    return bool(_LETTER.search(cell)) and not is_list(cell)


def _starts_with_name(row: Row) -> bool:
    first, *rest = row.cells[_leading_blanks(row) :]
    return not row.named and _is_name(first) and bool(rest) and all(map(is_list, rest))


def _reads_as_words(row: Row) -> bool:
    """True for "Example 1" and "a,b,c", but not for a packet with a slip in it, like "O,1,2"."""
    if row.delimited and any(map(is_list, row.cells)):
        return False
    words = split_words(" ".join(row.cells))
    lettered = sum(map(_is_name, words))
    if not lettered:
        return not any(map(str.isdigit, "".join(words)))
    return lettered >= sum(map(is_number, words))


def _count_headings(rows: list[Row]) -> int:
    # The last line is surely a packet, so it shows what one looks like.
    last = rows[-1]
    has_names = _starts_with_name(last)
    count = 0
    for position, row in enumerate(rows[:-1]):
        if not _reads_as_words(row):
            break
        # Among named packets, "Example 1" is a title only if a sure heading follows.
        if not (has_names and _starts_with_name(row)):
            count = position + 1
    first = rows[count]
    marks = (_reads_as_words, _has_word, _leading_blanks, lambda row: row.named)
    if any(mark(first) > mark(last) for mark in marks):
        raise LayoutError(
            f"{first.place}: {first.shown} is neither clearly a heading nor a packet;"
            f" correct it, or pass --skip-lines {first.line}"
        )
    return count


def _has_word(row: Row) -> bool:
    return any(map(_is_name, row.cells))


def _heads_columns(heading: Row, first: Row) -> bool:
    """True for a header, with a name for each column; false for a title."""
    if heading.delimited != first.delimited:
        return False
    if len(heading.cells) == 2 and "unit" in heading.cells[1].lower():
        return True
    if heading.delimited:
        return len(heading.cells) >= len(first.cells)
    # Spaces part a title's words too, so the columns after the first must be named alike.
    stems = {_DIGIT.sub("", cell)[:-1] for cell in heading.cells[1:]}
    return len(heading.cells) == len(first.cells) > 2 and len(stems) == 1


def _id_columns(header: Row | None, rows: list[Row], margin: int) -> set[int]:
    """Find the column that names the packets, by its heading or by its words."""
    if header is not None:
        # A blank heading counts only at the start, where pandas writes its index.
        columns = {
            at
            for at, name in enumerate(header.cells)
            if (name or at == margin) and _ID_HEADING.fullmatch(name)
        }
        if columns:
            return columns
    if not _starts_with_name(rows[-1]):
        return set()
    for row in rows:
        if not _is_name(row.cells[_leading_blanks(row)]):
            raise LayoutError(
                f"{rows[-1].place}: {rows[-1].shown} starts with a word, but {row.place} does not;"
                " name every packet or none"
            )
    return {margin}


def _remark_columns(header: Row, rows: list[Row]) -> set[int]:
    """Find the headed columns that hold words and no digit."""
    filled, numbered = set(), set()
    for row in rows:
        for at, cell in enumerate(row.cells[: len(header.cells)]):
            if cell:
                filled.add(at)
            if at not in numbered and _DIGIT.search(cell):
                numbered.add(at)
    # In a single row, the word may just as well be a slip.
    return filled - numbered if len(rows) > 1 else set()


def _units(cells: list[str], place: str) -> list[int]:
    while cells and not cells[-1]:
        cells.pop()
    if not cells:
        raise LayoutError(f"{place}: this packet has no units")
    if len(cells) == 1 and is_list(cells[0]):
        if _THOUSANDS.search(cells[0]):
            raise LayoutError(f"{place}: {reprlib.repr(cells[0])} may be one unit or several")
        cells = split_words(cells[0])
    for cell in cells:
        if not is_number(cell) and is_list(cell):
            raise LayoutError(
                f"{place}: the cell {reprlib.repr(cell)} is not one whole number; use one kind of"
                " separator, or pass --id-column if the first column numbers the packets"
            )
    return [unit_number(cell, place) for cell in cells]


def _counts_up(numbers: list[int]) -> bool:
    return len(numbers) > 1 and numbers[0] in (0, 1) and _is_run(numbers)


def _is_run(numbers: list[int], modulus: int | None = None) -> bool:
    run = range(numbers[0], numbers[0] + len(numbers))
    return numbers == [number % modulus if modulus else number for number in run]


def _question_first_row(rows: list[Row], layout: Layout) -> None:
    """Column numbers over a table look just like a packet on the first units."""
    first = rows[0]
    if len(rows) < 2 or not first.delimited or first.named:
        return
    cells = first.cells[_leading_blanks(first) + _starts_with_name(first) :]
    if len(first.cells) < len(rows[1].cells) or not all(map(is_number, cells)):
        return
    if _counts_up([unit_number(cell, first.place) for cell in cells]):
        layout.doubts.append(
            f"{first.place}: {first.shown} is read as a packet, but may be a header;"
            f" pass --skip-lines {first.line} if it is, or --skip-lines {first.line - 1} if not"
        )


def _question_first_column(layout: Layout) -> None:
    """Row numbers look just like first units that happen to count up."""
    sets = layout.sets
    if min(map(len, sets)) < 2 or not _counts_up([units[0] for units in sets]):
        return
    ascending = all(units == sorted(set(units)) for units in sets)
    modulus = max(map(max, sets)) + 1
    if (ascending and _is_run(sets[0])) or all(_is_run(units, modulus) for units in sets):
        return
    question = (
        f"{layout.places[0]}: the first column counts up, so it may number the packets;"
        " pass --id-column if it does, or --no-id-column if it holds units"
    )
    if len(sets) > 2 and not ascending:
        raise LayoutError(question)
    layout.doubts.append(question)
