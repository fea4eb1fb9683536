"""The codec benchmark's report, as tables and as a picture."""

import itertools
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from codedswitch.studies._plots import new_figure, series_colour, style_axes
from codedswitch.studies.benchmark._bench import OPERATIONS
from codedswitch.studies.benchmark._case import OURS

Result = dict[str, Any]

_TITLES = {
    "cache": "Batches of 256 KiB, in cache",
    "memory": "Batches of 256 KiB, from memory",
    "blocks": "One block of 1 MiB",
    "kernels": "Batches in cache by kernel, payload GB/s",
    "erasures": "Batches in cache by missing data chunks",
    "calls": "One packet per call from Python, ns",
}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]


def speeds(result: Result) -> dict[str, float]:
    """Return GB/s by contender, with ISA-L at the best of its entry points."""
    best: dict[str, float] = {}
    for name, speed in result["contenders"].items():
        family = name.partition(" ")[0]
        best[family] = max(best.get(family, 0), speed["gb_per_s"])
    return best


def _label(result: Result) -> list[str]:
    missing = "any" if result["erasures"] is None else str(result["erasures"])
    return [
        result["operation"],
        "{n},{k}".format(**result),
        str(result["packet_bytes"]),
        missing if result["operation"] == "decode" else "",
    ]


def _against_isal(result: Result) -> dict[str, str]:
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


def _figures(result: Result) -> dict[str, str]:
    if result["section"] == "calls":
        return {name: f"{c['ns_per_packet']:,.0f}" for name, c in result["contenders"].items()}
    if result["section"] == "kernels":
        return {name: f"{speed:.1f}" for name, speed in speeds(result).items()}
    return _against_isal(result)


def _summaries(results: list[Result]) -> Iterator[str]:
    for operation in OPERATIONS:
        found = [speeds(result) for result in results if result["operation"] == operation]
        if ratios := [speed[OURS] / speed["ISA-L"] for speed in found if "ISA-L" in speed]:
            mean = statistics.geometric_mean(ratios)
            yield f"{operation}: {mean:.2f} times ISA-L (geometric mean), lowest {min(ratios):.2f}"


def tables(report: dict[str, Any]) -> Iterator[Table]:
    for section, group in itertools.groupby(report["results"], lambda result: result["section"]):
        results = list(group)
        figures = [_figures(result) for result in results]
        columns = list(dict.fromkeys(name for cells in figures for name in cells))
        rows = [
            _label(result) + [cells.get(name, "-") for name in columns]
            for result, cells in zip(results, figures, strict=True)
        ]
        header = ["", "n,k", "bytes", "missing", *columns]
        yield Table(_TITLES[section], header, rows, list(_summaries(results)))


def figure(report: dict[str, Any]) -> Any:
    """Draw the first section: a bar for each case and contender."""
    section = report["results"][0]["section"]
    results = [result for result in report["results"] if result["section"] == section]
    operations = list(dict.fromkeys(result["operation"] for result in results))
    picture = new_figure(10, 3.2 * len(operations))
    for row, operation in enumerate(operations):
        shown = [result for result in results if result["operation"] == operation]
        names = list(dict.fromkeys(name for result in shown for name in speeds(result)))
        axes, width = picture.add_subplot(len(operations), 1, row + 1), 0.8 / len(names)
        for series, name in enumerate(names):
            places = [i + (series + 0.5) * width - 0.4 for i in range(len(shown))]
            heights = [speeds(result).get(name, 0) for result in shown]
            colour = "#c4c4c4" if name == "memcpy" else series_colour(series)
            axes.bar(places, heights, width, label=name, color=colour)
        lines = 4 if section == "erasures" else 3
        axes.set_xticks(range(len(shown)), ["\n".join(_label(r)[1:lines]) for r in shown])
        title = f"{operation}: {_TITLES[section].partition(', payload')[0].removesuffix(', ns')}"
        x = "n,k and packet bytes" + (", and missing chunks" if section == "erasures" else "")
        style_axes(axes, x=x, y="payload GB/s", title=title)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return picture
