"""A comparison as JSON and as CSV."""

from collections.abc import Mapping
from typing import Any, cast

from codedswitch.studies._settling import Load, Outcome
from codedswitch.studies._tables import Row, flat
from codedswitch.studies.comparison._caveats import caveats
from codedswitch.studies.comparison._compare import URGENT_CLASSES
from codedswitch.studies.comparison._judging import against, coding_pays
from codedswitch.studies.comparison._keys import (
    BestReport,
    CompareReport,
    DepthReport,
    GainReport,
    OverheadReport,
    PointReport,
    Rate,
    ReadAheadReport,
    SchemeReport,
)
from codedswitch.studies.comparison._measurements import Measurements, Point
from codedswitch.studies.comparison._schemes import rounded_up
from codedswitch.studies.comparison._verdict import verdict

SCHEMA_VERSION = 1
_DIGITS = 6
_ESTIMATED = (
    *("cells_per_slot", "latency_mean", "latency_p99", "drop_share"),
    *("chunks_per_cell", "shed_per_cell", "storage"),
)
_AVERAGED = ("urgent_latency_mean", "urgent_latency_p99", "word_storage")
# The order that the CSV file was released with. Other settings follow.
_FIRST_SETTINGS = (
    *("units", "k", "memory", "placement", "overlap", "solver", "cell_bytes", "ports", "arrivals"),
    *("burst", "destinations", "hotspot_share", "fan_in", "capture", "capture_packets", "size"),
    *("packets", "seed", "seeds", "schema_version"),
)


def _mean(outcome: Outcome, measure: str = "cells_per_slot") -> float:
    return round(outcome.mean(measure), _DIGITS)


def _rate(outcome: Outcome) -> Rate:
    return Rate(saturation=_mean(outcome), settled=outcome.settled)


def _rate_if_measured(measured: Measurements, point: Point) -> Rate | None:
    return _rate(measured.outcomes[point]) if point in measured.outcomes else None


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
        "bandwidth": round(settings.units / settings.k, _DIGITS),
    }


def _point(measured: Measurements, scheme: str, load: Load) -> PointReport:
    outcome = measured.at(scheme, load)
    point: Row = {"scheme": scheme, "load": load}
    for measure in _ESTIMATED:
        names, estimate = (measure, f"{measure}_low", f"{measure}_high"), outcome.estimate(measure)
        point |= {name: round(value, _DIGITS) for name, value in zip(names, estimate, strict=True)}
    point |= {
        "keeps_up": None if load is None else measured.keeps_up(measured.point(scheme, load)),
        "peak_words": max(outcome.values("peak_words")),
        "unproven_plans": sum(outcome.values("unproven_plans")),
        **{measure: _mean(outcome, measure) for measure in _AVERAGED},
        "gbit_per_s": _mean(outcome, "gbit_per_s") if measured.clocked else None,
        "settled": outcome.settled,
        "run_packets": outcome.packets,
    }
    return cast(PointReport, point)


def _points(measured: Measurements) -> list[PointReport]:
    loads = [*measured.loads, None]
    return [_point(measured, scheme, load) for scheme in measured.schemes for load in loads]


def _gain(measured: Measurements, scheme: str, other: Point) -> GainReport:
    standing, change = against(measured, measured.point(scheme), other)
    mean, low, high = (round(value, _DIGITS) for value in change)
    return GainReport(mean=mean, low=low, high=high, standing=standing)


def _scheme(measured: Measurements, scheme: str) -> SchemeReport:
    striped = measured.point("uncoded") if "uncoded" in measured.schemes else None
    best = measured.best("uncoded") if "uncoded" in measured.families else None
    figures = {
        **_sizes(measured, scheme),
        **_design(measured, scheme),
        "ceiling": round(measured.ceiling(scheme), _DIGITS),
        **_rate(measured.at(scheme)),
        "bottleneck": measured.bottleneck(scheme),
        "gain_over_uncoded": striped and _gain(measured, scheme, striped),
        "gain_over_best_uncoded": best and _gain(measured, scheme, best),
        "rounded_up": _rate_if_measured(measured, measured.point(rounded_up(scheme))),
        "after_failures": _rate_if_measured(measured, measured.point(scheme, probe="failed")),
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
