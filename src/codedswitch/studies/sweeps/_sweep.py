"""Measure the points of a grid."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from codedswitch.analysis import hall_bound
from codedswitch.analysis._interface import MAX_HALL_UNITS
from codedswitch.errors import ArgumentError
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
from codedswitch.studies.trials._intervals import Estimate, mean_of_counts, share_of_trials
from codedswitch.studies.trials._parallel import map_points

MAX_BATCHES = 1_000_000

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


class Measurements(NamedTuple):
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
) -> Measurements:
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
    return Measurements(settings, results, skipped)
