"""What each set of failed units destroyed, and what came back."""

from typing import TYPE_CHECKING

from codedswitch.studies.reports._plots import COLOURS, new_figure, style_axes
from codedswitch.studies.validation._evidence import Evidence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = 8


def draw_sets(found: Evidence) -> "Figure":
    figure: Figure = new_figure(5.4, 3.0)
    axes, sets = figure.add_subplot(), found.sets
    edges = [place - 0.5 for place in range(len(sets) + 1)]
    destroyed = [each.destroyed_chunks for each in sets]
    rebuilt = [each.rebuilt_cells for each in sets]
    lost = [each.lost + each.corrupt for each in sets]
    axes.stairs(destroyed, edges, baseline=None, label="chunks destroyed", color="black")
    axes.stairs(rebuilt, edges, fill=True, label="cells rebuilt", color=COLOURS[5])
    axes.stairs(lost, edges, fill=True, label=f"packets lost ({sum(lost):,})", color=COLOURS[1])
    shown = range(0, len(sets), max(1, -(-len(sets) * found.question.survive // (2 * _LABELS))))
    axes.set_xticks(shown, [",".join(map(str, sets[place].units)) for place in shown])
    style_axes(axes, x="failed units", y="in each set")
    axes.grid(visible=False, axis="x")
    axes.margins(x=0)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, columnspacing=1)
    return figure
