"""Makes the checks in turn, and says what they add up to."""

import dataclasses
import warnings
from collections.abc import Iterator
from typing import Any, Literal

from codedswitch.errors import CaptureError
from codedswitch.studies.trials._parallel import Progress, WorkerSettings
from codedswitch.studies.trials._runner import running
from codedswitch.studies.trials._traffic import DEFAULT_CELLS, Traffic, load_traffic
from codedswitch.studies.trials._trial import Load, at_load
from codedswitch.studies.validation._chunks import (
    Choices,
    Damage,
    check_choices,
    check_damage,
    sample_cells,
)
from codedswitch.studies.validation._inputs import rereadable
from codedswitch.studies.validation._moments import Moments, check_moments
from codedswitch.studies.validation._rates import Rates, measure_rates
from codedswitch.studies.validation._remedies import (
    Counterexample,
    find_counterexample,
    nearest_pass,
)
from codedswitch.studies.validation._sets import SetOutcome, check_sets, payloads_of
from codedswitch.studies.validation._settings import Question

Verdict = Literal["pass", "fail", "untested"]
# Where each stage ends on the progress bar.
_MOMENTS, _WORKERS, _CHUNKS = 0.35, 0.8, 0.95


@dataclasses.dataclass
class Evidence:
    """If the traffic stored no cell, there is nothing for the checks after `moments` to use."""

    question: Question
    sha256: list[str]
    doubts: list[str]
    moments: Moments
    sets: list[SetOutcome] = dataclasses.field(default_factory=list)
    choices: Choices | None = None
    damage: Damage | None = None
    rates: Rates | None = None
    counterexample: Counterexample | None = None
    nearest_pass: dict[str, Any] | None = None

    def total(self, count: str) -> int:
        """Of one of the sets' counts."""
        return sum(getattr(outcome, count) for outcome in self.sets)

    @property
    def idle_sets(self) -> list[SetOutcome]:
        """Those that could not be made to hold a cell."""
        return [outcome for outcome in self.sets if not outcome.destroyed_chunks]

    def checks(self) -> dict[str, Verdict]:
        return dict(self._checks())

    def _checks(self) -> Iterator[tuple[str, Verdict]]:
        def verdict(failed: object, tested: object) -> Verdict:
            return "fail" if failed else "pass" if tested else "untested"

        moments, choices, damage = self.moments, self.choices, self.damage
        yield "moments", verdict(moments.broken, moments.first.weakest and not moments.refusal)
        # A unit that the traffic never writes to has nothing to lose.
        writes = moments.first.report["units"]["writes"]
        missed = any(writes[unit] for outcome in self.idle_sets for unit in outcome.units)
        losses = self.total("lost") + self.total("corrupt")
        yield "sets", verdict(losses, self.total("rebuilt_cells") and not missed)
        wrong = choices and choices["wrong"] + choices["galois_wrong"]
        yield "choices", verdict(wrong, choices and choices["cells"])
        faulty = damage and (
            min(damage["caught"], damage["repaired"]) < damage["within"]
            or damage["reported_lost"] < damage["beyond"]
            or (damage["beyond"] and not damage["within"])
        )
        yield "damage", verdict(faulty, damage and damage["positions"])

    @property
    def verdict(self) -> Verdict:
        found = self.checks().values()
        return "fail" if "fail" in found else "untested" if "untested" in found else "pass"


def _sample(question: Question) -> tuple[Traffic, Load]:
    """Return the start of the traffic, for the checks that repeat it, and its load."""
    source, workload, size = question.source, question.setup.workload, question.design.cell_bytes
    if source.packets is not None:
        source = dataclasses.replace(source, packets=min(source.packets, DEFAULT_CELLS))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The run of all the traffic has noted the same.
        try:
            traffic = load_traffic(source, workload, size, fewest=1)
        except CaptureError:  # It has been read once, so only its times can be of no use.
            untimed = at_load(workload, None, workload.seed)
            return load_traffic(source, untimed, size, fewest=1), None
    workload = traffic.fitted(workload)
    if traffic.cells_per_ns and workload.slot_ns:
        return traffic, traffic.cells_per_ns * workload.slot_ns * workload.mean_copies
    return traffic, workload.rate


class _Bar:
    """Joins the stages' progress into one that never runs backwards."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._reached = progress, 0.0

    def reach(self, share: float) -> None:
        self._reached = max(self._reached, share)
        if self._progress:
            self._progress(self._reached, 1)

    def stage(self, end: float) -> Progress:
        start = self._reached
        return lambda done, total: self.reach(start + (end - start) * done / (total or 1))


def gather(asked: Question, where: WorkerSettings, progress: Progress | None) -> Evidence:
    bar = _Bar(progress)
    with rereadable(asked.source) as inputs:
        question = asked.reading(inputs.readable)
        moments = check_moments(question, bar.stage(_MOMENTS))
        found = Evidence(
            asked, inputs.sha256(), [*map(inputs.renamed, moments.first.doubts)], moments
        )
        if moments.first.weakest or moments.broken:
            traffic, load = _sample(question)
            bar.reach(_MOMENTS)
            with running(traffic, **vars(where), progress=bar.stage(_WORKERS)) as runner:
                found.sets = check_sets(question, moments, runner)
                sets = [outcome.units for outcome in found.sets]
                found.rates = measure_rates(question, moments.first, sets, load, runner)
            cells = sample_cells(payloads_of(traffic, question.design.seed), question.design)
            found.choices = check_choices(question.design, cells)
            found.damage = check_damage(question.design, cells)
            bar.reach(_CHUNKS)
        if found.verdict == "fail":
            if example := find_counterexample(question, moments, found.sets):
                as_asked = example.question.reading(inputs.given)
                found.counterexample = example._replace(question=as_asked)
            found.nearest_pass = nearest_pass(question, moments)
    bar.reach(1)
    return found
