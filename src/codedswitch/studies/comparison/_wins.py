"""Each win of a code or of copies, and whether a real chip would keep it.

An exact planner is too slow for one clock, and spare chunks take words that cells could have had.
So a win is measured again with the arbiter for every scheme, and again in equal SRAM. Words run
short only in a full buffer, so there throughput is measured under OVERLOAD, and not at saturation.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.comparison._judging import Duel, duel
from codedswitch.studies.comparison._measurements import Measurements, Point
from codedswitch.studies.comparison._schemes import FAMILIES, STRIPED_WITHOUT_A_CODE, rounded_up

CONDITIONS = {"arbiter": "under the arbiter", "equal_sram": "in equal SRAM"}
OVERLOAD = 1.2
"""Times the highest saturation rate."""
_PAIRS = (("mds", "uncoded"), ("mds", "copies"), ("copies", "uncoded"))


def under(condition: str, settings: BufferSettings, capacity: int) -> BufferSettings:
    """In equal SRAM each scheme has the words of `capacity` bare cells, and may fill them all."""
    if condition == "arbiter":
        return dataclasses.replace(settings, solver="arbiter")
    depth = settings.depth or math.ceil(capacity * settings.k / settings.units)
    return dataclasses.replace(settings, depth=depth, capacity=None, buffer_mb=None)


class Win(NamedTuple):
    family: str
    rival: str
    measure: str
    ours: list[Point]
    theirs: list[Point]

    @property
    def load(self) -> float | None:
        return self.ours[0].load

    @property
    def title(self) -> str:
        prize = {
            "cells_per_slot": "throughput",
            "urgent_latency_mean": "urgent latency",
            "latency_mean": f"latency at load {self.load or 0:g}",
        }
        return f"{FAMILIES[self.family]} over {FAMILIES[self.rival]} in {prize[self.measure]}"

    def duel(self, measured: Measurements) -> Duel | None:
        return duel(measured, self.ours, self.theirs, self.measure)

    def holds(self, measured: Measurements) -> bool | None:
        """None if that is too close to call, or a side could not be run, or not for long enough."""
        if found := self.duel(measured):
            never_full = self.load is None and measured.outcomes[found.ours].filling
            return None if found.wins and never_full else found.wins
        sides = self.ours, self.theirs
        if not all(any(at in measured.outcomes for at in side) for side in sides):
            return None
        return measured.leader(self.ours, self.measure) is not None  # the other cannot keep up

    def is_settled(self, measured: Measurements) -> bool:
        return (found := self.duel(measured)) is None or found.settled

    def is_left(self, measured: Measurements) -> bool | None:
        answers = [self.holds(each) for each in measured.rechecks.values()]
        return False if False in answers else None if None in answers else True

    def to_repeat(self, measured: Measurements) -> Iterator[Point]:
        """Under another condition, another scheme may be the best of its family."""
        for side in self.ours, self.theirs:
            leader = measured.leader(side, self.measure)
            for at in side:
                if at == leader or at.scheme not in STRIPED_WITHOUT_A_CODE:
                    yield at
                if (twin := at._replace(scheme=rounded_up(at.scheme))) in measured.outcomes:
                    yield twin


def _contests(measured: Measurements, family: str, rival: str) -> Iterator[list[Win]]:
    """Of each list, only the first that is won counts."""

    def at(load: float | None, measure: str) -> Win:
        ours, theirs = (
            [measured.point(s, load) for s in measured.members(f)] for f in (family, rival)
        )
        return Win(family, rival, measure, ours, theirs)

    yield [at(None, "cells_per_slot")]
    if rival == measured.families[0]:
        urgent = measured.urgent_points(family), measured.urgent_points(rival)
        yield [Win(family, rival, "urgent_latency_mean", *urgent)]
        yield [at(load, "latency_mean") for load in reversed(measured.loads)]


def wins(measured: Measurements) -> list[Win]:
    def won(contest: Win) -> bool:
        return bool((found := contest.duel(measured)) and found.wins)

    contests = (each for pair in _PAIRS for each in _contests(measured, *pair))
    return [win for each in contests if (win := next(filter(won, each), None))]
