"""A layout as it was read, and the cells that it is read from."""

import re
import reprlib
from dataclasses import dataclass, field
from typing import NamedTuple

from codedswitch._io.table_reader import whole_number
from codedswitch.errors import LayoutError

_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_LETTER = re.compile(r"[^\W\d_]")
_THOUSANDS = re.compile(r"[0-9][,\xa0\u202f]0[0-9]{2}")


@dataclass
class Layout:
    sets: list[list[int]] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # where each set stands in the file
    names: list[str] = field(default_factory=list)  # of the packets, or empty
    parity: list[int] = field(default_factory=list)  # the places in a set that are headed so
    k: int | None = None
    units: int | None = None
    scheme: str | None = None
    numbered_from: int | None = None
    notes: list[str] = field(default_factory=list)  # what was left out, for sure reasons
    doubts: list[str] = field(default_factory=list)  # what could be read another way


class Columns(NamedTuple):
    units: list[int]
    name: list[int]
    left_out: list[int]
    sure: bool  # a header or an option says so, and not only the look of the cells


def unbracketed(text: str) -> str:
    inner = text.strip().rstrip(",;")
    return inner[1:-1] if inner and _CLOSERS.get(inner[0]) == inner[-1] else text


def split_words(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", unbracketed(text))


def is_number(cell: str) -> bool:
    return whole_number(cell) is not None


def is_list(cell: str) -> bool:
    """True for "7" and for "{0, 1, 2}"."""
    if is_number(cell):
        return True
    words = split_words(cell)
    return bool(words) and all(map(is_number, words))


def is_word(cell: str) -> bool:
    return bool(_LETTER.search(cell)) and not is_list(cell)


def unit_number(cell: str, place: str, hint: str = "") -> int:
    number = whole_number(cell)
    if number is None:
        found = reprlib.repr(cell) if cell else "an empty cell"
        raise LayoutError(f"{place}: expected a whole unit number, got {found}{hint}")
    return number


def unit_numbers(cells: list[str], place: str) -> list[int]:
    """Read a packet's units: one in each cell, or all in one."""
    while cells and not cells[-1]:
        cells.pop()
    if not cells:
        raise LayoutError(f"{place}: this packet has no units")
    if len(cells) == 1 and is_list(cells[0]):
        if _THOUSANDS.search(cells[0]):
            raise LayoutError(f"{place}: {reprlib.repr(cells[0])} may be one unit or several")
        cells = split_words(cells[0])
    units = [unit for unit in map(whole_number, cells) if unit is not None]
    if len(units) == len(cells):
        return units
    for cell in cells:
        if not is_number(cell) and is_list(cell):
            raise LayoutError(
                f"{place}: the cell {reprlib.repr(cell)} is not one whole number; use one kind of"
                " separator, or pass --id-column if the first column numbers the packets"
            )
    hint = "; correct it, or leave it out with --unit-columns or --skip-footer"
    return [unit_number(cell, place, hint) for cell in cells]
