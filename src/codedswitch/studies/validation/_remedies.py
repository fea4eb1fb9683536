"""What comes with a failure: a run that really loses a packet, and a setting that passes."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from codedswitch.errors import ArgumentError, PolicyError
from codedswitch.studies.validation._moments import Moments, Survey, check_moments, survey
from codedswitch.studies.validation._sets import SetOutcome
from codedswitch.studies.validation._settings import Question, parity_for

_FLIP_PACKETS = 1000
_FLIP_PROBABILITIES = (0.001, 0.01, 0.1, 1)
_SUSPECT_SETS = 4
_EXTRA_FAILURES = 8


class Counterexample(NamedTuple):
    question: Question
    """Its settings for `run` are the counterexample."""
    lost: int
    corrupt: int


def _cut(question: Question, first: Survey, packets: int) -> list[Question]:
    """The start of the traffic makes a quicker example. All of it is the fallback."""
    offered = first.report["packets"]["offered"] // question.setup.workload.fan_out
    shorter = packets < min(offered, question.source.packets or offered)
    return [question.with_source(packets=packets), question] if shorter else [question]


def _suspects(
    question: Question, moments: Moments, sets: Sequence[SetOutcome]
) -> Iterator[Question]:
    first, broken = moments.first, moments.broken
    if broken and broken.weakest and broken.weakest.failures <= question.survive:
        cell = broken.weakest
        earlier = {unit: slot for unit, slot in broken.history.items() if slot <= cell.slot}
        failing = question.with_failures(dict.fromkeys(cell.units, cell.slot) | earlier)
        yield from _cut(failing, first, cell.packets + 1)
    if broken and broken.losses:
        yield from _cut(question.with_failures(broken.history), first, _FLIP_PACKETS)
    for outcome in [each for each in sets if each.lost or each.corrupt][:_SUSPECT_SETS]:
        yield question.with_failures(dict.fromkeys(outcome.units, first.report["slots"] // 2))
    for probability in _FLIP_PROBABILITIES:
        yield _cut(question.with_design(flip_probability=probability), first, _FLIP_PACKETS)[0]


def find_counterexample(
    question: Question, moments: Moments, sets: Sequence[SetOutcome]
) -> Counterexample | None:
    """Each suspect is run. Flipped bits may lose a packet on any design, but never corrupt one."""
    for suspect in _suspects(question, moments, sets):
        with contextlib.suppress(ArgumentError):
            packets = survey(suspect, {}).report["packets"]
            if packets["corrupt"] or (packets["lost"] and suspect.design == question.design):
                return Counterexample(suspect, packets["lost"], packets["corrupt"])
    return None


def _stronger(question: Question, failures: int) -> dict[str, Any]:
    """Return the least changes by which every cell has the parity for so many failures."""
    design = question.design
    parity = parity_for(design, failures)
    n = max(design.n, design.k + parity)
    units = max(design.units, design.k + parity + len(question.given_units))
    wanted = {
        "units": -(-units // n) * n if design.placement == "blocks" else units,
        "n": n,
        "min_parity": max(design.min_parity, parity) if design.parity == "adaptive" else 0,
        "checksum": True,
    }
    return {name: value for name, value in wanted.items() if value != getattr(design, name)}


def nearest_pass(question: Question, moments: Moments) -> dict[str, Any] | None:
    """Return settings to change, once the whole traffic has been audited under them."""
    if not moments.broken:
        return None if question.design.checksum else {"checksum": True}
    tried: list[dict[str, Any]] = [{}]
    # A unit that fails in mid-run takes chunks too, even if on this seed it happens not to.
    least = question.survive + sum(each["slot"] > 0 for each in question.setup.run.fail_units)
    for failures in range(least, least + _EXTRA_FAILURES):
        if (changes := _stronger(question, failures)) in tried:
            continue
        tried.append(changes)
        with contextlib.suppress(ArgumentError, PolicyError):  # a placement may know only one n
            found = check_moments(question.with_design(**changes), lambda done, total: None)
            if found.first.weakest and not (found.broken or found.refusal):
                return changes
    return None
