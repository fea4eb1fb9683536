"""The codec benchmark's result: as data, as tables, as a picture and as a page."""

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from codedswitch._settings.declaring import declarations
from codedswitch._settings.loading import command_line
from codedswitch.studies.benchmark import _text as text
from codedswitch.studies.benchmark._picture import draw_section
from codedswitch.studies.benchmark._results import BenchReport, Measurement, grouped, upgraded
from codedswitch.studies.benchmark._settings import SECTIONS, BenchSettings
from codedswitch.studies.reports._result import Prose, Result, Row, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        report, sections = self._shown()
        return draw_section(report, sections[0])

    def to_html(self) -> str:
        """Return the report as one page that needs no script and loads nothing."""
        from codedswitch.studies.reports._page import render

        report, sections = self._shown()
        config = report["config"]
        if config["sections"] == list(SECTIONS):
            config = config | {"sections": None}
        return render(
            "benchmark/_report.html",
            command=command_line("bench", config, declarations(BenchSettings)),
            report=report,
            sections=[(results, draw_section(report, results)) for results in sections],
            text=text,
        )

    def _shown(self) -> tuple[BenchReport, list[list[Measurement]]]:
        report = upgraded(self._report)
        return report, list(grouped(report["results"], "section"))

    def _summary(self) -> Iterator[str | Table]:
        report, sections = self._shown()
        yield from (text.machine(report), Prose(text.versions(report)), Prose(text.KEY))
        for results in sections:
            yield from ("", text.title(results))
            yield from text.section_blocks(results)
        for sentence in text.noise(report, report["results"]):  # last, so that it stays on screen
            yield from ("", Prose(sentence))
