"""A sweep as curves: one setting along the x axis, and a curve for each mix of the others."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from codedswitch.errors import ArgumentError
from codedswitch.studies.reports._plots import draw_estimates, new_figure, style_axes
from codedswitch.studies.sweeps._sweep import Measurements, Result
from codedswitch.studies.sweeps._trials import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CURVES = 40
THROUGHPUT_AXIS = "throughput \N{GREEK SMALL LETTER RHO} = served \N{MIDDLE DOT} k / N"
FULL_SERVICE_AXIS = "probability that all L are served"
X_AXES = {"load": "load L (packets requested)", "units": "units N", "n": "chunks n", "k": "k"}
SYMBOLS = {"units": "N", "n": "n", "k": "k", "load": "L"}
_LEGEND_ROWS = 20


def varying(points: Sequence[Point]) -> list[str]:
    """The settings that differ between the points."""
    return [name for name in Point._fields if len({getattr(at, name) for at in points}) > 1]


def describe(point: Point, names: Sequence[str]) -> str:
    """Such as "N=16, n=4, uniform"."""
    values = {name: str(getattr(point, name)) for name in names}
    if values.get("solver") in ("auto", "consecutive", "cyclic"):
        values["solver"] += " solver"  # Alone, these would read as placements.
    return ", ".join(f"{SYMBOLS[name]}={v}" if name in SYMBOLS else v for name, v in values.items())


def fixed_settings(points: Sequence[Point]) -> str:
    changing = varying(points)
    return describe(points[0], [name for name in Point._fields if name not in changing])


def curve_settings(points: Sequence[Point]) -> tuple[str, list[str]]:
    """Return the setting for the x axis and those that tell curves apart, if they fit a chart."""
    changing = varying(points)
    x = max(X_AXES, key=lambda name: len({getattr(point, name) for point in points}))
    others = [name for name in changing if name != x]
    curves = len({describe(point, others) for point in points})
    if curves > MAX_CURVES:
        raise ArgumentError(f"--plot draws at most {MAX_CURVES} curves, and this grid has {curves}")
    return x, others


def group_curves(results: Sequence[Result], names: Sequence[str]) -> dict[str, list[Result]]:
    curves: dict[str, list[Result]] = {}
    for result in results:
        curves.setdefault(describe(result.point, names), []).append(result)
    return curves


def draw_sweep(sweep: Measurements) -> "Figure":
    # The skipped points count too, so that the chart is the one that was checked beforehand.
    x, others = curve_settings([*(result.point for result in sweep.results), *sweep.skipped])
    curves = group_curves(sweep.results, others)
    columns = -(-len(curves) // _LEGEND_ROWS) if others else 0
    figure = new_figure(9.5 + (1 + 0.6 * len(others)) * columns, 4.4)
    throughput, full_service = figure.subplots(1, 2)
    for series, (label, curve) in enumerate(curves.items()):
        at = [getattr(result.point, x) for result in curve]
        draw_estimates(throughput, at, [r.throughput for r in curve], label=label, series=series)
        draw_estimates(full_service, at, [r.full_service for r in curve], label="", series=series)
    style_axes(throughput, x=X_AXES[x], y=THROUGHPUT_AXIS, whole_x=True)
    style_axes(full_service, x=X_AXES[x], y=FULL_SERVICE_AXIS, whole_x=True)
    fixed = fixed_settings([result.point for result in sweep.results])
    method = f"{sweep.settings.trials:,} trials a point, 95% intervals"
    figure.suptitle(f"{fixed}: {method}" if fixed else method, x=0.01, ha="left", fontsize=11)
    if others:
        figure.legend(loc="outside right center", frameon=False, fontsize=8, ncols=columns)
    return cast("Figure", figure)
