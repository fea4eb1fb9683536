"""The caller's requests, checked and flattened."""

import itertools
import reprlib
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._base import arguments as _arguments
from codedswitch._base.native import lib
from codedswitch.errors import ArgumentError
from codedswitch.planning._frames import frame_rows, is_frame

Request = Iterable[int] | Iterable[Iterable[int]]
MAX_UNIT: int = lib.CS_MAX_PLAN_UNITS - 1
MAX_REQUESTS: int = lib.CS_MAX_REQUESTS


@dataclass(frozen=True)
class Requests:
    """Each request's units in chunk order.

    `chunks` numbers them when the requests came as candidate sets; otherwise a unit's position
    is its chunk.
    """

    sets: list[list[int]]
    k: int
    scheme: str
    chunks: list[list[int]] | None = None

    def groups(self, position: int) -> list[list[int]]:
        """Return the lists that a request needs `need` units from, each."""
        units = self.sets[position]
        if self.scheme == "mds":
            return [units]
        chunks = self.chunks[position] if self.chunks else range(len(units))
        groups: list[list[int]] = [[] for _ in range(self.k)]
        for unit, chunk in zip(units, chunks, strict=True):
            groups[chunk % self.k].append(unit)
        return groups

    @property
    def need(self) -> int:
        return self.k if self.scheme == "mds" else 1

    def select(self, positions: list[int]) -> "Requests":
        """Return only the requests at these positions."""
        chunks = self.chunks and [self.chunks[position] for position in positions]
        return replace(self, sets=[self.sets[position] for position in positions], chunks=chunks)


def check_requests(sets: Iterable[Request], k: int, scheme: str) -> Requests:
    """Read requests that are lists of units, or k lists of candidates."""
    if is_frame(sets):
        sets = frame_rows(sets)
    rows = [
        _items(f"request {position}", row, _arguments.MAX_CHUNKS)
        for position, row in enumerate(_items("sets", sets, MAX_REQUESTS))
    ]
    if not any(map(_is_nested, rows)):
        return Requests([_units(position, row) for position, row in enumerate(rows)], k, scheme)
    candidates = [_candidates(position, row, k, scheme) for position, row in enumerate(rows)]
    if all(set(group) == set(groups[0]) for groups in candidates for group in groups):
        return Requests([groups[0] for groups in candidates], k, "mds")
    units = [list(itertools.chain(*groups)) for groups in candidates]
    return Requests(units, k, "replication", [_number_copies(groups) for groups in candidates])


def check_layouts(layouts: Any) -> NDArray[np.uint32]:
    """Return [T, L, n] units as the C core takes them. It finds repeated units itself."""
    rule = "layouts must be an integer array of shape [trials, requests, n]"
    if is_frame(layouts):
        raise ArgumentError(f"{rule}, got one table; pass a list of them, or use plan_reads")
    if isinstance(layouts, list | tuple):
        layouts = [frame_rows(layout) if is_frame(layout) else layout for layout in layouts]
    try:
        array = np.asarray(layouts)
    except (TypeError, ValueError):
        raise ArgumentError(f"{rule}, got rows of unequal length") from None
    if array.ndim != 3 or (array.size and array.dtype.kind not in "iu"):
        raise ArgumentError(f"{rule}, got {array.dtype} of shape {list(array.shape)}")
    _arguments.integer("the number of requests", array.shape[1], 0, MAX_REQUESTS)
    _arguments.integer("n", array.shape[2], 0, _arguments.MAX_CHUNKS)
    # One pass finds both faults, since the limit is a power of two and a sign sets high bits.
    if array.size and not 0 <= int(np.bitwise_or.reduce(array, axis=None)) <= MAX_UNIT:
        for unit in (array.min(), array.max()):
            _arguments.integer("a unit in layouts", unit, 0, MAX_UNIT)
    return np.require(array, np.uint32, ["C_CONTIGUOUS", "ALIGNED"])


def layout_requests(layouts: NDArray[np.uint32], trial: int, k: int, scheme: str) -> Requests:
    """Read one of the layouts, and name it in any error."""
    try:
        return check_requests(layouts[trial], k, scheme)
    except ArgumentError as error:
        raise ArgumentError(f"layout {trial}: {error}") from None


def _items(name: str, value: Any, limit: int) -> list[Any]:
    if isinstance(value, np.ndarray) and value.ndim:
        value = value[: limit + 1].tolist()
    if type(value) not in (list, tuple):
        if isinstance(value, str | bytes | Mapping | np.ndarray) or not isinstance(value, Iterable):
            raise ArgumentError(f"{name} must be a list, got {reprlib.repr(value)}")
        if isinstance(value, Set) and all(isinstance(item, int | np.integer) for item in value):
            value = sorted(value)
    items = list(itertools.islice(value, limit + 1))
    if len(items) > limit:
        raise ArgumentError(f"{name} must have at most {limit} items, got more")
    return items


def _is_nested(row: list[Any]) -> bool:
    if not row or isinstance(row[0], int | str | bytes):
        return False
    return isinstance(row[0], Iterable) and getattr(row[0], "ndim", 1) > 0


def _units(position: int, row: list[Any]) -> list[int]:
    if not all(type(unit) is int and 0 <= unit <= MAX_UNIT for unit in row):
        name = f"a unit of request {position}"
        row = [_arguments.integer(name, unit, 0, MAX_UNIT) for unit in row]
    if len(set(row)) < len(row):
        repeated = next(unit for unit in row if row.count(unit) > 1)
        raise ArgumentError(f"request {position} lists unit {repeated} more than once")
    return row


def _candidates(position: int, row: list[Any], k: int, scheme: str) -> list[list[int]]:
    if not _is_nested(row):
        units = _units(position, row)
        return [units if scheme == "mds" else units[chunk::k] for chunk in range(k)]
    if len(row) != k:
        raise ArgumentError(
            f"request {position} must have k={k} candidate sets, one per chunk, got {len(row)}"
        )
    name = f"a candidate set of request {position}"
    return [_units(position, _items(name, group, _arguments.MAX_CHUNKS)) for group in row]


def _number_copies(groups: list[list[int]]) -> list[int]:
    """Make each set's first unit the data chunk, and the rest its copies where a byte allows."""
    k = len(groups)
    return [
        chunk + k if rank and chunk + k <= _arguments.MAX_CHUNKS else chunk
        for chunk, group in enumerate(groups)
        for rank in range(len(group))
    ]
