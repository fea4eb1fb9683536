"""Planners and placements written in Python, whose answers are checked before C acts on them."""

import operator
import reprlib
from collections.abc import Mapping
from typing import Any

from codedswitch import planning
from codedswitch._native import check, ffi, lib
from codedswitch.errors import PolicyError
from codedswitch.memory._settings import BufferSettings, Placement, Planner
from codedswitch.planning._interface import NATIVE_SOLVERS


def python_planner(settings: BufferSettings) -> Planner | None:
    """Return the planner to call in each slot, or None if C has it."""
    solver = settings.solver
    if callable(solver):
        return solver
    if solver in NATIVE_SOLVERS:
        return None
    return lambda sets, k: planning.plan_reads(sets, k=k, solver=solver, seed=settings.seed)


def _integers(policy: str, answer: Any) -> list[int]:
    try:
        return [operator.index(value) for value in answer]
    except TypeError:
        raise PolicyError(f"the {policy} must give integers, got {reprlib.repr(answer)}") from None


class _Pending:
    """The slot's requests, as the planner sees them and as C numbers them."""

    def __init__(self, requests: Any) -> None:
        self.k = requests.k
        self._replicated = requests.scheme == lib.CS_SCHEME_REPLICATION
        starts = ffi.unpack(requests.starts, requests.count + 1)
        units = ffi.unpack(requests.units, starts[-1])
        self._copy_of = [chunk % self.k for chunk in requests.chunks[0 : starts[-1]]]
        self._entries = [
            {units[entry]: entry for entry in range(starts[r], starts[r + 1])}
            for r in range(requests.count)
        ]

    def sets(self) -> list[Any]:
        if not self._replicated:
            return [list(entries) for entries in self._entries]
        return [
            [
                [u for u, e in entries.items() if self._copy_of[e] == chunk]
                for chunk in range(self.k)
            ]
            for entries in self._entries
        ]

    def entries(self, position: int, answer: Any) -> list[int]:
        if not 0 <= position < len(self._entries):
            raise PolicyError(f"the planner served request {position} of {len(self._entries)}")
        units, held = _integers("planner", answer), self._entries[position]
        entries = [held[unit] for unit in set(units) if unit in held]
        if len(units) != self.k or len(entries) != self.k:
            raise PolicyError(
                f"request {position} needs {self.k} of units {list(held)}, the planner gave {units}"
            )
        if self._replicated and len({self._copy_of[entry] for entry in entries}) < self.k:
            raise PolicyError(f"request {position} needs a copy of each chunk, got units {units}")
        return entries


def read_by(planner: Planner, buffer: Any, requests: Any) -> None:
    """Run the slot's reads as `planner` says. If it raises or errs, nothing is read."""
    pending = _Pending(requests)
    answer = planner(pending.sets(), pending.k)
    reads = answer.reads if isinstance(answer, planning.Plan) else answer
    if not isinstance(reads, Mapping):
        raise PolicyError(
            f"the planner must return a Plan or {{position: units}}, got {reprlib.repr(answer)}"
        )
    chosen = dict(zip(_integers("planner", reads), reads.values(), strict=True))
    positions = sorted(chosen)
    entries = [entry for place in positions for entry in pending.entries(place, chosen[place])]
    arrays = {
        "requests": ffi.new("uint32_t[]", positions),
        "entries": ffi.new("uint32_t[]", entries),
    }
    optimal = (
        answer.optimal if isinstance(answer, planning.Plan) else len(positions) == requests.count
    )
    plan = ffi.new("cs_plan *", {"served": len(positions), "optimal": optimal, **arrays})
    status = lib.cs_buffer_read(buffer, plan)
    if status == lib.CS_ERR_PORT:
        raise PolicyError(f"the bank refused the plan, which reads a unit twice: {chosen}")
    check(status)


def write_by(placement: Placement, buffer: Any, settings: BufferSettings) -> None:
    """Write waiting cells where `placement` says, until it or the ports say to wait."""
    listed, count = ffi.new("uint16_t[]", settings.units), ffi.new("uint32_t *")
    while needed := lib.cs_buffer_offer(buffer, listed, count):
        free = list(listed[0 : count[0]])
        if (answer := placement(free.copy(), needed)) is None:
            return
        units = _integers("placement", answer)
        if not needed <= len(set(units).intersection(free)) == len(units) <= settings.n:
            amount = needed if needed == settings.n else f"{needed} to {settings.n}"
            raise PolicyError(f"the placement must pick {amount} of units {free}, got {units}")
        check(lib.cs_buffer_place(buffer, units, len(units)))
