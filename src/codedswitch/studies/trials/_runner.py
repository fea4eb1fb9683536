"""Hands a study's trials to its workers, and makes none of them twice."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._figures import Figures, run_trial
from codedswitch.studies.trials._parallel import Progress, worker_pool
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import Case, Trial

Attempt = Figures | ArgumentError
"""A trial's figures, or why it could give none."""
RunAll = Callable[[Sequence[Any]], Iterator[tuple[int, Any]]]
Answer = TypeVar("Answer")


def _attempt(traffics: Sequence[Traffic], trial: Trial | Callable[[Traffic], Any]) -> Any:
    if callable(trial):
        return trial(traffics[0])
    try:
        return run_trial(traffics[trial.traffic], trial)
    except ArgumentError as error:
        return error.with_traceback(None)  # Its frames would keep the whole bank alive.


class Runner:
    """`progress` is told the packets run, and those asked for so far."""

    def __init__(
        self, traffics: Sequence[Traffic], run_all: RunAll, progress: Progress | None = None
    ) -> None:
        self.traffics, self._run_all = traffics, run_all
        self._progress = progress or (lambda done, total: None)
        self._done = self._total = 0
        self.attempts: dict[Trial, Attempt] = {}

    @property
    def delivered(self) -> int:
        """Packets decoded and compared, in all trials so far."""
        return sum(each.delivered for each in self.attempts.values() if isinstance(each, Figures))

    def trials(self, case: Case, packets: int, seeds: Iterable[int]) -> list[Trial]:
        return [case.trial(self.traffics[case.traffic], packets, seed) for seed in seeds]

    def run(self, trials: Iterable[Trial]) -> None:
        """Make those that are new, side by side."""
        new = [trial for trial in dict.fromkeys(trials) if trial not in self.attempts]
        new.sort(key=lambda trial: -trial.packets)  # so that no worker ends long after the others
        self._total += sum(trial.packets for trial in new)
        self._progress(self._done, self._total)
        for position, attempt in self._run_all(new):
            self.attempts[new[position]] = attempt
            self._done += new[position].packets
            self._progress(self._done, self._total)

    def each(self, jobs: Sequence[Callable[[Traffic], Answer]], packets: int) -> list[Answer]:
        """Do a study's own jobs, of about so many packets each, on its first traffic."""
        answers = {}
        self._total += len(jobs) * packets
        for position, answer in self._run_all(jobs):
            answers[position] = answer
            self._done += packets
            self._progress(self._done, self._total)
        return [answers[position] for position in range(len(jobs))]

    def figures(self, trials: Sequence[Trial]) -> list[Figures]:
        """Return the trials' figures, or raise the first one's refusal."""
        if any(trial not in self.attempts for trial in trials):
            self.run(trials)
        figures = []
        for trial in trials:
            if isinstance(attempt := self.attempts[trial], ArgumentError):
                raise attempt
            figures.append(attempt)
        return figures


@contextlib.contextmanager
def running(
    *traffics: Traffic,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Iterator[Runner]:
    """Yield a runner whose workers hold the traffics. No figure depends on the workers."""
    with worker_pool(functools.partial(_attempt, traffics), workers=workers, dask=dask) as run_all:
        yield Runner(traffics, run_all, progress)
