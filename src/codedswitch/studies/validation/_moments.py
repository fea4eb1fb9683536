"""Every moment: whole runs of the traffic, in which each cell's chunks are audited."""

import dataclasses
import itertools
import math
import random
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from codedswitch._settings.policy_files import restart_policy_files
from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._parallel import Progress
from codedswitch.studies.validation._settings import Question
from codedswitch.switch._interface import Observers, Replay, RunReport, WeakestCell
from codedswitch.traffic._interface import open_source

_HISTORY_PACKETS = 2_000_000  # in all the runs that follow earlier failures, about two seconds

History = dict[int, int]
"""Units that fail earlier, and their slots."""


class Survey(NamedTuple):
    """One audited run."""

    history: History
    report: RunReport
    cells: dict[int, int]
    """By how many further failed units each would have survived."""
    weakest: WeakestCell | None
    doubts: list[str]

    @property
    def losses(self) -> int:
        return self.report["packets"]["lost"] + self.report["packets"]["corrupt"]

    def breaks(self, survive: int) -> bool:
        return bool(self.losses or (self.weakest and self.weakest.failures <= survive))


def survey(question: Question, history: History, progress: Progress | None = None) -> Survey:
    restart_policy_files()
    setup = question.with_failures(history).setup
    # A warm-up changes nothing that happens, and would only leave cells uncounted.
    run = dataclasses.replace(
        setup.run, warmup=0, cross_check=setup.run.cross_check and not history
    )
    with open_source(question.source, setup.workload.seed) as source, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The verdict's own notes say what matters of them.
        replay = Replay(*setup._replace(run=run).fitted(source))
        audit = replay.audited(list(history))
        observers = Observers(
            progress=progress and (lambda: progress(*source.progress)), names_failed_packets=False
        )
        report = replay.run(source, observers)
    return Survey(history, report, audit.cells, audit.weakest, list(source.doubts()))


class Moments(NamedTuple):
    first: Survey
    """With no faults but those of the settings."""
    broken: Survey | None
    """A run that F failures would make lose a packet."""
    histories: int = 0
    """The runs with earlier failures that were audited."""
    sampled: bool = False
    """The answer rests on those runs, and they were not all that there could be."""
    refusal: str | None = None
    """Why such a run could not go on."""


def is_promised(question: Question) -> bool:
    design = question.design
    failures = question.survive + len(question.given_units)
    return failures <= design.survives and not design.flip_probability


def _histories(question: Question, first: Survey) -> tuple[list[History], bool]:
    """Return ways for units to fail on the way, and whether there are others that count.

    Earlier failures change where later cells go. Within the design's promise that cannot matter,
    so one run confirms it, and shows that the traffic can go on. Beyond it, only trying can tell.
    """
    survive, slots = question.survive, max(1, first.report["slots"])
    if first.weakest is None:
        return [], False
    units = first.weakest.units[:survive]
    in_turn = {unit: turn * slots // (2 * survive) for turn, unit in enumerate(units, 1)}
    # The audit stands in for the last failure, unless that could change what a later fault hits.
    earlier = survive if question.has_later_faults else survive - 1
    if is_promised(question) or not earlier:
        return [in_turn], False
    pool, affordable = question.other_units, _HISTORY_PACKETS // first.report["packets"]["offered"]
    most = min(question.max_sets, max(len(pool), affordable))
    if math.comb(len(pool), earlier) * slots**earlier <= most:
        every = (
            dict(zip(units, moments, strict=True))
            for moments in itertools.product(range(slots), repeat=earlier)
            for units in itertools.combinations(pool, earlier)
        )
        return [*every, in_turn], False
    return [*itertools.islice(_drawn_histories(question, earlier, slots), most), in_turn], True


def _drawn_histories(question: Question, earlier: int, slots: int) -> Iterator[History]:
    """The sooner a unit fails, the more cells are written without it, so slot 0 comes first."""
    draw, pool = random.Random(question.design.seed), question.other_units
    for start in range(len(pool)):
        yield {pool[(start + step) % len(pool)]: 0 for step in range(earlier)}
    while True:
        yield {unit: draw.randrange(slots) for unit in draw.sample(pool, earlier)}


def check_moments(question: Question, progress: Progress) -> Moments:
    """`progress` is told shares of 1."""
    first = survey(question, {}, lambda done, total: progress(done / total / 2 if total else 0, 1))
    if first.breaks(question.survive):
        return Moments(first, first)
    histories, sampled = _histories(question, first)
    refusal = None
    for done, history in enumerate(histories, 1):
        try:
            found = survey(question, history)
        except ArgumentError as error:  # A long packet may not fit in the units that are left.
            refusal = str(error)
        else:
            if found.breaks(question.survive):
                return Moments(first, found, done)
        progress((1 + done / len(histories)) / 2, 1)
    return Moments(first, None, len(histories), sampled, refusal)
