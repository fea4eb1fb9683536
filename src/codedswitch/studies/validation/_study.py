"""`validate`: from its settings to its result and its files."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from codedswitch._io.files import StrPath, refuse_same_outputs
from codedswitch._io.text import input_name
from codedswitch._settings.declaring import declarations
from codedswitch._settings.loading import command_line, toml_text
from codedswitch.studies.reports._outputs import Paths, path_list, result_files, settings_file
from codedswitch.studies.reports._result import Result, Row, Table
from codedswitch.studies.trials._parallel import Progress, WorkerSettings
from codedswitch.studies.validation import _report as report
from codedswitch.studies.validation import _text as text
from codedswitch.studies.validation._evidence import Evidence, Verdict, gather
from codedswitch.studies.validation._plot import draw_sets
from codedswitch.studies.validation._settings import VALIDATE_GROUPS, checked
from codedswitch.traffic import CaptureWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SET_COLUMNS = (
    *("failed units", "chunks destroyed", "cells rebuilt"),
    *("packets delivered", "lost", "corrupt"),
)


class Validation(Result[report.ValidationReport]):
    """What `validate` returns. A row is one set of failed units."""

    def __init__(self, found: Evidence) -> None:
        self._found = found

    @property
    def verdict(self) -> Verdict:
        """One of "pass", "fail" and "untested"."""
        return self._found.verdict

    def to_dict(self) -> report.ValidationReport:
        return report.build_report(self._found)

    def rows(self) -> list[Row]:
        return report.set_rows(self._found)

    def figure(self) -> "Figure":
        return draw_sets(self._found)

    def to_toml(self) -> str | None:
        """Return the counterexample as a file for `run --settings`, if there is one."""
        settings = report.counterexample_settings(self._found)
        return None if settings is None else toml_text(settings, comment=text.headline(self._found))

    def to_html(self) -> str:
        """Return the evidence as one page that needs no script and loads nothing."""
        from codedswitch.studies.reports._page import render, settings_table

        found, config = self._found, self._found.question.config
        by_loss = sorted(found.sets, key=lambda outcome: -outcome.lost - outcome.corrupt)
        sets = [[", ".join(map(str, units)), *map("{:,}".format, rest)] for units, *rest in by_loss]
        strengths = [[str(each), f"{cells:,}"] for each, cells in found.moments.first.cells.items()]
        return render(
            "validation/_report.html",
            command=command_line("validate", config, declarations(*VALIDATE_GROUPS)),
            found=found,
            report=self.to_dict(),
            text=text,
            figure=self.figure(),
            sets=Table(_SET_COLUMNS, sets),
            strengths=Table(["failed units survived", "cells"], strengths),
            files=zip(map(input_name, found.question.source.paths), found.sha256, strict=True),
            settings=settings_table(config),
        )

    def _summary(self) -> Iterator[str]:
        return text.summary(self._found)


_FORMATS = {".html": Validation.to_html, ".csv": Validation.to_csv, ".json": Validation.to_json}


def validate(
    capture: Paths = None,
    *,
    output: Paths = None,
    save: StrPath | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Validation:
    """Check that the traffic survives any `survive` failed units, at any moment, and damaged bits.

    `settings` are `survive`, `max_sets` and those of `run`. They are the keys of the report's
    `config`, so `validate(**report["config"])` repeats a check. `output` names .html, .json and
    .csv files, and `save` a file for the counterexample's settings. `workers`, `dask` and
    `progress` are as in `compare`.
    """
    question = checked(settings | {"capture": capture})
    where, inputs = WorkerSettings(workers=workers, dask=dask), question.source.paths
    outputs = path_list("output", output)
    refuse_same_outputs([*outputs, *path_list("save", save)])
    with (
        settings_file(save, inputs=inputs, lacking="there is no counterexample") as keep,
        result_files(outputs, None, _FORMATS, inputs=inputs) as write,
    ):
        found = gather(question, where, progress)
        for doubt in found.doubts:
            warnings.warn(doubt, CaptureWarning, stacklevel=2)
        write(result := Validation(found))
        keep(result.to_toml())
    return result
