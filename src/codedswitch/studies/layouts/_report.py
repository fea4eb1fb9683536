"""One layout with its plan and bounds, as text and as plain data."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from codedswitch.analysis import lower_bound
from codedswitch.planning import Plan, hall_violation, plan_reads
from codedswitch.planning._interface import Planner
from codedswitch.studies.layouts._plot import draw_slot, is_drawable
from codedswitch.studies.layouts._problem import Problem, counted
from codedswitch.studies.reports._result import Result, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA_VERSION = 1
_MAX_GRID_UNITS = 48
_MAX_SHOWN_PACKETS = 100
_MAX_LISTED = 24


class PlanConfig(TypedDict):
    units: int
    k: int
    scheme: str
    numbered_from: int


class Violation(TypedDict):
    packets: list[int]
    units: list[int]


class PlanData(TypedDict):
    schema_version: int
    config: PlanConfig
    sets: list[list[int]]
    reads: dict[str, list[int]]
    load: int
    served: int
    read_throughput: float
    solver: str
    optimal: bool
    lower_bound: float | None
    upper_bound: int
    hall_violation: Violation | None
    notes: list[str]


@dataclass(frozen=True, repr=False)
class PlanReport(Result[PlanData]):
    problem: Problem
    plan: Plan
    lower_bound: float | None  # Theorem 3 is about MDS codes only.
    violation: list[int] | None
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()

    @property
    def throughput(self) -> float:
        return self.plan.served * self.problem.k / self.problem.units

    @property
    def violation_units(self) -> list[int]:
        return sorted({unit for at in self.violation or () for unit in self.problem.sets[at]})

    def to_dict(self) -> PlanData:
        problem, plan = self.problem, self.plan
        violation: Violation = {
            "packets": problem.numbered(self.violation or ()),
            "units": problem.numbered(self.violation_units),
        }
        return {
            "schema_version": SCHEMA_VERSION,
            "config": {
                "units": problem.units,
                "k": problem.k,
                "scheme": problem.scheme,
                "numbered_from": problem.first,
            },
            "sets": [problem.numbered(units) for units in problem.sets],
            "reads": {str(at + problem.first): problem.numbered(u) for at, u in plan.reads.items()},
            "load": len(problem.sets),
            "served": plan.served,
            "read_throughput": self.throughput,
            "solver": plan.solver,
            "optimal": plan.optimal,
            "lower_bound": self.lower_bound,
            "upper_bound": plan.upper_bound,
            "hall_violation": violation if self.violation else None,
            "notes": [*self.notes, *self.doubts],
        }

    def rows(self) -> list[Row]:
        """Return a row for each chunk: its `packet`, its `unit`, and whether it is `read`."""
        first, reads = self.problem.first, self.plan.reads
        return [
            {"packet": at + first, "unit": unit + first, "read": unit in reads.get(at, ())}
            for at, units in enumerate(self.problem.sets)
            for unit in units
        ]

    def figure(self) -> "Figure":
        return draw_slot(self.problem, self.plan)

    def _figures(self) -> "list[Figure]":
        return [self.figure()] if is_drawable(self.problem) else []

    def _summary(self) -> list[str]:
        notes = [f"({note})" for note in self.notes[:_MAX_LISTED]]
        if len(self.notes) > _MAX_LISTED:
            notes.append(f"(and {len(self.notes) - _MAX_LISTED} more notes; --json lists them all)")
        return [*notes, *_grid_lines(self), "", *_summary_lines(self)]


def solve(
    problem: Problem, *, solver: str | Planner, seed: int, node_budget: int | None
) -> PlanReport:
    sets, k, scheme = problem.sets, problem.k, problem.scheme
    plan = plan_reads(sets, k=k, solver=solver, scheme=scheme, seed=seed, node_budget=node_budget)
    lower = lower_bound(sets, k=k) if scheme == "mds" else None
    violation = None if plan.served == len(sets) else hall_violation(sets, k=k)
    return PlanReport(problem, plan, lower, violation)


def _listed(numbers: list[int]) -> str:
    more = len(numbers) - _MAX_LISTED
    return " ".join(map(str, numbers[:_MAX_LISTED])) + (f" and {more} more" if more > 0 else "")


def _grid_lines(report: PlanReport) -> Iterator[str]:
    problem = report.problem
    columns = range(problem.units if problem.units <= _MAX_GRID_UNITS else 0)
    width = len(str(problem.units - 1 + problem.first)) + 1
    if columns:
        numbers = "".join(f"{unit:>{width}}" for unit in problem.numbered(columns))
        yield f"{'unit':<11}{numbers}"
    for position, units in enumerate(problem.sets[:_MAX_SHOWN_PACKETS]):
        read = report.plan.reads.get(position, ())
        marks = dict.fromkeys(units, "o") | dict.fromkeys(read, "#")
        cells = "".join(f"{marks.get(unit, '.'):>{width}}" for unit in columns)
        outcome = f"reads {_listed(problem.numbered(read))}" if read else "waits"
        yield f"packet {position + problem.first:<4}{cells}   {outcome}"
    if len(problem.sets) > _MAX_SHOWN_PACKETS:
        yield f"... and {len(problem.sets) - _MAX_SHOWN_PACKETS} more; --json lists them all"
    if columns:
        yield "(# chunk read, o chunk not read)"


def _summary_lines(report: PlanReport) -> Iterator[str]:
    problem, plan = report.problem, report.plan
    proof = "proven optimal" if plan.optimal else "not proven optimal"
    served = f"{plan.served} of {counted(len(problem.sets), 'packet')}"
    facts = {
        "served": f"{served}, {proof} ({plan.solver} solver)",
        "rho": f"{report.throughput:.3f} of the units are read"
        f" (k={problem.k}, N={problem.units}, {problem.scheme})",
    }
    if report.lower_bound is not None:
        facts["lower bound"] = f"{report.lower_bound:.3f} (mean of a random assignment)"
    facts["upper bound"] = str(plan.upper_bound)
    facts["all served?"] = _full_service_verdict(report)
    for name, fact in facts.items():
        yield textwrap.fill(fact, 100, initial_indent=f"{name:<13}", subsequent_indent=" " * 13)


def _full_service_verdict(report: PlanReport) -> str:
    problem, plan = report.problem, report.plan
    if plan.served == len(problem.sets):
        return "yes"
    if report.violation:
        packets = _listed(problem.numbered(report.violation))
        subject = f"packets {packets} need" if report.violation[1:] else f"packet {packets} needs"
        needed = counted(problem.k * len(report.violation), "unit")
        return f"impossible: {subject} {needed}, with only {len(report.violation_units)} to read"
    if problem.scheme == "mds":
        return "possible, but not by this plan"
    if plan.upper_bound < len(problem.sets):
        return "impossible with replication; an MDS code would serve all"
    return "not by this plan; an MDS code would serve all"
