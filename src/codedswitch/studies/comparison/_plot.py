"""A comparison's charts, and its picture of unit use."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from codedswitch._base.extras import require
from codedswitch.studies.comparison._measurements import Measurements
from codedswitch.studies.comparison._schemes import FAMILIES, label
from codedswitch.studies.comparison._summary import describe_switch, describe_traffic
from codedswitch.studies.reports._plots import draw_estimates, new_figure, style_axes
from codedswitch.studies.trials._caveats import UNSETTLED
from codedswitch.studies.trials._settling import Outcome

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
# A family has a colour, and a scheme a line and a marker. Scheduled placement is solid.
_LINES = {
    "uncoded": (":", "x"),
    "replication": (":", "x"),
    "fixed": (":", "s"),
    "fixed-scheduled": ("-", "s"),
}


def _draw_scheme(
    axes: Any, measured: Measurements, scheme: str, curve: Mapping[Any, Outcome], measure: str
) -> None:
    if not curve:
        return
    family, scale = measured.family(scheme), 100 if measure == "drop_share" else 1
    estimates = [outcome.estimate(measure).scaled(scale) for outcome in curve.values()]
    series = list(FAMILIES).index(family)
    draw_estimates(axes, list(curve), estimates, label=label(scheme), series=series)
    dashes, marker = _LINES.get(scheme, ("-" if scheme.endswith("scheduled") else "--", "o"))
    # Families often tie, so each is drawn narrower than those that it may cover.
    width = 2.4 - 0.6 * series
    axes.containers[-1].lines[0].set(
        linestyle=dashes, marker=marker, linewidth=width, markersize=2.5 + 1.7 * width
    )
    for (x, outcome), estimate in zip(curve.items(), estimates, strict=True):
        if not outcome.settled:
            axes.annotate(UNSETTLED, (x, estimate.mean), (4, 2), textcoords="offset points")


def _log_slots(axes: Any) -> None:
    axes.set_yscale("log")
    axes.set_ylim(1, max(10, 1.5 * axes.dataLim.y1))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    axes.yaxis.get_major_locator().set_params(subs=(1, 3))


def _against_load(axes: Any, measured: Measurements, measure: str) -> None:
    for family in measured.families:
        for scheme in measured.members(family):
            curve = {load: measured.at(scheme, load) for load in measured.loads}
            _draw_scheme(axes, measured, scheme, curve, measure)
    title, y = CHARTS[measure]
    title += f", read-ahead {measured.read_ahead}"
    style_axes(axes, x="load, cells offered per slot", y=y, title=title)
    axes.set_xlim(left=0)
    if measure.startswith("latency"):
        _log_slots(axes)
    else:
        top = max(1.08 * axes.dataLim.y1, 1 if measure == "drop_share" else 0.1)
        axes.set_ylim(-0.02 * top, top)


def _against_read_ahead(axes: Any, measured: Measurements, *, urgent: bool) -> None:
    for family in measured.families:
        for scheme in measured.members(family):
            found = {
                at.read_ahead: measured.urgent_outcome(at) if urgent else measured.outcomes[at]
                for at in measured.curve(scheme)
            }
            curve = {depth: outcome for depth, outcome in found.items() if outcome}
            measure = "urgent_latency_mean" if urgent else "cells_per_slot"
            _draw_scheme(axes, measured, scheme, curve, measure)
    title = f"Urgent latency at load {measured.urgent_load:g}" if urgent else "Saturation"
    y = "mean slots" if urgent else "cells per slot"
    style_axes(axes, x="read-ahead, cells a port", y=y, title=title)
    depths = measured.depths(*measured.families)
    axes.set_xscale("log")
    axes.set_xlim(0.9, 1.15 * depths[-1])
    axes.set_xticks(depths, list(map(str, depths)))
    axes.minorticks_off()
    if urgent:
        axes.set_ylim(0, 1.08 * max(axes.dataLim.y1, 1))
    else:  # A tie must not be blown up to fill the chart.
        axes.set_ylim(min(0.98 * axes.dataLim.y0, 0.8 * axes.dataLim.y1), 1.02 * axes.dataLim.y1)


def _add_legend(figure: Any, axes: Any, measured: Measurements, **options: Any) -> None:
    """A column for each family."""
    lines = {container.get_label(): container.lines[0] for container in axes.containers}
    columns = [
        [label(name) for name in measured.members(family) if label(name) in lines]
        for family in measured.families
    ]
    height = max(map(len, columns))
    labels = [label for column in columns for label in (column + [""] * height)[:height]]
    blank = require("matplotlib.lines", extra="plot").Line2D([], [], linestyle="none")
    note = None if measured.settled else f"{UNSETTLED} marks an unsettled figure"
    figure.legend(
        [lines.get(label, blank) for label in labels],
        labels,
        ncols=len(columns),
        frameon=False,
        handlelength=3,
        title=note,
        title_fontsize=8,
        **options,
    )


def draw_main_plot(measured: Measurements) -> "Figure":
    """Throughput and urgent latency against read-ahead, and latency against load."""
    figure = new_figure(12, 5.2)
    throughput, urgent, latency = figure.subplots(1, 3)
    _against_read_ahead(throughput, measured, urgent=False)
    _against_read_ahead(urgent, measured, urgent=True)
    _against_load(latency, measured, "latency_mean")
    _add_legend(figure, latency, measured, loc="outside lower center", fontsize=9)
    method = f"{len(measured.seeds)} seeds, 95% intervals"
    title = f"{describe_switch(measured)}\n{describe_traffic(measured)}: {method}"
    figure.suptitle(title, x=0.01, ha="left", fontsize=11, parse_math=False)
    return cast("Figure", figure)


def _panel(height: float, *, below: float) -> Any:
    """Fixed margins, in inches, line the panels up and spare matplotlib a trial drawing."""
    figure = new_figure(_PANEL_WIDTH, height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.16, right=0.98, bottom=below / height, top=1 - 0.3 / height)
    return figure


def draw_chart(measured: Measurements, name: str) -> Any:
    """One of CHARTS, "saturation" or "urgent" on its own, so that a narrow page can stack them."""
    figure = _panel(3.9, below=1.3)
    axes = figure.subplots()
    if name in CHARTS:
        _against_load(axes, measured, name)
    else:
        _against_read_ahead(axes, measured, urgent=name == "urgent")
    if axes.containers:
        _add_legend(figure, axes, measured, loc="lower center", fontsize=6.8, columnspacing=0.7)
    return figure


def draw_unit_use(measured: Measurements, scheme: str) -> Any:
    accesses = measured.pilots[scheme].accesses
    colours = require("matplotlib.colors", extra="plot").ListedColormap([*ACCESS_COLOURS.values()])
    figure = _panel(2.5, below=0.5)
    axes = figure.subplots()
    axes.imshow(accesses.T, cmap=colours, vmin=0, vmax=3, aspect="auto", interpolation="none")
    title = f"{label(scheme)}: {(accesses == 0).mean():.0%} idle"
    style_axes(axes, x="slot", y="unit", title=title, whole_x=True)
    axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1, nbins=5)
    axes.grid(visible=False)
    return figure
