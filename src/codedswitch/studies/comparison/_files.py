"""The files that a comparison saves, opened before its work starts."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from codedswitch._extras import require
from codedswitch._files import atomic_text, refuse_same_outputs
from codedswitch.errors import ArgumentError
from codedswitch.studies._plots import image_file
from codedswitch.studies.comparison._compare import Comparison
from codedswitch.studies.comparison._data import csv_table, json_text
from codedswitch.studies.comparison._html import html_report
from codedswitch.studies.comparison._plot import draw_main_plot

_FORMATS = {".html": html_report, ".csv": csv_table, ".json": json_text}


def _format_of(path: str) -> Callable[[Comparison], str]:
    render = _FORMATS.get(Path(path).suffix.lower())
    if render is None:
        raise ArgumentError(f"--output must end in .html, .csv or .json, got {path}")
    if render is html_report:
        require("matplotlib", extra="plot")
    return render


@contextlib.contextmanager
def comparison_files(
    outputs: Sequence[str], plot: str | None, *, inputs: Sequence[str]
) -> Iterator[Callable[[Comparison], None]]:
    """Yield `save(comparison)`. The files appear only if the block ends without an error."""
    formats = [_format_of(path) for path in outputs]
    refuse_same_outputs([*outputs, plot])
    with contextlib.ExitStack() as files:
        streams = [files.enter_context(atomic_text(path, inputs=inputs)) for path in outputs]
        save_figure = None if plot is None else files.enter_context(image_file(plot, inputs=inputs))

        def save(comparison: Comparison) -> None:
            for render, stream in zip(formats, streams, strict=True):
                stream.write(render(comparison))
            if save_figure is not None:
                save_figure(draw_main_plot(comparison))

        yield save
