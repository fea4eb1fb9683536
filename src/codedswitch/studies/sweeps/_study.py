"""`sweep`: from its settings to its result and its files."""

import contextlib
import logging
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from codedswitch._io.files import StrPath
from codedswitch._settings.declaring import plain_value, refuse_unknown
from codedswitch.errors import ArgumentError
from codedswitch.studies.reports._outputs import Paths, path_list, result_files
from codedswitch.studies.reports._result import Result, Row, Table
from codedswitch.studies.sweeps import _plot as plots
from codedswitch.studies.sweeps._grid import grid_points
from codedswitch.studies.sweeps._journal import Journal, open_journal
from codedswitch.studies.sweeps._report import (
    SCHEMA_VERSION,
    SkippedPoint,
    SweepReport,
    point_record,
    point_rows,
    sweep_config,
)
from codedswitch.studies.sweeps._settings import SweepSettings
from codedswitch.studies.sweeps._sweep import Measurements, run_sweep
from codedswitch.studies.sweeps._trials import Settings
from codedswitch.studies.trials._parallel import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_SHOWN_REASONS = 5


class Sweep(Result[SweepReport]):
    """What `sweep` returns. A row is a point of the grid."""

    def __init__(self, settings: SweepSettings, measured: Measurements) -> None:
        self._settings, self._measured = settings, measured

    def to_dict(self) -> SweepReport:
        return SweepReport(
            schema_version=SCHEMA_VERSION,
            config=sweep_config(self._measured.settings),
            grid=plain_value(self._settings.grid),
            points=[point_record(result) for result in self._measured.results],
            skipped=[
                cast(SkippedPoint, {**plain_value(point._asdict()), "reason": reason})
                for point, reason in self._measured.skipped.items()
            ],
        )

    def rows(self) -> list[Row]:
        return point_rows(self._measured.results, self._measured.settings)

    def figure(self) -> "Figure":
        return plots.draw_sweep(self._measured)

    def _figures(self) -> "Iterable[Figure]":
        try:
            return [self.figure()]
        except ArgumentError:  # too many curves for one chart
            return []

    def _summary(self) -> Iterator[str | Table]:
        results, symbols = self._measured.results, plots.SYMBOLS
        points = [result.point for result in results]
        names = sorted(plots.varying(points), key=symbols.__contains__)
        method = f"{self._settings.trials:,} trials a point, 95% intervals"
        yield ": ".join(filter(None, [plots.fixed_settings(points), method]))
        yield Table(
            [*(symbols.get(n, n) for n in names), "served", "rho", "all served", "unproven"],
            [
                [
                    *(str(getattr(result.point, name)) for name in names),
                    result.served.text(),
                    result.throughput.text(),
                    result.full_service.text(),
                    str(result.tally.unproven),
                ]
                for result in results
            ],
            left=sum(name not in symbols for name in names),
        )


def sweep(
    *,
    output: Paths = None,
    plot: StrPath | None = None,
    journal: StrPath | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Sweep:
    """Measure read throughput on random layouts, over a grid of settings.

    `settings` are the keys of the report's `config` and `grid`. Each of `units`, `n`, `k`, `load`,
    `placement`, `scheme` and `solver` takes one value, a collection, or text such as "8-64:8".
    A solver or a placement may be a function of your own.
    `output` names .csv and .json files, and `plot` a picture. A sweep that saves a file or has a
    `journal` resumes after an interruption. `progress(done, total)` is called as work finishes.
    """
    settings.pop("codedswitch", None)  # A report's config names the release that wrote it.
    refuse_unknown(settings, SweepSettings)
    chosen = SweepSettings(**settings)
    points = grid_points(chosen)
    common = Settings(chosen.trials, chosen.seed, chosen.overlap, chosen.node_budget)
    if any(map(callable, chosen.placement)):
        # Each worker's copy of its random generator would draw the same layouts again.
        if dask is not None or workers not in (None, 1):
            warnings.warn("a sweep with your own placement runs in one process", stacklevel=2)
        workers, dask = 1, None
    if plot is not None:
        plots.curve_settings(points)
    tables = path_list("output", output)
    saved = [*tables, *path_list("plot", plot)]
    _refuse_repeated([*saved, *path_list("journal", journal)])
    temporary = f"{os.fspath(saved[0])}.journal" if saved and journal is None else None
    with (
        result_files(tables, plot, {".csv": Sweep.to_csv, ".json": Sweep.to_json}) as save,
        _journal_at(temporary or journal, common) as kept,
    ):
        measured = run_sweep(
            points, common, journal=kept, workers=workers, dask=dask, progress=progress
        )
        result = Sweep(chosen, measured)
        save(result)
    if temporary is not None:
        Path(temporary).unlink(missing_ok=True)
    for message in _skipped(measured):
        warnings.warn(message, stacklevel=2)
    return result


def _refuse_repeated(paths: Sequence[StrPath]) -> None:
    places = [os.path.realpath(path) for path in paths]
    for path, place in zip(paths, places, strict=True):
        if places.count(place) > 1:
            raise ArgumentError(f"{path} is named twice; each file needs a name of its own")


@contextlib.contextmanager
def _journal_at(path: StrPath | None, settings: Settings) -> Iterator[Journal | None]:
    if path is None:
        yield None
        return
    stated = dict(sweep_config(settings))
    del stated["codedswitch"]
    with open_journal(path, stated) as journal:
        if len(journal):
            logging.getLogger(__name__).info("resuming from %s", path)
        yield journal


def _skipped(measured: Measurements) -> Iterator[str]:
    # A solver's refusal quotes a layout; the condition before "but" is what the points share.
    reasons = Counter(reason.partition(", but ")[0] for reason in measured.skipped.values())
    for reason, count in list(reasons.items())[:_MAX_SHOWN_REASONS]:
        yield f"skipped {count} of the points: {reason}"
    if rest := sum(list(reasons.values())[_MAX_SHOWN_REASONS:]):
        yield f"skipped {rest} more; the JSON report lists them all"
