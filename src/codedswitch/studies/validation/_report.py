"""The evidence as plain data. docs/reference/reports.md says what each key means."""

from typing import Any, TypedDict

from codedswitch import __version__
from codedswitch._settings.loading import command_line
from codedswitch.studies.reports._tables import Row, flat
from codedswitch.studies.validation._chunks import Choices, Damage
from codedswitch.studies.validation._evidence import Evidence, Verdict
from codedswitch.studies.validation._rates import Rates
from codedswitch.studies.validation._sets import SetOutcome, count_sets
from codedswitch.studies.validation._settings import OF_RUN
from codedswitch.switch._interface import PacketCounts

SCHEMA_VERSION = 1


class CellCount(TypedDict):
    survives: int
    cells: int


class MomentsReport(TypedDict):
    cells: int
    weakest_survives: int | None
    by_strength: list[CellCount]
    runs_after_failures: int
    sampled: bool


class SetCounts(TypedDict):
    total: int
    tried: int


class ValidationReport(TypedDict):
    schema_version: int
    codedswitch: str
    kernel: str
    config: dict[str, Any]
    input: dict[str, Any]
    verdict: Verdict
    checks: dict[str, Verdict]
    survive: int
    survives: int
    packets: PacketCounts
    moments: MomentsReport
    sets: SetCounts
    destroyed_chunks: int
    rebuilt_cells: int
    choices: Choices | None
    damage: Damage | None
    rate: Rates | None
    counterexample: dict[str, Any] | None
    nearest_pass: dict[str, Any] | None
    by_set: list[dict[str, Any]]


def counterexample_settings(found: Evidence) -> dict[str, Any] | None:
    """The settings for `run`, without those that are not set."""
    if found.counterexample is None:
        return None
    settings = found.counterexample.question.run_settings
    return {name: value for name, value in settings.items() if value is not None}


def counterexample_command(found: Evidence) -> str | None:
    settings = counterexample_settings(found)
    return None if settings is None else command_line("run", settings, OF_RUN)


def _moments(found: Evidence) -> MomentsReport:
    moments = found.moments
    cells, weakest = moments.first.cells, (moments.broken or moments.first).weakest
    return MomentsReport(
        cells=sum(cells.values()),
        weakest_survives=weakest.failures - 1 if weakest else None,
        by_strength=[CellCount(survives=survives, cells=cells[survives]) for survives in cells],
        runs_after_failures=moments.histories,
        sampled=moments.sampled,
    )


def build_report(found: Evidence) -> ValidationReport:
    question, run = found.question, found.moments.first.report
    return ValidationReport(
        schema_version=SCHEMA_VERSION,
        codedswitch=__version__,
        kernel=run["kernel"],
        config=question.config,
        input={**run["input"], "sha256": found.sha256},
        verdict=found.verdict,
        checks=found.checks(),
        survive=question.survive,
        survives=question.design.survives,
        packets=run["packets"],
        moments=_moments(found),
        sets=SetCounts(total=count_sets(question), tried=len(found.sets)),
        destroyed_chunks=found.total("destroyed_chunks"),
        rebuilt_cells=found.total("rebuilt_cells"),
        choices=found.choices,
        damage=found.damage,
        rate=found.rates,
        counterexample=counterexample_settings(found),
        nearest_pass=found.nearest_pass,
        by_set=[outcome._asdict() | {"units": list(outcome.units)} for outcome in found.sets],
    )


def set_rows(found: Evidence) -> list[Row]:
    """Each row also names the whole study, so that a CSV file is evidence on its own."""
    failures = ["{unit}@{slot}".format(**each) for each in found.question.setup.run.fail_units]
    study = found.question.config | {
        "fail_units": failures,
        "kernel": found.moments.first.report["kernel"],
        "sha256": found.sha256,
        "codedswitch": __version__,
        "schema_version": SCHEMA_VERSION,
    }
    rows = []
    for outcome in found.sets or [SetOutcome((), 0, 0, 0, 0, 0)]:
        counts = outcome._asdict()
        row = {"verdict": found.verdict, "failed_units": counts.pop("units"), **counts, **study}
        rows.append({name: flat(value) for name, value in row.items()})
    return rows
