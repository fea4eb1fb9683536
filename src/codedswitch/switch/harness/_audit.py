"""How near each cell of a run came to being lost. csrc/replay/audit_ffi.h has the method."""

from collections.abc import Sequence
from typing import NamedTuple

from codedswitch._base.native import create, lib
from codedswitch.memory._interface import Engine


class WeakestCell(NamedTuple):
    """It is lost if `units` fail at `slot`, by when `packets` had come."""

    failures: int
    """Those, and the counted units that had failed before."""
    units: tuple[int, ...]
    slot: int
    packets: int


class Audit:
    """Make it before the engine's first slot, and keep it for as long as that runs."""

    def __init__(self, engine: Engine, counted_units: Sequence[int]) -> None:
        arguments = engine.native, list(counted_units), len(counted_units)
        self._native = create("cs_audit", lib.cs_audit_create, lib.cs_audit_destroy, *arguments)
        self._found = lib.cs_audit_found(self._native)

    @property
    def cells(self) -> dict[int, int]:
        """The cells read, by how many further failed units each would have survived."""
        return {fatal - 1: count for fatal, count in enumerate(self._found.reads) if count}

    @property
    def weakest(self) -> WeakestCell | None:
        found = self._found
        units = tuple(sorted(found.units[0 : found.unit_count]))
        return WeakestCell(found.failures, units, found.slot, found.packets) if units else None
