"""From a layout file to its report."""

import contextlib
import dataclasses
import warnings
from typing import Any

from codedswitch._io.files import StrPath
from codedswitch._settings.declaring import refuse_unknown
from codedswitch.errors import ArgumentError
from codedswitch.studies.layouts._layout import read_layout
from codedswitch.studies.layouts._model import Layout
from codedswitch.studies.layouts._plot import check_drawable
from codedswitch.studies.layouts._problem import Problem
from codedswitch.studies.layouts._report import PlanReport, solve
from codedswitch.studies.layouts._settings import DEFAULT_K, PlanSettings
from codedswitch.studies.reports._plots import image_file


def plan(file: StrPath, *, plot: StrPath | None = None, **settings: Any) -> PlanReport:
    """Plan the layout in `file`, and save its picture as `plot`. Keywords are `PlanSettings`."""
    refuse_unknown(settings, PlanSettings)
    chosen = PlanSettings(**settings)
    layout = read_layout(file, chosen)
    problem = _pose(layout, chosen)
    with contextlib.ExitStack() as outputs:
        if plot is not None:
            check_drawable(problem)
            save = outputs.enter_context(image_file(plot, inputs=[file]))
        report = solve(
            problem, solver=chosen.solver, seed=chosen.seed, node_budget=chosen.node_budget
        )
        if plot is not None:
            save(report.figure())
    for doubt in layout.doubts:
        warnings.warn(doubt, stacklevel=2)
    return dataclasses.replace(report, notes=layout.notes, doubts=layout.doubts)


def _pose(layout: Layout, settings: PlanSettings) -> Problem:
    """An option goes before the file, and the file before the default."""
    first = layout.numbered_from or 0
    highest = max((max(row) for row in layout.sets if row), default=0)
    units = settings.units or layout.units or highest + 1
    for row, place in zip(layout.sets, layout.places, strict=True):
        if max(row, default=0) >= units:
            hint = "; pass --one-based if they count from 1" * (max(row) == units and not first)
            raise ArgumentError(
                f"{place}: unit {max(row) + first} is not among {units} units"
                f" numbered from {first}{hint}"
            )
    k, scheme = settings.k or layout.k or DEFAULT_K, settings.scheme or layout.scheme or "mds"
    return Problem(layout.sets, units, k, scheme, first, layout.names, layout.parity)
