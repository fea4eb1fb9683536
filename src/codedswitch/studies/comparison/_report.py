"""A comparison as JSON and as CSV."""

from collections.abc import Mapping
from typing import Any, cast

from codedswitch.studies._tables import Row, flat
from codedswitch.studies.comparison._compare import Load, Measurements
from codedswitch.studies.comparison._keys import (
    CompareReport,
    OverheadReport,
    PointReport,
    SchemeReport,
)
from codedswitch.studies.comparison._text import caveats
from codedswitch.studies.comparison._verdict import against, keeps_up, verdict

SCHEMA_VERSION = 1
_DIGITS = 6
_ESTIMATED = (
    *("cells_per_slot", "latency_mean", "latency_p99", "drop_share"),
    *("chunks_per_cell", "shed_per_cell", "storage"),
)
# The order that the CSV file was released with. Other settings follow.
_FIRST_SETTINGS = (
    *("units", "k", "memory", "placement", "overlap", "solver", "cell_bytes", "ports", "arrivals"),
    *("burst", "destinations", "hotspot_share", "fan_in", "capture", "capture_packets", "size"),
    *("packets", "seed", "seeds", "schema_version"),
)


def _shape(measured: Measurements, scheme: str) -> dict[str, int]:
    config = measured.pilots[scheme].config
    return {name: config[name] for name in ("n", "min_parity", "capacity", "depth")}


def _point(measured: Measurements, scheme: str, load: Load) -> PointReport:
    point: dict[str, Any] = {"scheme": scheme, "load": load}
    for measure in _ESTIMATED:
        estimate = measured.estimate(scheme, load, measure)
        names = (measure, f"{measure}_low", f"{measure}_high")
        point |= {name: round(value, _DIGITS) for name, value in zip(names, estimate, strict=True)}
    point |= {
        "keeps_up": None if load is None else keeps_up(measured, scheme, load),
        "peak_words": max(measured.values(scheme, load, "peak_words")),
        "unproven_plans": sum(measured.values(scheme, load, "unproven_plans")),
    }
    return cast(PointReport, point)


def _points(measured: Measurements) -> list[PointReport]:
    loads = [*measured.loads, None]
    return [_point(measured, scheme, load) for scheme in measured.schemes for load in loads]


def _scheme(measured: Measurements, scheme: str) -> SchemeReport:
    gain = None
    if "uncoded" in measured.schemes:
        standing, change = against(measured, scheme, "uncoded", None)
        gain = {name: round(value, _DIGITS) for name, value in change._asdict().items()}
        gain = {**gain, "standing": standing}
    figures = {
        **_shape(measured, scheme),
        "ceiling": round(measured.ceiling(scheme), _DIGITS),
        "saturation": _point(measured, scheme, None)["cells_per_slot"],
        "gain_over_uncoded": gain,
    }
    return cast(SchemeReport, figures)


def build_report(measured: Measurements, config: dict[str, Any]) -> CompareReport:
    """Only `kernel` and `overhead` depend on the machine."""
    return CompareReport(
        schema_version=SCHEMA_VERSION,
        config=config,
        verdict=verdict(measured),
        caveats=list(caveats(measured)),
        input=measured.traffic.input.copy(),
        schemes={scheme: _scheme(measured, scheme) for scheme in measured.schemes},
        left_out=dict(measured.left_out),
        points=_points(measured),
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
    rows = [
        cast(Row, {**point, **_shape(measured, point["scheme"])}) for point in _points(measured)
    ]
    return [row | {name: settings[name] for name in settings if name not in row} for row in rows]
