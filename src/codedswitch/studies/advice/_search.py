"""Finds the designs that are worth showing, in few runs.

More units are taken never to make a design miss a limit, nor to lower its storage, so each shape is
bisected on its units. A shape is tried only at units at which it could still be shown, given the
designs that have passed. Short runs decide the search, and only what would be shown is confirmed.
The order of the runs depends on nothing but their results.
"""

import bisect
import dataclasses
import itertools
from collections.abc import Callable, Mapping

from codedswitch.studies.advice._designs import Design, Shape
from codedswitch.studies.advice._judge import Stage
from codedswitch.studies.advice._silicon import Needs, needs_of, storage_of
from codedswitch.studies.advice._standings import Order, Standings
from codedswitch.studies.trials._keeping_up import Verdict

_ROUND = 16
"""Shapes that are tried side by side. More would keep more workers busy, and waste more runs."""
_MOST_STORAGE_DRIFT, _MOST_WAITING_DRIFT = 0.03, 2
_FIRST_REACH = 0.25  # above the ceiling

JudgeAll = Callable[[Mapping[Design, Stage]], Mapping[Design, Verdict]]


@dataclasses.dataclass
class _Bracket:
    shape: Shape
    units: range
    """Those above every number that has failed."""
    misses: int = 0
    refuted: int = 0
    """How often it passed the search and was then not confirmed."""

    least_storage: float = 0.0
    """With fewer units than any that are left."""

    def next_try(self, passed: list[int], standings: Standings) -> int | None:
        """`passed` are its units that have passed, the cheapest first."""
        least = Needs(max(self.least_storage, self.shape.least_storage))

        def shut_out(units: int) -> bool:
            return standings.shuts_out(Design(self.shape, units), least)

        untried = self.units[: bisect.bisect_left(self.units, min(passed, default=self.units.stop))]
        if not untried or shut_out(untried[0]):
            # A unit more may save more than its price, in cells that wait to be written.
            near = (units + side * self.units.step for units in passed[:1] for side in (-1, 1))
            new = (units for units in near if units in self.units and units not in passed)
            return next(itertools.filterfalse(shut_out, new), None)
        useful = bisect.bisect_left(untried, True, key=shut_out)
        if useful == len(untried) < len(self.units):
            return untried[(useful - 1) // 2]
        # Most shapes fail with the most units that would be of use, which settles them at once.
        reach = untried[0] * (1 + _FIRST_REACH * 4**self.misses)
        if not self.misses and standings.costs:  # Shapes tend to need about the same bandwidth.
            usual = self.shape.k * min(cost.bandwidth for cost in standings.costs.values())
            reach = min(reach, max(untried[0], usual))
        return untried[min(useful, bisect.bisect_right(untried, reach)) - 1]

    def rule_out(self, units: int) -> None:
        self.units = self.units[bisect.bisect_right(self.units, units) :]


class Search:
    def __init__(
        self,
        ranges: Mapping[Shape, range],
        judge: JudgeAll,
        progress: Callable[[int, int], None],
        order: Order = Order(),  # noqa: B008
    ) -> None:
        # Those with the least storage have the lowest ceilings, and shut out the most.
        shapes = sorted(ranges, key=lambda shape: (shape.least_storage, shape.intricacy))
        self._brackets = {shape: _Bracket(shape, ranges[shape]) for shape in shapes}
        self._judge, self._progress, self._order = judge, progress, order
        self._confirmed: set[Design] = set()
        self._storage_drift, self._waiting_drift = 0.0, 1
        self.passed: dict[Design, Verdict] = {}
        self.failed: dict[Design, Verdict] = {}

    @property
    def ranges(self) -> dict[Shape, range]:
        """The units that no failure has ruled out."""
        return {shape: bracket.units for shape, bracket in self._brackets.items()}

    def admit(self, confirmed: Mapping[Design, Verdict]) -> None:
        """Start from designs that are known to pass."""
        self.passed |= confirmed
        self._confirmed |= set(confirmed)

    def run(self) -> Standings:
        while True:
            standings = Standings({d: self._needs(d) for d in self.passed}, self._order)
            tries = self._tries(standings)
            finalists = [design for design in standings.shown if design not in self._confirmed]
            self._progress(len(self._brackets) - len(tries), len(self._brackets) + len(finalists))
            if tries:
                self._try(dict(itertools.islice(tries.items(), _ROUND)))
            elif finalists:
                self._confirm(finalists)
            else:
                return standings

    def _needs(self, design: Design) -> Needs:
        """If confirming raised one design's needs, it would raise those of each rival in turn."""
        storage, waiting = needs = needs_of(design, self.passed[design])
        if design in self._confirmed:
            return needs
        if design.shape.adaptive:
            storage = round(storage + self._storage_drift, 2)
        return Needs(storage, waiting * self._waiting_drift)

    def _tries(self, standings: Standings) -> dict[Design, Stage]:
        passed: dict[Shape, list[int]] = {}
        for design in standings.costs:
            passed.setdefault(design.shape, []).append(design.units)
        return {
            # Short runs have misjudged a refuted shape once, and would again.
            Design(shape, units): Stage.LONG if bracket.refuted else Stage.SHORT
            for shape, bracket in self._brackets.items()
            if (units := bracket.next_try(passed.get(shape, []), standings)) is not None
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
                self._learn_drift(needs_of(design, self.passed[design]), needs_of(design, verdict))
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

    def _learn_drift(self, searched: Needs, confirmed: Needs) -> None:
        storage = confirmed.storage - searched.storage
        waiting = confirmed.waiting_cells // max(1, searched.waiting_cells)
        self._storage_drift = min(_MOST_STORAGE_DRIFT, max(self._storage_drift, storage))
        self._waiting_drift = min(_MOST_WAITING_DRIFT, max(self._waiting_drift, waiting))

    def _fail(self, design: Design, verdict: Verdict) -> None:
        self.failed[design] = verdict
        bracket = self._brackets[design.shape]
        bracket.rule_out(design.units)
        bracket.least_storage = max(bracket.least_storage, storage_of(design, verdict))
