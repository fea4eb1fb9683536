"""From the lists on a sweep's command line to the points that can be run."""

import itertools
import math
import re
import reprlib
from collections.abc import Collection, Sequence
from typing import Any

from codedswitch._arguments import MAX_CHUNKS, MAX_SEED, choice, code_shape, integer
from codedswitch._extras import installed
from codedswitch._native import lib
from codedswitch.analysis._ensembles import PLACEMENTS, random_layouts
from codedswitch.errors import ArgumentError
from codedswitch.planning._solvers import SCHEMES, SOLVERS, check_settings
from codedswitch.studies.sweeps._trials import Point, Settings

MAX_POINTS = 100_000
MAX_TRIALS = 10**9
_RANGE = re.compile(r"([0-9]{1,18})(?:(?:-|\.\.)([0-9]{1,18})(?::([1-9][0-9]{0,17}))?)?")


def grid_points(
    *, units: str, n: str, k: str, load: str, placement: str, scheme: str, solver: str
) -> list[Point]:
    """Return every combination of the listed values, with the load changing fastest."""
    axes: list[Sequence[Any]] = [
        _numbers("--units", units, lib.CS_MAX_PLAN_UNITS),
        _numbers("-n", n, MAX_CHUNKS),
        _numbers("-k", k, MAX_CHUNKS),
        _names("--placement", placement, PLACEMENTS),
        _names("--scheme", scheme, SCHEMES),
        _names("--solver", solver, SOLVERS),
        _numbers("--load", load, lib.CS_MAX_REQUESTS),
    ]
    _check_size(math.prod(map(len, axes)))
    return list(itertools.starmap(Point, itertools.product(*axes)))


def checked_settings(
    *, trials: int, seed: int, overlap: int = 1, node_budget: int | None = None
) -> Settings:
    return Settings(
        trials=integer("--trials", trials, 1, MAX_TRIALS),
        seed=integer("--seed", seed, 0, MAX_SEED),
        overlap=integer("--overlap", overlap, 0),
        node_budget=None if node_budget is None else integer("--node-budget", node_budget, 1),
    )


def impossibility(point: Point, settings: Settings) -> str | None:
    """Return why the point cannot be run, if that shows without drawing a layout."""
    if point.solver == "cpsat" and not installed("ortools"):
        return "the cpsat solver needs ortools: pip install 'codedswitch[cpsat]'"
    try:
        code_shape(point.n, point.k)
        check_settings(point.k, point.solver, point.scheme)
        random_layouts(
            units=point.units,
            n=point.n,
            load=point.load,
            trials=0,
            placement=point.placement,
            seed=0,
            overlap=settings.overlap,
        )
    except ArgumentError as error:
        return str(error)
    return None


def _check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise ArgumentError(f"a sweep has at most {MAX_POINTS} points, got {points}")


def _items(text: str) -> list[str]:
    return text.replace(",", " ").split() or [text]


def _numbers(name: str, text: str, high: int) -> list[int]:
    numbers: set[int] = set()
    for item in _items(text):
        match = _RANGE.fullmatch(item)
        if match is None:
            raise ArgumentError(
                f"{name} takes numbers and ranges such as 4,8 or 1-16 or 8-64:8,"
                f" got {reprlib.repr(item)}"
            )
        first = integer(name, int(match[1]), 1, high)
        last = integer(name, int(match[2] or first), 1, high)
        if last < first:
            raise ArgumentError(f"{name} needs a range that rises, got {item}")
        values = range(first, last + 1, int(match[3] or 1))
        _check_size(len(values))
        numbers.update(values)
        _check_size(len(numbers))
    return sorted(numbers)


def _names(name: str, text: str, options: Collection[str]) -> list[str]:
    if text == "all":
        return list(options)
    return list(dict.fromkeys(choice(name, item, options) for item in _items(text)))
