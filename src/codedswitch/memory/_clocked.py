"""What `PacketBuffer` and `Switch` share: the host's clock, faults and statistics."""

import abc
import itertools
from typing import Any, Generic, TypeVar

from codedswitch._native import ffi
from codedswitch.errors import PacketLostError
from codedswitch.memory._bank import BankView
from codedswitch.memory._engine import Engine

Result = TypeVar("Result")


def outcome(delivery: Any) -> tuple[bytes | None, PacketLostError | None]:
    """Return a `cs_delivery`'s or `cs_departure`'s payload and error, one of which is None."""
    if delivery.status:
        cause = "too few good chunks of a cell remain"
        return None, PacketLostError(f"a packet of {delivery.length} bytes is lost: {cause}")
    return ffi.buffer(delivery.payload, delivery.length)[:], None


class Clocked(abc.ABC, Generic[Result]):
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._tags: dict[int, Any] = {}
        self._tag_keys = itertools.count()
        self._results: list[Result] = []  # outlives an error in the middle of a drain

    @abc.abstractmethod
    def _convert(self, deliveries: Any, count: int) -> tuple[list[Result], list[int]]:
        """Return the results, and their tags' keys. It may be asked twice."""

    def _collect(self) -> None:
        """Move the last slot's results out of C. After Ctrl-C, the next call finishes the job."""
        deliveries, count = self._engine.uncollected()
        if count:
            fresh, keys = self._convert(deliveries, count)
            self._results += fresh
            self._engine.count[0] = 0
            for key in keys:
                self._forget(key)

    def _forget(self, key: int) -> None:
        del self._tags[key]

    @property
    def idle(self) -> bool:
        """True when a step would have nothing to do or to return."""
        return self._engine.idle and not self._engine.count[0] and not self._results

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
        with self._engine:
            self._engine.fail_unit(unit)

    def step(self) -> list[Result]:
        """Run one slot and return what it completes."""
        with self._engine:
            self._collect()
            self._engine.run_slot()
            self._collect()
            results, self._results = self._results, []
            return results

    def drain(self) -> list[Result]:
        """Step until idle, and return all that those slots complete."""
        with self._engine:
            self._collect()
            while not self._engine.idle:
                self._engine.skip_quiet_slots()
                self._engine.run_slot()
                self._collect()
                self._engine.require_progress()
            results, self._results = self._results, []
            return results
