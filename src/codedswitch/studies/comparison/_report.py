"""A comparison as JSON and as CSV."""

from collections.abc import Mapping
from typing import Any, cast

from codedswitch.studies.comparison._caveats import caveats
from codedswitch.studies.comparison._compare import URGENT_CLASSES
from codedswitch.studies.comparison._judging import against, coding_pays
from codedswitch.studies.comparison._keys import (
    BestReport,
    CompareReport,
    DepthReport,
    DuelReport,
    GainReport,
    OverheadReport,
    PointReport,
    Rate,
    ReadAheadReport,
    SchemeReport,
    WinReport,
)
from codedswitch.studies.comparison._measurements import Measurements, Point
from codedswitch.studies.comparison._schemes import rounded_up
from codedswitch.studies.comparison._verdict import verdict
from codedswitch.studies.comparison._wins import Win, wins
from codedswitch.studies.reports._tables import Row, flat
from codedswitch.studies.trials._settling import DIGITS, Outcome

SCHEMA_VERSION = 1
# The order that the CSV file was released with. Other settings follow.
_FIRST_SETTINGS = (
    *("units", "k", "memory", "placement", "overlap", "solver", "cell_bytes", "ports", "arrivals"),
    *("burst", "destinations", "hotspot_share", "fan_in", "capture", "capture_packets", "size"),
    *("packets", "seed", "seeds", "schema_version"),
)


def _mean(outcome: Outcome, measure: str = "cells_per_slot") -> float:
    return round(outcome.mean(measure), DIGITS)


def _rate(outcome: Outcome) -> Rate:
    return Rate(saturation=_mean(outcome), settled=outcome.settled)


def _rate_if_measured(outcome: Outcome | None) -> Rate | None:
    return _rate(outcome) if outcome else None


def _sizes(measured: Measurements, scheme: str) -> dict[str, int]:
    config = measured.pilots[scheme].config
    return {name: config[name] for name in ("n", "min_parity", "capacity", "depth")}


def _design(measured: Measurements, scheme: str) -> Row:
    settings = measured.settings[scheme]
    return {
        "family": measured.family(scheme),
        "units": settings.units,
        "k": settings.k,
        "placement": str(settings.placement),
        "bandwidth": round(settings.units / settings.k, DIGITS),
    }


def _points(measured: Measurements) -> list[PointReport]:
    return [
        cast(PointReport, {"scheme": scheme, "load": load, **measured.at(scheme, load).as_point()})
        for scheme in measured.schemes
        for load in [*measured.loads, None]
    ]


def _gain(
    measured: Measurements, point: Point, other: Point, measure: str = "cells_per_slot"
) -> GainReport:
    standing, change = against(measured, point, other, measure)
    mean, low, high = (round(value, DIGITS) for value in change)
    return GainReport(mean=mean, low=low, high=high, standing=standing)


def _duel(measured: Measurements, win: Win) -> DuelReport:
    found = win.duel(measured)
    sides = [found.ours, found.theirs] if found else []
    return DuelReport(
        holds=win.holds(measured),
        settled=win.is_settled(measured),
        schemes=[at.scheme for at in sides] or None,
        figures=[_mean(measured.outcomes[at], win.measure) for at in sides] or None,
        change=found and _gain(measured, found.ours, found.theirs, win.measure),
    )


def _win(measured: Measurements, win: Win) -> WinReport:
    return WinReport(
        family=win.family,
        rival=win.rival,
        measure=win.measure,
        load=win.load,
        as_asked=_duel(measured, win),
        arbiter=_duel(measured.rechecks["arbiter"], win),
        equal_sram=_duel(measured.rechecks["equal_sram"], win),
        left=win.is_left(measured),
    )


def _scheme(measured: Measurements, scheme: str) -> SchemeReport:
    striped = measured.point("uncoded") if "uncoded" in measured.schemes else None
    best = measured.best("uncoded") if "uncoded" in measured.families else None
    figures = {
        **_sizes(measured, scheme),
        **_design(measured, scheme),
        "ceiling": round(measured.ceiling(scheme), DIGITS),
        **_rate(measured.at(scheme)),
        "bottleneck": measured.bottleneck(scheme),
        "gain_over_uncoded": striped and _gain(measured, measured.point(scheme), striped),
        "gain_over_best_uncoded": best and _gain(measured, measured.point(scheme), best),
        "rounded_up": _rate_if_measured(measured.outcomes.get(measured.point(rounded_up(scheme)))),
        "after_failures": _rate_if_measured(measured.after_failures(scheme)),
    }
    return cast(SchemeReport, figures)


def _best(measured: Measurements, family: str) -> BestReport:
    scheme = measured.best(family).scheme
    return BestReport(scheme=scheme, **_rate(measured.at(scheme)))


def _depth(measured: Measurements, point: Point) -> DepthReport:
    urgent = measured.urgent_outcome(point)
    return DepthReport(
        scheme=point.scheme,
        family=measured.family(point.scheme),
        read_ahead=point.read_ahead,
        staging_cells=point.read_ahead * measured.workload.ports,
        **_rate(measured.outcomes[point]),
        urgent_latency_mean=_mean(urgent, "urgent_latency_mean") if urgent else None,
        urgent_latency_p99=_mean(urgent, "urgent_latency_p99") if urgent else None,
        urgent_settled=urgent.settled if urgent else None,
    )


def _read_ahead(measured: Measurements) -> ReadAheadReport:
    workload = measured.workload
    classes = workload.classes if workload.classes and workload.class_count > 1 else URGENT_CLASSES
    return ReadAheadReport(
        to_draw_level=measured.level_depth(),
        urgent_load=measured.urgent_load,
        urgent_classes=classes if isinstance(classes, str) else list(classes),
        points=[_depth(measured, at) for name in measured.schemes for at in measured.curve(name)],
    )


def build_report(measured: Measurements, config: dict[str, Any]) -> CompareReport:
    """Only `kernel` and `overhead` depend on the machine."""
    return CompareReport(
        schema_version=SCHEMA_VERSION,
        config=config,
        coding_pays=coding_pays(measured),
        wins=[_win(measured, win) for win in wins(measured)],
        best={family: _best(measured, family) for family in measured.families},
        settled=measured.settled,
        verdict=verdict(measured),
        caveats=list(caveats(measured)),
        input=measured.traffic.input.copy(),
        schemes={scheme: _scheme(measured, scheme) for scheme in measured.schemes},
        left_out=dict(measured.left_out),
        points=_points(measured),
        read_ahead=_read_ahead(measured),
        kernel=measured.config["kernel"],
        overhead={
            scheme: OverheadReport(
                ns_per_packet=dict(each.ns_per_packet),
                line_rate_gbit_per_s=each.line_rate_gbit_per_s,
                emulation_gbit_per_s=each.emulation_gbit_per_s,
            )
            for scheme, each in measured.overheads.items()
        },
    )


def point_rows(measured: Measurements, config: Mapping[str, Any]) -> list[Row]:
    """A point with its scheme's shape and the settings. Where names clash, the point's count."""
    stated = {**config, "capture": measured.traffic.name, "schema_version": SCHEMA_VERSION}
    settings = {name: flat(stated[name]) for name in (*_FIRST_SETTINGS, *stated)}
    rows = []
    for point in _points(measured):
        row = cast(Row, {**point, **_sizes(measured, point["scheme"])})
        row |= {name: value for name, value in settings.items() if name not in row}
        rows.append(row | _design(measured, point["scheme"]))
    return rows
