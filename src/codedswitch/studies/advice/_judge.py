"""Holds designs to the limits, in short runs for the search and long ones to confirm."""

import enum
from collections.abc import Mapping, Sequence

from codedswitch.studies.advice._demand import Demand
from codedswitch.studies.advice._designs import Design, Memory, memory_of
from codedswitch.studies.advice._line_rate import FULL_SHARE, LineRate, Tester
from codedswitch.studies.advice._settings import Question
from codedswitch.studies.trials._keeping_up import (
    Check,
    Limits,
    Miss,
    Verdict,
    examine,
    ideal_case,
    judge,
)
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._traffic import MIN_PACKETS
from codedswitch.studies.trials._trial import Case

_SHORT_RUNS_PER_LONG = 6
_LEAST_SHORT_PACKETS = 2_000


class Stage(enum.Enum):
    SHORT = enum.auto()
    LONG = enum.auto()
    CONFIRM = enum.auto()


class Judge:
    def __init__(self, question: Question, demand: Demand, runner: Runner) -> None:
        self._question, self._demand, self._runner = question, demand, runner
        self._limits = Limits(question.own.max_drops, question.max_latency)
        self._any_design = self._case(Memory(question.buffer, question.switch))
        self._tester = demand.frames and Tester(question, demand.frames, runner)

    def under(self, solver: str) -> "Judge":
        return Judge(self._question.under(solver), self._demand, self._runner)

    def link_misses(self) -> list[Miss]:
        """What is missed whatever the memory: a port sends at most one cell a slot."""
        misses = self._check(self._any_design, Stage.CONFIRM).link_misses()
        frame = self._demand.hardest_frame
        if frame and (share := self._question.workload.ports / frame.rate) < FULL_SHARE:
            misses.append(Miss("line_rate", 1, round(share, 4)))
        return misses

    def ideal(self, read_aheads: Sequence[int], stage: Stage = Stage.CONFIRM) -> list[Verdict]:
        """Hold the ideal memory to the limits on latency and drops."""
        cases = (ideal_case(self._any_design, read_ahead) for read_ahead in read_aheads)
        trials = [self._runner.trials(case, *self._length_and_seeds(stage)) for case in cases]
        self._runner.run(trial for each in trials for trial in each)
        runs = map(self._runner.figures, trials)
        return [Verdict(tuple(each), tuple(self._limits.missed_by(each))) for each in runs]

    def judge(self, stages: Mapping[Design, Stage]) -> dict[Design, Verdict]:
        """Stop with each design at its first miss."""
        short = self._line_rate_misses(stages)
        left = [design for design in stages if not short[design]]
        checks = [self._check(self._case_of(design), stages[design]) for design in left]
        verdicts = dict(zip(left, judge(self._runner, checks), strict=True))
        return {design: verdicts.get(design, Verdict((), short[design])) for design in stages}

    def examine(self, design: Design) -> Verdict:
        """Make all the confirming runs, whatever they miss."""
        (verdict,) = examine(self._runner, [self._check(self._case_of(design), Stage.CONFIRM)])
        short = self._line_rate_misses({design: Stage.CONFIRM})[design]
        return verdict._replace(misses=verdict.misses + short)

    def line_rates(self, designs: Sequence[Design]) -> dict[Design, LineRate]:
        return self._tester.measure(designs, self._demand.seeds[0]) if self._tester else {}

    def _line_rate_misses(self, stages: Mapping[Design, Stage]) -> dict[Design, tuple[Miss, ...]]:
        seeds = {design: self._length_and_seeds(stage)[1] for design, stage in stages.items()}
        return self._tester.misses(seeds) if self._tester else dict.fromkeys(stages, ())

    def _case_of(self, design: Design) -> Case:
        return self._case(memory_of(self._question, design))

    def _case(self, memory: Memory) -> Case:
        question = self._question
        return Case(*memory, question.workload, self._demand.rate, failures=question.own.survive)

    def _length_and_seeds(self, stage: Stage) -> tuple[int, Sequence[int]]:
        demand, packets = self._demand, self._demand.packets
        if stage is Stage.SHORT:
            least = min(packets, _LEAST_SHORT_PACKETS)
            packets = max(MIN_PACKETS, least, packets // _SHORT_RUNS_PER_LONG)
        return packets, demand.seeds if stage is Stage.CONFIRM else [demand.search_seed]

    def _check(self, case: Case, stage: Stage) -> Check:
        runs, limits = self._length_and_seeds(stage), self._limits_at(stage)
        return Check(case, self._demand.links, *runs, limits, short=stage is Stage.SHORT)

    def _limits_at(self, stage: Stage) -> Limits:
        """A tail in one run is a matter of luck. The ideal memory shows how lucky this one is."""
        limits = self._limits
        if stage is Stage.CONFIRM:
            return limits
        (ideal,) = self.ideal([1], stage)
        if limits.latency is None and not ideal.drop_share:
            return limits
        (usual,) = self.ideal([1])
        drops = limits.drops + max(0, ideal.drop_share - usual.drop_share)
        luck = ideal.latency - usual.latency
        return Limits(drops, None if limits.latency is None else limits.latency + luck)
