"""Results, notices and progress bars, shared by the commands."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Protocol

from codedswitch._base.extras import installed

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


class _Printable(Protocol):
    def to_json(self) -> str: ...


def print_result(result: _Printable, *, as_json: bool) -> None:
    sys.stdout.write(result.to_json() if as_json else f"{result}\n")


def print_saved(*paths: str | None) -> None:
    if saved := ", ".join(filter(None, paths)):
        sys.stdout.flush()
        print(f"codedswitch: wrote {saved}", file=sys.stderr)


def default_report(name: str) -> list[str]:
    """Return the outputs of a command that was given none."""
    if installed("matplotlib"):
        return [name]
    warnings.warn(
        "no HTML report without matplotlib: pip install 'codedswitch[plot]'", stacklevel=1
    )
    return []


@contextlib.contextmanager
def notices() -> Iterator[None]:
    """Print what the layers below log, on standard error."""
    import logging  # `run` logs nothing, and should not wait for this

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            print(f"codedswitch: {record.getMessage()}", file=sys.stderr)

    log, handler = logging.getLogger("codedswitch"), Notices()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
