"""One layout with its plan and bounds, as text, as plain data and as a picture."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from codedswitch._arguments import integer
from codedswitch._extras import require
from codedswitch._native import lib
from codedswitch.analysis import lower_bound
from codedswitch.errors import ArgumentError
from codedswitch.planning import Plan, hall_violation, plan_reads
from codedswitch.studies._plots import COLOURS, new_figure
from codedswitch.studies.layouts._text import Layout

SCHEMA_VERSION = 1
DEFAULT_K = 3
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


@dataclass(frozen=True)
class PlanReport:
    problem: Problem
    plan: Plan
    lower_bound: float | None  # Theorem 3 is about MDS codes only.
    violation: list[int] | None

    @property
    def throughput(self) -> float:
        return self.plan.served * self.problem.k / self.problem.units

    @property
    def violation_units(self) -> list[int]:
        return sorted({unit for at in self.violation or () for unit in self.problem.sets[at]})

    def numbered(self, positions: Iterable[int]) -> list[int]:
        return [position + self.problem.first for position in positions]


def pose(
    layout: Layout, *, k: int | None, units: int | None, scheme: str, one_based: bool
) -> Problem:
    """Settle k and N: an option goes before the file, and the file before the default."""
    first = int(one_based)
    if k is None:
        k = layout.k or DEFAULT_K
    if units is None:
        units = layout.units or 1 + max((max(row) for row in layout.sets if row), default=0)
    units = integer("--units", units, 1, lib.CS_MAX_PLAN_UNITS)
    for row, place in zip(layout.sets, layout.places, strict=True):
        if max(row, default=0) >= units:
            hint = "; pass --one-based if they count from 1" * (max(row) == units and not one_based)
            raise ArgumentError(
                f"{place}: unit {max(row) + first} is not among {units} units"
                f" numbered from {first}{hint}"
            )
    return Problem(layout.sets, units, k, scheme, first)


def solve(problem: Problem, *, solver: str, seed: int, node_budget: int | None) -> PlanReport:
    sets, k, scheme = problem.sets, problem.k, problem.scheme
    plan = plan_reads(sets, k=k, solver=solver, scheme=scheme, seed=seed, node_budget=node_budget)
    lower = lower_bound(sets, k=k) if scheme == "mds" else None
    violation = None if plan.served == len(sets) else hall_violation(sets, k=k)
    return PlanReport(problem, plan, lower, violation)


def as_data(report: PlanReport) -> dict[str, Any]:
    problem, plan = report.problem, report.plan
    violation = report.violation and {
        "packets": report.numbered(report.violation),
        "units": report.numbered(report.violation_units),
    }
    return {
        "schema_version": SCHEMA_VERSION,
        "config": {
            "units": problem.units,
            "k": problem.k,
            "scheme": problem.scheme,
            "numbered_from": problem.first,
        },
        "sets": [report.numbered(units) for units in problem.sets],
        "reads": {str(at + problem.first): report.numbered(u) for at, u in plan.reads.items()},
        "load": len(problem.sets),
        "served": plan.served,
        "read_throughput": report.throughput,
        "solver": plan.solver,
        "optimal": plan.optimal,
        "lower_bound": report.lower_bound,
        "upper_bound": plan.upper_bound,
        "hall_violation": violation,
    }


def as_text(report: PlanReport) -> str:
    return "\n".join([*_grid_lines(report), "", *_summary_lines(report)])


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


def check_drawable(problem: Problem) -> None:
    if not 1 <= len(problem.sets) <= MAX_PICTURE_SIDE or problem.units > MAX_PICTURE_SIDE:
        raise ArgumentError(
            f"--plot draws 1 to {MAX_PICTURE_SIDE} packets and units,"
            f" got {len(problem.sets)} packets and {problem.units} units"
        )


def as_figure(report: PlanReport) -> Any:
    problem = report.problem
    load, units, first = len(problem.sets), problem.units, problem.first
    shades = {"": "white", "chunk not read": "#c9c9c9", "chunk read": COLOURS[0]}
    cells = [[0] * units for _ in range(load)]
    for position, held in enumerate(problem.sets):
        for unit in held:
            cells[position][unit] = 1 + (unit in report.plan.reads.get(position, ()))

    inches = min(0.42, 11 / max(load, units))
    figure = new_figure(max(5.2, 1.2 + inches * units), 1.9 + inches * load)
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
