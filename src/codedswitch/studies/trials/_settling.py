"""Runs of a switch on several seeds, made longer until their figures have settled.

Queues can take long to find their level, on every seed alike, which no interval shows. So each run
is held against one of half its length, and doubled while the two differ.
"""

import dataclasses
import math
import statistics
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TypeVar

from codedswitch._base.arguments import integer
from codedswitch._settings.declaring import Settings, whole
from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._figures import Figures, TooShort
from codedswitch.studies.trials._intervals import Estimate, mean_of_samples
from codedswitch.studies.trials._keeping_up import Check, judge
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._traffic import DEFAULT_CELLS, MAX_PACKETS, MIN_PACKETS
from codedswitch.studies.trials._trial import Case, Load

STRETCH = 16
"""How many times its default length a run may grow to."""
SATURATION_LENGTH = 4
"""Queues at saturation take long to even out, so those runs are this many times as long."""
BUFFERS_PER_RUN = 25
"""With fewer cells than this many buffers hold, a run at saturation still shows its start."""
# What doubling may change in a settled run.
RATE_DRIFT, LATENCY_DRIFT = 0.01, 0.10
DROP_DRIFT = 0.01  # of the packets
BACKLOG_DRIFT = 0.01  # of the cells that doubling adds
MAX_SEEDS = 1000

Key = TypeVar("Key", bound=Hashable)
DIGITS = 6
ESTIMATED = (
    *("cells_per_slot", "latency_mean", "latency_p99", "drop_share"),
    *("chunks_per_cell", "shed_per_cell", "storage"),
)
_AVERAGED = ("urgent_latency_mean", "urgent_latency_p99", "word_storage")


@dataclasses.dataclass(frozen=True)
class Outcome:
    samples: list[Figures]
    """One for each seed, in the same order everywhere, so that cases compare in pairs."""
    packets: int
    settled: bool = False
    filling: bool = False
    """Its backlog grew with the run's length."""
    keeps_up: bool | None = None
    """None at saturation."""

    def values(self, measure: str) -> list[float]:
        return [getattr(sample, measure) for sample in self.samples]

    def mean(self, measure: str = "cells_per_slot") -> float:
        return statistics.fmean(self.values(measure))

    def estimate(self, measure: str = "cells_per_slot") -> Estimate:
        return mean_of_samples(self.values(measure)).within(0.0, math.inf)

    def as_point(self) -> dict[str, bool | int | float | None]:
        """The figures as a report's point names them. One seed gives no interval."""
        point: dict[str, bool | int | float | None] = {}
        for measure in ESTIMATED:
            for suffix, value in zip(("", "_low", "_high"), self.estimate(measure), strict=True):
                point[measure + suffix] = None if math.isnan(value) else round(value, DIGITS)
        return point | {
            "keeps_up": self.keeps_up,
            "peak_words": max(self.values("peak_words")),
            "unproven_plans": sum(self.values("unproven_plans")),
            **{measure: round(self.mean(measure), DIGITS) for measure in _AVERAGED},
            "gbit_per_s": round(self.mean("gbit_per_s"), DIGITS) or None,
            "settled": self.settled,
            "run_packets": self.packets,
        }


@dataclasses.dataclass(frozen=True, kw_only=True)
class RepeatSettings(Settings):
    """How long and how often a study runs each of its points."""

    packets: int | None = whole(
        None,
        MIN_PACKETS,
        MAX_PACKETS,
        f"Packets in a run at first, and {SATURATION_LENGTH} times that at saturation: by default "
        f"{DEFAULT_CELLS} cells' worth. A capture is cut or repeated to this length.",
        resets=("max_packets",),
    )
    max_packets: int | None = whole(
        None,
        MIN_PACKETS,
        MAX_PACKETS,
        "A run whose figures still change is doubled up to this length: by default --packets if "
        f"that is given, and else {STRETCH} times its default.",
    )
    seeds: int = whole(5, 1, MAX_SEEDS, "Independent runs at each point, for the intervals.")

    def _check(self) -> None:
        if self.packets and self.max_packets:
            integer("max_packets", self.max_packets, self.packets)

    def longest_run(self, first: int) -> int:
        """`first` is the length that a run starts with."""
        return max(first, self.max_packets or self.packets or min(STRETCH * first, MAX_PACKETS))


def _drifts(earlier: Outcome, later: Outcome, measure: str, allowed: float) -> bool:
    """Noise is no drift: the interval of the figure shows that already."""
    pairs = zip(later.values(measure), earlier.values(measure), strict=True)
    change = mean_of_samples([after - before for after, before in pairs])
    return abs(change.mean) > allowed and not change.low <= 0 <= change.high


def _marked(half: Outcome, full: Outcome, load: Load, added_cells: float) -> Outcome:
    """Mark `full` by how it differs from the same seeds at half its length."""
    drifts = _drifts(half, full, "cells_per_slot", RATE_DRIFT * full.mean())
    if load is None:
        return dataclasses.replace(full, settled=not drifts)
    filling = _drifts(half, full, "backlog", BACKLOG_DRIFT * added_cells)
    drifts |= _drifts(half, full, "drop_share", DROP_DRIFT)
    drifts |= _drifts(half, full, "latency_mean", LATENCY_DRIFT * full.mean("latency_mean"))
    return dataclasses.replace(full, settled=not (drifts or filling), filling=filling)


