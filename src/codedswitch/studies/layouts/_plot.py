"""One slot as a grid of packets and units, beside the same requests with no parity."""

import dataclasses
from typing import TYPE_CHECKING, Any

from codedswitch._base.extras import require
from codedswitch.errors import ArgumentError
from codedswitch.planning import Plan, plan_reads
from codedswitch.studies.layouts._problem import Problem, counted
from codedswitch.studies.reports._plots import COLOURS, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PICTURE_SIDE = 256
_MAX_TICKS = 32
_MAX_NAME = 24
_LEAST_LETTERED_INCHES = 0.25
_UNREAD, _READ = 1, 2
_DATA_SHADES = ("white", "#c4ddec", COLOURS[0])
_SPARE_SHADES = ("white", "#f6d5bb", COLOURS[1])


def is_drawable(problem: Problem) -> bool:
    return 1 <= len(problem.sets) <= MAX_PICTURE_SIDE and problem.units <= MAX_PICTURE_SIDE


def check_drawable(problem: Problem) -> None:
    if not is_drawable(problem):
        raise ArgumentError(
            f"--plot draws 1 to {MAX_PICTURE_SIDE} packets and units,"
            f" got {len(problem.sets)} packets and {problem.units} units"
        )


def draw_slot(problem: Problem, plan: Plan) -> "Figure":
    """The first axes hold `plan`."""
    check_drawable(problem)
    problem = dataclasses.replace(problem, sets=problem.data_first(), parity=())
    load, k = len(problem.sets), problem.k
    spare, spares = ("parity", "parity") if problem.scheme == "mds" else ("copy", "copies")
    panels = [(f"With {spares}", problem, plan)]
    bare = dataclasses.replace(problem, sets=[units[:k] for units in problem.sets])
    if bare.sets == problem.sets:
        panels = [(f"No {spares}", problem, plan)]
    else:
        # The best plan, whatever the solver, so that parity is never flattered.
        panels.append((f"Without {spares}", bare, plan_reads(bare.sets, k=k, solver="exact")))

    inches = min(0.55, 8 / max(load, problem.units))
    longest = max(len(_name(problem, position)) for position in range(load))
    width = max(3.3, inches * problem.units + 1.1 + 0.08 * longest)
    figure: Figure = new_figure(max(5, width * len(panels)), 1.75 + inches * load)
    figure.set_layout_engine("constrained", wspace=0.06)
    for place, (title, shown, planned) in enumerate(panels):
        axes = figure.add_subplot(1, len(panels), len(panels) - place)
        _draw_chunks(axes, shown, planned, inches, letter=spare[0].upper())
        _label(axes, shown, planned, size=10 if inches > 0.4 else 8)
        proof = "" if planned.optimal else f"\n({planned.solver} solver, not proven the most)"
        served = f"{planned.served} of {counted(load, 'packet')} served"
        axes.set_title(f"{title}: {served}{proof}", fontsize=11, parse_math=False)
    needs = f"any {k} of its chunks" if problem.scheme == "mds" else "a copy of each data chunk"
    rule = f"A unit gives one chunk in a time slot. A packet needs {needs}."
    figure.suptitle(rule, fontsize=10, color="#555555")
    _add_legend(figure, {"data": _DATA_SHADES} | ({spare: _SPARE_SHADES} if panels[1:] else {}))
    return figure


def _draw_chunks(axes: Any, problem: Problem, plan: Plan, inches: float, *, letter: str) -> None:
    """Parity is drawn over a grid of all chunks, and lettered too for readers without colour."""
    load, first = len(problem.sets), problem.first
    chunks = [[0] * problem.units for _ in range(load)]
    spare = [[float("nan")] * problem.units for _ in range(load)]
    for position, held in enumerate(problem.sets):
        for index, unit in enumerate(held):
            read = unit in plan.reads.get(position, ())
            chunks[position][unit] = _READ if read else _UNREAD
            if index >= problem.k:
                spare[position][unit] = chunks[position][unit]
            if inches >= _LEAST_LETTERED_INCHES:
                style = {"color": "white", "weight": "bold"} if read else {"color": "#555555"}
                mark = "D" if index < problem.k else letter
                axes.text(unit + first, position + first, mark, ha="center", va="center", **style)
    for cells, shades in ((chunks, _DATA_SHADES), (spare, _SPARE_SHADES)):
        axes.pcolormesh(
            [edge + first - 0.5 for edge in range(problem.units + 1)],
            [edge + first - 0.5 for edge in range(load + 1)],
            cells,
            cmap=require("matplotlib.colors", extra="plot").ListedColormap(shades),
            vmin=0,
            vmax=_READ,
            edgecolors="#e4e4e4",
            linewidth=2 * inches,
        )


def _name(problem: Problem, position: int) -> str:
    name = " ".join(problem.names[position].split()).rstrip(":") if problem.names else ""
    name = name if len(name) <= _MAX_NAME else name[: _MAX_NAME - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return name or str(position + problem.first)


def _label(axes: Any, problem: Problem, plan: Plan, *, size: int) -> None:
    load, units = len(problem.sets), problem.units
    shown = range(0, load, -(-load // _MAX_TICKS))
    axes.set(xlabel="memory unit", ylabel="packet", aspect="equal")
    axes.set_xticks(problem.numbered(range(0, units, -(-units // _MAX_TICKS))))
    names = [_name(problem, position) for position in shown]
    axes.set_yticks(problem.numbered(shown), names, parse_math=False)
    axes.tick_params(length=0, labelsize=size)
    axes.spines[:].set_color("#bbbbbb")
    axes.invert_yaxis()
    for position in shown if len(shown) == load else ():
        outcome, weight = ("served", "normal") if position in plan.reads else ("waits", "bold")
        edge = (units + problem.first - 0.5, position + problem.first)
        offset = {"xytext": (5, 0), "textcoords": "offset points", "annotation_clip": False}
        axes.annotate(outcome, edge, va="center", size=size, weight=weight, **offset)


def _add_legend(figure: "Figure", kinds: dict[str, tuple[str, str, str]]) -> None:
    patch = require("matplotlib.patches", extra="plot").Patch
    handles = [
        patch(color=shades[state], label=f"{kind}, {words}")
        for kind, shades in kinds.items()
        for state, words in ((_READ, "read"), (_UNREAD, "not read"))
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
