"""The files that a sweep saves, opened before its work starts, and its journal."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from codedswitch._files import atomic_text
from codedswitch.errors import ArgumentError
from codedswitch.studies._plots import image_file
from codedswitch.studies.sweeps._journal import Journal, open_journal
from codedswitch.studies.sweeps._plot import curve_settings, draw_sweep
from codedswitch.studies.sweeps._sweep import Sweep, stated_settings, write_csv, write_json
from codedswitch.studies.sweeps._trials import Point, Settings


class SweepFiles(NamedTuple):
    journal: Journal | None
    save: Callable[[Sweep], None]


@contextlib.contextmanager
def sweep_files(
    points: Sequence[Point],
    settings: Settings,
    tables: Sequence[str],
    plot: str | None,
    journal_path: str | None,
) -> Iterator[SweepFiles]:
    """With no `journal_path`, a journal lies beside the first file until all are in place."""
    saved = [*tables, *([] if plot is None else [plot])]
    temporary = f"{saved[0]}.journal" if saved and journal_path is None else None
    _check_names(tables, [*saved, *([] if journal_path is None else [journal_path])])
    journal_path = temporary or journal_path
    with contextlib.ExitStack() as files:
        streams = [files.enter_context(atomic_text(path)) for path in tables]
        if plot is not None:
            curve_settings(points)
            save_figure = files.enter_context(image_file(plot))
        journal = None
        if journal_path is not None:
            stated = stated_settings(settings)
            del stated["codedswitch"]
            journal = files.enter_context(open_journal(journal_path, stated))

        def save(sweep: Sweep) -> None:
            for path, stream in zip(tables, streams, strict=True):
                if _suffix(path) == ".csv":
                    write_csv(stream, sweep.results, settings)
                else:
                    write_json(stream, sweep)
            if plot is not None:
                save_figure(draw_sweep(sweep))

        yield SweepFiles(journal, save)
    if temporary is not None:
        Path(temporary).unlink(missing_ok=True)


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()


def _check_names(tables: Sequence[str], everything: Sequence[str]) -> None:
    for path in tables:
        if _suffix(path) not in (".csv", ".json"):
            raise ArgumentError(f"--output must end in .csv or .json, got {path}")
    places = [os.path.realpath(path) for path in everything]
    for path, place in zip(everything, places, strict=True):
        if places.count(place) > 1:
            raise ArgumentError(f"{path} is named twice; each file needs a name of its own")
