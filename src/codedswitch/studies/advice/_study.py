"""`advise`: from its settings to its result and its files."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from codedswitch._io.files import StrPath, refuse_same_outputs
from codedswitch._settings.loading import command_line
from codedswitch.studies.advice import _report as report
from codedswitch.studies.advice import _text as text
from codedswitch.studies.advice._demand import demand_of
from codedswitch.studies.advice._findings import Findings, find
from codedswitch.studies.advice._keys import AdviceReport
from codedswitch.studies.advice._plot import draw_trade_off
from codedswitch.studies.advice._settings import KNOWN, checked
from codedswitch.studies.advice._tables import sections
from codedswitch.studies.reports._outputs import Paths, path_list, result_files, settings_file
from codedswitch.studies.reports._result import Prose, Result, Row, Table
from codedswitch.studies.trials._keeping_up import PRESSURE
from codedswitch.studies.trials._parallel import Progress
from codedswitch.studies.trials._runner import running
from codedswitch.studies.trials._trial import WARMUP_SHARE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Advice(Result[AdviceReport]):
    """What `advise` returns. A row is one design, and the recommended one comes first."""

    def __init__(self, found: Findings) -> None:
        self._found = found

    def to_dict(self) -> AdviceReport:
        return report.build_report(self._found)

    def rows(self) -> list[Row]:
        return report.design_rows(self._found)

    def figure(self) -> "Figure":
        return draw_trade_off(self._found)

    def to_csv(self) -> str:
        """Return `rows` as a CSV file's text, which with no design is its header alone."""
        return super().to_csv() if self.rows() else ",".join(report.columns(self._found)) + "\n"

    def to_toml(self) -> str | None:
        """Return the recommended design as a file for `run --settings`, if there is one."""
        winner = self._found.winner
        return None if winner is None else report.settings_file(self._found, winner, self._command)

    def to_html(self) -> str:
        """Return the report as one page that needs no script and loads nothing."""
        from codedswitch.studies.reports._page import render, settings_table

        return render(
            "advice/_report.html",
            command=self._command,
            found=self._found,
            text=text,
            figure=self.figure(),
            sections=sections(self._found),
            saved=self.to_toml(),
            settings=settings_table(report.config_of(self._found)),
            pressure=PRESSURE,
            warmup=WARMUP_SHARE,
        )

    @property
    def _command(self) -> str:
        config = self._found.question.config
        config["placements"] = ",".join(config["placements"])
        if config["max_k"] == self._found.question.own.usual_max_k:
            del config["max_k"]
        return command_line("advise", config, KNOWN)

    def _summary(self) -> Iterator[str | Table]:
        found = self._found
        yield from (*text.describe_question(found), "", *map(Prose, text.verdict(found)), "")
        for title, key, table in sections(found):
            yield from (title, table, Prose(key), "")
        if found.winner:
            yield Prose(text.describe_runs(found))
        yield from map(Prose, text.caveats(found))


_FORMATS = {".html": Advice.to_html, ".csv": Advice.to_csv, ".json": Advice.to_json}


def _steady(progress: Progress | None) -> Progress:
    """A design that is refuted reopens others, and a bar must not run backwards."""
    furthest = 0.0

    def report_share(done: float, total: float | None) -> None:
        nonlocal furthest
        furthest = max(furthest, done / total if total else 0)
        if progress is not None:
            progress(furthest, 1)

    return report_share


def advise(
    capture: Paths = None,
    *,
    output: Paths = None,
    plot: StrPath | None = None,
    save: StrPath | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Advice:
    """Find the cheapest memory that carries the traffic within the limits.

    `settings` are the keys of the report's `config`, such as `ports`, `rate`, `max_latency` and
    `survive`, so `advise(**report["config"])` repeats a search. `output` names .html, .csv and
    .json files, `plot` a picture, and `save` the recommended design's settings for `run`. The runs
    go to `workers` processes, by default one per core, or to the Dask scheduler at `dask`.
    `progress(done, total)` is called as the search narrows.
    """
    question = checked(settings | {"capture": capture})
    outputs, inputs = path_list("output", output), question.source.paths
    refuse_same_outputs([*outputs, plot, *path_list("save", save)])
    with (
        settings_file(save, inputs=inputs, lacking="no design meets the limits") as keep,
        result_files(outputs, plot, _FORMATS, inputs=inputs) as write,
    ):
        demand = demand_of(question)
        frames = demand.frames.every if demand.frames else ()
        tests = (frame.traffic(question.workload.ports) for frame in frames)
        with running(demand.traffic, *tests, workers=workers, dask=dask) as runner:
            result = Advice(find(question, demand, runner, _steady(progress)))
        write(result)
        keep(result.to_toml())
    return result
