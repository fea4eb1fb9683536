"""The points of a sweep's grid, and those that cannot be run."""

import itertools

from codedswitch._base.arguments import code_shape
from codedswitch._base.extras import installed
from codedswitch.errors import ArgumentError
from codedswitch.planning._interface import check_settings
from codedswitch.studies.sweeps._settings import SweepSettings
from codedswitch.studies.sweeps._trials import Point, Settings, draw_layouts


def grid_points(settings: SweepSettings) -> list[Point]:
    """Return every combination of the listed values, with the load changing fastest."""
    return list(itertools.starmap(Point, itertools.product(*settings.grid.values())))


def impossibility(point: Point, settings: Settings) -> str | None:
    """Return why the point cannot be run, if that shows without drawing a layout."""
    if point.solver == "cpsat" and not installed("ortools"):
        return "the cpsat solver needs ortools: pip install 'codedswitch[cpsat]'"
    try:
        code_shape(point.n, point.k)
        check_settings(point.k, point.solver, point.scheme)
        draw_layouts(point, 0, 0, settings.overlap)
    except ArgumentError as error:
        return str(error)
    return None
