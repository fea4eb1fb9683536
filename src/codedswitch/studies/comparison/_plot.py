"""A comparison's charts, and its picture of unit use."""

from typing import TYPE_CHECKING, Any, cast

from codedswitch._extras import require
from codedswitch.studies._plots import draw_estimates, new_figure, series_colour, style_axes
from codedswitch.studies.comparison._compare import LABELS, Measurements
from codedswitch.studies.comparison._text import describe_switch, scheme_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# By a trace's code: 1 for a read plus 2 for a write.
ACCESS_COLOURS = {"idle": "#f1f1f1", "read": "#25476a", "write": "#f2b134", "both": "#8f7fb8"}
CHARTS = {
    "cells_per_slot": ("Throughput", "cells delivered per slot"),
    "latency_mean": ("Mean latency", "slots"),
    "latency_p99": ("99th percentile of latency", "slots"),
    "drop_share": ("Drops", "% of packets"),
    "storage": ("Storage", "bytes written per payload byte"),
}
_PANEL_WIDTH = 4.7


def _panel(height: float, *, below: float) -> Any:
    """Fixed margins, in inches, line the panels up and spare matplotlib a trial drawing."""
    figure = new_figure(_PANEL_WIDTH, height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.16, right=0.98, bottom=below / height, top=1 - 0.3 / height)
    return figure


def _draw_chart(axes: Any, measured: Measurements, measure: str) -> None:
    scale = 100 if measure == "drop_share" else 1
    for scheme in measured.schemes:
        series = list(LABELS).index(scheme)  # A scheme keeps its colour when another is left out.
        estimates = [measured.estimate(scheme, at, measure) for at in measured.loads]
        draw_estimates(
            axes,
            measured.loads,
            [estimate.scaled(scale) for estimate in estimates],
            label=scheme_label(measured, scheme),
            series=series,
        )
        # Schemes often tie, so each curve is drawn narrower than those that it may cover.
        axes.containers[-1].lines[0].set(linewidth=2.7 - 0.5 * series, markersize=7 - series)
        if measure == "cells_per_slot":
            rate = measured.estimate(scheme, None, measure).mean
            axes.axhline(rate, color=series_colour(series), linewidth=0.8, linestyle=":", zorder=1)
    title, y = CHARTS[measure]
    if measure == "cells_per_slot":
        title += " (dotted: at saturation)"
    style_axes(axes, x="load, cells offered per slot", y=y, title=title)
    axes.set_xlim(left=0)
    if measure.startswith("latency"):
        axes.set_yscale("log")
        axes.set_ylim(1, max(10, 1.5 * axes.dataLim.y1))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.minorticks_off()
        axes.yaxis.get_major_locator().set_params(subs=(1, 3))
    else:
        top = max(1.08 * axes.dataLim.y1, 1 if measure == "drop_share" else 0.1)
        axes.set_ylim(-0.02 * top, top)


def draw_chart(measured: Measurements, measure: str) -> Any:
    """One of CHARTS on its own, so that a narrow page can stack them."""
    figure = _panel(3.6, below=1.0)
    _draw_chart(figure.subplots(), measured, measure)
    figure.legend(loc="lower center", frameon=False, fontsize=9, ncols=2)
    return figure


def draw_main_plot(measured: Measurements) -> "Figure":
    """Throughput and latency side by side."""
    figure = new_figure(2 * _PANEL_WIDTH, 4.2)
    throughput, latency = figure.subplots(1, 2)
    _draw_chart(throughput, measured, "cells_per_slot")
    _draw_chart(latency, measured, "latency_mean")
    entries = throughput.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", frameon=False, ncols=len(LABELS))
    method = f"{len(measured.seeds)} seeds, 95% intervals"
    figure.suptitle(f"{describe_switch(measured)}: {method}", x=0.01, ha="left", fontsize=11)
    return cast("Figure", figure)


def draw_unit_use(measured: Measurements, scheme: str) -> Any:
    accesses = measured.pilots[scheme].accesses
    colours = require("matplotlib.colors", extra="plot").ListedColormap([*ACCESS_COLOURS.values()])
    figure = _panel(2.5, below=0.5)
    axes = figure.subplots()
    axes.imshow(accesses.T, cmap=colours, vmin=0, vmax=3, aspect="auto", interpolation="none")
    title = f"{scheme_label(measured, scheme)}: {(accesses == 0).mean():.0%} idle"
    style_axes(axes, x="slot", y="unit", title=title, whole_x=True)
    axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1, nbins=5)
    axes.grid(visible=False)
    return figure
