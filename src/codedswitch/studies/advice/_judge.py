"""Whether a design meets the limits, judged from runs.

A large buffer hides overload for longer than any run lasts, and a memory at its very limit may
keep up by luck. So a design is also offered PRESSURE more than the load, and must deliver half of
that extra, on every port: conflicts can leave a single one behind. It is held against an ideal
memory with the same packets, which cancels the chance in the arrivals and the queues that the ports
would have anyway.
"""

import enum
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from codedswitch.studies._runs import at_load
from codedswitch.studies._traffic import MIN_PACKETS
from codedswitch.studies.advice._demand import WARMUP_SHARE, Demand
from codedswitch.studies.advice._designs import Design, Memory, ideal_memory, memory_of
from codedswitch.studies.advice._runs import Figures, Job
from codedswitch.studies.advice._settings import Question

PRESSURE = 0.02
HEADROOM = PRESSURE / 2
_LEAST_TOLERANCE = 0.002
_SHORT_RUNS_PER_LONG = 6
_LEAST_SHORT_PACKETS = 2_000
_QUIET_PORT = 0.5  # of the busiest port's traffic: the least that a lag is measured against
_SPARE_PACKETS = 8

RunAll = Callable[[Sequence[Job]], Iterator[tuple[int, Figures]]]


class Stage(enum.Enum):
    SHORT = enum.auto()
    LONG = enum.auto()
    CONFIRM = enum.auto()


class Miss(NamedTuple):
    limit: str
    """ports, load, drops or latency."""
    wanted: float
    reached: float


class Verdict(NamedTuple):
    runs: tuple[Figures, ...]
    """At the load, one for each seed."""
    misses: tuple[Miss, ...]
    lag: float = 0.0
    """The share of the ideal memory's throughput that it fell short by."""

    @property
    def latency(self) -> float:
        return max(run.latency for run in self.runs)

    @property
    def drop_share(self) -> float:
        return max(run.drop_share for run in self.runs)

    @property
    def cells_per_slot(self) -> float:
        return statistics.fmean(run.cells_per_slot for run in self.runs)


class _Limits(NamedTuple):
    drops: float
    latency: float | None

    def missed_by(self, runs: Sequence[Figures]) -> Iterator[Miss]:
        if (drops := max(run.drop_share for run in runs)) > self.drops:
            yield Miss("drops", self.drops, drops)
        latency = max(run.latency for run in runs)
        if self.latency is not None and latency > self.latency:
            yield Miss("latency", self.latency, latency)


def _lags(run: Figures, ideal: Figures) -> list[float]:
    """The share by which a run fell behind: in all, and then on each port."""
    least = _QUIET_PORT * max(ideal.busy_shares)
    pairs = zip(run.busy_shares, ideal.busy_shares, strict=True)
    ports = [(wanted - sent) / max(wanted, least) for sent, wanted in pairs]
    return [1 - run.cells_per_slot / ideal.cells_per_slot, *ports]


