"""Which columns of a table hold units, and which name the packets."""

import re
import reprlib

from codedswitch._io import headings
from codedswitch._io.table_reader import SPACES, Row, whole_number
from codedswitch.errors import LayoutError
from codedswitch.studies.layouts._doubts import counts_up, neither
from codedswitch.studies.layouts._model import Columns, is_list, is_number, is_word
from codedswitch.studies.layouts._settings import PlanSettings

_RANGE = re.compile(r"([0-9]{1,6})(-([0-9]{1,6})?)?")


def find_columns(header: Row | None, rows: list[Row], settings: PlanSettings) -> Columns:
    width = max(len(row.cells) for row in rows)
    filled = [at for at in range(width) if any(_column(rows, at))]
    if not filled:
        raise LayoutError(f"{rows[0].place}: this packet has no units")
    margin = filled[0]
    if settings.unit_columns is not None:
        units = _chosen(settings.unit_columns, header, width)
        name = [at for at in _name_column(header, rows, margin, settings) if at not in units]
        if header is None and len({*_column(rows, margin)}) == 1:
            name = []  # such as "packet" before each number
        sure = True
    elif header is not None:
        name = _name_column(header, rows, margin, settings)
        if name == [0] and rows[0].delimiter == SPACES and _has_counter(rows, 0):
            name, header = [0, 1], header._replace(cells=[header.cells[0], "id", *header.cells[1:]])
        units = _headed_units(header, rows, [at for at in filled if at not in name], settings)
        # Letters say little: a spreadsheet puts them over any column.
        sure = any(len(heading) > 1 for heading in header.cells[min(units, default=0) :])
        sure |= bool(name)
    else:
        name = _leading_names(rows, margin, settings)
        units, sure = list(range(margin + len(name), width)), False
    labelled = all(cell.endswith(":") for cell in _column(rows, margin))
    left_out = [at for at in filled if at not in units and not (labelled and at == margin)]
    return Columns(units, name, left_out, sure)


def _column(rows: list[Row], at: int) -> list[str]:
    return [row.cells[at] if at < len(row.cells) else "" for row in rows]


def _chosen(option: str, header: Row | None, width: int) -> list[int]:
    known = [name.lower() for name in header.cells] if header else []
    chosen: list[int] = []
    for part in map(str.strip, option.split(",")):
        if span := _RANGE.fullmatch(part):
            low, high = int(span[1]), int(span[3] or (width if span[2] else span[1]))
            if not 1 <= low <= high <= max(width, len(known)):
                raise LayoutError(f"--unit-columns {part}: the columns are 1 to {width}")
            chosen += range(low - 1, high)
        elif part.lower() in known:
            chosen += [at for at, name in enumerate(known) if name == part.lower()]
        else:
            there = f"{header.place} has {header.shown}" if header else "no header was read"
            raise LayoutError(
                f"--unit-columns: no column is headed {reprlib.repr(part)}; {there},"
                " and numbers such as 2-4 work too"
            )
    return list(dict.fromkeys(chosen))


def _name_column(
    header: Row | None, rows: list[Row], margin: int, settings: PlanSettings
) -> list[int]:
    if settings.id_column is not None:
        return [margin] * settings.id_column
    cells = header.cells if header else []
    headed = [at for at, name in enumerate(cells) if headings.names_packets(name)]
    if headed:
        return [max(headed, key=lambda at: headings.is_packet(cells[at]))]
    # pandas writes its index under a blank heading.
    if cells[margin : margin + 1] == [""] or all(map(_is_name, _column(rows, margin))):
        return [margin]
    return []


def _is_name(cell: str) -> bool:
    return is_word(cell) or cell.endswith(":")


def _headed_units(
    header: Row, rows: list[Row], filled: list[int], settings: PlanSettings
) -> list[int]:
    """Every column of numbers must be headed as units, or as something that is surely not."""
    if headings.are_packets(header.cells):
        raise LayoutError(
            f"{header.place}: the packets stand in columns; give each a line instead,"
            " or pass --unit-columns if these are units"
        )
    titles = dict(enumerate(header.cells))
    numeric, promised = [], headings.unit_columns(titles)
    for at in filled:
        title, cells = titles.get(at, ""), [cell for cell in _column(rows, at) if cell]
        if headings.names_packets(title) and settings.id_column is not False:
            continue
        if at == 0 and not title and settings.id_column is None:
            continue
        # In a single row, a word may just as well be a slip.
        is_text = all(map(is_word, cells)) and len(rows) > 1
        is_text &= at not in promised or len(title) == 1
        if not (headings.holds_no_units(title) or (is_text and title)):
            numeric.append(at)
    headed = {at: titles[at] for at in numeric if titles.get(at)}
    units = headings.unit_columns(headed)
    if settings.id_column is False:
        units |= {at for at in headed if headings.names_packets(titles[at])}
    if len(headed) == 1:
        units = set(headed)
    for at in numeric:
        if at not in headed and at - 1 in units:  # a heading reaches over the blank ones after it
            units.add(at)
        elif at not in units and (len(rows) > 1 or not all(map(is_word, _column(rows, at)))):
            shown = f" ({reprlib.repr(titles[at])})" if at in headed else ""
            raise LayoutError(
                f"{header.place}: the header does not say that column {at + 1}{shown} holds"
                f" units; name those that do, as in --unit-columns {_example(units or {*numeric})}"
            )
    if not units:
        raise LayoutError(f"{header.place}: no column is headed as units; pass --unit-columns")
    _check_alignment(header, rows, sorted(units), settings)
    return sorted(units)


