"""The steps from a question to its answer."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

from codedswitch.studies._parallel import Progress
from codedswitch.studies.advice import _designs as designs
from codedswitch.studies.advice._demand import Demand
from codedswitch.studies.advice._designs import Design, Shape
from codedswitch.studies.advice._judge import HEADROOM, Judge, Miss, RunAll, Verdict
from codedswitch.studies.advice._search import Search, Standings, storage_of
from codedswitch.studies.advice._settings import Question


class Nearest(NamedTuple):
    design: Design | None
    """None if the limits are missed whatever the memory."""
    misses: tuple[Miss, ...]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Findings:
    question: Question
    demand: Demand
    verdicts: Mapping[Design, Verdict] = dataclasses.field(default_factory=dict)
    """Those of the designs shown, in the order of preference."""
    ideal: Verdict | None = None
    greedy: Verdict | None = None
    nearest: Nearest | None = None
    shapes: int = 0
    runs: int = 0
    delivered: int = 0

    @property
    def winner(self) -> Design | None:
        return next(iter(self.verdicts), None)

    @property
    def standings(self) -> Standings:
        return Standings({d: storage_of(d, verdict) for d, verdict in self.verdicts.items()})

    @property
    def gbit_per_s(self) -> float | None:
        """Of the frames that are offered, without the gaps between them."""
        traffic, slot_ns = self.demand.traffic, self.question.switch.slot_ns
        bits = 8 * self.demand.rate * traffic.bytes_per_packet / traffic.cells_per_packet
        return slot_ns and bits / slot_ns

    def staging_cells(self, design: Design) -> int:
        return self.question.workload.ports * design.shape.read_ahead


def _ports_overflow(question: Question, demand: Demand) -> bool:
    """Whether the links alone would drop too much, once the buffer has filled."""
    loads = demand.link_loads
    return sum(max(0, load - 1) for load in loads) > question.own.max_drops * sum(loads)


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
        miss.wanted / miss.reached if miss.limit == "load" else miss.reached / (miss.wanted or 1e-9)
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
        return designs.ceiling(question, design), shape.read_ahead, shape.placement == "scheduled"

    return max((Design(shape, units[-1]) for shape, units in ranges.items()), key=promise)


def _search(
    question: Question, demand: Demand, judge: Judge, ideals: dict[int, Verdict], progress: Progress
) -> tuple[dict[Design, Verdict], Nearest | None]:
    ranges = designs.unit_ranges(question)
    ranges = {shape: each for shape, each in ranges.items() if not ideals[shape.read_ahead].misses}
    if not ranges:
        return {}, Nearest(None, min(ideals.values(), key=_distance).misses)
    # What even the ideal memory drops need not be carried.
    carried = min(demand.rate, ideals[1].cells_per_slot) if ideals[1].drop_share else demand.rate
    needed = carried * (1 + HEADROOM)
    viable = {s: designs.above_ceiling(question, s, units, needed) for s, units in ranges.items()}
    search = Search(viable, judge.judge, progress)
    if shown := search.run().shown:
        return {design: search.passed[design] for design in shown}, None
    design = _nearest_design(question, ranges, search.failed)
    verdict = judge.examine(designs.memory_of(question, design))
    misses = verdict.misses
    if (ceiling := designs.ceiling(question, design)) < needed:
        # A run of few slots can seem to pass the ceiling, by reading while writes pile up.
        sustained = min([ceiling, *(miss.reached for miss in misses if miss.limit == "load")])
        misses = (Miss("load", needed, sustained), *(m for m in misses if m.limit != "load"))
    # The search may have been unlucky in its seed.
    return ({}, Nearest(design, misses)) if misses else ({design: verdict}, None)


def find(question: Question, demand: Demand, run_all: RunAll, progress: Progress) -> Findings:
    if _ports_overflow(question, demand):
        nearest = Nearest(None, (Miss("ports", 1, max(demand.link_loads)),))
        return Findings(question=question, demand=demand, nearest=nearest)
    progress(0, None)
    judge = Judge(question, demand, run_all)
    ideals = _ideals(question, judge)
    verdicts, missed = _search(question, demand, judge, ideals, progress)
    greedy = None
    if winner := next(iter(verdicts), None):
        greedy = judge.examine(designs.memory_of(question, winner, solver="greedy"))
    progress(1, 1)
    return Findings(
        question=question,
        demand=demand,
        verdicts=verdicts,
        ideal=ideals[1],
        greedy=greedy,
        nearest=missed,
        shapes=len(designs.shapes(question)),
        runs=len(judge.figures),
        delivered=sum(run.delivered for run in judge.figures.values()),
    )
