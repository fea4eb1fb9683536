"""A comparison as JSON and as CSV."""

import csv
import io
import json
from typing import Any

from codedswitch._files import csv_text
from codedswitch.studies.comparison._compare import Comparison, Load
from codedswitch.studies.comparison._text import caveats
from codedswitch.studies.comparison._verdict import against, keeps_up, verdict

SCHEMA_VERSION = 1
_DIGITS = 6
_ESTIMATED = (
    *("cells_per_slot", "latency_mean", "latency_p99", "drop_share"),
    *("chunks_per_cell", "shed_per_cell", "storage"),
)


def stated_settings(comparison: Comparison) -> dict[str, Any]:
    """The settings that all schemes share."""
    traffic, config, workload = comparison.traffic, comparison.config, vars(comparison.workload)
    buffer = ("units", "k", "memory", "placement", "overlap", "solver", "cell_bytes")
    pattern = ("ports", "arrivals", "burst", "destinations", "hotspot_share", "fan_in")
    return {
        **{name: config[name] for name in buffer},
        **{name: workload[name] for name in pattern},
        "capture": traffic.name,
        "capture_packets": traffic.capture and len(traffic.capture),
        "size": traffic.size,
        "packets": traffic.packets,
        "seed": comparison.seeds[0],
        "seeds": len(comparison.seeds),
    }


def _shape(comparison: Comparison, scheme: str) -> dict[str, int]:
    config = comparison.pilots[scheme].config
    return {name: config[name] for name in ("n", "min_parity", "capacity", "depth")}


def _point(comparison: Comparison, scheme: str, load: Load) -> dict[str, Any]:
    point: dict[str, Any] = {"scheme": scheme, "load": load}
    for measure in _ESTIMATED:
        estimate = comparison.estimate(scheme, load, measure)
        names = (measure, f"{measure}_low", f"{measure}_high")
        point |= {name: round(value, _DIGITS) for name, value in zip(names, estimate, strict=True)}
    return point | {
        "keeps_up": None if load is None else keeps_up(comparison, scheme, load),
        "peak_words": max(comparison.values(scheme, load, "peak_words")),
        "unproven_plans": sum(comparison.values(scheme, load, "unproven_plans")),
    }


def _points(comparison: Comparison) -> list[dict[str, Any]]:
    loads = [*comparison.loads, None]
    return [_point(comparison, scheme, load) for scheme in comparison.schemes for load in loads]


def _scheme(comparison: Comparison, scheme: str) -> dict[str, Any]:
    gain = None
    if "uncoded" in comparison.schemes:
        standing, change = against(comparison, scheme, "uncoded", None)
        gain = {name: round(value, _DIGITS) for name, value in change._asdict().items()}
        gain = {**gain, "standing": standing}
    return {
        **_shape(comparison, scheme),
        "ceiling": round(comparison.ceiling(scheme), _DIGITS),
        "saturation": _point(comparison, scheme, None)["cells_per_slot"],
        "gain_over_uncoded": gain,
    }


def json_text(comparison: Comparison) -> str:
    """Only `kernel` and `overhead` depend on the machine."""
    document = {
        "schema_version": SCHEMA_VERSION,
        "config": stated_settings(comparison),
        "verdict": verdict(comparison),
        "caveats": list(caveats(comparison)),
        "schemes": {scheme: _scheme(comparison, scheme) for scheme in comparison.schemes},
        "left_out": comparison.left_out,
        "points": _points(comparison),
        "kernel": comparison.config["kernel"],
        "overhead": {scheme: each._asdict() for scheme, each in comparison.overheads.items()},
    }
    return json.dumps(document, indent=2) + "\n"


def csv_table(comparison: Comparison) -> str:
    """A row for each scheme and load. The row with an empty load is saturation."""
    settings = stated_settings(comparison) | {"schema_version": SCHEMA_VERSION}
    settings["capture"] = csv_text(comparison.traffic.name or "")
    rows = [point | _shape(comparison, point["scheme"]) | settings for point in _points(comparison)]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()
