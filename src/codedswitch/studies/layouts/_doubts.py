"""Rows and columns that look like something other than packets and units.

Nothing here changes how a file is read. Each check refuses or warns, and names the option that
settles it.
"""

import re
import reprlib

from codedswitch._io import headings
from codedswitch._io.table_reader import SPACES, Row
from codedswitch.errors import LayoutError
from codedswitch.studies.layouts._model import Columns, Layout, is_number, is_word, unit_number
from codedswitch.studies.layouts._settings import PlanSettings

_SMALLEST_SIZE = 40  # an IP header and a TCP header
_STUCK = re.compile(r"[,;\t]\s*[0-9]")
_STUCK_BY_SPACE = re.compile(r"[,;\s][0-9]")


def neither(row: Row) -> LayoutError:
    return LayoutError(
        f"{row.place}: {row.shown} is neither clearly a heading nor a packet; correct it, or pass"
        f" --skip-lines {row.line} for a heading or --skip-lines {row.line - 1} for a packet"
    )


def counts_up(numbers: list[int]) -> bool:
    """True from 0 or 1; from elsewhere, only if it is too long to be chance."""
    return len(numbers) > (1 if numbers[0] in (0, 1) else 3) and _is_run(numbers)


def _is_run(numbers: list[int], modulus: int | None = None) -> bool:
    run = range(numbers[0], numbers[0] + len(numbers))
    return numbers == [number % modulus if modulus else number for number in run]


def question_first_row(rows: list[Row], layout: Layout) -> None:
    """With no header above it, the first row may be one."""
    if len(rows) < 2:
        return
    first, last = rows[0], rows[-1]
    if (first.cells[0] == "" != last.cells[0]) or (
        any(map(is_word, first.cells)) and not any(map(is_word, last.cells))
    ):
        raise neither(first)
    cells = [cell for cell in first.cells if cell]
    cells = cells[1:] if cells and is_word(cells[0]) else cells
    if first.delimiter == SPACES or first.cells[0].endswith(":"):
        return
    if len(cells) < 2 or len(first.cells) < len(rows[1].cells) or not all(map(is_number, cells)):
        return
    numbers = [unit_number(cell, first.place) for cell in cells]
    if numbers[0] in (0, 1) and _is_run(numbers):
        # pandas numbers its columns 0, 1, 2, and writes 7.0 in those that it padded.
        if "." not in first.text and any(row.text.endswith(".0") for row in rows):
            raise neither(first)
        layout.doubts.append(
            f"{first.place}: {first.shown} is read as a packet, but may be a header;"
            f" pass --skip-lines {first.line} if it is, or --skip-lines {first.line - 1} if not"
        )


def kind(name: str) -> str:
    """Return what p1 and p2 share, or A and B, or 7 and 8."""
    return "A" if len(name.rstrip(":")) == 1 and is_word(name) else re.sub("[0-9]+", "0", name)


def question_rows(
    rows: list[Row], names: list[str], layout: Layout, settings: PlanSettings, *, headed: bool
) -> None:
    """A row at either end that is named unlike all the others may be a header or a summary."""
    _question_separators(rows, names)
    kinds = list(map(kind, names))
    if len(names) > 1 and not headed and settings.skip_lines is None and kinds[0] != kinds[1]:
        word = names[0].rstrip(":")
        if _is_odd(kinds[0], kinds[1:]) or (
            len(word) > 1 and (headings.names_packets(word) or headings.lists_units(word))
        ):
            raise neither(rows[0])
    if settings.skip_footer is None and len(rows) > 1:
        if names:
            odd = _is_odd(kinds[-1], kinds[:-1]) or (kinds[-1] != kinds[-2] and _sums(layout, 2))
            odd |= bool(headings.SUMMARY.fullmatch(headings.words(names[-1])))
        else:
            odd = len(layout.sets[-1]) > 2 and _sums(layout, 3)
        if odd:
            raise LayoutError(
                f"{rows[-1].place}: {rows[-1].shown} may sum up the rows above it; pass"
                " --skip-footer 1 if it does, or --skip-footer 0 if it is a packet"
            )
    if names and not (headed or settings.id_column or settings.unit_columns):
        _question_names(rows, names, layout)


