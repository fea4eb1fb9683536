"""Whether one design beats another, with no more claimed than the seeds show."""

import statistics
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from codedswitch.studies.comparison._measurements import MARGINS, Measurements, Point
from codedswitch.studies.comparison._schemes import rounded_up
from codedswitch.studies.trials._intervals import Estimate, mean_of_samples

Standing = Literal["above", "below", "tie", "open"]
_REAL_RIVALS = {"whole", "whole-scheduled"}


def relative_change(values: Sequence[float], baseline: Sequence[float]) -> Estimate:
    """Paired by seed, since a seed gives both schemes the same arrivals."""
    differences = [value - base for value, base in zip(values, baseline, strict=True)]
    return mean_of_samples(differences).scaled(1 / statistics.fmean(baseline))


def standing(change: Estimate, margin: float) -> Standing:
    """A tie has to be shown as well: an interval too wide for any answer leaves it open."""
    if change.low > 0 and change.mean > margin:
        return "above"
    if change.high < 0 and change.mean < -margin:
        return "below"
    return "tie" if -margin <= change.low and change.high <= margin else "open"


def against(
    measured: Measurements, point: Point, other: Point, measure: str = "cells_per_slot"
) -> tuple[Standing, Estimate]:
    change = relative_change(*(measured.outcomes[at].values(measure) for at in (point, other)))
    return standing(change, MARGINS[measure]), change


class Duel(NamedTuple):
    """The best of one family against the best of another."""

    ours: Point
    theirs: Point
    standing: Standing
    change: Estimate
    wins: bool | None
    """None if it is too close to call, or if the rival's missing part of a unit may decide it."""
    rounded_up: Point | None
    """The rival with its units rounded up, if that takes a win away."""
    settled: bool


def duel(
    measured: Measurements, ours: Iterable[Point], theirs: Sequence[Point], measure: str
) -> Duel | None:
    """None if either side has nothing to show."""
    first, second = measured.leader(ours, measure), measured.leader(theirs, measure)
    if first is None or second is None:
        return None
    better = "above" if measure == "cells_per_slot" else "below"
    found, change = against(measured, first, second, measure)
    at_best = change.high if better == "above" else -change.low
    wins = None if found == "open" and at_best > MARGINS[measure] else found == better
    twin = measured.leader((at._replace(scheme=rounded_up(at.scheme)) for at in theirs), measure)
    if not (wins and twin and against(measured, first, twin, measure)[0] != better):
        twin = None
    settled = measured.outcomes[first].settled and measured.outcomes[second].settled
    return Duel(first, second, found, change, None if twin else wins, twin, settled)


def at_saturation(measured: Measurements, family: str, rival: str) -> Duel | None:
    ours, theirs = ([*map(measured.point, measured.members(side))] for side in (family, rival))
    return duel(measured, ours, theirs, "cells_per_slot")


def on_urgency(measured: Measurements, family: str, rival: str) -> Duel | None:
    """Each side takes the read-ahead that suits it best."""
    ours, theirs = measured.urgent_points(family), measured.urgent_points(rival)
    return duel(measured, ours, theirs, "urgent_latency_mean")


def has_real_rival(measured: Measurements) -> bool:
    """A gain over striped chunks alone would not show that coding pays."""
    return set(measured.schemes) >= _REAL_RIVALS


def coding_pays(measured: Measurements) -> bool | None:
    found = at_saturation(measured, "mds", "uncoded")
    if found is None or (found.wins and not has_real_rival(measured)):
        return None
    return found.wins
