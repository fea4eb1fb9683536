"""What decides the choice: each design's silicon, part by part, and its bandwidth."""

from typing import TYPE_CHECKING, Any, cast

from codedswitch.studies.advice import _text as text
from codedswitch.studies.advice._findings import Findings, Nearest
from codedswitch.studies.advice._silicon import MEGABYTE, Silicon
from codedswitch.studies.reports._plots import new_figure, series_colour, style_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 4.6  # inches, at which a phone shows the text at about its own size
_ROW_HEIGHT, _PANEL_HEIGHT = 0.46, 1.15
_BAR = 0.4
_UNITS = {"load": "cells a slot", "latency": "slots"}


def _name_rows(axes: Any, found: Findings, ends: list[float], values: list[str]) -> None:
    """Names go above their bars, where they take none of the width."""
    for place, (entry, end, value) in enumerate(zip(found.entries, ends, values, strict=True)):
        design, weight = entry.design, "normal" if place else "bold"
        name = f"{text.label(place, entry)}, {design.units} units, ahead {design.shape.read_ahead}"
        style = {"textcoords": "offset points", "fontweight": weight}
        axes.annotate(name, (0, place - _BAR / 2), (3, 3), **style)
        axes.annotate(value, (end, place), (4, 0), va="center", **style)
    axes.set(xlim=(0, 1.3 * max(ends)), ylim=(len(ends) - 0.6, -0.8), yticks=[])


def _draw_silicon(axes: Any, found: Findings) -> None:
    """The data is left out: it is the same in all, and would dwarf what differs."""
    ends = [0.0] * len(found.entries)
    for series, part in enumerate(Silicon._fields[1:]):
        sizes = [getattr(entry.silicon, part) / MEGABYTE for entry in found.entries]
        axes.barh(range(len(ends)), sizes, _BAR, ends, label=part, color=series_colour(series))
        ends = [end + size for end, size in zip(ends, sizes, strict=True)]
    _name_rows(axes, found, ends, [f"+{end:,.2f}" for end in ends])
    data = text.figure(found.entries[0].silicon.data / MEGABYTE)
    style_axes(axes, x="", y="", title=f"Silicon: MB on top of {data} MB of data")
    compact = {"handlelength": 0.8, "handletextpad": 0.3, "columnspacing": 0.8, "frameon": False}
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=1.8, ncols=5, **compact)


def _draw_bandwidth(axes: Any, found: Findings) -> None:
    widths = [entry.design.bandwidth for entry in found.entries]
    axes.barh(range(len(widths)), widths, _BAR, color="#56606a")
    _name_rows(axes, found, widths, list(map(text.figure, widths)))
    style_axes(axes, x="", y="", title="Bandwidth: cells a slot")


def _draw_misses(figure: Any, nearest: Nearest) -> None:
    panels = figure.subplots(len(nearest.misses), squeeze=False).flat
    for axes, miss in zip(panels, nearest.misses, strict=True):
        colours = [series_colour(0), series_colour(1)]
        bars = axes.barh(["limit", "nearest"], [miss.wanted, miss.reached], color=colours)
        axes.bar_label(bars, fmt="%.4g", padding=3)
        axes.margins(x=0.2)
        title = miss.limit.replace("_", " ").capitalize()
        style_axes(axes, x=_UNITS.get(miss.limit, "share"), y="", title=title)


def draw_trade_off(found: Findings) -> "Figure":
    """The cost that ranks the designs is on top. With no design, it shows what was missed."""
    if found.nearest:
        figure = new_figure(_WIDTH, 2 * len(found.nearest.misses))
        _draw_misses(figure, found.nearest)
    else:
        figure = new_figure(_WIDTH, 2 * (_PANEL_HEIGHT + _ROW_HEIGHT * len(found.entries)))
        silicon, bandwidth = figure.subplots(2)[:: 1 if found.question.by_silicon else -1]
        _draw_silicon(silicon, found)
        _draw_bandwidth(bandwidth, found)
    return cast("Figure", figure)
