"""Runs of a switch on several seeds, made longer until their figures have settled.

Queues can take long to find their level, on every seed alike, which no interval shows. So each run
is held against one of half its length, and doubled while the two differ.
"""

import dataclasses
import math
import statistics
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies._intervals import Estimate, mean_of_samples
from codedswitch.studies._parallel import Progress
from codedswitch.studies._runs import Sample, TooShort, Trial, at_load, run_trial
from codedswitch.studies._traffic import Traffic
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic import Workload

SATURATION_LENGTH = 4
"""Queues at saturation take long to even out, so those runs are this many times as long."""
WARMUP_SHARE = 0.25
BUFFERS_PER_RUN = 25
"""With fewer cells than this many buffers hold, a run at saturation still shows its start."""
# What doubling may change in a settled run.
RATE_DRIFT, LATENCY_DRIFT = 0.01, 0.10
DROP_DRIFT = 0.01  # of the packets
BACKLOG_DRIFT = 0.01  # of the cells that doubling adds

Key = TypeVar("Key", bound=Hashable)
Load = float | None
"""Cells offered per slot. None is saturation: packets enter as fast as the switch takes them."""
RunAll = Callable[[Sequence[Trial]], Iterator[tuple[int, Sample | None]]]


class Case(NamedTuple):
    """One switch under one load, on any seed and at any length."""

    buffer: BufferSettings
    switch: SwitchSettings
    workload: Workload
    load: Load
    saturation: float
    """Roughly, in cells per slot. It places the end of the warm-up."""
    capacity: int
    failed_units: int = 0


@dataclasses.dataclass(frozen=True)
class Outcome:
    samples: list[Sample]
    """One for each seed, in the same order everywhere, so that cases compare in pairs."""
    packets: int
    settled: bool = False
    filling: bool = False
    """The switch is falling behind, though its buffer may still hide that."""

    def values(self, measure: str) -> list[float]:
        return [getattr(sample, measure) for sample in self.samples]

    def mean(self, measure: str = "cells_per_slot") -> float:
        return statistics.fmean(self.values(measure))

    def estimate(self, measure: str = "cells_per_slot") -> Estimate:
        return mean_of_samples(self.values(measure)).within(0.0, math.inf)


def try_trial(traffic: Traffic, trial: Trial) -> Sample | None:
    """A worker's task. None is a run too short to measure."""
    try:
        return run_trial(traffic, trial)
    except TooShort:
        return None


def _drifts(earlier: Outcome, later: Outcome, measure: str, allowed: float) -> bool:
    """Noise is no drift: the interval of the figure shows that already."""
    pairs = zip(later.values(measure), earlier.values(measure), strict=True)
    change = mean_of_samples([after - before for after, before in pairs])
    return abs(change.mean) > allowed and (change.low > 0 or change.high < 0)


def judged(half: Outcome, full: Outcome, load: Load, added_cells: float) -> Outcome:
    """Mark `full` by how it differs from the same seeds at half its length."""
    drifts = _drifts(half, full, "cells_per_slot", RATE_DRIFT * full.mean())
    if load is None:
        return dataclasses.replace(full, settled=not drifts)
    filling = _drifts(half, full, "backlog", BACKLOG_DRIFT * added_cells)
    drifts |= _drifts(half, full, "drop_share", DROP_DRIFT)
    drifts |= _drifts(half, full, "latency_mean", LATENCY_DRIFT * full.mean("latency_mean"))
    return dataclasses.replace(full, settled=not (drifts or filling), filling=filling)


class Settler:
    """`run_all` is a worker pool's, of `try_trial` on the traffic.

    A run starts with the traffic's `packets`, and grows to at most `max_packets`. Both count
    SATURATION_LENGTH times at saturation.
    """

    def __init__(
        self,
        traffic: Traffic,
        run_all: RunAll,
        *,
        seeds: Sequence[int],
        max_packets: int,
        progress: Progress | None = None,
    ) -> None:
        self._traffic, self._run_all, self._seeds = traffic, run_all, seeds
        self._max_packets = max(max_packets, traffic.packets)
        self._progress = progress or (lambda done, total: None)
        self._done = self._total = 0
        self.delivered = 0
        """Packets decoded and compared, in all runs so far."""

    def settle(self, cases: Mapping[Key, Case]) -> dict[Key, Outcome]:
        lengths = {key: self._first_length(case) for key, case in cases.items()}
        halves = self._run(cases, {key: length // 2 for key, length in lengths.items()})
        outcomes: dict[Key, Outcome] = {}
        while lengths:
            latest, longer = self._run(cases, lengths), {}
            for key, length in lengths.items():
                case, half, full = cases[key], halves.get(key), latest.get(key)
                if full and half and length >= self._least_length(case):
                    full = judged(half, full, case.load, self._cells(case, length - half.packets))
                if not (full and full.settled) and length < self._most_length(case):
                    longer[key] = min(2 * length, self._most_length(case))
                elif full:
                    outcomes[key] = full
                else:
                    raise ArgumentError(
                        f"{length} packets are too few to measure anything after the warm-up: "
                        "raise --packets, or lower --load"
                    )
            halves, lengths = latest, longer
        return {key: outcomes[key] for key in cases}

    def _least_length(self, case: Case) -> int:
        cells = BUFFERS_PER_RUN * case.capacity if case.load is None else 0
        return math.ceil(cells / self._traffic.cells_per_packet)

    def _most_length(self, case: Case) -> int:
        return self._max_packets * (1 if case.load else SATURATION_LENGTH)

    def _first_length(self, case: Case) -> int:
        usual = self._traffic.packets * (1 if case.load else SATURATION_LENGTH)
        return min(max(usual, self._least_length(case)), self._most_length(case))

    def _cells(self, case: Case, packets: int) -> float:
        return packets * self._traffic.cells_per_packet * case.workload.mean_copies

    def _trial(self, case: Case, packets: int, seed: int) -> Trial:
        return Trial(
            settings=dataclasses.replace(case.buffer, seed=seed),
            switch=case.switch,
            workload=at_load(case.workload, case.load, seed),
            packets=packets,
            warmup=int(WARMUP_SHARE * self._cells(case, packets) / (case.load or case.saturation)),
            failed_units=case.failed_units,
        )

    def _run(self, cases: Mapping[Key, Case], lengths: Mapping[Key, int]) -> dict[Key, Outcome]:
        """Return the outcomes of those cases that were long enough to measure."""
        keys = sorted(lengths, key=lengths.__getitem__, reverse=True)  # no worker ends far later
        trials = [self._trial(cases[k], lengths[k], seed) for k in keys for seed in self._seeds]
        self._total += sum(trial.packets for trial in trials)
        self._progress(self._done, self._total)
        samples: list[Sample | None] = [None] * len(trials)
        for position, sample in self._run_all(trials):
            samples[position] = sample
            self.delivered += sample.delivered if sample else 0
            self._done += trials[position].packets
            self._progress(self._done, self._total)
        outcomes, count = {}, len(self._seeds)
        for number, key in enumerate(keys):
            measured = list(filter(None, samples[number * count : (number + 1) * count]))
            if len(measured) == count:
                outcomes[key] = Outcome(measured, lengths[key])
        return outcomes
