"""Which rows of a text are packets: below the titles, settings and header, and above the totals."""

import itertools
import re
from collections.abc import Iterator

from codedswitch._base.arguments import MAX_CHUNKS
from codedswitch._base.native import lib
from codedswitch._io import headings
from codedswitch._io.table_reader import MAX_TITLE_ROWS, SPACES, Row, Table, split_row, whole_number
from codedswitch.errors import LayoutError
from codedswitch.studies.layouts import _doubts
from codedswitch.studies.layouts._columns import find_columns
from codedswitch.studies.layouts._header import find_header
from codedswitch.studies.layouts._model import (
    Columns,
    Layout,
    is_list,
    is_number,
    is_word,
    split_words,
    unbracketed,
    unit_numbers,
)
from codedswitch.studies.layouts._settings import PlanSettings

_MAX_CELLS = 1024
_NO_PACKETS = "no packets found; write one line of unit numbers per packet"
_LABEL = re.compile(r'([^,;\t:="]+)[:=](.*)')
_SETTING = re.compile(r"(?<![\w-])(k|K|N|n|L|[Uu]nits) *[=:] *([^\s,;)\"]+?)\.?(?![^\s,;)\"])")
_LONE_SETTING = re.compile(r"(k|K|N|n|L|[Uu]nits)[\s,;=:]+([0-9.]+)")
_ROW_OF_DIGITS = re.compile(r"^[^\n#/0-9]*[0-9]", re.MULTILINE)


def read_rows(text: str, settings: PlanSettings) -> Layout:
    """Return the sets as they are numbered in the text."""
    layout = Layout()
    table = Table([text], skip_lines=settings.skip_lines or 0)
    top, rows = _split_top(table.rows(comments=True), settings)
    header = find_header([row for row in top if not _settings_in(row)], rows[0])
    if header and header.delimiter == rows[0].delimiter != SPACES:
        table.delimiter = header.delimiter
    _check_count(text, rows[0], settings)
    if header is None and not settings.unit_columns:
        _check_width(rows[0])
    rows += map(_packet_row, table.rows())
    for row in rows:
        if len(row.cells) == 2 and row.cells[0][:-1] in ("k", "N") and _is_setting(row):
            raise LayoutError(f"{row.place}: {row.shown} is a setting; move it above the packets")
    top = [row for row in top if not row.commented]
    layout.notes += [
        f"{row.place} is a heading: {row.shown}" for row in top if not _is_setting(row)
    ]
    rows = _without_footer(rows, settings, layout)
    if header is None and settings.skip_lines is None:
        _doubts.question_first_row(rows, layout)
    columns = find_columns(header, rows, settings)
    layout.notes += [f"column {at + 1} holds no units, and is left out" for at in columns.left_out]
    for row in rows:
        cells = [row.cells[at] if at < len(row.cells) else "" for at in columns.units]
        layout.sets.append(unit_numbers(cells, row.place))
        layout.places.append(row.place)
    if header and len(columns.units) > 1:
        spare = {at for at, title in enumerate(header.cells) if headings.is_parity(title)}
        layout.parity = [place for place, at in enumerate(columns.units) if at in spare]
    names = layout.names = _names(rows, columns)
    if max(map(len, layout.sets)) == 1 and len(set(names)) < len(names):
        _join_rows(names, layout)
    else:
        _doubts.question_rows(rows, names, layout, settings, headed=header is not None)
    if not columns.sure:
        _doubts.question_columns(rows, columns, layout, settings)
    _take_settings(top, layout, settings)
    return layout


def _split_top(unread: Iterator[Row], settings: PlanSettings) -> tuple[list[Row], list[Row]]:
    """Return the rows above the first packet, and the packets that were read to find it."""
    top: list[Row] = []
    titles: list[Row] = []
    for row in unread:
        if row.commented:
            top[len(titles) :] = [row]  # the last one may be a header
            continue
        packet = _packet_row(row)
        if titles and titles[-1].delimiter != SPACES and not _is_packet(packet):
            # A remark may hold another separator than the header's.
            packet = _packet_row(split_row(row.line, row.text, titles[-1].delimiter))
        if not _is_setting(row) and (settings.skip_lines is not None or _is_packet(packet)):
            if titles and _is_name_and_number(titles[-1]) and _named_alike(titles[-1], packet):
                raise _doubts.neither(titles[-1])
            return top, [packet]
        titles.append(row)
        top = titles.copy()
        if len(titles) > MAX_TITLE_ROWS:
            break
    # With no line that is surely a packet, "A 4" is one too.
    rows = [*itertools.takewhile(_is_name_and_number, reversed(titles))][::-1]
    if not rows:
        raise LayoutError(_NO_PACKETS)
    return titles[: -len(rows)], list(map(_packet_row, rows))


def _packet_row(row: Row) -> Row:
    """Take the brackets off "{0, 1}", and make a cell of the name in "S1 = {0, 1}"."""
    label = _LABEL.fullmatch(row.text)
    if label and is_list(label[2]):
        units = split_row(row.line, unbracketed(label[2]))
        row = units._replace(text=row.text, cells=[f"{label[1].strip()}:", *units.cells])
    elif (inner := unbracketed(row.text)) != row.text and is_list(inner):
        row = split_row(row.line, inner)
    if len(row.cells) > _MAX_CELLS:
        raise LayoutError(f"{row.place}: {len(row.cells)} cells; a packet has {MAX_CHUNKS} at most")
    if "'" in row.text:
        row = row._replace(cells=[cell.strip("'") for cell in row.cells])
    return row


