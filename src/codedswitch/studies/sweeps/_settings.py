"""The settings of `sweep` and `paper`, and the lists that make a grid."""

import math
import re
import reprlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from codedswitch._base.arguments import MAX_CHUNKS, MAX_SEED, choice, integer
from codedswitch._base.native import lib
from codedswitch._base.policies import Policy, distinct, name_or_policy, names_code
from codedswitch._settings.declaring import Settings, like, setting, whole
from codedswitch.errors import ArgumentError
from codedswitch.planning import SOLVERS
from codedswitch.planning._interface import LAYOUT_PLACEMENTS, SCHEMES
from codedswitch.studies.sweeps._trials import Point

MAX_POINTS = 100_000
MAX_TRIALS = 10**9
_RANGE = re.compile(r"([0-9]{1,18})(?:(?:-|\.\.)([0-9]{1,18})(?::([1-9][0-9]{0,17}))?)?")


def _check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise ArgumentError(f"a sweep has at most {MAX_POINTS} points, got {points}")


def _items(name: str, value: Any) -> Iterator[Any]:
    """Take one value, a collection, or text that lists several."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    empty = True
    for item in value if several else [value]:
        empty = False
        lists = isinstance(item, str) and not names_code(item)
        yield from (item.replace(",", " ").split() or [item]) if lists else [item]
    if empty:
        raise ArgumentError(f"{name} needs at least one value")


def _range(name: str, text: str, high: int) -> range:
    match = _RANGE.fullmatch(text)
    if match is None:
        raise ArgumentError(
            f"{name} takes numbers and ranges such as 4,8 or 1-16 or 8-64:8,"
            f" got {reprlib.repr(text)}"
        )
    first = integer(name, int(match[1]), 1, high)
    last = integer(name, int(match[2] or first), 1, high)
    if last < first:
        raise ArgumentError(f"{name} needs a range that rises, got {text}")
    return range(first, last + 1, int(match[3] or 1))


def _numbers(default: str, high: int, help: str) -> Any:
    def check(name: str, value: Any) -> tuple[int, ...]:
        numbers: set[int] = set()
        for item in _items(name, value):
            text = isinstance(item, str)
            values = _range(name, item, high) if text else [integer(name, item, 1, high)]
            _check_size(len(values))
            numbers.update(values)
            _check_size(len(numbers))
        return tuple(sorted(numbers))

    return setting(default, check, help, many=True, metavar="LIST")


def _names(default: str, options: Collection[str], *, takes_function: bool = False) -> Any:
    check_one = name_or_policy if takes_function else choice

    def check(name: str, value: Any) -> tuple[Any, ...]:
        given = list(_items(name, value))
        names = options if given == ["all"] else given
        return distinct(check_one(name, item, options) for item in names)

    own = ", and FILE.py:NAME for a function of your own" * takes_function
    help = f"Of {', '.join(options)}{own}; or all."
    return setting(default, check, help, many=True, metavar="LIST", takes_function=takes_function)


@dataclass(frozen=True, kw_only=True)
class SweepSettings(Settings):
    """The keywords of `sweep`. Those up to `load` are the axes of the grid."""

    units: tuple[int, ...] = _numbers("16", lib.CS_MAX_PLAN_UNITS, "Memory units, N.")
    n: tuple[int, ...] = _numbers("4", MAX_CHUNKS, "Chunks stored per packet.")
    k: tuple[int, ...] = _numbers("3", MAX_CHUNKS, "Chunks that serve a packet.")
    placement: tuple[str | Policy, ...] = _names("uniform", LAYOUT_PLACEMENTS, takes_function=True)
    scheme: tuple[str, ...] = _names("mds", SCHEMES)
    solver: tuple[str | Policy, ...] = _names("auto", SOLVERS, takes_function=True)
    load: tuple[int, ...] = _numbers("1-8", lib.CS_MAX_REQUESTS, "Packets requested in a slot, L.")
    trials: int = whole(10_000, 1, MAX_TRIALS, "Random layouts at each point.")
    seed: int = whole(0, 0, MAX_SEED, "Fixes the results, whatever the workers.")
    overlap: int = whole(1, 0, None, "Units that two design blocks may share.")
    node_budget: int | None = whole(
        None, 1, None, "Search nodes before settling for an unproven plan."
    )

    def _check(self) -> None:
        _check_size(math.prod(map(len, self.grid.values())))

    @property
    def grid(self) -> dict[str, list[Any]]:
        return {name: list(getattr(self, name)) for name in Point._fields}


@dataclass(frozen=True, kw_only=True)
class PaperSettings(Settings):
    """The keywords of `paper`."""

    trials: int = like(SweepSettings, "trials")
    verify_every: int = whole(
        100, 1, MAX_TRIALS, "One trial in this many stores, reads and decodes real payloads."
    )
    seed: int = like(SweepSettings, "seed")
