"""The settings of `advise`: the limits, the space to search, and the switch as `run` takes it."""

import dataclasses
import reprlib
from collections.abc import Mapping
from typing import Any

from codedswitch._base.arguments import MAX_SEED
from codedswitch._base.policies import Policy, distinct, name_or_policy
from codedswitch._settings.declaring import (
    Heading,
    Settings,
    declarations,
    like,
    number,
    one_of,
    pick,
    plain,
    setting,
    unknown_setting,
    whole,
)
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.planning import SOLVERS
from codedswitch.planning._interface import HEURISTICS
from codedswitch.studies.trials._copies import why_no_copies
from codedswitch.studies.trials._traffic import MAX_PACKETS, MIN_PACKETS
from codedswitch.switch._interface import RUN_GROUPS, SwitchSettings, setup_from
from codedswitch.traffic._interface import SourceSettings, Workload, has_table

DEFAULT_LINK_SHARE = 0.9
PLACEMENTS = ("uniform", "scheduled", "cyclic", "consecutive", "blocks")
SHORTEST_FRAME, LONGEST_FRAME = 64, 9216
_LOADS = ("rate", "link_share", "rate_gbps", "slot_ns")
_MAX_K, _MAX_SURVIVE, _MAX_SEEDS = 16, 8, 100


def _placements(name: str, value: Any) -> tuple[str | Policy, ...]:
    given = [value] if isinstance(value, str) or callable(value) else value
    if not isinstance(given, list | tuple) or not given:
        rule = "names such as uniform,scheduled"
        raise ArgumentError(f"{name} must be {rule}, got {reprlib.repr(value)}")
    parts = (p for each in given for p in (each.split(",") if isinstance(each, str) else [each]))
    return distinct(
        sorted((name_or_policy(name, p, PLACEMENTS) for p in parts), key=placement_rank)
    )


def placement_rank(placement: str | Policy) -> int:
    """The plainest first, and a user's own last."""
    return PLACEMENTS.index(placement) if isinstance(placement, str) else len(PLACEMENTS)


def _solver(name: str, value: Any) -> str | Policy:
    """An exact solver suits only some designs, and `auto` takes it for those."""
    solver = name_or_policy(name, value, SOLVERS)
    return solver if callable(solver) or solver in HEURISTICS else "auto"


def _other_loads(name: str) -> tuple[str, ...]:
    return tuple(other for other in _LOADS if other != name)


@dataclasses.dataclass(frozen=True, kw_only=True)
class AdviseSettings(Settings):
    """What only `advise` has, or what means something else in it."""

    rate: float | None = like(
        Workload,
        "rate",
        help="The load, as cells offered to the ports per slot, counting every copy.",
        resets=_other_loads("rate"),
    )
    link_share: float | None = number(
        None,
        1e-6,
        1,
        f"The load, as the share of its time that the busiest link sends ({DEFAULT_LINK_SHARE}).",
        resets=_other_loads("link_share"),
    )
    rate_gbps: float | None = number(
        None,
        1e-6,
        1e9,
        "The load, as Gbit/s of frames offered to all ports. Needs the clock.",
        resets=_other_loads("rate_gbps"),
    )
    slot_ns: float | None = like(Workload, "slot_ns", resets=_other_loads("slot_ns"))
    max_latency: float | None = number(
        None,
        1,
        1e12,
        "Limit on the latency that 99.9% of the packets of class 0 stay within, in slots.",
        resets=("max_latency_ns",),
    )
    max_latency_ns: float | None = number(
        None, 1e-3, 1e12, "The same limit in ns. Needs the clock.", resets=("max_latency",)
    )
    max_drops: float = number(0.001, 0, 1, "Limit on the share of packets that are dropped.")
    survive: int = whole(
        0, 0, _MAX_SURVIVE, "Units that may fail, with nothing lost and the load still carried."
    )
    line_rate_from: int | None = whole(
        None,
        SHORTEST_FRAME,
        LONGEST_FRAME,
        "Require line rate, with every port full, for frames of this size and longer. The size "
        "includes the 4-byte FCS, so 64 means every Ethernet frame. Needs --port-gbps.",
        metavar="BYTES",
    )
    minimize: str | None = one_of(
        None,
        ("silicon", "bandwidth"),
        "What the cheapest design has least of: silicon, in MB of SRAM, or memory bandwidth. "
        "By default silicon if the buffer's size is given.",
    )
    unit_price: float = number(
        100,
        0,
        1e9,
        "What a unit's share of the crossbars adds to the silicon, in cells' worth of SRAM.",
        metavar="CELLS",
    )
    max_read_ahead: int = like(
        SwitchSettings, "read_ahead", default=4, help="The deepest read-ahead to consider."
    )
    max_units: int = like(BufferSettings, "units", default=1024, help="The most units to consider.")
    max_k: int = whole(
        None, 1, _MAX_K, "The most data chunks per cell to consider (4, or 8 with --survive)."
    )
    placements: tuple[str | Policy, ...] = setting(
        "uniform,scheduled",
        _placements,
        f"The placements to consider, of {', '.join(PLACEMENTS)}, and FILE.py:NAME for a "
        "function of your own.",
        metavar="LIST",
        many=True,
        takes_function=True,
        heading=Heading.PLANNING,
    )
    solver: str | Policy = like(
        BufferSettings,
        "solver",
        check=_solver,
        choices=("auto", *HEURISTICS, "FILE.py:NAME"),
        help="How reads are planned: auto is exact, and FILE.py:NAME is a function of your own.",
    )
    packets: int | None = whole(
        None,
        MIN_PACKETS,
        MAX_PACKETS,
        "Packets in a confirming run: by default enough for the ports and the limits. "
        "A capture is cut or repeated to this length.",
    )
    seed: int = whole(0, 0, MAX_SEED, "The search's seed. Those after it confirm the designs.")
    seeds: int = whole(3, 1, _MAX_SEEDS, "Seeds on which each design shown must meet the limits.")

    @property
    def usual_max_k(self) -> int:
        """A larger k pays for its units and addresses only by shrinking parity that is required."""
        return 8 if self.survive else 4

    def _check(self) -> None:
        self._resolve("max_k", self.max_k or self.usual_max_k)
        for names in _LOADS, ("max_latency", "max_latency_ns"):
            if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
                raise ArgumentError(f"give {given[0]} or {given[1]}, not both")
        if self.max_units <= self.survive:
            counts = f"got {self.max_units} and {self.survive}"
            raise ArgumentError(f"max_units must be more than the units to survive, {counts}")


