"""Planners and placements written in Python, whose answers are checked before C acts on them."""

import itertools
from collections.abc import Collection
from typing import Any

from codedswitch import planning
from codedswitch._base.native import check, ffi, lib
from codedswitch._base.policies import integers
from codedswitch.errors import PolicyError
from codedswitch.memory._settings import BufferSettings, Placement
from codedswitch.planning._interface import NATIVE_SOLVERS, Groups, Planner, ask, can_serve


def python_planner(settings: BufferSettings) -> Planner | None:
    """Return the planner to call in each slot, or None if C has it."""
    solver = settings.solver
    if callable(solver):
        return solver
    if solver in NATIVE_SOLVERS:
        return None
    return lambda sets, k: planning.plan_reads(sets, k=k, solver=solver, seed=settings.seed)


class _Pending:
    """The slot's requests, as the planner sees them and as C numbers them."""

    def __init__(self, requests: Any) -> None:
        self.k: int = requests.k
        self.scheme = "replication" if requests.scheme == lib.CS_SCHEME_REPLICATION else "mds"
        starts = ffi.unpack(requests.starts, requests.count + 1)
        units = ffi.unpack(requests.units, starts[-1])
        self._chunks = requests.chunks
        self.entries = [
            dict(zip(units[first:end], range(first, end), strict=True))
            for first, end in itertools.pairwise(starts)
        ]

    def groups(self, position: int, taken: Collection[int] = ()) -> Groups:
        entries = self.entries[position]
        free = [unit for unit in entries if unit not in taken]
        if self.scheme == "mds":
            return [free]
        return [[u for u in free if self._chunks[entries[u]] % self.k == c] for c in range(self.k)]


def read_by(planner: Planner, buffer: Any, requests: Any, due: int) -> None:
    """Run the slot's reads as `planner` says. If it raises or errs, nothing is read.

    It plans the due cells, and then those that can be read early on the units that are left.
    Given both at once, a planner that serves the most would trade due cells for early ones.
    """
    pending = _Pending(requests)
    reads: dict[int, tuple[int, ...]] = {}
    optimal = True
    if due:
        reads, optimal = ask(planner, [*map(pending.groups, range(due))], pending.k, pending.scheme)
    if (room := lib.cs_buffer_read_limit(buffer) - len(reads)) > 0:
        reads |= itertools.islice(_early_reads(planner, pending, due, reads).items(), room)
    entries = [pending.entries[at][unit] for at, units in reads.items() for unit in units]
    arrays = {
        "requests": ffi.new("uint32_t[]", list(reads)),
        "entries": ffi.new("uint32_t[]", entries),
    }
    plan = ffi.new("cs_plan *", {"served": len(reads), "optimal": optimal, **arrays})
    status = lib.cs_buffer_read(buffer, plan)
    if status == lib.CS_ERR_PORT:
        raise PolicyError(f"the bank refused the plan, which reads a unit twice: {reads}")
    check(status)


def _early_reads(
    planner: Planner, pending: _Pending, due: int, planned: dict[int, tuple[int, ...]]
) -> dict[int, tuple[int, ...]]:
    taken = set(itertools.chain(*planned.values()))
    early = {
        position: groups
        for position in range(due, len(pending.entries))
        if can_serve(groups := pending.groups(position, taken), pending.k)
    }
    if not early:
        return {}
    positions = list(early)
    reads, _ = ask(planner, list(early.values()), pending.k, pending.scheme)
    return {positions[at]: units for at, units in reads.items()}


def write_by(placement: Placement, buffer: Any, settings: BufferSettings) -> None:
    """Write waiting cells where `placement` says, until it or the ports say to wait."""
    listed, count = ffi.new("uint16_t[]", settings.units), ffi.new("uint32_t *")
    while needed := lib.cs_buffer_offer(buffer, listed, count):
        free = list(listed[0 : count[0]])
        if (answer := placement(free.copy(), needed)) is None:
            return
        units = integers("placement", answer)
        if not needed <= len(set(units).intersection(free)) == len(units) <= settings.n:
            amount = needed if needed == settings.n else f"{needed} to {settings.n}"
            raise PolicyError(f"the placement must pick {amount} of units {free}, got {units}")
        check(lib.cs_buffer_place(buffer, units, len(units)))
