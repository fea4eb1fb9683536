"""Finds the designs that nothing beats, and the best of each family, in few runs.

More units are taken never to hurt, so each shape is bisected on its units. A shape is tried only
at units at which it could still be shown, given the designs that have passed. Short runs decide
the search, and only what would be shown is confirmed. The order of the runs depends on nothing but
their results.
"""

import bisect
import dataclasses
import itertools
import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from codedswitch.studies.advice._designs import Design, Shape
from codedswitch.studies.advice._judge import Stage, Verdict

_ROUND = 16
"""Shapes that are tried side by side. More would keep more workers busy, and waste more runs."""
_MOST_DRIFT = 0.03
_FIRST_REACH = 0.25  # above the ceiling

JudgeAll = Callable[[Mapping[Design, Stage]], Mapping[Design, Verdict]]


class Cost(NamedTuple):
    """Its order is the order of preference."""

    bandwidth: float
    storage: float
    read_ahead: int
    intricacy: tuple[int, ...]

    def beats(self, other: "Cost") -> bool:
        return self < other and self.storage <= other.storage and self[2] <= other[2]


def storage_of(design: Design, verdict: Verdict) -> float:
    """Adaptive parity is measured, and digits that are only noise must not rank designs."""
    least = design.shape.least_storage
    if not design.shape.adaptive:
        return least
    return max(least, round(statistics.fmean(run.storage for run in verdict.runs), 2))


def cost_of(design: Design, storage: float) -> Cost:
    return Cost(design.bandwidth, storage, design.shape.read_ahead, design.shape.intricacy)


class Standings:
    """The designs that would be shown, of those that have passed."""

    def __init__(self, storages: Mapping[Design, float]) -> None:
        costs = {design: cost_of(design, storage) for design, storage in storages.items()}
        self.unbeaten: dict[Design, Cost] = {}
        self.best: dict[str, Design] = {}
        self.shown: dict[Design, Cost] = {}
        """In the order of preference."""
        for design in sorted(costs, key=costs.__getitem__):
            if not any(cost.beats(costs[design]) for cost in self.unbeaten.values()):
                self.unbeaten[design] = costs[design]
            if self.best.setdefault(design.shape.family, design) == design or (
                design in self.unbeaten
            ):
                self.shown[design] = costs[design]

    def shuts_out(self, design: Design) -> bool:
        """Whether the design would not be shown, even if it passed with its least storage."""
        hope = cost_of(design, design.shape.least_storage)
        best = self.best.get(design.shape.family)
        if best is None or hope < self.shown[best]:
            return False
        return any(cost.beats(hope) for cost in self.unbeaten.values())


@dataclasses.dataclass
class _Bracket:
    shape: Shape
    units: range
    """Those above every number that has failed."""
    misses: int = 0
    refuted: int = 0
    """How often it passed the search and was then not confirmed."""

    def next_try(self, passed: Iterable[int], standings: Standings) -> int | None:
        least_passed = min(passed, default=self.units.stop)
        untried = self.units[: bisect.bisect_left(self.units, least_passed)]
        if not untried or standings.shuts_out(Design(self.shape, untried[0])):
            return None
        useful = bisect.bisect_left(
            untried, True, key=lambda units: standings.shuts_out(Design(self.shape, units))
        )
        if useful == len(untried) < len(self.units):
            return untried[(useful - 1) // 2]
        # Most shapes fail with the most units that would be of use, which settles them at once.
        reach = untried[0] * (1 + _FIRST_REACH * 4**self.misses)
        return untried[min(useful, bisect.bisect_right(untried, reach)) - 1]

    def rule_out(self, units: int) -> None:
        self.units = self.units[bisect.bisect_right(self.units, units) :]


class Search:
    def __init__(
        self, ranges: Mapping[Shape, range], judge: JudgeAll, progress: Callable[[int, int], None]
    ) -> None:
        # Those with the least storage have the lowest ceilings, and shut out the most.
        order = sorted(ranges, key=lambda shape: (shape.least_storage, shape.intricacy))
        self._brackets = {shape: _Bracket(shape, ranges[shape]) for shape in order}
        self._judge, self._progress = judge, progress
        self._confirmed: set[Design] = set()
        self._storage_drift = 0.0
        self.passed: dict[Design, Verdict] = {}
        self.failed: dict[Design, Verdict] = {}

    def run(self) -> Standings:
        while True:
            standings = Standings({design: self._storage(design) for design in self.passed})
            tries = self._tries(standings)
            finalists = [design for design in standings.shown if design not in self._confirmed]
            self._progress(len(self._brackets) - len(tries), len(self._brackets) + len(finalists))
            if tries:
                self._try(dict(itertools.islice(tries.items(), _ROUND)))
            elif finalists:
                self._confirm(finalists)
            else:
                return standings

    def _storage(self, design: Design) -> float:
        """If confirming raised one design's storage, it would raise that of each rival in turn."""
        unsure = design.shape.adaptive and design not in self._confirmed
        storage = storage_of(design, self.passed[design])
        return round(storage + self._storage_drift, 2) if unsure else storage

    def _tries(self, standings: Standings) -> dict[Design, Stage]:
        passed: dict[Shape, list[int]] = {}
        for design in self.passed:
            passed.setdefault(design.shape, []).append(design.units)
        return {
            # Short runs have misjudged a refuted shape once, and would again.
            Design(shape, units): Stage.LONG if bracket.refuted else Stage.SHORT
            for shape, bracket in self._brackets.items()
            if (units := bracket.next_try(passed.get(shape, ()), standings)) is not None
        }

    def _try(self, tries: Mapping[Design, Stage]) -> None:
        for design, verdict in self._judge(tries).items():
            if verdict.misses:
                self._fail(design, verdict)
                self._brackets[design.shape].misses += 1
            else:
                self.passed[design] = verdict

    def _confirm(self, finalists: list[Design]) -> None:
        for design, verdict in self._judge(dict.fromkeys(finalists, Stage.CONFIRM)).items():
            if not verdict.misses:
                drift = storage_of(design, verdict) - storage_of(design, self.passed[design])
                self._storage_drift = min(_MOST_DRIFT, max(self._storage_drift, drift))
                self.passed[design] = verdict
                self._confirmed.add(design)
                continue
            del self.passed[design]
            self._fail(design, verdict)
            bracket = self._brackets[design.shape]
            bracket.refuted += 1
            # A shape that stays just short of a limit must not be walked up unit by unit.
            skipped = 2 ** max(0, bracket.refuted - 3) - 1
            bracket.units = bracket.units[min(skipped, max(0, len(bracket.units) - 1)) :]

    def _fail(self, design: Design, verdict: Verdict) -> None:
        self.failed[design] = verdict
        self._brackets[design.shape].rule_out(design.units)
