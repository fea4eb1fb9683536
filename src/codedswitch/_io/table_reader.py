"""Tables as people type them and spreadsheets save them, read in memory that does not grow.

A small table is taken row by row. A long one is taken in blocks, once its header is found:

    with open_input(path) as stream:
        table = Table(decode(stream))
        header = table.find_header(["slot", "op", "id"])
        for block in table.blocks():
            ...
"""

import csv
import itertools
import re
import reprlib
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from codedswitch._io.text import TextError

MAX_LINE_CHARACTERS = 65536
MAX_TITLE_ROWS = 100
SPACES = " "

_MAX_CELL_LINES = 100
# A spreadsheet may save 7 as 7.00 or 7E+00. But 7.000 could be seven thousand, so it is no number.
_NUMBER = re.compile(r"[+-]?[0-9]{1,18}(\.00?|(\.[0-9]{1,18})?[eE][+-]?[0-9]{1,2})?")
# Spreadsheet errors such as #N/A and #REF! are bad cells, not comments.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
# Fences come along when a table is pasted from Markdown, and "sep=" is a hint for Excel.
_COMMENT_LINE = re.compile(rf'^[ \t]*(?:{_HASH}|//|```|"?(?i:sep)=.?"?[,;]*$)(.*)', re.MULTILINE)
# But "pkt #7" is a name.
_COMMENT = re.compile(rf"(?!(?<=[^\W\d]) #[0-9]+\s*(#|$))\s{_HASH}")
_COMMENT_AFTER_NO_WORD = re.compile(rf"(?<![^\W\d])\s{_HASH}")
_QUOTED = re.compile(r'(?<![^\s,;])"[^"]*(?:""[^"]*)*"(?!")')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) *"')
_ODD_SPACE = re.compile(r"[^\S \t\n]")


class Row(NamedTuple):
    line: int  # where it starts, counted from 1
    text: str  # without its comment
    cells: list[str]  # stripped, and without the empty ones at the end
    delimiter: str
    commented: bool = False

    @property
    def place(self) -> str:
        return f"line {self.line}"

    @property
    def shown(self) -> str:
        return reprlib.repr((" " if self.delimiter == SPACES else ",").join(self.cells))


class Block(NamedTuple):
    """Rows in one plain form, for a parser that is faster than Python.

    Line i of `text` is line `first_line + i` of the file. It ends with a line feed, and holds the
    stripped cells with a tab between them. It may have fewer or more cells than the header, and
    where the file has no row it is empty or all tabs.
    """

    first_line: int
    text: str


def whole_number(cell: str) -> int | None:
    """Return the integer in a cell, however a spreadsheet spelt it."""
    if len(cell) < 19 and cell.isdigit() and cell.isascii():
        return int(cell)
    if not _NUMBER.fullmatch(cell):
        return None
    whole, divisor = Decimal(cell).as_integer_ratio()
    return whole if divisor == 1 else None


