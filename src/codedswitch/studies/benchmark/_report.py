"""The codec benchmark's result: as data, as tables and as a picture."""

import copy
import itertools
import statistics
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypedDict

from codedswitch.studies._plots import new_figure, series_colour, style_axes
from codedswitch.studies._result import Result, Row, Table
from codedswitch.studies.benchmark._case import OURS
from codedswitch.studies.benchmark._settings import SECTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA_VERSION = 1
_UNITS = {"kernels": ", payload GB/s", "calls": ", ns"}  # where the headings are contenders


class Speed(TypedDict):
    ns_per_packet: float
    packets_per_s: float
    gb_per_s: float


class Measurement(TypedDict):
    section: str
    operation: str
    n: int
    k: int
    packet_bytes: int
    erasures: int | None
    matrix: str
    working_set_bytes: int
    contenders: dict[str, Speed]


class BenchReport(TypedDict):
    schema_version: int
    config: dict[str, Any]
    cpu: str
    kernel: str
    isal_version: str | None
    results: list[Measurement]


class BenchResult(Result[BenchReport]):
    """What `bench` measured."""

    def __init__(self, report: BenchReport) -> None:
        self._report = report

    def to_dict(self) -> BenchReport:
        return copy.deepcopy(self._report)

    def rows(self) -> list[Row]:
        """Return a row for each case and contender."""
        rows: list[Row] = []
        for result in self._report["results"]:
            case: dict[str, Any] = {key: v for key, v in result.items() if key != "contenders"}
            for name, speed in result["contenders"].items():
                figures: dict[str, Any] = dict(speed)
                rows.append(case | {"contender": name} | figures)
        return rows

    def figure(self) -> "Figure":
        """Draw the first section: a bar for each case and contender."""
        charts = list(_grouped(next(_grouped(self._report["results"], "section")), "operation"))
        picture: Figure = new_figure(max(10, 0.5 * len(charts[0])), 3.2 * len(charts))
        for row, results in enumerate(charts):
            _draw(picture.add_subplot(len(charts), 1, row + 1), results)
        return picture

    def _summary(self) -> Iterator[str | Table]:
        report = self._report
        isal = report["isal_version"] or "is not installed (pip install 'codedswitch[bench]')"
        yield f"{report['cpu']}; kernel {report['kernel']}; ISA-L {isal}"
        for results in _grouped(report["results"], "section"):
            section = results[0]["section"]
            title = SECTIONS[section].title + _UNITS.get(section, "")
            yield from ("", f"{title}; working set {_working_set(results)}", _table(results))
            yield from _means(results)


def _grouped(results: list[Measurement], key: str) -> Iterator[list[Measurement]]:
    return (list(group) for _, group in itertools.groupby(results, lambda result: result.get(key)))


def _amount(size: int) -> str:
    if size >= 10 << 20:
        return f"{size / (1 << 20):,.0f} MiB"
    return f"{size / 1024:,.0f} KiB" if size >= 10 << 10 else f"{size:,} bytes"


def _working_set(results: list[Measurement]) -> str:
    sizes = [result["working_set_bytes"] for result in results]
    return " to ".join(dict.fromkeys([_amount(min(sizes)), _amount(max(sizes))]))


def speeds(result: Measurement) -> dict[str, float]:
    """Return GB/s by contender, with ISA-L at the best of its entry points."""
    best: dict[str, float] = {}
    for name, speed in result["contenders"].items():
        family = name.partition(" ")[0]
        best[family] = max(best.get(family, 0), speed["gb_per_s"])
    return best


def _label(result: Measurement) -> list[str]:
    missing = "any" if result["erasures"] is None else str(result["erasures"])
    return [
        result["operation"],
        "{n},{k}".format(**result),
        str(result["packet_bytes"]),
        "" if result["operation"] == "encode" else missing,
    ]


def _against_isal(result: Measurement) -> dict[str, str]:
    ours, others = result["contenders"][OURS], speeds(result)
    cells = {
        "GB/s": f"{ours['gb_per_s']:.1f}",
        "Mpacket/s": f"{ours['packets_per_s'] / 1e6:.3g}",
        "ns/packet": f"{ours['ns_per_packet']:,.1f}",
        "memcpy GB/s": f"{others['memcpy']:.1f}",
    }
    if "ISA-L" in others:
        cells["ISA-L GB/s"] = f"{others['ISA-L']:.1f}"
        cells["ratio"] = f"{others[OURS] / others['ISA-L']:.2f}"
    return cells


def _figures(result: Measurement) -> dict[str, str]:
    if result["section"] == "calls":
        return {name: f"{c['ns_per_packet']:,.0f}" for name, c in result["contenders"].items()}
    if result["section"] == "kernels":
        return {name: f"{speed:.1f}" for name, speed in speeds(result).items()}
    return _against_isal(result)


def _table(results: list[Measurement]) -> Table:
    figures = [_figures(result) for result in results]
    columns = list(dict.fromkeys(name for cells in figures for name in cells))
    rows = [
        _label(result) + [cells.get(name, "-") for name in columns]
        for result, cells in zip(results, figures, strict=True)
    ]
    return Table(["", "n,k", "bytes", "missing", *columns], rows)


def _means(results: list[Measurement]) -> Iterator[str]:
    for alike in _grouped(results, "operation"):
        if ratios := [s[OURS] / s["ISA-L"] for s in map(speeds, alike) if "ISA-L" in s]:
            yield (
                f"{alike[0]['operation']}: {statistics.geometric_mean(ratios):.2f} times ISA-L"
                f" (geometric mean), lowest {min(ratios):.2f}"
            )


def _draw(axes: Any, results: list[Measurement]) -> None:
    section, operation = results[0]["section"], results[0]["operation"]
    names = list(dict.fromkeys(name for result in results for name in speeds(result)))
    width = 0.8 / len(names)
    for series, name in enumerate(names):
        places = [i + (series + 0.5) * width - 0.4 for i in range(len(results))]
        heights = [speeds(result).get(name, 0) for result in results]
        colour = "#c4c4c4" if name == "memcpy" else series_colour(series)
        axes.bar(places, heights, width, label=name, color=colour)
    lines = 4 if section == "erasures" else 3
    axes.set_xticks(range(len(results)), ["\n".join(_label(r)[1:lines]) for r in results])
    x = "n,k and packet bytes" + (", and missing chunks" if section == "erasures" else "")
    style_axes(axes, x=x, y="payload GB/s", title=f"{operation}: {SECTIONS[section].title}")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
