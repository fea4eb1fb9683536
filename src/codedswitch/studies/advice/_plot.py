"""The trade-off between the designs: storage and staging, each against bandwidth."""

from typing import TYPE_CHECKING, Any, cast

from codedswitch.studies._plots import new_figure, series_colour, style_axes
from codedswitch.studies.advice import _text as text
from codedswitch.studies.advice._designs import FAMILIES
from codedswitch.studies.advice._findings import Findings, Nearest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = dict(zip(FAMILIES, "os^", strict=True))
_SIZES = dict(zip(FAMILIES, (11, 7, 6), strict=True))  # so that a tie hides nothing
_LABEL_HEIGHT = 0.05  # of the highest point
_Point = tuple[float, float]
_UNITS = {"ports": "link's time", "load": "cells a slot", "drops": "share", "latency": "slots"}


def _labels(points: list[_Point], *, near: float) -> dict[_Point, list[int]]:
    """Return the table's rows by point. Those that are too near to tell apart share a label."""
    labels: dict[_Point, list[int]] = {}
    for row, (x, y) in enumerate(points, start=1):
        shared = next((at for at in labels if at[0] == x and abs(at[1] - y) <= near), (x, y))
        labels.setdefault(shared, []).append(row)
    return labels


def _draw_costs(axes: Any, found: Findings, heights: list[float], title: str, unit: str) -> None:
    designs = list(found.verdicts)
    points = [(design.bandwidth, height) for design, height in zip(designs, heights, strict=True)]
    for series, family in enumerate(FAMILIES):
        if own := [at for at, d in zip(points, designs, strict=True) if d.shape.family == family]:
            axes.plot(
                *zip(*own, strict=True),
                linestyle="none",
                marker=_MARKERS[family],
                markersize=_SIZES[family],
                color=series_colour(series),
                label=text.FAMILY_NAMES[family],
            )
    ring = {"markersize": 18, "markerfacecolor": "none", "color": "black", "linestyle": "none"}
    axes.plot(*points[0], marker="o", label="recommended", **ring)
    for point, rows in _labels(points, near=_LABEL_HEIGHT * max(heights)).items():
        numbers = ", ".join(map(str, rows))
        axes.annotate(numbers, point, (11, 0), textcoords="offset points", va="center", fontsize=9)
    style_axes(axes, x="bandwidth, cells a slot", y=unit, title=title)
    low, high = points[0][0], points[-1][0]
    margin = max(0.5, 0.08 * (high - low))
    axes.set_xlim(low - margin, high + margin)
    axes.set_ylim(0, 1.2 * max(heights))


def _draw_misses(figure: Any, nearest: Nearest) -> None:
    panels = figure.subplots(1, len(nearest.misses), squeeze=False)[0]
    for axes, miss in zip(panels, nearest.misses, strict=True):
        colours = [series_colour(0), series_colour(1)]
        bars = axes.barh(["limit", "nearest"], [miss.wanted, miss.reached], color=colours)
        axes.bar_label(bars, fmt="%.4g", padding=3)
        axes.margins(x=0.2)
        style_axes(axes, x=_UNITS[miss.limit], y="", title=miss.limit.capitalize())


def draw_trade_off(found: Findings) -> "Figure":
    """The points are numbered in the order of the table. With no design, it shows the miss."""
    figure = new_figure(9, 2.2 if found.nearest else 4)
    if found.nearest:
        _draw_misses(figure, found.nearest)
        return cast("Figure", figure)
    left, right = figure.subplots(1, 2)
    storage = [cost.storage for cost in found.standings.shown.values()]
    _draw_costs(left, found, storage, "Storage", "times the cells held")
    _draw_costs(right, found, list(map(found.staging_cells, found.verdicts)), "Staging", "cells")
    handles, labels = left.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, borderpad=1)
    return cast("Figure", figure)