class Settler:
    """A run starts with its traffic's `packets`, and grows to at most `longest(packets)`.

    Both count SATURATION_LENGTH times at saturation.
    """

    def __init__(self, runner: Runner, seeds: Sequence[int], longest: Callable[[int], int]) -> None:
        self._runner, self._seeds, self._longest = runner, seeds, longest
        self._links: dict[Hashable, Links] = {}

    def piloted(self, cases: Mapping[Key, Case]) -> dict[Key, Case]:
        """Fill in what a case at saturation must know of itself, from one short run."""
        runner = self._runner
        pilots = {
            key: runner.trials(case, runner.traffics[case.traffic].packets, self._seeds[:1])[0]
            for key, case in cases.items()
            if case.load is None
        }
        runner.run(pilots.values())
        return dict(cases) | {
            key: cases[key]._replace(saturation=found.cells_per_slot, capacity=found.capacity)
            for key, trial in pilots.items()
            if isinstance(found := runner.attempts[trial], Figures)
        }

    def measure(
        self, cases: Mapping[Key, Case], refused: dict[Key, str] | None = None
    ) -> dict[Key, Outcome]:
        """Settle each case, and say of each that has a load whether it keeps up."""
        outcomes = self.settle(cases, refused)
        loaded = [key for key in outcomes if cases[key].load is not None]
        checks = [
            Check(case, self._links_of(case), outcomes[key].packets, self._seeds, short=True)
            for key, case in zip(loaded, map(cases.__getitem__, loaded), strict=True)
        ]
        for key, verdict in zip(loaded, judge(self._runner, checks), strict=True):
            outcomes[key] = dataclasses.replace(outcomes[key], keeps_up=not verdict.misses)
        return outcomes

    def settle(
        self, cases: Mapping[Key, Case], refused: dict[Key, str] | None = None
    ) -> dict[Key, Outcome]:
        """A case that cannot run raises, unless `refused` is there to take its reason."""
        lengths = {key: self._first_length(case) for key, case in cases.items()}
        halves = self._run(cases, {key: length // 2 for key, length in lengths.items()})
        outcomes: dict[Key, Outcome] = {}
        while lengths:
            latest, longer = self._run(cases, lengths), {}
            for key, length in lengths.items():
                case, half, full = cases[key], halves[key], latest[key]
                if isinstance(full, Outcome):
                    if isinstance(half, Outcome) and length >= self._least_length(case):
                        added = self._cells(case, length - half.packets)
                        full = _marked(half, full, case.load, added)
                    outcomes[key] = full
                wanting = isinstance(full, TooShort) or (
                    isinstance(full, Outcome) and not full.settled
                )
                if wanting and length < self._most_length(case):
                    longer[key] = min(2 * length, self._most_length(case))
                elif isinstance(full, ArgumentError):
                    if refused is None:
                        raise full
                    refused[key] = str(full)
                    outcomes.pop(key, None)
            halves, lengths = latest, longer
        return {key: outcomes[key] for key in cases if key in outcomes}

    def _links_of(self, case: Case) -> Links:
        key = case.traffic, case.workload, case.switch
        if key not in self._links:
            traffic, cell_bytes = self._runner.traffics[case.traffic], case.buffer.cell_bytes
            self._links[key] = Links.of(
                traffic, case.workload, case.switch, cell_bytes, self._seeds
            )
        return self._links[key]

    def _least_length(self, case: Case) -> int:
        cells = BUFFERS_PER_RUN * case.capacity if case.load is None else 0
        return math.ceil(cells / self._runner.traffics[case.traffic].cells_per_packet)

    def _most_length(self, case: Case) -> int:
        usual = self._runner.traffics[case.traffic].packets
        return max(usual, self._longest(usual)) * (1 if case.load else SATURATION_LENGTH)

    def _first_length(self, case: Case) -> int:
        usual = self._runner.traffics[case.traffic].packets
        usual *= 1 if case.load else SATURATION_LENGTH
        return min(max(usual, self._least_length(case)), self._most_length(case))

    def _cells(self, case: Case, packets: int) -> float:
        cells_per_packet = self._runner.traffics[case.traffic].cells_per_packet
        return packets * cells_per_packet * case.workload.mean_copies

    def _run(
        self, cases: Mapping[Key, Case], lengths: Mapping[Key, int]
    ) -> dict[Key, Outcome | ArgumentError]:
        runner = self._runner
        trials = {key: runner.trials(cases[key], lengths[key], self._seeds) for key in lengths}
        runner.run(trial for each in trials.values() for trial in each)
        outcomes: dict[Key, Outcome | ArgumentError] = {}
        for key, each in trials.items():
            try:
                outcomes[key] = Outcome(runner.figures(each), lengths[key])
            except ArgumentError as refusal:
                outcomes[key] = refusal
        return outcomes
