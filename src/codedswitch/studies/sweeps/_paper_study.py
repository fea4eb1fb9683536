"""`paper`: from its settings to its result and its files."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from codedswitch import __version__
from codedswitch._base.arguments import choice
from codedswitch._base.extras import require
from codedswitch._io.files import StrPath, atomic_text
from codedswitch._settings.declaring import plain, refuse_unknown
from codedswitch.errors import FileError
from codedswitch.studies.reports._plots import IMAGE_FORMATS, image_file, new_figure
from codedswitch.studies.reports._result import Result, Row, Table
from codedswitch.studies.reports._tables import csv_table
from codedswitch.studies.sweeps._paper import FIGURES, paper_points
from codedswitch.studies.sweeps._report import (
    SCHEMA_VERSION,
    PaperConfig,
    PaperFigureReport,
    PaperReport,
    point_record,
    point_rows,
)
from codedswitch.studies.sweeps._settings import PaperSettings
from codedswitch.studies.sweeps._sweep import Measurements, run_sweep
from codedswitch.studies.sweeps._trials import Settings, Tally
from codedswitch.studies.trials._parallel import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Paper(Result[PaperReport]):
    """What `paper` returns. A row is a point of one figure, which its `figure` names."""

    def __init__(self, settings: PaperSettings, measured: Measurements, images: list[Path]) -> None:
        self._settings, self._measured, self._images = settings, measured, images
        self._parts = [(figure, figure.select(measured.results)) for figure in FIGURES]

    def to_dict(self) -> PaperReport:
        return PaperReport(
            schema_version=SCHEMA_VERSION,
            config=cast(PaperConfig, {"codedswitch": __version__, **plain(self._settings)}),
            figures={
                figure.name: PaperFigureReport(
                    finding=figure.finding(results), points=list(map(point_record, results))
                )
                for figure, results in self._parts
            },
        )

    def rows(self) -> list[Row]:
        return [
            {"figure": figure.name, **row}
            for figure, results in self._parts
            for row in point_rows(results, self._measured.settings)
        ]

    def figure(self) -> "Figure":
        """Return the three figures, one above the other."""
        sheet = new_figure(height=4.2 * len(FIGURES))
        for axes, (figure, results) in zip(sheet.subplots(len(FIGURES)), self._parts, strict=True):
            figure.paint(axes, results)
        return cast("Figure", sheet)

    def _figures(self) -> "Iterable[Figure]":
        return [figure.draw(results) for figure, results in self._parts]

    def _summary(self) -> Iterator[str | Table]:
        titles = [f"{path} and .csv" for path in self._images] or [f.name for f in FIGURES]
        for title, (figure, results) in zip(titles, self._parts, strict=True):
            yield title
            yield f"  {figure.finding(results)}"
        total = Tally().plus(*(result.tally for result in self._measured.results))
        yield f"{total.trials:,} trials, {total.unproven:,} unproven."
        yield (
            f"{total.verified_trials:,} of them ({100 * total.verified_trials / total.trials:.3g}%)"
            f" went through the bank: {total.verified_packets:,} packets decoded, all"
            " byte-identical."
        )


def paper(
    *,
    output: StrPath | None = None,
    format: str = "png",
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Paper:
    """Measure the three result figures of Cohen and Cassuto's paper.

    `settings` are `trials`, `verify_every` and `seed`. `output` is a folder, which gets each figure
    as a CSV file and as an image in `format`. `progress(done, total)` is called as work finishes.
    """
    settings.pop("codedswitch", None)  # A report's config names the release that wrote it.
    refuse_unknown(settings, PaperSettings)
    chosen = PaperSettings(**settings)
    choice("--format", format, IMAGE_FORMATS)
    images = [] if output is None else [Path(output, f"{f.name}.{format}") for f in FIGURES]
    common = Settings(chosen.trials, chosen.seed, verify_every=chosen.verify_every)
    with _figure_files(images) as save:
        measured = run_sweep(paper_points(), common, workers=workers, dask=dask, progress=progress)
        save(measured)
    return Paper(chosen, measured, images)


@contextlib.contextmanager
def _figure_files(images: list[Path]) -> Iterator[Callable[[Measurements], None]]:
    if images:
        require("matplotlib", extra="plot")
        _make_folder(images[0].parent)
    with contextlib.ExitStack() as files:
        savers = [files.enter_context(image_file(path)) for path in images]
        tables = [files.enter_context(atomic_text(path.with_suffix(".csv"))) for path in images]

        def save(measured: Measurements) -> None:
            for figure, save_image, table in zip(FIGURES, savers, tables, strict=False):
                results = figure.select(measured.results)
                save_image(figure.draw(results))
                table.write(csv_table(point_rows(results, measured.settings)))

        yield save


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder {folder}: {error.strerror or error}") from error