def _is_packet(row: Row) -> bool:
    """True if a spreadsheet's cell is a number, or else if most of the words are."""
    if row.delimiter != SPACES and any(map(is_list, row.cells)):
        return True
    if row.cells[0].endswith(":") and _LABEL.fullmatch(row.text):
        after = row.cells[1:]
        if after and all(map(is_list, after)):
            return len(after) > 1 or not is_word(row.cells[0]) or row.text.rstrip()[-1] in "}])"
    words = split_words(" ".join(row.cells))
    lettered = sum(map(is_word, words))
    if not lettered:
        return any(map(is_number, words))
    return sum(map(is_number, words)) > lettered


def _is_name_and_number(row: Row) -> bool:
    cells = _packet_row(row).cells
    return len(cells) == 2 and is_word(cells[0]) and is_number(cells[1]) and not _is_setting(row)


def _named_alike(title: Row, packet: Row) -> bool:
    if _packet_row(title).cells[0].endswith(":"):
        return packet.cells[0].endswith(":")
    return packet.delimiter == SPACES and is_word(packet.cells[0]) and ":" not in packet.cells[0]


def _settings_in(row: Row) -> list[tuple[str, str]]:
    lone = _LONE_SETTING.fullmatch(row.text.replace('"', "").strip(" \t,;"))
    return [(lone[1], lone[2])] if lone else _SETTING.findall(row.text)


def _is_setting(row: Row) -> bool:
    """True for a row of nothing but settings."""
    rest = _SETTING.sub("", row.text).replace('"', "").strip(" \t,;")
    found = _settings_in(row)
    return (
        bool(found)
        and all(is_number(value) for _, value in found)
        and (not rest or bool(_LONE_SETTING.fullmatch(rest)))
    )


def _take_settings(top: list[Row], layout: Layout, settings: PlanSettings) -> None:
    """Read k and N from above the packets, unless an option gives them."""
    widest = max(map(len, layout.sets))
    found = [(row, *pair) for row in top for pair in _settings_in(row)]
    for row, key, text in sorted(found, key=lambda each: each[1] == "n"):
        name, flag = ("k", "-k") if key in "kK" else ("units", "--units")
        value = whole_number(text)
        if key == "L" or getattr(settings, name) is not None:
            continue
        if key == "n":
            if layout.units is None and (value or 0) > widest:
                raise LayoutError(
                    f"{row.place}: n={value}, but no packet has so many units;"
                    " if it counts the memory's units, write N, or pass --units"
                )
        elif name == "k" or value is not None or not is_word(text):
            high = MAX_CHUNKS if name == "k" else lib.CS_MAX_PLAN_UNITS
            if (
                value is None
                or not 1 <= value <= high
                or getattr(layout, name) not in (None, value)
            ):
                raise LayoutError(
                    f"{row.place}: {key} must be one number from 1 to {high}, given once;"
                    f" correct it, or pass {flag}"
                )
            setattr(layout, name, value)
            layout.notes.append(f"{row.place} sets {key} to {value}")


def _check_count(text: str, first: Row, settings: PlanSettings) -> None:
    """Refuse too many packets before the work of reading them."""
    limit = lib.CS_MAX_REQUESTS + (settings.skip_footer or 0)
    if text.count("\n") >= limit:
        rest = text.split("\n", first.line - 1)[-1]
        if sum(1 for _ in _ROW_OF_DIGITS.finditer(rest)) > limit:
            raise LayoutError(f"too many rows; the limit is {lib.CS_MAX_REQUESTS} packets")


def _check_width(first: Row) -> None:
    """Refuse a wide table by its first row, in which all numbers but a name are units."""
    if (count := sum(map(is_number, first.cells))) > MAX_CHUNKS + 1:
        raise LayoutError(
            f"{first.place}: {count} units, and a packet has at most {MAX_CHUNKS};"
            " if only some columns hold units, name them with --unit-columns"
        )


def _without_footer(rows: list[Row], settings: PlanSettings, layout: Layout) -> list[Row]:
    if settings.skip_footer is not None:
        left_out = rows[max(0, len(rows) - settings.skip_footer) :]
    elif _is_total(rows[0]) or (not any(map(is_word, rows[0].cells)) and not layout.notes):
        left_out = []  # a bare table has no names, so a word in it is a slip
    else:
        left_out = list(filter(_is_total, rows))
    layout.notes += [f"{row.place} is no packet: {row.shown}" for row in left_out]
    lines = {row.line for row in left_out}
    if len(lines) == len(rows):
        raise LayoutError(f"no packets are left after --skip-footer {settings.skip_footer}")
    if len(rows) - len(lines) > lib.CS_MAX_REQUESTS:
        raise LayoutError(f"too many rows; the limit is {lib.CS_MAX_REQUESTS} packets")
    return [row for row in rows if row.line not in lines]


def _is_total(row: Row) -> bool:
    name = next(filter(None, row.cells), "")
    return name[:2].lower() in ("to", "su", "gr") and bool(
        headings.TOTAL.fullmatch(headings.words(name))
    )


def _names(rows: list[Row], columns: Columns) -> list[str]:
    """Return each row's name, or none at all."""
    if not columns.name:
        return []
    return [" ".join(row.cells[at] for at in columns.name if at < len(row.cells)) for row in rows]


def _join_rows(names: list[str], layout: Layout) -> None:
    """Make one packet of the rows that share a name, in the order of their first rows."""
    packets: dict[str, list[int]] = {}
    places: dict[str, str] = {}
    for name, units, place in zip(names, layout.sets, layout.places, strict=True):
        if not name:
            raise LayoutError(f"{place}: with one unit a row, every row needs its packet's name")
        packets.setdefault(name, []).extend(units)
        places.setdefault(name, place)
    layout.sets, layout.places = list(packets.values()), list(places.values())
    layout.names = list(packets)
    layout.notes.append("each row holds one unit, so the rows of one name are one packet")