def split_row(line: int, text: str, delimiter: str | None = None) -> Row:
    """Cut `text` at `delimiter` if it has one; else at semicolons, tabs, commas or spaces."""
    bare = _masked(text)
    if delimiter is None or (delimiter != SPACES and delimiter not in bare):
        inner = bare.strip().rstrip(",; ")
        delimiter = next((mark for mark in ";\t," if mark in inner), SPACES)
        if delimiter == "\t" and re.search(r", *\t", inner):
            delimiter = ","
    source = " ".join(text.strip().strip(",;").split()) if delimiter == SPACES else text
    try:
        found = next(csv.reader([source], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise TextError(f"line {line}: {error}") from error
    cells = [cell.strip() for cell in found]
    while cells and not cells[-1].strip(",;"):
        cells.pop()
    return Row(line, text, cells, delimiter)


def _masked(text: str) -> str:
    """Hide what is quoted, and keep every position."""
    return _QUOTED.sub(lambda cell: "0" * len(cell[0]), text) if '"' in text else text


class Table:
    """The rows of a text that comes in pieces. Each is handed out once, by any of the methods."""

    def __init__(self, pieces: Iterable[str], *, skip_lines: int = 0) -> None:
        self.delimiter: str | None = None  # each row's own, until a header fixes it
        self.counts_commented_rows = False  # which takes another pass over a block with comments
        self.commented_rows = 0  # in the blocks: comment lines with as many cells as the header
        self._width = 0
        self._pieces = iter(pieces)
        self._text = ""  # read ahead, and unused from `_at` on
        self._at = 0
        self._line = 0  # the last one used
        while self._line < skip_lines and self._next_line() is not None:
            pass

    def rows(self, *, comments: bool = False) -> Iterator[Row]:
        """Yield the rows that hold a cell; with `comments`, also the lines that are comments."""
        while (text := self._next_line()) is not None:
            row = self._row(text)
            if row.cells and (comments or not row.commented):
                yield row

    def find_header(self, names: Collection[str], optional: Collection[str] = ()) -> Row:
        """Pass the titles, and return the row that has all `names`, its cells in lower case.

        A name such as "slot or time_ns" asks for either column. No name may head two.
        """
        wanted = f"a header with the columns {', '.join(names)}"
        choices = {name: name.split(" or ") for name in names}
        known = [*itertools.chain(*choices.values()), *optional]
        nearest, missing = None, list(names)
        titles: list[Row] = []
        for row in self.rows(comments=True):
            cells = [column_name(cell) for cell in row.cells]
            absent = [name for name in names if set(choices[name]).isdisjoint(cells)]
            # A comment that only mentions the names is no header.
            if not absent and not (row.commented and cells[0] not in known):
                for name in known:
                    if cells.count(name) > 1:
                        raise TextError(f"{row.place}: two columns are named {name}")
                self.delimiter, self._width = row.delimiter, len(cells)
                return row._replace(cells=cells)
            if 0 < len(absent) < len(missing):
                nearest, missing = row, absent
            titles += [] if row.commented else [row]
            # Going on would drop a row of data as if it were a title.
            if _holds_data(row) and len(cells) >= len(names):
                nearest = nearest or row
                break
            if len(titles) > MAX_TITLE_ROWS:
                break
        if nearest is None and not titles:
            raise TextError(f"expected {wanted}, and found none")
        nearest = nearest or titles[0]
        raise TextError(f"{nearest.place}: expected {wanted}; {nearest.shown} lacks {missing[0]}")

    def blocks(self) -> Iterator[Block]:
        """Yield the rest of the rows, many at a time."""
        while self._fill():
            first, end = self._line + 1, self._text.rfind("\n") + 1
            text = self._text[self._at : end]
            if self.counts_commented_rows:
                self._count_commented_rows(text)
            plain = _plain_block(text, self.delimiter) if self.delimiter else None
            if plain is None:
                plain = self._row_by_row(self._line + text.count("\n"))
            else:
                self._at, self._line = end, self._line + text.count("\n")
            yield Block(first, plain)

    def _count_commented_rows(self, text: str) -> None:
        if self.delimiter and ("#" in text or "/" in text):
            marks = (comment.count(self.delimiter) for comment in _COMMENT_LINE.findall(text))
            self.commented_rows += sum(count == self._width - 1 for count in marks)

    def _row_by_row(self, last_line: int) -> str:
        lines = []
        while self._line < last_line:
            row = self._row(self._next_line() or "")
            cells = (cell.replace("\t", " ").replace("\n", " ") for cell in row.cells)
            lines += ["" if row.commented else "\t".join(cells), "\n" * (self._line - row.line + 1)]
        return "".join(lines)

    def _fill(self) -> bool:
        """Have a whole line ready, unless the text has ended."""
        while self._text.find("\n", self._at) < 0:
            rest = self._text[self._at :]
            self._check_length(rest)
            piece = next(self._pieces, None)
            if piece is None and not rest:
                return False
            self._text, self._at = rest + ("\n" if piece is None else piece), 0
        return True

    def _check_length(self, text: str) -> None:
        if len(text) > MAX_LINE_CHARACTERS:
            raise TextError(f"line {self._line + 1}: longer than {MAX_LINE_CHARACTERS} characters")

    def _next_line(self) -> str | None:
        if not self._fill():
            return None
        end = self._text.index("\n", self._at)
        text = self._text[self._at : end]
        self._check_length(text)
        self._at, self._line = end + 1, self._line + 1
        return text

    def _row(self, text: str) -> Row:
        line = self._line
        if comment := _COMMENT_LINE.match(text):
            return split_row(line, comment[1].strip())._replace(commented=True)
        while '"' in text or "#" in text:
            bare = _masked(text)
            quote, comment = _OPEN_QUOTE.search(bare), _comment_in(bare)
            if comment and not (quote and quote.start() < comment.start()):
                text = text[: comment.start()]
            elif quote:
                text += "\n" + self._more_of_cell(line, bare[: quote.end()])
                continue
            break
        return split_row(line, text, self.delimiter)

    def _more_of_cell(self, line: int, before: str) -> str:
        """Return a quoted cell's next line. A stray quote must not swallow the rows below it."""
        more = self._next_line()
        if more is not None and self._line - line < _MAX_CELL_LINES:
            inside = more.partition('"')[0]
            as_wide = any(0 < before.count(mark) <= inside.count(mark) for mark in ",;\t")
            if not (as_wide and _holds_data(split_row(line, inside))):
                return more
        raise TextError(f'line {line}: a quote (") opens here and is not closed in this row')


def _comment_in(text: str) -> re.Match[str] | None:
    """After a word, and with more cells to come, the sign is text: "Packet #,unit"."""
    last_cell = max(0, *map(text.rfind, ",;\t"))
    found = filter(None, (_COMMENT_AFTER_NO_WORD.search(text), _COMMENT.search(text, last_cell)))
    return min(found, key=re.Match.start, default=None)


def column_name(cell: str) -> str:
    """Return "Time (ns)" as "time_ns"."""
    return "_".join(re.findall(r"[^\s()\[\]_-]+", cell.lower()))


def _holds_data(row: Row) -> bool:
    first = next(filter(None, row.cells), "")
    tested = [first] if row.delimiter == SPACES else row.cells
    return not row.commented and any(whole_number(cell) is not None for cell in tested)


def _plain_block(text: str, delimiter: str) -> str | None:
    """Do to whole lines at once what `Table._row` does to each; None if they need more care."""
    if any(mark in text for mark in "#/`="):
        text = _COMMENT_LINE.sub("", text)
    others = [mark for mark in ",;\t#\v\f" if mark != delimiter]
    if delimiter == SPACES:
        text = text.replace("\t", " ")
    if any(mark in text for mark in others) or (not text.isascii() and _ODD_SPACE.search(text)):
        return None
    text = "\n" + text
    while delimiter == SPACES and "  " in text:
        text = text.replace("  ", " ")
    if " " in text:
        if delimiter != SPACES and _has_spaced_row(text, delimiter):
            return None
        text = _without_padding(text, delimiter)
    text = text.replace(delimiter, "\t")
    if '"' in text:
        parts = text.split('"')
        inside = "".join(parts[1::2])
        opened = text.count('\t"') + text.count('\n"')
        if len(parts) != 2 * opened + 1 or "\t" in inside or "\n" in inside:
            return None
        text = "".join(parts)
        if " " in text:
            text = _without_padding(text, "\t")
    return text[1:]


def _has_spaced_row(text: str, delimiter: str) -> bool:
    """A line without the table's delimiter is cut at its spaces."""
    return bool(re.search(rf"\n[^\n {delimiter}]* [^\n{delimiter}]*\n", text))


def _without_padding(text: str, delimiter: str) -> str:
    for edge in (delimiter, "\n"):
        for padded in (f" {edge}", f"{edge} "):
            if padded in text:
                text = text.replace(padded, edge)
            if padded in text:  # Wider padding is rare, and splitting is slower.
                text = edge.join(part.strip(" ") for part in text.split(edge))
    return text
