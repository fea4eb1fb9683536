"""The rate before and after the worst failure, since surviving is not keeping up."""

import dataclasses
from collections.abc import Sequence
from typing import TypedDict

from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._figures import Figures
from codedswitch.studies.trials._keeping_up import Check, judge
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._traffic import DEFAULT_CELLS, MIN_PACKETS
from codedswitch.studies.trials._trial import Case, Load, at_load, failing_units
from codedswitch.studies.validation._moments import Survey
from codedswitch.studies.validation._sets import Units
from codedswitch.studies.validation._settings import Question
from codedswitch.switch._interface import RunSettings

# These runs take a few times as long as the traffic's own, which matters under a Python policy.
_SHORT_CELLS, _FEWEST_CELLS = 2000, 8000
_FEWEST_TIMED, _TIMED_RUNS = 16, 3
_DIGITS = 6


class Rate(TypedDict):
    most: float
    """Cells a slot, when packets enter as fast as the switch takes them."""
    carried: float | None
    """At the traffic's load, if it has one."""
    keeps_up: bool | None


class Rates(TypedDict):
    units: list[int]
    """The slowest of the sets that were timed."""
    sets_timed: int
    load: Load
    before: Rate
    after: Rate


def _candidates(question: Question, sets: Sequence[Units], cells: int) -> list[Units]:
    """Neighbours and evenly spread units are the two extremes, so they always take part."""
    room, pool = max(_FEWEST_TIMED, _TIMED_RUNS * cells // _SHORT_CELLS), question.other_units
    extremes = (failing_units(len(pool), question.survive, seed) for seed in (0, 1))
    spread = sets[:: -(-len(sets) // room)]
    return sorted({*spread, *(tuple(sorted(pool[at] for at in each)) for each in extremes)})


class _Timer:
    def __init__(self, question: Question, first: Survey, load: Load, runner: Runner) -> None:
        setup, self._load, self._runner = question.setup, load, runner
        failed = first.report["faults"]["failed_units"]
        given = RunSettings(fail_units=tuple({"unit": unit, "slot": 0} for unit in failed))
        design = dataclasses.replace(question.design, flip_probability=0)
        workload = runner.traffics[0].fitted(at_load(setup.workload, load, design.seed))
        self._case = Case(design, setup.switch, workload, None, given=given)
        self._seeds = [design.seed]
        self._cells = min(DEFAULT_CELLS, max(_FEWEST_CELLS, first.report["cells"]))

    def _packets(self, cells: int) -> int:
        traffic = self._runner.traffics[0]
        each = traffic.cells_per_packet * self._case.workload.mean_copies
        return max(MIN_PACKETS, round(cells / each))

    def _most(self, cases: Sequence[Case], cells: int) -> list[float]:
        runner = self._runner
        trials = [runner.trials(case, self._packets(cells), self._seeds)[0] for case in cases]
        runner.run(trials)
        found = (runner.attempts[trial] for trial in trials)
        return [each.cells_per_slot if isinstance(each, Figures) else 0 for each in found]

    def _carried(self, case: Case) -> tuple[float | None, bool | None]:
        if case.load is None:
            return None, None
        traffic, size = self._runner.traffics[0], case.buffer.cell_bytes
        links = Links.of(traffic, case.workload, case.switch, size, self._seeds)
        check = Check(case, links, self._packets(self._cells), self._seeds, short=True)
        try:
            (verdict,) = judge(self._runner, [check])
        except ArgumentError:  # Nothing came out, or the load is too high to measure at.
            return None, False
        return round(verdict.cells_per_slot, _DIGITS), not verdict.misses

    def rates(self, sets: Sequence[Units]) -> Rates | None:
        """Short runs pick the slowest set, and long ones measure it free of their chance."""
        load = self._load
        cases = [self._case._replace(failures=units) for units in ((), *sets)]
        whole, *rough = self._most(cases, _SHORT_CELLS)
        if not whole:  # Back-pressure cannot drop a packet that is too long for the buffer.
            return None
        worst = sets[rough.index(min(rough))]
        pair = [self._case._replace(failures=units, saturation=whole) for units in ((), worst)]
        before, after = (
            Rate(most=round(most, _DIGITS), carried=carried, keeps_up=keeps_up)
            for most, (carried, keeps_up) in zip(
                self._most(pair, self._cells),
                (self._carried(case._replace(load=load)) for case in pair),
                strict=True,
            )
        )
        return Rates(units=list(worst), sets_timed=len(sets), load=load, before=before, after=after)


def measure_rates(
    question: Question, first: Survey, sets: Sequence[Units], load: Load, runner: Runner
) -> Rates | None:
    timed = _candidates(question, sets, first.report["cells"])
    return _Timer(question, first, load, runner).rates(timed)
