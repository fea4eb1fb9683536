"""One layout with its plan and bounds, as text, as plain data and as a picture."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from codedswitch._extras import require
from codedswitch.analysis import lower_bound
from codedswitch.errors import ArgumentError
from codedswitch.planning import Plan, hall_violation, plan_reads
from codedswitch.studies._plots import COLOURS, new_figure
from codedswitch.studies._result import Result, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA_VERSION = 1
MAX_PICTURE_SIDE = 256
_MAX_GRID_UNITS = 48
_MAX_SHOWN_PACKETS = 100
_MAX_LISTED = 24
_MAX_TICKS = 32


@dataclass(frozen=True)
class Problem:
    """Units and packets count from 0 here, and from `first` wherever the user sees them."""

    sets: list[list[int]]
    units: int
    k: int
    scheme: str
    first: int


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

    def numbered(self, positions: Iterable[int]) -> list[int]:
        return [position + self.problem.first for position in positions]

    def to_dict(self) -> PlanData:
        problem, plan = self.problem, self.plan
        violation: Violation = {
            "packets": self.numbered(self.violation or ()),
            "units": self.numbered(self.violation_units),
        }
        return {
            "schema_version": SCHEMA_VERSION,
            "config": {
                "units": problem.units,
                "k": problem.k,
                "scheme": problem.scheme,
                "numbered_from": problem.first,
            },
            "sets": [self.numbered(units) for units in problem.sets],
            "reads": {str(at + problem.first): self.numbered(u) for at, u in plan.reads.items()},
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
        check_drawable(self.problem)
        return as_figure(self)

    def _figures(self) -> "list[Figure]":
        return [self.figure()] if _is_drawable(self.problem) else []

    def _summary(self) -> list[str]:
        notes = [f"({note})" for note in self.notes[:_MAX_LISTED]]
        if len(self.notes) > _MAX_LISTED:
            notes.append(f"(and {len(self.notes) - _MAX_LISTED} more notes; --json lists them all)")
        return [*notes, *_grid_lines(self), "", *_summary_lines(self)]


def solve(problem: Problem, *, solver: str, seed: int, node_budget: int | None) -> PlanReport:
    sets, k, scheme = problem.sets, problem.k, problem.scheme
    plan = plan_reads(sets, k=k, solver=solver, scheme=scheme, seed=seed, node_budget=node_budget)
    lower = lower_bound(sets, k=k) if scheme == "mds" else None
    violation = None if plan.served == len(sets) else hall_violation(sets, k=k)
    return PlanReport(problem, plan, lower, violation)


def _listed(numbers: list[int]) -> str:
    more = len(numbers) - _MAX_LISTED
    return " ".join(map(str, numbers[:_MAX_LISTED])) + (f" and {more} more" if more > 0 else "")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _grid_lines(report: PlanReport) -> Iterator[str]:
    problem = report.problem
    columns = range(problem.units if problem.units <= _MAX_GRID_UNITS else 0)
    width = len(str(problem.units - 1 + problem.first)) + 1
    if columns:
        numbers = "".join(f"{unit:>{width}}" for unit in report.numbered(columns))
        yield f"{'unit':<11}{numbers}"
    for position, units in enumerate(problem.sets[:_MAX_SHOWN_PACKETS]):
        read = report.plan.reads.get(position, ())
        marks = dict.fromkeys(units, "o") | dict.fromkeys(read, "#")
        cells = "".join(f"{marks.get(unit, '.'):>{width}}" for unit in columns)
        outcome = f"reads {_listed(report.numbered(read))}" if read else "waits"
        yield f"packet {position + problem.first:<4}{cells}   {outcome}"
    if len(problem.sets) > _MAX_SHOWN_PACKETS:
        yield f"... and {len(problem.sets) - _MAX_SHOWN_PACKETS} more; --json lists them all"
    if columns:
        yield "(# chunk read, o chunk not read)"


def _headline(report: PlanReport) -> str:
    proof = "proven optimal" if report.plan.optimal else "not proven optimal"
    return f"{report.plan.served} of {_counted(len(report.problem.sets), 'packet')}, {proof}"


def _summary_lines(report: PlanReport) -> Iterator[str]:
    problem, plan = report.problem, report.plan
    facts = {
        "served": f"{_headline(report)} ({plan.solver} solver)",
        "rho": f"{report.throughput:.3f} (k={problem.k}, N={problem.units}, {problem.scheme})",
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
        packets = _listed(report.numbered(report.violation))
        subject = f"packets {packets} need" if report.violation[1:] else f"packet {packets} needs"
        needed = _counted(problem.k * len(report.violation), "unit")
        return f"impossible: {subject} {needed}, with only {len(report.violation_units)} to read"
    if problem.scheme == "mds":
        return "possible, but not by this plan"
    if plan.upper_bound < len(problem.sets):
        return "impossible with replication; an MDS code would serve all"
    return "not by this plan; an MDS code would serve all"


def _is_drawable(problem: Problem) -> bool:
    return 1 <= len(problem.sets) <= MAX_PICTURE_SIDE and problem.units <= MAX_PICTURE_SIDE


def check_drawable(problem: Problem) -> None:
    if not _is_drawable(problem):
        raise ArgumentError(
            f"--plot draws 1 to {MAX_PICTURE_SIDE} packets and units,"
            f" got {len(problem.sets)} packets and {problem.units} units"
        )


def as_figure(report: PlanReport) -> "Figure":
    problem = report.problem
    load, units, first = len(problem.sets), problem.units, problem.first
    shades = {"": "white", "chunk not read": "#c9c9c9", "chunk read": COLOURS[0]}
    cells = [[0] * units for _ in range(load)]
    for position, held in enumerate(problem.sets):
        for unit in held:
            cells[position][unit] = 1 + (unit in report.plan.reads.get(position, ()))

    inches = min(0.42, 11 / max(load, units))
    figure: Figure = new_figure(max(5.2, 1.2 + inches * units), 1.9 + inches * load)
    axes = figure.subplots()
    axes.pcolormesh(
        [edge + first - 0.5 for edge in range(units + 1)],
        [edge + first - 0.5 for edge in range(load + 1)],
        cells,
        cmap=require("matplotlib.colors", extra="plot").ListedColormap(list(shades.values())),
        vmin=0,
        vmax=2,
        edgecolors="#eeeeee",
        linewidth=2 * inches,
    )
    axes.set(xlabel="unit", ylabel="packet", aspect="equal")
    axes.set_xticks(report.numbered(range(0, units, -(-units // _MAX_TICKS))))
    axes.set_yticks(report.numbered(range(0, load, -(-load // _MAX_TICKS))))
    axes.tick_params(length=0, labelsize=8)
    axes.invert_yaxis()
    rho = f"\N{GREEK SMALL LETTER RHO} = {report.throughput:.3f}"
    figure.suptitle(f"{_headline(report)}: k={problem.k}, {rho}", fontsize=11)
    patch = require("matplotlib.patches", extra="plot").Patch
    handles = [patch(color=shade, label=label) for label, shade in shades.items() if label]
    figure.legend(handles=handles[::-1], loc="outside lower center", ncols=2, frameon=False)
    return figure
