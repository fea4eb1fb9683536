"""Measure the points of a grid, and write the results as CSV or JSON."""

import csv
import functools
import json
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TextIO

from codedswitch import __version__
from codedswitch.analysis import hall_bound
from codedswitch.analysis._interface import MAX_HALL_UNITS
from codedswitch.errors import ArgumentError
from codedswitch.studies._intervals import Estimate, mean_of_counts, share_of_trials
from codedswitch.studies._parallel import map_points
from codedswitch.studies.sweeps._grid import impossibility
from codedswitch.studies.sweeps._journal import Journal
from codedswitch.studies.sweeps._trials import (
    Point,
    Settings,
    Tally,
    batch_starts,
    batches,
    run_batch,
)

SCHEMA_VERSION = 1
MAX_BATCHES = 1_000_000
_DIGITS = 8

_hall_bound = functools.lru_cache(maxsize=4096)(hall_bound)


class Result(NamedTuple):
    point: Point
    tally: Tally

    @property
    def served(self) -> Estimate:
        estimate = mean_of_counts(self.tally.trials, self.tally.served, self.tally.squares)
        return estimate.within(*self.point.served_range())

    @property
    def throughput(self) -> Estimate:
        return self.served.scaled(self.point.k / self.point.units)

    @property
    def full_service(self) -> Estimate:
        certain, possible = (count == self.point.load for count in self.point.served_range())
        estimate = share_of_trials(self.tally.full, self.tally.trials)
        return estimate.within(float(certain), float(possible))

    @property
    def hall_bound(self) -> float | None:
        """None where the bound does not apply."""
        point = self.point
        if point.placement != "uniform" or point.units > MAX_HALL_UNITS:
            return None
        return _hall_bound(units=point.units, n=point.n, k=point.k, load=point.load)


class Sweep(NamedTuple):
    settings: Settings
    results: list[Result]
    skipped: dict[Point, str]  # the points that cannot be run, and why


def run_sweep(
    points: Sequence[Point],
    settings: Settings,
    *,
    journal: Journal | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Sweep:
    """Run whatever the journal does not hold yet. Raises if no point can be run."""
    reasons = {point: impossibility(point, settings) for point in points}
    tallies = {point: Tally() for point in points if reasons[point] is None}
    if sum(len(batch_starts(point, settings)) for point in tallies) > MAX_BATCHES:
        raise ArgumentError(
            f"this sweep needs more than {MAX_BATCHES} batches; lower --trials or split the grid"
        )
    waiting = []
    for batch in batches(tallies, settings):
        recorded = None if journal is None else journal.find(batch)
        if recorded is None:
            waiting.append(batch)
        else:
            tallies[batch.point] = tallies[batch.point].plus(recorded)

    refusals = {}
    with map_points(run_batch, waiting, workers=workers, dask=dask, progress=progress) as finished:
        for position, outcome in finished:
            batch = waiting[position]
            if isinstance(outcome, str):
                refusals[position] = outcome
                continue
            tallies[batch.point] = tallies[batch.point].plus(outcome)
            if journal is not None:
                journal.record(batch, outcome)
    # A point's first batch gives the reason, whichever finished first.
    for position in sorted(refusals, reverse=True):
        reasons[waiting[position].point] = refusals[position]

    skipped = {point: reason for point, reason in reasons.items() if reason is not None}
    results = [Result(point, tally) for point, tally in tallies.items() if point not in skipped]
    if not results:
        raise ArgumentError(skipped[points[0]])
    return Sweep(settings, results, skipped)


def stated_settings(settings: Settings) -> dict[str, Any]:
    """What the results depend on, beside the point."""
    stated = settings._asdict()
    del stated["verify_every"]
    return {"codedswitch": __version__, **stated}


def write_csv(stream: TextIO, results: Sequence[Result], settings: Settings) -> None:
    rows = [
        {**_record(result), **stated_settings(settings), "schema_version": SCHEMA_VERSION}
        for result in results
    ]
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


def write_json(stream: TextIO, sweep: Sweep) -> None:
    document = {
        "schema_version": SCHEMA_VERSION,
        "config": stated_settings(sweep.settings),
        "points": [_record(result) for result in sweep.results],
        "skipped": [{**point._asdict(), "reason": why} for point, why in sweep.skipped.items()],
    }
    stream.write(json.dumps(document, indent=2) + "\n")


def _record(result: Result) -> dict[str, Any]:
    record: dict[str, Any] = {**result.point._asdict(), "trials": result.tally.trials}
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
    return record


def _rounded(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(f"{value:.{_DIGITS}g}")
