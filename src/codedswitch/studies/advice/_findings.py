"""The steps from a question to its answer."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from codedswitch.studies.advice import _designs as designs
from codedswitch.studies.advice._demand import Demand
from codedswitch.studies.advice._designs import Design, Shape
from codedswitch.studies.advice._judge import Judge, Stage
from codedswitch.studies.advice._line_rate import LineRate
from codedswitch.studies.advice._search import Search
from codedswitch.studies.advice._settings import Question
from codedswitch.studies.advice._silicon import Chip, Needs, Silicon, needs_of
from codedswitch.studies.advice._standings import Order, Standings
from codedswitch.studies.trials._figures import Figures
from codedswitch.studies.trials._keeping_up import HEADROOM, Miss, Verdict
from codedswitch.studies.trials._parallel import Progress
from codedswitch.studies.trials._runner import Runner


class Nearest(NamedTuple):
    design: Design | None
    """None if the limits are missed whatever the memory."""
    misses: tuple[Miss, ...]


def class_latencies(runs: Sequence[Figures]) -> list[float | None]:
    """Each class's worst p99.9, or None if it had no packets."""
    classes = zip(*(run.class_latencies_p999 for run in runs), strict=True)
    return [max(filter(None, each), default=None) for each in classes]


class Entry(NamedTuple):
    """A design that has been confirmed."""

    design: Design
    verdict: Verdict
    silicon: Silicon
    line_rate: LineRate | None
    under_arbiter: tuple[Miss, ...]
    """What it misses then."""

    @property
    def needs(self) -> Needs:
        return needs_of(self.design, self.verdict)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Findings:
    question: Question
    demand: Demand
    entries: Sequence[Entry] = ()
    """Those shown, in the order of preference."""
    buildable: Entry | None = None
    """With its figures under the arbiter."""
    chip: Chip | None = None
    ideal: Verdict | None = None
    greedy: Verdict | None = None
    nearest: Nearest | None = None
    shapes: int = 0
    runs: int = 0
    delivered: int = 0

    @property
    def winner(self) -> Entry | None:
        return next(iter(self.entries), None)

    @property
    def standings(self) -> Standings:
        order = Order(self.chip if self.question.by_silicon else None)
        return Standings({entry.design: entry.needs for entry in self.entries}, order)

    def place_of(self, design: Design) -> int:
        return [entry.design for entry in self.entries].index(design)

    @property
    def turning_prices(self) -> dict[str, tuple[float, int]]:
        """The unit prices `above` and `below` which another design wins, and its place."""
        standings = self.standings
        rivals = {side: d for side in ("above", "below") if (d := standings.titles.get(side))}
        return {
            side: (standings.turning_price(design, standings.costs[design]), self.place_of(design))
            for side, design in rivals.items()
        }

    @property
    def gbit_per_s(self) -> float | None:
        """Of the frames that are offered, without the gaps between them."""
        traffic, slot_ns = self.demand.traffic, self.question.switch.slot_ns
        bits = 8 * self.demand.rate * traffic.bytes_per_packet / traffic.cells_per_packet
        return slot_ns and bits / slot_ns

    def staging_cells(self, design: Design) -> int:
        return self.question.workload.ports * design.shape.read_ahead


def _ideals(question: Question, judge: Judge) -> dict[int, Verdict]:
    """By read-ahead, which frees the buffer sooner, but makes urgent packets wait."""
    depths = designs.read_aheads(question.own.max_read_ahead)
    (first,) = judge.ideal([1])
    classes_wait = question.max_latency is not None and question.workload.class_count > 1
    if first.misses or classes_wait:
        return dict(zip(depths, judge.ideal(depths), strict=True))
    return dict.fromkeys(depths, first)


def _distance(verdict: Verdict) -> tuple[float, ...]:
    """A design that keeps up is nearer than any that does not."""
    ratios = [
        miss.wanted / miss.reached
        if miss.limit in ("load", "line_rate")
        else miss.reached / (miss.wanted or 1e-9)
        for miss in verdict.misses
    ]
    return max(0, verdict.lag - HEADROOM), max(ratios), math.fsum(ratios)


def _nearest_design(
    question: Question, ranges: Mapping[Shape, range], failed: Mapping[Design, Verdict]
) -> Design:
    if failed:
        return min(failed, key=lambda design: (_distance(failed[design]), design.bandwidth))

    def promise(design: Design) -> tuple[float, ...]:
        shape = design.shape
        ceiling = designs.ceiling(question, design, question.workload.mean_copies)
        return ceiling, shape.read_ahead, shape.placement == "scheduled"

    return max((Design(shape, units[-1]) for shape, units in ranges.items()), key=promise)