ADVISE_GROUPS = (AdviseSettings, *RUN_GROUPS)
NOT_FOR_ADVISE = (
    *("units", "n", "k", "scheme", "parity", "min_parity", "placement", "read_ahead"),  # searched
    *("depth", "overlap", "matrix", "kernel", "checksum", "flip_probability"),
    *("warmup", "fail_units", "cross_check"),
)
KNOWN = {n: d for n, d in declarations(*ADVISE_GROUPS).items() if n not in NOT_FOR_ADVISE}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Question:
    """Every setting, checked. The groups hold defaults for what a design or a run sets."""

    own: AdviseSettings
    buffer: BufferSettings
    switch: SwitchSettings
    workload: Workload
    source: SourceSettings
    why_no_copies: str | None = None

    @property
    def config(self) -> dict[str, Any]:
        stated = plain(self.buffer, self.switch, self.workload, self.source, self.own)
        return {name: stated[name] for name in KNOWN}

    def under(self, solver: str) -> "Question":
        return dataclasses.replace(self, buffer=dataclasses.replace(self.buffer, solver=solver))

    @property
    def by_silicon(self) -> bool:
        return self.own.minimize == "silicon" if self.own.minimize else bool(self.buffer.cells)

    @property
    def max_latency(self) -> float | None:
        """In slots, whichever way it was given."""
        if self.own.max_latency_ns is None or self.switch.slot_ns is None:
            return self.own.max_latency
        return round(self.own.max_latency_ns / self.switch.slot_ns, 9)


def checked(settings: Mapping[str, Any]) -> Question:
    if "placement" in settings:
        settings = dict(settings)
        if "placements" in settings:
            raise ArgumentError("give placement or placements, not both")
        settings["placements"] = settings.pop("placement")
    for name in settings:
        if name in NOT_FOR_ADVISE:
            raise ArgumentError(f"advise takes no {name}: it chooses the design and its runs")
        if name not in KNOWN:
            raise ArgumentError(unknown_setting(name, KNOWN))
    own = pick(AdviseSettings, settings)
    shared = {name: value for name, value in settings.items() if name not in vars(own)}
    timed = settings.get("arrivals", has_table(settings) and "timestamps") == "timestamps"
    setup = setup_from(shared | {"solver": own.solver, "slot_ns": 1 if timed else own.slot_ns})
    for name in "rate_gbps", "max_latency_ns":
        if getattr(own, name) is not None and setup.switch.clock_mhz is None:
            raise ArgumentError(f"{name} needs clock_mhz, which says how long a slot is")
    if own.line_rate_from is not None and setup.switch.port_gbps is None:
        raise ArgumentError("line_rate_from needs port_gbps, which says what line rate is")
    return Question(
        own=own,
        buffer=setup.buffer,
        switch=setup.switch,
        workload=setup.workload,
        source=pick(SourceSettings, settings),
        why_no_copies=why_no_copies(own.solver),
    )
