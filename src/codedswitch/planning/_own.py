"""Asking a planner that is written in Python, and checking its answer. It needs no numpy."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from codedswitch._base.policies import integers
from codedswitch.errors import PolicyError
from codedswitch.planning._plan import Plan

Planner = Callable[[list[Any], int], Any]
Groups = list[list[int]]
"""A request's units: one list that it needs k from, or under replication one for each chunk."""


def ask(
    planner: Planner, requests: Sequence[Groups], k: int, scheme: str
) -> tuple[dict[int, tuple[int, ...]], bool]:
    """Return the reads by ascending position, and whether the planner calls them optimal.

    Each read is legal by itself. The caller sees to it that no two share a unit.
    """
    copies = [[group.copy() for group in groups] for groups in requests]
    answer = planner([groups[0] for groups in copies] if scheme == "mds" else copies, k)
    reads = answer.reads if isinstance(answer, Plan) else answer
    if not isinstance(reads, Mapping):
        raise PolicyError(
            f"the planner must return a Plan or {{position: units}}, got {reprlib.repr(answer)}"
        )
    chosen = dict(zip(integers("planner", reads), reads.values(), strict=True))
    checked = {}
    for position in sorted(chosen):
        if not 0 <= position < len(requests):
            raise PolicyError(f"the planner served request {position} of {len(requests)}")
        units = integers("planner", chosen[position])
        checked[position] = _in_chunk_order(position, requests[position], units, k)
    return checked, answer.optimal if isinstance(answer, Plan) else len(checked) == len(requests)


def can_serve(groups: Groups, k: int) -> bool:
    return all(len(group) * len(groups) >= k for group in groups)


def _in_chunk_order(position: int, groups: Groups, units: list[int], k: int) -> tuple[int, ...]:
    held = dict.fromkeys(unit for group in groups for unit in group)
    read = tuple(unit for unit in held if unit in units)
    if len(units) != k or len(read) != k:
        raise PolicyError(
            f"request {position} needs {k} of units {list(held)}, the planner gave {units}"
        )
    if len(groups) > 1 and not _one_from_each(groups, read):
        raise PolicyError(f"request {position} needs a copy of each chunk, got units {units}")
    return read


def _one_from_each(groups: Groups, units: tuple[int, ...]) -> bool:
    """A bipartite matching, since candidate sets may share units."""
    holder: dict[int, int] = {}

    def seat(chunk: int, seen: set[int]) -> bool:
        for unit in groups[chunk]:
            if unit in units and unit not in seen:
                seen.add(unit)
                if unit not in holder or seat(holder[unit], seen):
                    holder[unit] = chunk
                    return True
        return False

    return all(seat(chunk, set()) for chunk in range(len(groups)))
