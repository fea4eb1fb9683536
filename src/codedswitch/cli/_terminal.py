"""Tables and progress bars, shared by the commands."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence

Progress = Callable[[float, float | None], None]


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Yield `report(done, total)`. It draws on standard error, and only on a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are text and whose others are figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        table.add_column(title, justify="left" if position < left else "right", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    # A narrow terminal may wrap a line, but must not cut digits off a figure.
    console = Console(markup=False, highlight=False, emoji=False, width=10_000)
    with console.capture() as captured:
        console.print(table)
    print(captured.get(), end="")
