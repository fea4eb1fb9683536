"""The settings of `compare`: its own, and those that it shares with `run`."""

import dataclasses
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from codedswitch._arguments import MAX_CHUNKS, MAX_SEED, integer, real
from codedswitch._settings import Settings, declarations, like, pick, plain, setting, whole
from codedswitch._settings import unknown_setting as unknown
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies._traffic import MAX_PACKETS, MIN_PACKETS
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic._interface import SourceSettings, Workload

MAX_SEEDS, MAX_LOADS = 1000, 100
STRETCH = 16
_LOWEST_LOAD, _HIGHEST_LOAD = 0.001, 4096


def _loads(name: str, value: Any) -> tuple[float, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    numbers: list[Any] = []
    for item in value if several else [value]:
        try:
            numbers += map(float, item.split(",")) if isinstance(item, str) else [item]
        except ValueError:
            rule = "numbers such as 1,2.5,4"
            raise ArgumentError(f"{name} must be {rule}, got {reprlib.repr(item)}") from None
    loads = {real("a load", load, _LOWEST_LOAD, _HIGHEST_LOAD) for load in numbers}
    if not 1 <= len(loads) <= MAX_LOADS:
        raise ArgumentError(f"{name} takes 1 to {MAX_LOADS} values, got {len(loads)}")
    return tuple(sorted(loads))


@dataclasses.dataclass(frozen=True, kw_only=True)
class CompareSettings(Settings):
    """What only `compare` has, or what means something else in it."""

    n: int | None = whole(None, 1, MAX_CHUNKS, "Chunks per cell of fixed MDS (k + 1, or k + F).")
    min_parity: int = like(
        BufferSettings, "min_parity", help="Parity chunks that adaptive MDS always writes."
    )
    load: tuple[float, ...] | None = setting(
        None,
        _loads,
        "Cells offered per slot, such as 1,2.5,4: by default even steps to just past "
        "the best scheme's limit. Saturation is always measured too.",
        many=True,
        metavar="LIST",
    )
    arrivals: str = like(
        Workload,
        "arrivals",
        help="When packets come: bernoulli, bursts, or timestamps (a capture's own, "
        "stretched to each load).",
    )
    packets: int | None = whole(
        None,
        MIN_PACKETS,
        MAX_PACKETS,
        "Packets in a run at first, and four times that at saturation: by default 30000 cells' "
        "worth. A capture is cut or repeated to this length.",
        resets=("max_packets",),
    )
    max_packets: int | None = whole(
        None,
        MIN_PACKETS,
        MAX_PACKETS,
        "A run that has not settled is doubled up to this length: by default --packets if that is "
        f"given, and else {STRETCH} times its default.",
    )
    survive: int = whole(
        0,
        0,
        MAX_CHUNKS - 1,
        "Compare only designs that lose nothing when any so many units fail.",
        metavar="F",
    )
    seed: int = whole(0, 0, MAX_SEED, "The first seed. It fixes all but the timings.")
    seeds: int = whole(5, 2, MAX_SEEDS, "Independent runs at each point, for the intervals.")

    def _check(self) -> None:
        if self.packets and self.max_packets:
            integer("max_packets", self.max_packets, self.packets)

    def longest_run(self, packets: int) -> int:
        """`packets` is the length that a run starts with."""
        default = self.packets or min(STRETCH * packets, MAX_PACKETS)
        return max(packets, self.max_packets or default)


COMPARE_GROUPS = (CompareSettings, BufferSettings, SwitchSettings, Workload, SourceSettings)
NOT_FOR_COMPARE = (
    *("scheme", "parity", "rate", "slot_ns"),  # it varies these itself
    *("warmup", "fail_units", "cross_check", "flip_probability", "checksum", "matrix", "kernel"),
)
KNOWN = {n: d for n, d in declarations(*COMPARE_GROUPS).items() if n not in NOT_FOR_COMPARE}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Question:
    """Every setting, checked."""

    own: CompareSettings
    buffer: Mapping[str, Any]
    """The buffer's settings that all schemes share. They clash only within a scheme."""
    switch: SwitchSettings
    workload: Workload
    source: SourceSettings

    @property
    def config(self) -> dict[str, Any]:
        stated = {**self.buffer, **plain(self.switch, self.workload, self.source, self.own)}
        return {name: value for name, value in stated.items() if name in KNOWN}


def checked(settings: Mapping[str, Any]) -> Question:
    for name in settings:
        if name not in KNOWN:
            raise ArgumentError(unknown(name, KNOWN))
    own = pick(CompareSettings, settings)
    buffer = {}
    for name in declarations(BufferSettings):
        if name in KNOWN and name not in vars(own):
            value = settings.get(name)
            buffer[name] = KNOWN[name].default if value is None else KNOWN[name].check(name, value)
    timing = {"slot_ns": 1} if own.arrivals == "timestamps" else {}  # Each load sets its own.
    return Question(
        own=own,
        buffer=buffer,
        switch=pick(SwitchSettings, settings),
        workload=pick(Workload, {**settings, **timing}),
        source=pick(SourceSettings, settings),
    )
