"""A buffer's settings: checked, with errors that name the clash, and handed to C."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from codedswitch._arguments import MAX_SEED, choice, code_shape, integer, real
from codedswitch._extras import require
from codedswitch._native import create, ffi, lib
from codedswitch.analysis._ensembles import PLACEMENTS
from codedswitch.codec._options import MATRICES, native_kernel
from codedswitch.errors import ArgumentError
from codedswitch.memory._bank import MEMORIES
from codedswitch.planning._solvers import NATIVE_SOLVERS, SCHEMES, check_settings

PARITIES = ("fixed", "adaptive")
MAX_SLOT_NODES = 100_000  # keeps one slot short enough to interrupt

Planner = Callable[[list[Any], int], Any]
Placement = Callable[[list[int], int], Sequence[int] | None]

_PLACEMENTS_FOR_SOLVER = {
    "consecutive": ("consecutive", "blocks"),
    "cyclic": ("consecutive", "blocks", "cyclic"),
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class BufferSettings:
    """The keyword arguments of `PacketBuffer`, which documents them."""

    units: int = 16
    n: int = 4
    k: int = 3
    placement: str | Placement = "uniform"
    solver: str | Planner = "auto"
    memory: str = "1rw"
    seed: int = 0
    scheme: str = "mds"
    parity: str = "fixed"
    min_parity: int = 0
    cell_bytes: int = 2048
    capacity: int | None = None
    depth: int | None = None
    overlap: int = 1
    checksum: bool = True
    flip_probability: float = 0.0
    matrix: str = "rs"
    kernel: str = "auto"
    node_budget: int | None = None

    def __post_init__(self) -> None:
        for name, value in self._plain_values().items():
            object.__setattr__(self, name, value)
        self._check_shape()
        self._check_solver()

    def _plain_values(self) -> dict[str, Any]:
        n, k = code_shape(self.n, self.k)
        ranges = {
            "units": (1, lib.CS_MAX_UNITS),
            "seed": (0, MAX_SEED),
            "min_parity": (0, n - k),
            "cell_bytes": (1, lib.CS_MAX_CELL_BYTES),
            "overlap": (0, n),
        }
        optional = {
            "capacity": lib.CS_MAX_CELLS,
            "depth": lib.CS_MAX_CELLS,
            "node_budget": MAX_SLOT_NODES,
        }
        ranges |= {name: (1, top) for name, top in optional.items() if vars(self)[name] is not None}
        names = {"memory": MEMORIES, "scheme": SCHEMES, "parity": PARITIES, "matrix": MATRICES}
        if not callable(self.placement):
            names["placement"] = PLACEMENTS
        return {
            "n": n,
            "k": k,
            "checksum": bool(self.checksum),
            "flip_probability": real("flip_probability", self.flip_probability, 0, 1),
            **{name: integer(name, vars(self)[name], *span) for name, span in ranges.items()},
            **{name: choice(name, vars(self)[name], known) for name, known in names.items()},
        }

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

    def create_buffer(self) -> Any:
        """Return a new `cs_buffer *`. C's own uniform and auto stand behind a Python policy."""
        config = ffi.new("cs_buffer_config *", lib.cs_buffer_defaults())
        for name in (
            *("units", "n", "k", "seed", "min_parity", "cell_bytes", "capacity", "depth"),
            *("overlap", "checksum", "flip_probability", "node_budget"),
        ):
            setattr(config, name, vars(self)[name] or 0)
        if isinstance(self.placement, str):
            config.placement = PLACEMENTS.index(self.placement)
        if isinstance(self.solver, str):
            config.solver = NATIVE_SOLVERS.get(self.solver, lib.CS_SOLVER_AUTO)
        config.memory = MEMORIES.index(self.memory)
        config.scheme = SCHEMES[self.scheme]
        config.matrix = MATRICES.index(self.matrix)
        config.adaptive = self.parity == "adaptive"
        config.kernel = _keep_alive = native_kernel(self.kernel)
        try:
            return create("cs_buffer", lib.cs_buffer_create, lib.cs_buffer_destroy, config)
        except ArgumentError:
            # Every other cause has been ruled out above.
            raise ArgumentError(
                f"the buffer would pass the limit of {lib.CS_MAX_BANK_MIB} MiB: "
                "lower its capacity, depth or cell_bytes"
            ) from None


def settings_from(options: dict[str, Any]) -> BufferSettings:
    known = [field.name for field in dataclasses.fields(BufferSettings)]
    for name in options:
        choice("a buffer setting", name, known)
    return BufferSettings(**options)
