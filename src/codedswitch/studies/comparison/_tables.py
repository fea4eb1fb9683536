"""A comparison's tables, as the terminal and the report both show them."""

from codedswitch.studies.comparison._judging import against
from codedswitch.studies.comparison._measurements import Measurements, Point
from codedswitch.studies.comparison._schemes import FAMILIES, label, rounded_up
from codedswitch.studies.comparison._wins import CONDITIONS, Win, wins
from codedswitch.studies.reports._tables import Table
from codedswitch.studies.trials._caveats import marked
from codedswitch.studies.trials._pilots import STAGES
from codedswitch.studies.trials._settling import Outcome

_URGENT = "urgent_latency_mean"


def by_family(measured: Measurements) -> list[str]:
    return [name for family in measured.families for name in measured.members(family)]


def _mean(outcome: Outcome, measure: str = "cells_per_slot") -> str:
    return marked(outcome, f"{outcome.mean(measure):.2f}")


def _mean_if_measured(outcome: Outcome | None) -> str:
    return _mean(outcome) if outcome else "-"


def _shape(measured: Measurements, scheme: str) -> str:
    settings = measured.settings[scheme]
    chunks = "..".join(map(str, dict.fromkeys([settings.fewest_chunks, settings.n])))
    return f"{settings.units}, {settings.k}, {chunks}"


def saturation_table(measured: Measurements) -> Table:
    """The columns that only some settings call for come last."""
    baseline = measured.best(measured.families[0])
    leaders = {measured.best(family).scheme for family in measured.families}
    rounded = len(measured.settings) > len(measured.schemes)

    def row(scheme: str) -> dict[str, str]:
        outcome, (_, change) = (
            measured.at(scheme),
            against(measured, measured.point(scheme), baseline),
        )
        entries = {
            "at saturation": label(scheme) + " *" * (scheme in leaders),
            "N, k, n": _shape(measured, scheme),
            "cells/slot": marked(outcome, outcome.estimate().text()),
            "ratio": f"{1 + change.mean:.2f}",
            "ceiling": f"{measured.ceiling(scheme):.2f}",
            "storage": f"{outcome.mean('storage'):.2f}x",
            "limit": measured.bottleneck(scheme),
        }
        if measured.clocked:
            entries["Gbit/s"] = marked(outcome, f"{outcome.mean('gbit_per_s'):,.1f}")
        if rounded:
            entries["a unit more"] = _mean_if_measured(
                measured.outcomes.get(measured.point(rounded_up(scheme)))
            )
        if measured.survive:
            entries[f"{measured.survive} failed"] = _mean_if_measured(
                measured.after_failures(scheme)
            )
        return entries

    rows = [row(scheme) for scheme in by_family(measured)]
    return Table(list(rows[0]), [list(entries.values()) for entries in rows], left=2)


def wins_table(measured: Measurements) -> Table:
    def entry(win: Win, where: Measurements) -> str:
        fate = {True: "", False: "gone: ", None: "undecided: "}[holds := win.holds(where)]
        if (found := win.duel(where)) is None:
            return fate + (
                "not run" if holds is None else "only one keeps up" if holds else "behind"
            )
        ours, theirs = (_mean(where.outcomes[at], win.measure) for at in (found.ours, found.theirs))
        return f"{fate}{ours} to {theirs}, {found.change.mean:+.1%}"

    places = [measured, *measured.rechecks.values()]
    rows = [[win.title, *(entry(win, where) for where in places)] for win in wins(measured)]
    return Table(["win", "as asked", *CONDITIONS.values()], rows)


def read_ahead_table(measured: Measurements) -> Table:
    def entry(scheme: str, depth: int) -> str:
        if (point := Point(scheme, depth)) not in measured.outcomes:
            return ""
        urgent = measured.urgent_outcome(point)
        return f"{_mean(measured.outcomes[point])} / {_mean(urgent, _URGENT) if urgent else '   -'}"

    depths = measured.depths(*measured.families)
    return Table(
        ["read-ahead", *map(str, depths)],
        [
            [label(scheme), *(entry(scheme, depth) for depth in depths)]
            for scheme in by_family(measured)
            if measured.curve(scheme)
        ],
    )


def latency_table(measured: Measurements) -> Table:
    """Past a scheme's limit its latency only measures the buffer, so its throughput stands in."""

    def entry(family: str, load: float) -> str:
        point = measured.best_at(family, load)
        outcome = measured.outcomes[point]
        if measured.keeps_up(point):
            return marked(outcome, outcome.estimate("latency_mean").text(2))
        return f"({_mean(outcome)})"

    return Table(
        ["load", *(FAMILIES[family] for family in measured.families)],
        [
            [f"{at:g}", *(entry(family, at) for family in measured.families)]
            for at in measured.loads
        ],
    )


def overhead_table(measured: Measurements, schemes: list[str]) -> Table:
    def figure(value: float | None, digits: int) -> str:
        return "-" if value is None else f"{value:,.{digits}f}"

    def row(scheme: str) -> list[str]:
        overhead = measured.overheads[scheme]
        return [
            label(scheme),
            *(figure(overhead.ns_per_packet[stage], 0) for stage in STAGES),
            figure(overhead.line_rate_gbit_per_s, 1),
            figure(overhead.emulation_gbit_per_s, 1),
        ]

    header = ["one core", *(f"{stage} ns" for stage in STAGES), "CPU line Gbit/s", "emulation"]
    return Table(header, list(map(row, schemes)))


def memory_table(measured: Measurements) -> Table:
    def row(scheme: str) -> list[str]:
        config = measured.pilots[scheme].config
        outcomes = [measured.at(scheme, load) for load in [*measured.loads, None]]
        # Peak use would flatter a slow writer, whose cells wait outside the bank.
        chunks = measured.at(scheme).mean("chunks_per_cell")
        words = min(config["capacity"] * chunks, config["units"] * config["depth"])
        bank_bytes = words * -(-config["cell_bytes"] // config["k"])
        sizes = (f"{size:,.0f}" for size in (config["capacity"], bank_bytes / 1024))
        ranges = (_range([o.mean(name) for o in outcomes]) for name in ("storage", "word_storage"))
        return [label(scheme), *ranges, *sizes]

    header = ["scheme", "storage", "in whole words", "cells held", "bank KiB"]
    return Table(header, list(map(row, by_family(measured))))


def _range(ratios: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{ratio:.2f}x" for ratio in (min(ratios), max(ratios))))


def detail_table(measured: Measurements, scheme: str) -> Table:
    columns = {
        "cells/slot": ("cells_per_slot", 1, 3),
        "mean latency": ("latency_mean", 1, 2),
        "p99 latency": ("latency_p99", 1, 1),
        "dropped %": ("drop_share", 100, 2),
        "chunks/cell": ("chunks_per_cell", 1, 2),
        "shed/cell": ("shed_per_cell", 1, 2),
    }
    if measured.workload.class_count > 1:
        columns["urgent latency"] = (_URGENT, 1, 2)

    def row(load: float | None) -> list[str]:
        outcome = measured.at(scheme, load)
        figures = (
            outcome.estimate(m).scaled(by).text(digits) for m, by, digits in columns.values()
        )
        return [
            "saturation" if load is None else f"{load:g}",
            *(marked(outcome, figure) for figure in figures),
            f"{outcome.packets:,}",
        ]

    return Table(["load", *columns, "packets"], list(map(row, [*measured.loads, None])))
