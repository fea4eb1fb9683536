"""One trial of a switch: its packets, its warm-up, and the units that fail in it."""

import dataclasses
from typing import NamedTuple

from codedswitch._base.arguments import MAX_SEED
from codedswitch._settings.declaring import pick
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.trials._traffic import CELL_TICKS, Traffic
from codedswitch.switch._interface import RunSettings, SwitchSettings
from codedswitch.traffic import Workload

WARMUP_SHARE = 0.25

Load = float | None
"""Cells offered per slot. None is saturation: packets enter as fast as the switch takes them."""


class Trial(NamedTuple):
    """All that a worker needs, besides the study's traffic. Equal trials give equal figures."""

    buffer: BufferSettings
    switch: SwitchSettings
    workload: Workload
    packets: int
    warmup: int
    failing: tuple[tuple[int, int], ...] = ()
    """Each unit that fails, and its slot."""
    may_lose: bool = False
    """Otherwise a lost or corrupt packet stops the study."""
    cross_check: bool = False
    traffic: int = 0

    @property
    def run(self) -> RunSettings:
        settings = {"warmup": self.warmup, "cross_check": self.cross_check}
        return pick(RunSettings, settings | {"fail_units": dict(self.failing)})


class Case(NamedTuple):
    """One switch under one load, on any seed and at any length."""

    buffer: BufferSettings
    switch: SwitchSettings
    workload: Workload
    load: Load
    saturation: float = 0.0
    """Roughly, in cells per slot. With no load it places the end of the warm-up."""
    capacity: int = 0
    failures: int | tuple[int, ...] = 0
    """These units, or so many of `failing_units`, fail as the warm-up ends."""
    given: RunSettings | None = None
    """A user's own warm-up and faults. With these, losses are counted and stop nothing."""
    traffic: int = 0
    """Which of the study's."""

    def trial(self, traffic: Traffic, packets: int, seed: int) -> Trial:
        workload, given = at_load(self.workload, self.load, seed), self.given or RunSettings()
        warmup = given.warmup or warmup_slots(traffic, workload, packets, self.saturation)
        units = self.failures
        if isinstance(units, int):
            units = failing_units(self.buffer.units, units, seed)
        failing = [(each["unit"], each["slot"]) for each in given.fail_units]
        return Trial(
            buffer=dataclasses.replace(self.buffer, seed=seed),
            switch=self.switch,
            workload=workload,
            packets=packets,
            warmup=warmup,
            failing=(*failing, *((unit, warmup) for unit in units)),
            may_lose=self.given is not None,
            cross_check=given.cross_check,
            traffic=self.traffic,
        )


def seed_list(first: int, count: int) -> list[int]:
    return [(first + offset) % (MAX_SEED + 1) for offset in range(count)]


def at_load(workload: Workload, load: Load, seed: int) -> Workload:
    """The workload at `load` cells a slot, or with None, under back-pressure."""
    if workload.arrivals != "timestamps":
        return dataclasses.replace(workload, rate=load, seed=seed)
    if load is None:
        return dataclasses.replace(workload, arrivals="bernoulli", slot_ns=None, seed=seed)
    return dataclasses.replace(
        workload, slot_ns=load / workload.mean_copies * CELL_TICKS, seed=seed
    )


def warmup_slots(traffic: Traffic, workload: Workload, packets: int, saturation: float = 0) -> int:
    """Return the slot by which WARMUP_SHARE of the packets have come, or 0 if that is unknown."""
    early = int(WARMUP_SHARE * packets)
    if traffic.capture is None or workload.slot_ns is None:
        rate = workload.rate or saturation
        return int(early * traffic.cells_per_packet * workload.mean_copies / rate) if rate else 0
    passes, index = divmod(early, len(traffic.capture))
    period = traffic.cells_per_packet * len(traffic.capture) * CELL_TICKS
    return int((passes * period + int(traffic.capture.times_ns[index])) / workload.slot_ns)


def failing_units(units: int, failures: int, seed: int) -> tuple[int, ...]:
    """Neighbours on odd seeds, and evenly spread on even ones.

    Where a cell's units lie together, the first hurt a cell most, and the second the most blocks.
    So a study takes the worst of its seeds, and not their mean.
    """
    gap = 1 if seed % 2 else units // max(1, failures)
    return tuple((seed + turn * gap) % units for turn in range(failures))
