"""The settings of `compare`: its own, and those that it shares with `run`."""

import dataclasses
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from codedswitch._base.arguments import MAX_CHUNKS, MAX_SEED, real
from codedswitch._settings.declaring import (
    declarations,
    like,
    pick,
    plain,
    plain_value,
    setting,
    whole,
)
from codedswitch._settings.declaring import unknown_setting as unknown
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.trials._settling import MAX_SEEDS, RepeatSettings
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic._interface import SourceSettings, Workload, has_table, table_workload

MAX_LOADS = 100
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
class CompareSettings(RepeatSettings):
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
    survive: int = whole(
        0,
        0,
        MAX_CHUNKS - 1,
        "Compare only designs that lose nothing when any so many units fail.",
        metavar="F",
    )
    seed: int = whole(0, 0, MAX_SEED, "The first seed. It fixes all but the timings.")
    seeds: int = whole(5, 2, MAX_SEEDS, "Independent runs at each point, for the intervals.")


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
        stated = {
            **plain_value(dict(self.buffer)),
            **plain(self.switch, self.workload, self.source, self.own),
        }
        return {name: value for name, value in stated.items() if name in KNOWN}


def checked(settings: Mapping[str, Any]) -> Question:
    for name in settings:
        if name not in KNOWN:
            raise ArgumentError(unknown(name, KNOWN))
    if table := has_table(settings):
        settings = {"arrivals": "timestamps", **settings}
    own = pick(CompareSettings, settings)
    buffer = {}
    for name in declarations(BufferSettings):
        if name in KNOWN and name not in vars(own):
            value = settings.get(name)
            buffer[name] = KNOWN[name].default if value is None else KNOWN[name].check(name, value)
    timing = {"slot_ns": 1} if own.arrivals == "timestamps" else {}  # Each load sets its own.
    timed, switch = {**settings, **timing}, pick(SwitchSettings, settings)
    return Question(
        own=own,
        buffer=buffer,
        switch=switch,
        workload=table_workload(timed, None, switch.weights) if table else pick(Workload, timed),
        source=pick(SourceSettings, settings),
    )
