"""A table's blocks for the parsers in C, and the cells of a row that they refuse."""

import reprlib

from codedswitch._base.native import ffi
from codedswitch._io.table_reader import Block

NO_COLUMN = 2**32 - 1
TOO_WIDE = "it has more cells than the header; does a number have a separator in it?"


class Lines:
    """A block of the table, and how far C has got in it."""

    def __init__(self, block: Block) -> None:
        self._text = block.text.encode(errors="replace")
        self._view = ffi.from_buffer(self._text)
        fields = {"text": self._view, "length": len(self._text), "line": block.first_line}
        self.native = ffi.new("cs_lines *", fields)

    def cell(self, column: int) -> str:
        """Return a cell of the row at which C stopped."""
        cells = self._text[self.native.at :].partition(b"\n")[0].decode().split("\t")
        return cells[column] if column < len(cells) else ""


def shown(cell: str) -> str:
    """Return a cell as a message quotes it."""
    if cell.isdigit() and len(cell) < 30:
        return cell
    return reprlib.repr(cell) if cell else "nothing"
