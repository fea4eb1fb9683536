"""Measures how much of line rate a design carries, and from which size of frame all of it."""

import bisect
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from codedswitch.studies.advice._designs import Design, ceiling, memory_of
from codedswitch.studies.advice._frames import Frame, Frames
from codedswitch.studies.advice._settings import SHORTEST_FRAME, Question
from codedswitch.studies.trials._keeping_up import Miss
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._trial import Case, Trial
from codedswitch.traffic import Workload

FULL_SHARE = 0.999
"""This much is line rate: a run's two ends can each cut off a frame."""
_QUEUED_FRAMES = 256  # for each port, so that none stands empty by chance
_MOST_QUEUED_BYTES, _MOST_QUEUED_CELLS = 128 << 20, 1 << 20
_FIRST_STRIDE = 4


class LineRate(NamedTuple):
    share_at_64: float
    share_past_cell: float
    worst_share: float
    from_bytes: int | None
    """None if even the longest frames fall short."""
    share_at_longest: float


class Tester:
    """Sends unicast frames as fast as a design takes them. Traffic i + 1 is `frames.every[i]`."""

    def __init__(self, question: Question, frames: Frames, runner: Runner) -> None:
        self._question, self._frames, self._runner = question, frames, runner
        self._traffic = {frame: index for index, frame in enumerate(frames.every, 1)}

    def misses(self, seeds: Mapping[Design, Sequence[int]]) -> dict[Design, tuple[Miss, ...]]:
        """Hold each design to `line_rate_from` on its seeds, up to its first miss."""
        misses: dict[Design, tuple[Miss, ...]] = dict.fromkeys(seeds, ())
        for frame in self._frames.required:
            for turn in slice(1), slice(1, None):
                tries = [
                    (d, frame, seed) for d in seeds if not misses[d] for seed in seeds[d][turn]
                ]
                for (design, _, _), share in zip(tries, self._shares(tries), strict=True):
                    if share < FULL_SHARE:
                        misses[design] = (Miss("line_rate", 1, share),)
        return misses

    def measure(self, designs: Sequence[Design], seed: int) -> dict[Design, LineRate]:
        frames = self._frames
        stated = frames.shortest, frames.past_cell, frames.steps[0]
        self._shares((design, frame, seed) for design in designs for frame in stated)
        found = {}
        for design in designs:
            shares = self._shares((design, frame, seed) for frame in stated)
            failing = [
                f.size for f, share in zip(stated, shares, strict=True) if share < FULL_SHARE
            ]
            start = self._holds_from(design, max(failing, default=SHORTEST_FRAME - 1) + 1, seed)
            longest = 1.0 if start else self._shares([(design, frames.steps[-1], seed)])[0]
            found[design] = LineRate(shares[0], shares[1], min(*shares, longest), start, longest)
        return found

    def _holds_from(self, design: Design, size: int, seed: int) -> int | None:
        """It is seldom far below the ceiling, and long frames take long, so start from there."""
        steps = [frame for frame in self._frames.steps if frame.size >= size]
        if self._frames.required:
            steps = steps[: steps.index(self._frames.required[0]) + 1]

        def holds(frame: Frame) -> bool:
            return self._shares([(design, frame, seed)])[0] >= FULL_SHARE

        most = ceiling(self._question, design, 1) / FULL_SHARE
        low = high = sum(frame.rate > most for frame in steps[:-1])
        stride = _FIRST_STRIDE
        while high < len(steps) and not holds(steps[high]):
            low, high, stride = high + 1, high + stride, 2 * stride
        first = bisect.bisect_left(steps, True, low, min(high, len(steps)), key=holds)
        if first == len(steps):
            return None
        return steps[first - 1].size + 1 if first else size

    def _shares(self, tries: Iterable[tuple[Design, Frame, int]]) -> list[float]:
        listed = list(tries)
        runs = self._runner.figures([self._trial(*each) for each in listed])
        pairs = zip(runs, listed, strict=True)
        return [min(1.0, round(run.cells_per_slot / frame.rate, 4)) for run, (_, frame, _) in pairs]

    def _trial(self, design: Design, frame: Frame, seed: int) -> Trial:
        """A tester spreads its frames evenly. Ours go at random, so the queues get ample room."""
        question, index = self._question, self._traffic[frame]
        ports, traffic = question.workload.ports, self._runner.traffics[index]
        most = min(_MOST_QUEUED_CELLS, _MOST_QUEUED_BYTES // question.buffer.cell_bytes)
        room = max(ports * frame.cells, min(most, _QUEUED_FRAMES * ports * frame.cells))
        buffer, switch = memory_of(question, design, capacity=room, buffer_mb=None)
        classes = question.workload.classes
        if isinstance(classes, str):  # The frames carry no marks.
            classes = (1,) * question.workload.class_count
        case = Case(
            buffer,
            dataclasses.replace(switch, alpha=None, queue_limit=None),
            Workload(ports=ports, classes=classes),
            load=None,
            saturation=frame.rate,
            failures=question.own.survive,
            traffic=index,
        )
        return case.trial(traffic, traffic.packets, seed)
