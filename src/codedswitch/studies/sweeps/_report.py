"""Measured points as the plain data of the JSON and CSV files."""

import math
from collections.abc import Sequence
from typing import TypedDict, cast

from codedswitch import __version__
from codedswitch._settings.declaring import plain_value
from codedswitch.studies.reports._tables import Row
from codedswitch.studies.sweeps._sweep import Result
from codedswitch.studies.sweeps._trials import Settings

SCHEMA_VERSION = 1
_DIGITS = 8


class _Place(TypedDict):
    units: int
    n: int
    k: int
    placement: str
    scheme: str
    solver: str
    load: int


class SkippedPoint(_Place):
    reason: str


class _Verified(TypedDict, total=False):
    verified_trials: int
    verified_packets: int


class SweepPoint(_Place, _Verified):
    trials: int
    served: float
    served_low: float | None
    served_high: float | None
    read_throughput: float
    read_throughput_low: float | None
    read_throughput_high: float | None
    full_service: float
    full_service_low: float
    full_service_high: float
    hall_bound: float | None
    unproven: int


class SweepConfig(TypedDict):
    """What the results depend on, beside the point."""

    codedswitch: str
    trials: int
    seed: int
    overlap: int
    node_budget: int | None


class SweepReport(TypedDict):
    schema_version: int
    config: SweepConfig
    grid: dict[str, list[int] | list[str]]
    """Apart from `config`, which can so be joined to a point without hiding its values."""
    points: list[SweepPoint]
    skipped: list[SkippedPoint]


class PaperConfig(TypedDict):
    codedswitch: str
    trials: int
    verify_every: int
    seed: int


class PaperFigureReport(TypedDict):
    finding: str
    points: list[SweepPoint]


class PaperReport(TypedDict):
    schema_version: int
    config: PaperConfig
    figures: dict[str, PaperFigureReport]


def sweep_config(settings: Settings) -> SweepConfig:
    return SweepConfig(
        codedswitch=__version__,
        trials=settings.trials,
        seed=settings.seed,
        overlap=settings.overlap,
        node_budget=settings.node_budget,
    )


def point_rows(results: Sequence[Result], settings: Settings) -> list[Row]:
    stated = {**sweep_config(settings), "schema_version": SCHEMA_VERSION}
    return [cast(Row, {**point_record(result), **stated}) for result in results]


def point_record(result: Result) -> SweepPoint:
    record: Row = {**plain_value(result.point._asdict()), "trials": result.tally.trials}
    for name, estimate in (
        ("served", result.served),
        ("read_throughput", result.throughput),
        ("full_service", result.full_service),
    ):
        record[name], record[f"{name}_low"], record[f"{name}_high"] = map(_rounded, estimate)
    record["hall_bound"] = _rounded(result.hall_bound)
    record["unproven"] = result.tally.unproven
    if result.tally.verified_trials:
        record["verified_trials"] = result.tally.verified_trials
        record["verified_packets"] = result.tally.verified_packets
    return cast(SweepPoint, record)


def _rounded(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(f"{value:.{_DIGITS}g}")
