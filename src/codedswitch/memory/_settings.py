"""A buffer's settings: checked, with errors that name the clash, and handed to C."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from codedswitch._base.arguments import MAX_CHUNKS, MAX_SEED, code_shape, integer
from codedswitch._base.extras import require
from codedswitch._base.native import create, ffi, lib
from codedswitch._settings.declaring import (
    Heading,
    Settings,
    number,
    on_or_off,
    one_of,
    policy,
    setting,
    whole,
)
from codedswitch.codec import MATRICES
from codedswitch.codec._interface import native_kernel
from codedswitch.errors import ArgumentError
from codedswitch.memory._bank import MEMORIES
from codedswitch.planning import SOLVERS
from codedswitch.planning._interface import (
    LAYOUT_PLACEMENTS,
    NATIVE_SOLVERS,
    SCHEMES,
    Planner,
    check_settings,
)

PLACEMENTS = LAYOUT_PLACEMENTS
_SWITCH_PLACEMENTS = (*PLACEMENTS, "scheduled")  # in the order of cs_placement
_MEGABYTE = 2**20  # as in data sheets of memories
PARITIES = ("fixed", "adaptive")
MAX_SLOT_NODES = 100_000  # keeps one slot short enough to interrupt

Placement = Callable[[list[int], int], Sequence[int] | None]

_PLACEMENTS_FOR_SOLVER = {
    "consecutive": ("consecutive", "blocks"),
    "cyclic": ("consecutive", "blocks", "cyclic"),
}


_C = lib.cs_buffer_defaults()


def _kernel(_name: str, value: Any) -> Any:
    native_kernel(value)
    return value


@dataclasses.dataclass(frozen=True, kw_only=True)
class BufferSettings(Settings):
    """The keyword arguments of `PacketBuffer`. Where C has a default, it is the one here."""

    _heading = Heading.MEMORY

    units: int = whole(_C.units, 1, lib.CS_MAX_UNITS, "Memory units, N.")
    n: int = whole(_C.n, 1, MAX_CHUNKS, "Chunks per cell, data and parity.")
    k: int = whole(_C.k, 1, MAX_CHUNKS, "Data chunks per cell: any k chunks decode it.")
    placement: str | Placement = policy(
        PLACEMENTS[_C.placement],
        _SWITCH_PLACEMENTS,
        "How the units that hold a cell's chunks are chosen.",
    )
    solver: str | Planner = policy("auto", SOLVERS, "How the chunks to read in a slot are chosen.")
    memory: str = one_of(
        MEMORIES[_C.memory],
        MEMORIES,
        "1rw: one access per unit per slot. 1r1w: one read and one write.",
    )
    seed: int = whole(
        _C.seed,
        0,
        MAX_SEED,
        "One seed gives the same plans and counts everywhere.",
        heading=Heading.OWN,
    )
    scheme: str = one_of(
        "mds",
        SCHEMES,
        "mds: any k of the n chunks rebuild a cell. replication: n / k plain copies.",
    )
    parity: str = one_of(
        PARITIES[_C.adaptive],
        PARITIES,
        "fixed: always write all n chunks. adaptive: write parity only to units that are idle.",
    )
    min_parity: int = whole(_C.min_parity, 0, None, "Parity chunks that adaptive always writes.")
    cell_bytes: int = whole(
        _C.cell_bytes, 1, lib.CS_MAX_CELL_BYTES, "A longer packet is cut into cells of this size."
    )
    capacity: int | None = whole(
        None,
        1,
        lib.CS_MAX_CELLS,
        "Cells that the buffer holds: by default what --depth allows, or else the most of"
        " 2 MiB worth, 1024, and 64 for each port that the memory can keep busy.",
        resets=("buffer_mb",),
    )
    buffer_mb: float | None = number(
        None,
        0,
        lib.CS_MAX_BANK_MIB,
        "The capacity in megabytes (2^20 bytes) of cells. Parity comes on top.",
        resets=("capacity",),
    )
    depth: int | None = whole(
        None,
        1,
        lib.CS_MAX_CELLS,
        "Chunks that each unit holds: by default enough for --capacity cells.",
    )
    overlap: int = whole(
        _C.overlap,
        0,
        None,
        "Units that two blocks of the design placement may share.",
        heading=Heading.PLANNING,
    )
    checksum: bool = on_or_off(
        _C.checksum, "Check each chunk read against its CRC32C.", heading=Heading.FAULTS
    )
    flip_probability: float = number(
        _C.flip_probability,
        0,
        1,
        "Chance that a stored chunk has a bit flipped.",
        flag="--flip-bits",
        heading=Heading.FAULTS,
    )
    matrix: str = one_of(MATRICES[_C.matrix], MATRICES, "The matrix from which parity is computed.")
    kernel: str = setting("auto", _kernel, "Force a codec kernel, such as avx2 or scalar.")
    node_budget: int | None = whole(
        None,
        1,
        MAX_SLOT_NODES,
        "Steps that the exact solver may search in a slot, before it takes its best plan so far.",
        heading=Heading.PLANNING,
    )

    def _check(self) -> None:
        code_shape(self.n, self.k)
        integer("min_parity", self.min_parity, 0, self.n - self.k)
        integer("overlap", self.overlap, 0, self.n)
        self._check_shape()
        self._check_solver()
        self._check_size()

    def _check_shape(self) -> None:
        n, k, units = self.n, self.k, self.units
        if n > units:
            raise ArgumentError(f"n must be at most the number of units, got n={n} on {units}")
        if self.placement == "blocks" and units % n:
            raise ArgumentError(
                f"placement blocks needs n to divide the number of units, got n={n} on {units}"
            )
        if self.scheme == "replication" and n % k:
            raise ArgumentError(f"replication needs k to divide n, got k={k} and n={n}")
        if self.min_parity and self.parity == "fixed":
            raise ArgumentError("min_parity needs adaptive parity: fixed always writes all n - k")

    def _check_solver(self) -> None:
        if callable(self.solver):
            return
        check_settings(self.k, self.solver, self.scheme)
        if self.solver == "cpsat":
            require("ortools", extra="cpsat")
        if (placements := _PLACEMENTS_FOR_SOLVER.get(self.solver)) is None:
            return
        if self.placement not in placements or (self.parity, self.scheme) != ("fixed", "mds"):
            raise ArgumentError(
                f"the {self.solver} solver needs equal runs of units: placement "
                f"{' or '.join(placements)}, fixed parity and the mds scheme"
            )

    def _check_size(self) -> None:
        if self.buffer_mb is None:
            return
        cells = int(self.buffer_mb * _MEGABYTE // self.cell_bytes)
        holds = f"buffer_mb {self.buffer_mb:g} holds {cells} cells of {self.cell_bytes} bytes"
        if not 1 <= cells <= lib.CS_MAX_CELLS:
            raise ArgumentError(f"{holds}, and a buffer has 1 to {lib.CS_MAX_CELLS}")
        if self.capacity not in (None, cells):
            raise ArgumentError(f"{holds}, but capacity is {self.capacity}: give only one of them")

    @property
    def cells(self) -> int | None:
        """The capacity that was asked for, in either way."""
        if self.buffer_mb is None:
            return self.capacity
        return int(self.buffer_mb * _MEGABYTE // self.cell_bytes)

    @property
    def fewest_chunks(self) -> int:
        """The chunks that every cell gets, and keeps until a fault takes one."""
        return self.k + self.min_parity if self.parity == "adaptive" else self.n

    @property
    def survives(self) -> int:
        """How many units may fail, whichever and whenever, with no packet lost."""
        if self.scheme == "replication":
            return self.fewest_chunks // self.k - 1
        return self.fewest_chunks - self.k

    def create(self, kind: str, *others: Any) -> Any:
        """Return a new `cs_buffer *` or `cs_switch *`, whose constructor also takes `others`."""
        config = ffi.new("cs_buffer_config *", lib.cs_buffer_defaults())
        for name in (
            *("units", "n", "k", "seed", "min_parity", "cell_bytes", "depth"),
            *("overlap", "checksum", "flip_probability", "node_budget"),
        ):
            setattr(config, name, vars(self)[name] or 0)
        config.capacity = self.cells or 0
        # C's own uniform and auto stand behind a Python policy.
        if isinstance(self.placement, str):
            config.placement = _SWITCH_PLACEMENTS.index(self.placement)
        if isinstance(self.solver, str):
            config.solver = NATIVE_SOLVERS.get(self.solver, lib.CS_SOLVER_AUTO)
        config.memory = MEMORIES.index(self.memory)
        config.scheme = SCHEMES[self.scheme]
        config.matrix = MATRICES.index(self.matrix)
        config.adaptive = self.parity == "adaptive"
        config.kernel = _keep_alive = native_kernel(self.kernel)
        constructor, destructor = (getattr(lib, f"{kind}_{verb}") for verb in ("create", "destroy"))
        try:
            return create(kind, constructor, destructor, config, *others)
        except ArgumentError:
            # Every other cause has been ruled out above.
            raise ArgumentError(
                f"the buffer would pass the limit of {lib.CS_MAX_BANK_MIB} MiB: "
                "lower its capacity, depth or cell_bytes"
            ) from None
