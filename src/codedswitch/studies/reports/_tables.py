"""Tables of figures, as text and as CSV."""

import csv
import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from codedswitch._io.files import csv_text

Row = dict[str, bool | int | float | str | None]
_TEXT_WIDTH = 80


class Prose(str):
    """Text that a terminal shows in short lines."""

    def __str__(self) -> str:
        return textwrap.fill(self[:], _TEXT_WIDTH, subsequent_indent="  ", break_on_hyphens=False)


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    """The first columns hold text, and the others figures."""

    def __str__(self) -> str:
        from rich import box, table
        from rich.console import Console

        grid = table.Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for position, title in enumerate(self.header):
            grid.add_column(title, justify="left" if position < self.left else "right")
        for row in self.rows:
            grid.add_row(*row)
        # A narrow terminal may wrap a line, but must not cut digits off a figure.
        console = Console(
            markup=False,
            highlight=False,
            emoji=False,
            width=10_000,
            color_system=None,
            force_jupyter=False,
        )
        with console.capture() as captured:
            console.print(grid)
        return captured.get().removesuffix("\n")


def flat(value: Any) -> bool | int | float | str | None:
    """Return a setting as one cell: a list as its flag takes it."""
    if isinstance(value, list | tuple):
        return ",".join(f"{item:g}" if isinstance(item, float) else str(item) for item in value)
    return value if isinstance(value, int | float | None) else str(value)


def csv_table(rows: Sequence[Mapping[str, object]]) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({name: csv_text(v) if isinstance(v, str) else v for name, v in row.items()})
    return stream.getvalue()
