"""`compare`: from its settings to its result and its files."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from codedswitch._io.files import StrPath
from codedswitch._settings.loading import command_line
from codedswitch.studies.comparison._compare import measure
from codedswitch.studies.comparison._html import html_report
from codedswitch.studies.comparison._keys import CompareReport
from codedswitch.studies.comparison._measurements import Measurements
from codedswitch.studies.comparison._plot import draw_main_plot
from codedswitch.studies.comparison._report import build_report, point_rows
from codedswitch.studies.comparison._schemes import choose_schemes, units_for_links
from codedswitch.studies.comparison._settings import KNOWN, Question, checked
from codedswitch.studies.comparison._summary import summary
from codedswitch.studies.reports._outputs import Paths, path_list, result_files
from codedswitch.studies.reports._result import Result, Row, Table
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._parallel import Progress
from codedswitch.studies.trials._traffic import Traffic, load_traffic
from codedswitch.studies.trials._trial import seed_list

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Result[CompareReport]):
    """What `compare` returns. A row is one scheme at one load, and no load is saturation."""

    def __init__(self, question: Question, measured: Measurements) -> None:
        self._question, self._measured = question, measured

    def to_dict(self) -> CompareReport:
        return build_report(self._measured, self._config())

    def rows(self) -> list[Row]:
        return point_rows(self._measured, self._config())

    def figure(self) -> "Figure":
        return draw_main_plot(self._measured)

    def to_html(self) -> str:
        """Return the report as one page that needs no script and loads nothing."""
        given, loads = self._question.config, self._question.own.load
        command = command_line("compare", given | {"load": loads and [loads]}, KNOWN)  # as one flag
        return html_report(self._measured, self._config(), command)

    def _summary(self) -> Iterator[str | Table]:
        return summary(self._measured)

    def _config(self) -> dict[str, Any]:
        traffic = self._measured.traffic
        kept = traffic.capture and len(traffic.capture)
        return self._question.config | {
            "packets": traffic.packets,
            "max_packets": self._question.own.longest_run(traffic.packets),
            "capture_packets": kept,
        }


_FORMATS = {".html": Comparison.to_html, ".csv": Comparison.to_csv, ".json": Comparison.to_json}


def _sized_for_links(question: Question, traffic: Traffic) -> tuple[Question, float]:
    """Also return the cells a slot that fill the links."""
    own, buffer, workload = question.own, question.buffer, traffic.fitted(question.workload)
    seeds = seed_list(own.seed, own.seeds)
    load = Links.of(traffic, workload, question.switch, buffer["cell_bytes"], seeds).full_load
    units = units_for_links(
        load, 1 / workload.mean_copies, buffer["k"], own.survive, buffer["memory"]
    )
    return dataclasses.replace(question, buffer={**buffer, "units": units}), load


def compare(
    capture: Paths = None,
    *,
    output: Paths = None,
    plot: StrPath | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Comparison:
    """Send the same traffic through each design of the memory, and judge whether coding pays.

    `settings` are the keys of the report's `config`, such as `units`, `k` and `load`, so
    `compare(**report["config"])` repeats a run. `output` names .html, .csv and .json files, and
    `plot` a picture. The runs go to `workers` processes, by default one per core, or to the Dask
    scheduler at `dask`. `progress(done, total)` is called as they finish.
    """
    settings.pop("capture_packets", None)  # A report's config says how many were read.
    question = checked(settings | {"capture": capture})
    own = question.own
    outputs = path_list("output", output)
    with result_files(outputs, plot, _FORMATS, inputs=question.source.paths) as save:
        traffic = load_traffic(
            question.source, question.workload, question.buffer["cell_bytes"], question.switch
        )
        full_load = None
        if question.switch.port_gbps and settings.get("units") is None:
            question, full_load = _sized_for_links(question, traffic)
        schemes = choose_schemes(
            n=own.n,
            min_parity=own.min_parity,
            survive=own.survive,
            seed=own.seed,
            **question.buffer,
        )
        measured = measure(
            traffic,
            schemes,
            question.switch,
            traffic.fitted(question.workload),
            seeds=seed_list(own.seed, own.seeds),
            max_packets=own.longest_run(traffic.packets),
            loads=own.load,
            workers=workers,
            dask=dask,
            progress=progress,
        )
        measured.sized_for = full_load
        result = Comparison(question, measured)
        save(result)
    return result