class Judge:
    """`run_all` is a worker pool's, of `run_job` on the traffic. No run is made twice."""

    def __init__(self, question: Question, demand: Demand, run_all: RunAll) -> None:
        self._question, self._demand, self._run_all = question, demand, run_all
        self._ideal = ideal_memory(question)
        self._limits = _Limits(question.own.max_drops, question.max_latency)
        self.figures: dict[Job, Figures] = {}
        # Links that are nearly full pass on less than all of the pressure.
        sent, pressed = (
            sum(min(1, load * factor) for load in demand.link_loads) for factor in (1, 1 + PRESSURE)
        )
        self._tolerance = max(_LEAST_TOLERANCE, (pressed / sent - 1) / 2 if sent else HEADROOM)

    def ideal(self, read_aheads: Sequence[int]) -> list[Verdict]:
        """Hold the ideal memory to the limits on latency and drops."""
        memories = [ideal_memory(self._question, read_ahead) for read_ahead in read_aheads]
        jobs = [self._jobs(memory, Stage.CONFIRM, failures=0) for memory in memories]
        self._run(job for each in jobs for job in each)
        runs = [tuple(self.figures[job] for job in each) for each in jobs]
        return [Verdict(each, tuple(self._limits.missed_by(each))) for each in runs]

    def judge(self, stages: Mapping[Design, Stage]) -> dict[Design, Verdict]:
        """Stop with each design at its first miss."""
        memories = {design: memory_of(self._question, design) for design in stages}
        verdicts: dict[Design, Verdict] = {}
        for seeds, pressed in (1, False), (1, True), (None, True):
            left = [d for d in stages if d not in verdicts or not verdicts[d].misses]
            cases = [(memories[design], stages[design]) for design in left]
            verdicts |= zip(left, self._verdicts(cases, seeds, pressed=pressed), strict=True)
        return verdicts

    def examine(self, memory: Memory) -> Verdict:
        """Make all the confirming runs, whatever they miss."""
        return self._verdicts([(memory, Stage.CONFIRM)], None, pressed=True)[0]

    def _jobs(
        self, memory: Memory, stage: Stage, *, failures: int, pressure: float = 0.0
    ) -> list[Job]:
        demand, packets = self._demand, self._demand.packets
        if stage is Stage.SHORT:
            least = min(packets, _LEAST_SHORT_PACKETS)
            packets = max(MIN_PACKETS, least, packets // _SHORT_RUNS_PER_LONG)
        rate = demand.rate * (1 + pressure)
        return [
            Job(memory, at_load(self._question.workload, rate, seed), packets, failures)
            for seed in (demand.seeds if stage is Stage.CONFIRM else [demand.search_seed])
        ]

    def _run(self, jobs: Iterable[Job]) -> None:
        new = [job for job in dict.fromkeys(jobs) if job not in self.figures]
        new.sort(key=lambda job: -job.packets)  # so that no worker ends long after the others
        for position, figures in self._run_all(new):
            self.figures[new[position]] = figures

    def _verdicts(
        self, cases: Sequence[tuple[Memory, Stage]], seeds: int | None, *, pressed: bool
    ) -> list[Verdict]:
        survive = self._question.own.survive
        plans = [
            [
                self._jobs(each, stage, failures=failures, pressure=pressure)[:seeds]
                for pressure in ((0.0, PRESSURE) if pressed else (0.0,))
                for each, failures in ((memory, survive), (self._ideal, 0))
            ]
            for memory, stage in cases
        ]
        self._run(job for plan in plans for jobs in plan for job in jobs)
        return [
            self._verdict(stage, *([self.figures[job] for job in jobs] for jobs in plan))
            for (_, stage), plan in zip(cases, plans, strict=True)
        ]

    def _verdict(
        self, stage: Stage, runs: list[Figures], ideal: list[Figures], *pressed: list[Figures]
    ) -> Verdict:
        rate, tolerance = self._demand.rate, self._tolerance
        lags = list(map(_lags, runs, ideal))
        pressed_lags = list(map(_lags, *pressed)) if pressed else lags
        sustained = []
        for run, before, after in zip(runs, lags, pressed_lags, strict=True):
            slacks = [0.0] + [self._port_slack(stage, run)] * len(run.busy_shares)
            for lag, pressed_lag, slack in zip(before, after, slacks, strict=True):
                # Without a drop, all that it fell behind by is backlog.
                if lag > tolerance + slack and not run.drop_share:
                    sustained.append(1 - lag)
                elif pressed_lag - lag > tolerance + slack:
                    sustained.append(1 + 2 * tolerance - pressed_lag + min(0, lag))
        misses = [Miss("load", rate * (1 + tolerance), rate * min(sustained))] if sustained else []
        misses += self._limits_at(stage, ideal).missed_by(runs)
        return Verdict(tuple(runs), tuple(misses), max(lag[0] for lag in lags))

    def _port_slack(self, stage: Stage, run: Figures) -> float:
        """One port has few packets, and which port a full buffer's drops hit is chance."""
        loads = self._demand.link_loads
        share = max(loads) / sum(loads) if any(loads) else 1
        packets = (1 - WARMUP_SHARE) * run.delivered * share
        # A short run must not reject what a long one would pass.
        chance = math.sqrt(packets) if stage is Stage.SHORT else 0
        return max(_SPARE_PACKETS, chance) / packets + run.drop_share

    def _limits_at(self, stage: Stage, ideal: list[Figures]) -> _Limits:
        """A tail in one run is a matter of luck. The ideal memory shows how lucky this one is."""
        limits = self._limits
        if stage is Stage.CONFIRM:
            return limits
        if limits.latency is None and not ideal[0].drop_share:
            return limits
        usual = self.ideal([1])[0]
        drops = limits.drops + max(0, ideal[0].drop_share - usual.drop_share)
        luck = ideal[0].latency - usual.latency
        return _Limits(drops, None if limits.latency is None else limits.latency + luck)