def _example(columns: set[int]) -> str:
    low, high = min(columns) + 1, max(columns) + 1
    if len(columns) == high - low + 1 > 1:
        return f"{low}-{high}"
    return ",".join(str(at + 1) for at in sorted(columns)[:8])


def _check_alignment(
    header: Row, rows: list[Row], units: list[int], settings: PlanSettings
) -> None:
    """Refuse rows whose cells may not stand under their headings."""
    width = len(header.cells)
    spans = headings.lists_units(header.cells[-1]) or headings.is_unit(header.cells[-1])
    spans &= not any(at < width - 1 for at in units)
    if rows[0].delimiter == SPACES and _has_numbers(rows, units[-1] + 1):
        for row in rows:
            if len(row.cells) < width:
                raise LayoutError(
                    f"{row.place}: {len(row.cells)} cells under {width} headings; part the"
                    " columns with commas, or pass --unit-columns"
                )
    unnamed = units[0] == 0 and settings.id_column is None
    if unnamed and not spans and all(len(row.cells) > width for row in rows):
        raise LayoutError(
            f"{header.place}: every row has more cells than the header; pass --id-column if"
            " the first column numbers the packets, or else --unit-columns"
        )
    if header.delimiter == SPACES and width < len(rows[0].cells) and units[0] == 1:
        # "Packet units" is as good a title as a header.
        ids = _column(rows, 0)
        if settings.id_column is None and all(map(is_number, ids)) and not _ascends(ids):
            raise LayoutError(
                f"{header.place}: {header.shown} may be a title or a header; pass --id-column if"
                f" the first column numbers the packets, or else --skip-lines {header.line}"
            )
    for at, title in enumerate(header.cells):
        if at not in units and headings.names_packets(title):
            for row, cell in zip(rows, _column(rows, at), strict=True):
                if is_list(cell) and not is_number(cell):
                    raise LayoutError(
                        f"{row.place}: {reprlib.repr(cell)} is not one packet's name; give each"
                        " packet a line, or pass --unit-columns"
                    )


def _has_numbers(rows: list[Row], start: int) -> bool:
    return any(is_number(cell) for row in rows for cell in row.cells[start:])


def _leading_names(rows: list[Row], margin: int, settings: PlanSettings) -> list[int]:
    """With no header, a packet's name is a first word, or a word and a counter: "packet 7"."""
    cells = _column(rows, margin)
    if settings.id_column is False and not all(cell.endswith(":") for cell in cells):
        return []
    named = list(map(_is_name, cells))
    if not settings.id_column and not all(named):
        if named[0]:
            raise neither(rows[0])
        if named[-1] and all(map(is_list, rows[-1].cells[margin + 1 :])):
            raise LayoutError(
                f"{rows[-1].place}: {rows[-1].shown} starts with a word, but {rows[0].place} does"
                " not; name every packet or none, or pass --skip-footer 1"
            )
        return []
    return [margin, margin + 1] if _has_counter(rows, margin) else [margin]


def _has_counter(rows: list[Row], margin: int) -> bool:
    word, *others = set(_column(rows, margin))
    if others or not word.isalpha():
        return False
    numbers = [whole_number(cell) for cell in _column(rows, margin + 1)]
    if None in numbers or min(len(row.cells) for row in rows) < margin + 3:
        return False
    counting = counts_up([number or 0 for number in numbers])
    if counting and not all(_ascends(row.cells[margin + 1 :]) for row in rows):
        return True
    if counting or (headings.is_packet(word) and len(set(numbers)) == len(numbers)):
        raise LayoutError(
            f"{rows[0].place}: the number after {reprlib.repr(word)} may number the packet;"
            f" pass --unit-columns {margin + 3}- if it does, or {margin + 2}- if it is a unit"
        )
    return False


def _ascends(cells: list[str]) -> bool:
    numbers = [whole_number(cell) or 0 for cell in cells]
    return numbers == sorted(set(numbers))