class _Inquiry:
    def __init__(
        self, question: Question, demand: Demand, judge: Judge, progress: Progress
    ) -> None:
        self._question, self._demand, self._progress = question, demand, progress
        self._judge, self._arbiter = judge, judge.under("arbiter")
        self._ideals = _ideals(question, judge)
        self.ideal = self._ideals[1]
        # A buffer whose size is not given has its default, which is largest in the ideal memory.
        cells, ports = self.ideal.runs[0].capacity, question.workload.ports
        self.chip = Chip(cells, question.buffer.cell_bytes, ports, question.own.unit_price)
        self._order = Order(self.chip if question.by_silicon else None)
        # What even the ideal memory drops need not be carried.
        dropping = self.ideal.drop_share
        carried = min(demand.rate, self.ideal.cells_per_slot) if dropping else demand.rate
        self._needed = carried * (1 + HEADROOM)
        self._viable: Mapping[Shape, range] = {}

    def search(self) -> tuple[list[Entry], Nearest | None]:
        ideals = self._ideals
        ranges = designs.unit_ranges(self._question)
        ranges = {
            shape: each for shape, each in ranges.items() if not ideals[shape.read_ahead].misses
        }
        if not ranges:
            return [], Nearest(None, min(ideals.values(), key=_distance).misses)
        self._viable = {shape: self._above_ceilings(shape, each) for shape, each in ranges.items()}
        search = Search(self._viable, self._judge.judge, self._progress, self._order)
        verdicts = {design: search.passed[design] for design in search.run().shown}
        if self._question.own.solver == "auto":
            self._viable = search.ranges  # The arbiter will not pass where exact plans failed.
        if not verdicts:
            design = _nearest_design(self._question, ranges, search.failed)
            verdicts[design] = self._judge.examine(design)
            # The search may have been unlucky in its seed.
            if misses := self._with_ceiling(design, verdicts[design].misses):
                return [], Nearest(design, misses)
        return self._entries(self._judge, verdicts), None

    def buildable(self, entries: Sequence[Entry]) -> Entry | None:
        passing = (entry.design for entry in entries if not entry.under_arbiter)
        verdicts = self._arbiter.judge(dict.fromkeys(passing, Stage.CONFIRM))
        best = [entries[0].design]
        if entries[0].under_arbiter:
            order = self._order._replace(winner_only=True)
            search = Search(self._viable, self._arbiter.judge, lambda done, total: None, order)
            search.admit(verdicts)
            best, verdicts = list(search.run().shown), search.passed
        return next(iter(self._entries(self._arbiter, {d: verdicts[d] for d in best})), None)

    def _above_ceilings(self, shape: Shape, units: range) -> range:
        question = self._question
        if frame := self._demand.hardest_frame:
            units = designs.above_ceiling(question, shape, units, frame.rate * (1 + HEADROOM), 1)
        copies = question.workload.mean_copies
        return designs.above_ceiling(question, shape, units, self._needed, copies)

    def _with_ceiling(self, design: Design, misses: tuple[Miss, ...]) -> tuple[Miss, ...]:
        """A run of few slots can seem to pass the ceiling, by reading while writes pile up."""
        ceiling = designs.ceiling(self._question, design, self._question.workload.mean_copies)
        if ceiling >= self._needed:
            return misses
        sustained = min([ceiling, *(miss.reached for miss in misses if miss.limit == "load")])
        return Miss("load", self._needed, sustained), *(m for m in misses if m.limit != "load")

    def _entries(self, judge: Judge, verdicts: Mapping[Design, Verdict]) -> list[Entry]:
        line_rates = judge.line_rates(list(verdicts))
        under_arbiter = self._arbiter.judge(dict.fromkeys(verdicts, Stage.CONFIRM))
        return [
            Entry(
                design,
                verdict,
                self.chip.silicon(design, needs_of(design, verdict)),
                line_rates.get(design),
                under_arbiter[design].misses,
            )
            for design, verdict in verdicts.items()
        ]


def find(question: Question, demand: Demand, runner: Runner, progress: Progress) -> Findings:
    question = dataclasses.replace(question, workload=demand.workload)
    judge = Judge(question, demand, runner)
    if hopeless := judge.link_misses():
        return Findings(question=question, demand=demand, nearest=Nearest(None, tuple(hopeless)))
    progress(0, None)
    inquiry = _Inquiry(question, demand, judge, progress)
    entries, nearest = inquiry.search()
    buildable = inquiry.buildable(entries) if entries else None
    greedy = judge.under("greedy").examine(entries[0].design) if entries else None
    progress(1, 1)
    return Findings(
        question=question,
        demand=demand,
        entries=entries,
        buildable=buildable,
        chip=inquiry.chip,
        ideal=inquiry.ideal,
        greedy=greedy,
        nearest=nearest,
        shapes=len(designs.shapes(question)),
        runs=len(runner.attempts),
        delivered=runner.delivered,
    )
