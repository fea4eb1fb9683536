"""What `explore` found: as a table, as JSON and CSV, and as a plot."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, cast

from codedswitch import __version__
from codedswitch._settings.declaring import plain_value
from codedswitch.studies.reports._plots import draw_estimates, new_figure, style_axes
from codedswitch.studies.reports._result import Prose, Result, Row, Table
from codedswitch.studies.reports._tables import flat
from codedswitch.studies.trials._caveats import UNSETTLED, about_the_input, marked, unproven_plans
from codedswitch.studies.trials._settling import Outcome
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import Case
from codedswitch.switch._interface import recovery_doubt

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA_VERSION = 1
_CHARTS = {
    "cells_per_slot": ("Throughput", "cells delivered per slot", 1),
    "latency_mean": ("Mean latency", "slots", 1),
    "drop_share": ("Drops", "% of packets", 100),
}
_DOUBTS = {
    "untested": "no fault made the buffer rebuild a cell",
    "lucky": "more units failed than the design survives, and only by luck was nothing lost",
}


@dataclasses.dataclass
class Point:
    settings: dict[str, Any]
    """The varied ones."""
    case: Case | None = None
    outcome: Outcome | None = None
    refusal: str = ""


class ExploreReport(TypedDict):
    schema_version: int
    codedswitch: str
    config: dict[str, Any]
    """The keywords of `explore`."""
    points: list[dict[str, Any]]
    """Each has its varied `settings`, its figures as `compare` names them, and its losses."""
    skipped: list[dict[str, Any]]
    """Each has its varied `settings` and a `reason`."""
    caveats: list[str]


def _text(value: Any) -> str:
    value = flat(plain_value(value))
    return f"{value:.12g}" if isinstance(value, float) else "none" if value is None else str(value)


def _label(settings: dict[str, Any]) -> str:
    return " ".join(f"{name}={_text(value)}" for name, value in settings.items())


def _figures(case: Case, outcome: Outcome) -> Row:
    return {"load": case.load, **outcome.as_point(), **_fault_counts(outcome)}


def _fault_counts(outcome: Outcome) -> dict[str, int]:
    return {name: int(sum(outcome.values(name))) for name in ("lost", "corrupt", "rebuilt_cells")}


def _doubt(case: Case, outcome: Outcome) -> str | None:
    """Say why a point's losses are no measure of the faults that were asked for."""
    asked, counts = len(case.given.fail_units) if case.given else 0, _fault_counts(outcome)
    if any(len(sample.failed_units) < asked for sample in outcome.samples):
        return "a run ended before a unit was due to fail"
    if counts["lost"] or counts["corrupt"] or not (asked or case.buffer.flip_probability):
        return None
    doubt = recovery_doubt(counts["rebuilt_cells"], asked, case.buffer.survives)
    return doubt and _DOUBTS[doubt]


