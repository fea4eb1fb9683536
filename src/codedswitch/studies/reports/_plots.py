"""One look for every figure. No pyplot, so no window, no back end and no global state."""

import contextlib
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from codedswitch._base.extras import require
from codedswitch._io.files import StrPath, atomic_binary
from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._intervals import Estimate

# Okabe and Ito's colours, with markers as well, for colour-blind readers and grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX*"
_DASHES = ("-", "--", ":", "-.")  # for each further round of the colours
# Without the date, equal results give equal files.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
IMAGE_FORMATS = tuple(_METADATA)


def new_figure(width: float = 6.4, height: float = 4.2) -> Any:
    """An empty matplotlib Figure, sized in inches."""
    figures = require("matplotlib.figure", extra="plot")
    return figures.Figure(figsize=(width, height), dpi=130, layout="constrained")


def style_axes(axes: Any, *, x: str, y: str, title: str = "", whole_x: bool = False) -> None:
    """Label a chart. `whole_x` keeps its ticks on integers."""
    axes.set_xlabel(x)
    axes.set_ylabel(y)
    axes.set_title(title, loc="left", fontsize=11, parse_math=False)
    axes.grid(color="#e4e4e4", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if whole_x:
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def series_colour(series: int) -> str:
    return COLOURS[series % len(COLOURS)]


def draw_estimates(
    axes: Any, x: Sequence[float], estimates: Sequence[Estimate], *, label: str, series: int
) -> None:
    """Draw a curve with its confidence intervals, in the colour and marker of `series`."""
    below = [0 if math.isnan(low) else max(0, mean - low) for mean, low, _ in estimates]
    above = [0 if math.isnan(high) else max(0, high - mean) for mean, _, high in estimates]
    axes.errorbar(
        x,
        [estimate.mean for estimate in estimates],
        yerr=[below, above],
        label=label,
        color=series_colour(series),
        marker=_MARKERS[series % len(_MARKERS)],
        markersize=4,
        markerfacecolor="none",
        linestyle=_DASHES[series // len(COLOURS) % len(_DASHES)],
        linewidth=1.3,
        elinewidth=0.9,
        capsize=3.5,
    )


def image_bytes(figure: Any, image_format: str) -> bytes:
    """Render a figure as one of IMAGE_FORMATS."""
    image = io.BytesIO()
    with require("matplotlib", extra="plot").rc_context({"svg.hashsalt": "codedswitch"}):
        figure.savefig(image, format=image_format, metadata=_METADATA[image_format])
    return image.getvalue()


@contextlib.contextmanager
def image_file(path: StrPath, *, inputs: Iterable[StrPath] = ()) -> Iterator[Callable[[Any], int]]:
    """Yield `save(figure)`. A bad name or a missing matplotlib fails here, before the work."""
    image_format = Path(path).suffix.lower().removeprefix(".")
    if image_format not in IMAGE_FORMATS:
        raise ArgumentError(f"a picture's name must end in .png, .svg or .pdf, got {path}")
    require("matplotlib", extra="plot")
    with atomic_binary(path, inputs=inputs) as stream:
        yield lambda figure: stream.write(image_bytes(figure, image_format))
