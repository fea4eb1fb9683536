"""What `PacketBuffer` and `Switch` share: the host's clock, faults and statistics."""

from typing import Any, Generic, TypeVar

from codedswitch._base.native import check
from codedswitch.memory._bank import BankView
from codedswitch.memory._engine import Engine

Result = TypeVar("Result")


class Clocked(Generic[Result]):
    """The stepper, in C, takes the packets, keeps their tags and builds the results."""

    def __init__(self, engine: Engine, result_type: type[Result]) -> None:
        self._engine = engine
        self._stepper = engine.stepper(result_type)
        self._unclaimed: list[Result] = []  # what a call had in hand when it was interrupted

    @property
    def idle(self) -> bool:
        """True when a step would have nothing to do or to return."""
        return self._engine.idle and not self._engine.count[0] and not self._unclaimed

    @property
    def slot(self) -> int:
        """The number of slots run so far."""
        return self._engine.counters().slots

    @property
    def bank(self) -> BankView:
        """The memory underneath, to look at with `peek` and to damage with `poke`."""
        return self._engine.bank

    @property
    def config(self) -> dict[str, Any]:
        """The settings as plain data, with the kernel, capacity and depth in use."""
        return self._engine.config()

    def stats(self) -> dict[str, Any]:
        """Return the counters as plain data."""
        return self._engine.stats()

    def fail_unit(self, unit: int) -> None:
        """Lose what the unit holds, for good. New writes avoid it."""
        with self._engine.for_change():
            self._engine.fail_unit(unit)

    def step(self) -> list[Result]:
        """Run one slot and return what it completes."""
        results: list[Result] = []
        try:
            results, self._unclaimed = self._unclaimed, results
            self._run_slot(results)
            return results
        except BaseException:
            self._unclaimed[:0] = results
            raise

    def drain(self) -> list[Result]:
        """Step until idle, and return all that those slots complete."""
        results: list[Result] = []
        try:
            with self._engine.for_change():
                results, self._unclaimed = self._unclaimed, results
                self._stepper.collect(results)
                while not self._engine.idle:
                    self._engine.skip_quiet_slots()
                    self._run_slot(results)
                    self._engine.require_progress()
            return results
        except BaseException:
            self._unclaimed[:0] = results
            raise

    def _run_slot(self, results: list[Result]) -> None:
        if self._engine.all_native:
            if refusal := self._stepper.step(results):
                check(-refusal)
            return
        with self._engine.for_change():
            self._stepper.collect(results)
            self._engine.run_slot()
            self._stepper.collect(results)
