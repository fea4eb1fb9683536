"""Tables of figures, as text and as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Row = dict[str, bool | int | float | str | None]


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


def csv_table(rows: Sequence[Mapping[str, object]]) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()
