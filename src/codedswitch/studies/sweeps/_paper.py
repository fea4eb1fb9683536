"""The three result figures of Cohen and Cassuto's paper, measured afresh."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from codedswitch.planning._interface import LAYOUT_PLACEMENTS
from codedswitch.studies.reports._plots import draw_estimates, new_figure, series_colour, style_axes
from codedswitch.studies.sweeps._plot import (
    FULL_SERVICE_AXIS,
    THROUGHPUT_AXIS,
    X_AXES,
    group_curves,
)
from codedswitch.studies.sweeps._sweep import Result
from codedswitch.studies.sweeps._trials import Point

_UNITS = 16
_LOADS = range(1, _UNITS + 1)
_SCHEME_LABELS = {"mds": "[4, 2] MDS code", "replication": "two copies of each chunk"}
_PLACEMENT_LABELS = {"design": "design (blocks share at most 1 unit)"}


class PaperFigure(NamedTuple):
    name: str
    points: list[Point]
    paint: Callable[[Any, Sequence[Result]], None]
    finding: Callable[[Sequence[Result]], str]

    def draw(self, results: Sequence[Result]) -> Any:
        figure = new_figure()
        self.paint(figure.subplots(), results)
        return figure

    def select(self, results: Sequence[Result]) -> list[Result]:
        by_point = {result.point: result for result in results}
        return [by_point[point] for point in self.points]


def _point(n: int, k: int, load: int, placement: str = "uniform", scheme: str = "mds") -> Point:
    return Point(_UNITS, n, k, placement, scheme, "auto", load)


def _loads(curve: Sequence[Result]) -> list[int]:
    return [result.point.load for result in curve]


def _finish(axes: Any, results: Sequence[Result], y: str, title: str, legend: str) -> None:
    method = f"{results[0].tally.trials:,} trials a point; bars are 95% intervals"
    style_axes(axes, x=X_AXES["load"], y=y, title=f"{title}\n{method}", whole_x=True)
    axes.legend(loc=legend, frameon=False, fontsize=9)


def _draw_throughput(
    axes: Any, results: Sequence[Result], setting: str, labels: dict[str, str], title: str
) -> None:
    for series, (name, curve) in enumerate(group_curves(results, [setting]).items()):
        estimates = [result.throughput for result in curve]
        draw_estimates(axes, _loads(curve), estimates, label=labels.get(name, name), series=series)
    axes.set_ylim(0, 1.02)
    _finish(axes, results, THROUGHPUT_AXIS, title, "lower right")


def _draw_schemes(axes: Any, results: Sequence[Result]) -> None:
    title = f"MDS against replication, both writing 4 chunks: N={_UNITS}, k=2"
    _draw_throughput(axes, results, "scheme", _SCHEME_LABELS, title)
    axes.legend(loc="upper left", frameon=False, fontsize=9)
    # The curves lie close together, so the gap gets a scale of its own.
    inset = axes.inset_axes((0.57, 0.13, 0.4, 0.42))
    gains = _gains(results)
    inset.bar(list(gains), [100 * gain for gain in gains.values()], color=series_colour(0))
    style_axes(inset, x="", y="", whole_x=True)
    inset.set_title("more packets served with MDS, %", fontsize=9)
    inset.tick_params(labelsize=8)


def _draw_placements(axes: Any, results: Sequence[Result]) -> None:
    title = f"Placements compared: N={_UNITS}, n=4, k=3"
    _draw_throughput(axes, results, "placement", _PLACEMENT_LABELS, title)


def _draw_full_service(axes: Any, results: Sequence[Result]) -> None:
    for series, (label, curve) in enumerate(group_curves(results, ["n"]).items()):
        estimates = [result.full_service for result in curve]
        draw_estimates(axes, _loads(curve), estimates, label=label, series=series)
        bounds = [result.hall_bound for result in curve]
        axes.plot(_loads(curve), bounds, "--", color=series_colour(series), linewidth=1)
    axes.plot([], [], "--", color="grey", linewidth=1, label="Hall bound")
    title = f"Full service against the Hall bound: N={_UNITS}, k=2"
    _finish(axes, results, FULL_SERVICE_AXIS, title, "lower left")


def _gains(results: Sequence[Result]) -> dict[int, float]:
    curves = group_curves(results, ["scheme"])
    return {
        mds.point.load: mds.served.mean / copies.served.mean - 1
        for mds, copies in zip(curves["mds"], curves["replication"], strict=True)
    }


def _best_gain(results: Sequence[Result]) -> str:
    load, gain = max(_gains(results).items(), key=lambda item: item[1])
    return f"MDS serves up to {gain:.1%} more packets than replication, at L={load}"


def _widest_gap(results: Sequence[Result]) -> str:
    loosest = max(results, key=lambda result: (result.hall_bound or 0) - result.full_service.mean)
    return (
        f"The Hall bound is loosest at n={loosest.point.n}, L={loosest.point.load}:"
        f" {loosest.hall_bound:.3f} against {loosest.full_service.text()} measured"
    )


def _ranking(results: Sequence[Result]) -> str:
    load = 6
    means = {str(r.point.placement): r.throughput.mean for r in results if r.point.load == load}
    ranked = sorted(means, key=means.__getitem__, reverse=True)
    return f"rho at L={load}: " + ", ".join(f"{name} {means[name]:.3f}" for name in ranked)


FIGURES = (
    PaperFigure(
        "paper-replication",
        [_point(4, 2, load, scheme=scheme) for scheme in _SCHEME_LABELS for load in _LOADS],
        _draw_schemes,
        _best_gain,
    ),
    PaperFigure(
        "paper-full-service",
        [_point(n, 2, load) for n in range(2, 7) for load in range(1, _UNITS // 2 + 2)],
        _draw_full_service,
        _widest_gap,
    ),
    PaperFigure(
        "paper-placements",
        [_point(4, 3, load, placement) for placement in LAYOUT_PLACEMENTS for load in _LOADS],
        _draw_placements,
        _ranking,
    ),
)


def paper_points() -> list[Point]:
    return list(dict.fromkeys(point for figure in FIGURES for point in figure.points))