def _question_separators(rows: list[Row], names: list[str]) -> None:
    """A row that is parted unlike the others may have a unit stuck to its name."""
    spaced = any(row.delimiter == SPACES and len(row.cells) > 2 for row in rows)
    labelled = any(name.endswith(":") for name in names)
    for row, name in zip(rows, names, strict=False):
        stuck = _STUCK_BY_SPACE if spaced and row.delimiter != SPACES else _STUCK
        if not name.endswith(":") and (labelled or stuck.search(name)) and '"' not in row.text:
            raise LayoutError(
                f"{row.place}: {row.shown} is not written like the other rows, so"
                f" {reprlib.repr(name)} may be more than a name; correct it"
            )


def _is_odd(one: str, others: list[str]) -> bool:
    return len(others) > 1 and len(set(others)) == 1 and one != others[0] and "0" not in one


def _sums(layout: Layout, least: int) -> bool:
    *above, last = layout.sets
    return len(above) >= least and all(
        total == sum(units[at] for units in above if at < len(units))
        for at, total in enumerate(last)
    )


def _question_names(rows: list[Row], names: list[str], layout: Layout) -> None:
    settle = "pass --id-column if each line is one packet and its first cell only names it"
    if all(headings.is_unit(name) and re.search("[0-9]", name) for name in names[:2]):
        raise LayoutError(f"{rows[0].place}: the lines are named as units, not packets; {settle}")
    split = [re.fullmatch(r"(.*\S)\s+[0-9]+", name) for name in names]
    if all(split) and len({found[1] for found in split if found}) > 1:
        raise LayoutError(
            f"{rows[0].place}: {reprlib.repr(names[0])} may be a name and a unit; use one kind of"
            f" separator, or {settle}"
        )
    seen: dict[str, list[int]] = {}
    for row, name, units in zip(rows, names, layout.sets, strict=True):
        if seen.setdefault(name, units) != units and len(seen) > 1:
            raise LayoutError(
                f"{row.place}: {reprlib.repr(name)} was on other units above; name the unit"
                f" columns with --unit-columns, or {settle}"
            )


def question_columns(
    rows: list[Row], columns: Columns, layout: Layout, settings: PlanSettings
) -> None:
    """With no header to say so, a column may number the packets or hold their sizes."""
    sets = layout.sets
    if settings.id_column is False or len(sets) < 2 or min(map(len, sets)) < 2:
        return
    for side, at, rest in (("last", -1, slice(-1)), ("first", 0, slice(1, None))):
        others = max(max(units[rest]) for units in sets)
        column = [units[at] for units in sets]
        beyond = min(column) >= _SMALLEST_SIZE and max(column) >= 4 * others and len(sets[0]) > 2
        if beyond and (settings.units or 0) <= max(column):
            raise LayoutError(
                f"{layout.places[0]}: the {side} column is far above the others, so it may hold"
                " sizes or ids; name the units with --unit-columns, or give their number"
                " with --units"
            )
    first = [units[0] for units in sets]
    if not counts_up(first) or rows[0].cells[0].endswith(":") or settings.id_column:
        return
    ascending = all(units == sorted(set(units)) for units in sets)
    modulus = max(map(max, sets)) + 1
    if (ascending and _is_run(sets[0])) or all(_is_run(units, modulus) for units in sets):
        return
    if columns.name:
        at = columns.units[0] + 1
        if len(sets) > 3 and not ascending and len(columns.name) == 1:
            raise LayoutError(
                f"{layout.places[0]}: column {at} counts up, so it may number the packets;"
                f" pass --unit-columns {at + 1}- if it does, or {at}- if it holds units"
            )
        return
    question = (
        f"{layout.places[0]}: the first column counts up, so it may number the packets;"
        " pass --id-column if it does, or --no-id-column if it holds units"
    )
    if len(sets) > 2 and not ascending:
        raise LayoutError(question)
    layout.doubts.append(question)