class Exploration(Result[ExploreReport]):
    """What `explore` returns. A row is one combination of the varied settings."""

    def __init__(
        self, config: dict[str, Any], points: Sequence[Point], traffics: Sequence[Traffic]
    ) -> None:
        self._config, self._traffics = config, traffics
        self._skipped = [point for point in points if point.outcome is None]
        self._ran = [(p.settings, p.case, p.outcome) for p in points if p.case and p.outcome]

    def to_dict(self) -> ExploreReport:
        return ExploreReport(
            schema_version=SCHEMA_VERSION,
            codedswitch=__version__,
            config=self._config,
            points=[
                {"settings": plain_value(settings), **_figures(case, outcome)}
                for settings, case, outcome in self._ran
            ],
            skipped=[
                {"settings": plain_value(point.settings), "reason": point.refusal}
                for point in self._skipped
            ],
            caveats=list(self._caveats()),
        )

    def rows(self) -> list[Row]:
        fixed = {name: value for name, value in self._config.items() if name != "vary"}
        rows = []
        for point in self.to_dict()["points"]:
            row = point.pop("settings") | point | {"schema_version": SCHEMA_VERSION}
            rows.append({name: flat(value) for name, value in (row | fixed | row).items()})
        return rows

    def figure(self) -> "Figure":
        """Against the varied number that has the most values, with a curve for each of the rest."""
        vary = self._config["vary"]
        numeric = [n for n, values in vary.items() if {*map(type, values)} <= {int, float}]
        x = max(numeric or vary, key=lambda name: len(vary[name]))
        curves: dict[str, list[tuple[Any, Outcome]]] = {}
        for settings, _, outcome in self._ran:
            others = _label({name: value for name, value in settings.items() if name != x})
            at = settings[x] if numeric else _text(settings[x])
            curves.setdefault(others, []).append((at, outcome))
        # At saturation, latency only measures the size of the buffer.
        loaded = all(case.load for _, case, _ in self._ran)
        charts = list(_CHARTS.items())[: None if loaded else 1]
        figure = new_figure(12 if loaded else 7, 4.4 + 0.2 * (len(curves) // 3))
        panels = figure.subplots(1, len(charts), squeeze=False)[0]
        for axes, (measure, (title, y, scale)) in zip(panels, charts, strict=True):
            for series, (label, curve) in enumerate(curves.items()):
                curve.sort(key=lambda point: point[0] if numeric else 0)
                estimates = [outcome.estimate(measure).scaled(scale) for _, outcome in curve]
                draw_estimates(axes, [at for at, _ in curve], estimates, label=label, series=series)
                if not numeric:
                    axes.containers[-1].lines[0].set_linestyle("none")
                for (at, outcome), estimate in zip(curve, estimates, strict=True):
                    if not outcome.settled:
                        axes.annotate(
                            UNSETTLED, (at, estimate.mean), (4, 2), "data", "offset points"
                        )
            whole = {*map(type, vary[x])} == {int}
            style_axes(axes, x=x, y=y, title=title, whole_x=whole)
            if measure == "latency_mean":
                axes.set_yscale("log")
            else:
                axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
        if len(curves) > 1:
            handles = panels[0].get_legend_handles_labels()
            figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
        settled = all(outcome.settled for *_, outcome in self._ran)
        note = "" if settled else f"; {UNSETTLED} had not settled"
        figure.suptitle(self._method() + note, x=0.01, ha="left", fontsize=10)
        return cast("Figure", figure)

    def _method(self) -> str:
        seeds = self._config["seeds"]
        return f"Means of {seeds} seeds, with 95% intervals" if seeds > 1 else "One seed"

    def _table(self) -> Table:
        cases = [case for _, case, _ in self._ran]

        def row(settings: dict[str, Any], case: Case, outcome: Outcome) -> dict[str, str]:
            entries = {name: _text(value) for name, value in settings.items()}
            entries["cells/slot"] = marked(outcome, outcome.estimate().text())
            if any(each.switch.clock_mhz for each in cases):
                speed = outcome.mean("gbit_per_s")
                entries["Gbit/s"] = f"{speed:,.1f}" if speed else "-"
            entries["storage"] = f"{outcome.mean('storage'):.2f}x"
            if any(each.load for each in cases):
                under_load = {
                    "keeps up": "yes" if outcome.keeps_up else "no",
                    "latency, slots": marked(outcome, outcome.estimate("latency_mean").text(2)),
                    "p99": f"{outcome.mean('latency_p99'):.1f}",
                    "dropped": f"{outcome.mean('drop_share'):.2%}",
                }
                entries |= under_load if case.load else dict.fromkeys(under_load, "-")
            if any(each.given for each in cases):
                entries |= {
                    name.replace("_", " "): f"{count:,}"
                    for name, count in _fault_counts(outcome).items()
                }
            return entries

        rows = [row(*each) for each in self._ran]
        return Table(list(rows[0]), [[*r.values()] for r in rows], left=len(self._config["vary"]))

    def _caveats(self) -> Iterator[str]:
        outcomes = [outcome for *_, outcome in self._ran]
        inputs = {(case.traffic, case.workload): None for _, case, _ in self._ran}
        notes = (about_the_input(self._traffics[at], workload) for at, workload in inputs)
        yield from dict.fromkeys(note for each in notes for note in each)
        if unsettled := sum(not outcome.settled for outcome in outcomes):
            yield (
                f"{unsettled} of {len(outcomes)} points, marked {UNSETTLED}, still changed with the"
                " length of their runs, which the intervals do not cover. Raise --max-packets."
            )
        slot_ns_is_fixed = self._config["slot_ns"] and "slot_ns" not in self._config["vary"]
        if slot_ns_is_fixed and "clock_mhz" in self._config["vary"]:
            yield (
                "slot_ns is fixed, so a faster clock also speeds the traffic up. Leave it out to"
                " play the traffic at its own speed."
            )
        for settings, case, outcome in self._ran:
            if doubt := _doubt(case, outcome):
                yield f"At {_label(settings)}, {doubt}. Use `validate` to test recovery."
        yield from unproven_plans((case.buffer, outcome) for _, case, outcome in self._ran)

    def _summary(self) -> Iterator[str | Table]:
        yield from (f"{self._method()}:", "", self._table(), "")
        if not all(case.load for _, case, _ in self._ran):
            yield Prose("With no --rate, packets enter as fast as the switch takes them.")
        for point in self._skipped:
            yield Prose(f"Skipped {_label(point.settings)}: {point.refusal}.")
        yield from (Prose(f"Note: {caveat}") for caveat in self._caveats())
