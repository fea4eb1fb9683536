"""One section of the benchmark as bars, under a caption that lets the picture travel alone."""

import textwrap
from typing import TYPE_CHECKING, Any

from codedswitch.studies.benchmark import _text as text
from codedswitch.studies.benchmark._results import BenchReport, Measurement, grouped, rates
from codedswitch.studies.benchmark._settings import SECTIONS
from codedswitch.studies.reports._plots import new_figure, series_colour, style_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAPTION_LETTERS_PER_INCH = 14


def draw_section(report: BenchReport, results: list[Measurement]) -> "Figure":
    charts = list(grouped(results, "operation"))
    width = max(10, 0.55 * len(charts[0]))
    picture: Figure = new_figure(width, 3.2 * len(charts) + 0.8)
    for row, alike in enumerate(charts):
        _draw(picture.add_subplot(len(charts), 1, row + 1), alike)
    key = "Bars are medians on one thread, and whiskers their 95% intervals."
    if any(result["isal_scalar"] for result in results):
        key += " Cases marked scalar have chunks too short for ISA-L's vector code."
    lines = [text.machine(report), text.versions(report), key, *text.noise(report, results)]
    wrapped = (textwrap.fill(line, int(width * _CAPTION_LETTERS_PER_INCH)) for line in lines)
    picture.supxlabel("\n".join(wrapped), x=0.01, ha="left", fontsize=9, parse_math=False)
    return picture


def _tick(result: Measurement) -> str:
    lines = text.label(result)[1 : 4 if result["section"] == "erasures" else 3]
    return "\n".join(lines + ["scalar"] * result["isal_scalar"] + ["noisy"] * result["noisy"])


def _draw(axes: Any, results: list[Measurement]) -> None:
    section, operation = results[0]["section"], results[0]["operation"]
    results = sorted(results, key=lambda result: result["isal_scalar"])
    found = [rates(result["contenders"]) for result in results]
    names = list(dict.fromkeys(name for case in found for name in case))
    width = 0.8 / len(names)
    for series, name in enumerate(names):
        own = {place: case[name] for place, case in enumerate(found) if name in case}
        axes.bar(
            [place + (series + 0.5) * width - 0.4 for place in own],
            [rate.mean for rate in own.values()],
            width,
            yerr=[
                [rate.mean - rate.low for rate in own.values()],
                [rate.high - rate.mean for rate in own.values()],
            ],
            error_kw={"elinewidth": 0.9, "capsize": 2},
            label=name,
            color="#c4c4c4" if name == "memcpy" else series_colour(series),
        )
    for place, result in enumerate(results):
        if result["noisy"]:
            axes.axvspan(place - 0.5, place + 0.5, color="#fff0c8", linewidth=0, zorder=0)
    if 0 < (vector := sum(not result["isal_scalar"] for result in results)) < len(results):
        axes.axvline(vector - 0.5, color="#56606a", linestyle="--", linewidth=0.9)
    if section == "calls":  # the peers lie orders of magnitude apart
        axes.set_yscale("log")
    axes.set_xticks(range(len(results)), map(_tick, results), fontsize=9)
    x = "n,k and packet bytes" + (", and missing chunks" if section == "erasures" else "")
    style_axes(axes, x=x, y="payload GB/s", title=f"{operation}: {SECTIONS[section].title}")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
