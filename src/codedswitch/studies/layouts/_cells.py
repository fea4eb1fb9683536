"""Lines of text cut into cells, however they were typed or saved."""

import csv
import re
import reprlib
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from codedswitch._native import lib
from codedswitch.errors import LayoutError

_MAX_LINE_CHARACTERS = 65536
_MAX_LINES = lib.CS_MAX_REQUESTS + 1024
# A spreadsheet may save 7 as 7.00 or 7E+00. But 7.000 could be seven thousand, so it is no number.
_NUMBER = re.compile(r"[+-]?[0-9]{1,18}(\.00?|(\.[0-9]{1,18})?[eE][+-]?[0-9]{1,2})?")
# Spreadsheet errors such as #N/A and #REF! are bad cells, not comments.
_COMMENT = re.compile(r"(?:^|\s)#(?!N/A|[A-Z/0]+[!?]).*")
_SEPARATOR_HINT = re.compile(r'"?sep=.?"?', re.IGNORECASE)
_NAME = re.compile(r'([^,;\t:="]+)[:=](.*)')
_QUOTED = re.compile(r'"[^"]*"')
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_PLAIN_CHARACTERS = str.maketrans("\u201c\u201d\u2212", '""-', "\u200b\u200e\u200f")


class Row(NamedTuple):
    line: int
    cells: list[str]
    delimited: bool  # by commas, semicolons or tabs, as a spreadsheet does
    named: bool  # it started with "name:" or "name ="

    @property
    def place(self) -> str:
        return f"line {self.line}"

    @property
    def shown(self) -> str:
        return reprlib.repr(("," if self.delimited else " ").join(self.cells))


def as_number(cell: str) -> int | None:
    if not _NUMBER.fullmatch(cell):
        return None
    if cell.isdigit():
        return int(cell)
    whole, divisor = Decimal(cell).as_integer_ratio()
    return whole if divisor == 1 else None


def is_number(cell: str) -> bool:
    return as_number(cell) is not None


def unit_number(cell: str, place: str) -> int:
    number = as_number(cell)
    if number is None:
        found = reprlib.repr(cell) if cell else "an empty cell"
        raise LayoutError(f"{place}: expected a whole unit number, got {found}")
    return number


def split_rows(text: str, skip_lines: int) -> Iterator[Row]:
    """Yield the lines that hold a cell."""
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise LayoutError(
            f"more than {_MAX_LINES} lines; the limit is {lib.CS_MAX_REQUESTS} packets"
        )
    for number, found in enumerate(re.finditer(r"([^\r\n]*)(?:\r*\n|\r|$)", text), start=1):
        if number <= skip_lines or not found[1]:
            continue
        if len(found[1]) > _MAX_LINE_CHARACTERS:
            raise LayoutError(f"line {number}: longer than {_MAX_LINE_CHARACTERS} characters")
        line = unicodedata.normalize("NFKC", found[1]) if max(found[1]) > "\uff00" else found[1]
        line = _COMMENT.sub("", line.translate(_PLAIN_CHARACTERS)).rstrip()
        if _SEPARATOR_HINT.fullmatch(line.rstrip(",;")):
            continue
        row = _split(number, line)
        if row.cells:
            yield row


def _split(number: int, line: str) -> Row:
    name = _NAME.fullmatch(line)
    # "k = 3" is a setting in a title, and not a packet on unit 3.
    named = name is not None and is_list(name[2]) and not is_number(name[2].strip(" \t,;"))
    if name and named:
        line = name[2]
    line = _unbracketed(line)
    bare = _QUOTED.sub("q", line).strip()
    delimiter = next((mark for mark in ";\t," if mark in bare.rstrip(",; ")), " ")
    if delimiter == "\t" and re.search(r",\s*\t", bare):
        delimiter = ","
    if delimiter == " ":
        line = " ".join(line.strip().strip(",;").split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise LayoutError(f"line {number}: {error}") from error
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1].strip(",;"):
        cells.pop()
    return Row(number, cells, delimiter != " ", named)


def _unbracketed(text: str) -> str:
    inner = text.strip().rstrip(",;")
    return inner[1:-1] if inner and _CLOSERS.get(inner[0]) == inner[-1] else text


def split_words(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", _unbracketed(text))


def is_list(text: str) -> bool:
    words = split_words(text)
    return bool(words) and all(is_number(word) for word in words)
