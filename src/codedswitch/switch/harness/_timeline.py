"""What happens at set slots of a run: the warm-up ends, units fail, chunks are cross-checked."""

import time
import warnings
from collections import deque
from collections.abc import Iterator

from codedswitch._base.arguments import integer
from codedswitch.memory._interface import Engine
from codedswitch.switch._settings import RunSettings
from codedswitch.switch.harness._cross_check import CrossCheck
from codedswitch.switch.harness._loop import NEVER, Loop
from codedswitch.switch.harness._span import Span


class Timeline:
    def __init__(self, engine: Engine, settings: RunSettings) -> None:
        for failure in settings.fail_units:
            integer("a failing unit", failure["unit"], 0, engine.settings.units - 1)
        self._engine, self._warmup_slots = engine, settings.warmup
        self._failures = deque(settings.fail_units)
        self._cross_check = CrossCheck(engine) if settings.cross_check else None
        self._started = self.seconds = 0.0
        self.warmup: Span | None = None
        """None until it has ended."""
        self.failed: dict[str, set[int]] = {"lost": set(), "corrupt": set()}

    @property
    def cross_checked_cells(self) -> int:
        return self._cross_check.cells if self._cross_check else 0

    def start(self, loop: Loop) -> None:
        self._started = time.perf_counter()
        loop.steps = 1 if self._cross_check else NEVER

    def turns(self, loop: Loop) -> Iterator[int]:
        """Yield the slot at which each turn of the loop must stop, until it is starved."""
        while True:
            yield self._apply_due_events(loop)
            if self._cross_check and not loop.steps:
                loop.steps = self._cross_check.sample()
            if loop.starved:
                return

    def finish(self) -> None:
        self.seconds = time.perf_counter() - self._started
        if self.warmup is None:
            warnings.warn("the run ended within the warm-up, so nothing was measured", stacklevel=3)
        for failure in self._failures:
            late = "before unit {unit} was to fail at slot {slot}".format(**failure)
            end = self._engine.counters().slots
            warnings.warn(f"the run ended at slot {end}, {late}", stacklevel=3)

    def _apply_due_events(self, loop: Loop) -> int:
        if self.warmup and not self._failures:
            return NEVER
        now = self._engine.counters().slots
        while self._failures and self._failures[0]["slot"] <= now:
            self._engine.fail_unit(self._failures.popleft()["unit"])
        if self.warmup is None and now >= self._warmup_slots:
            self.warmup = Span.so_far(loop)
        next_failure = self._failures[0]["slot"] if self._failures else NEVER
        return min(next_failure, NEVER if self.warmup else self._warmup_slots)
