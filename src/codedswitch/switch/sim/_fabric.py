"""A `Switch` on SimPy's clock, stepped only while it has work."""

import math
import random
import reprlib
from collections.abc import Callable
from typing import Any

from codedswitch._arguments import integer, real
from codedswitch._extras import require
from codedswitch._native import lib
from codedswitch.errors import ArgumentError
from codedswitch.switch._switch import Switch

_SHORTEST_SLOT = 1e-18
_ROUNDING = 1e-6  # of a slot: a sum of float delays may land just short of a boundary


class Fabric:
    """Slot i lasts from i * slot_time to (i + 1) * slot_time, and is run when it ends.

    Each packet's tag is the function to call with its `Departure`.
    """

    def __init__(
        self, env: Any, ports: int, slot_time: float, lookahead: int, settings: dict[str, Any]
    ) -> None:
        if not isinstance(env, require("simpy", extra="sim").Environment):
            raise ArgumentError(f"env must be a simpy.Environment, got {reprlib.repr(env)}")
        self.env = env
        self.slot_time = real("slot_time", slot_time, _SHORTEST_SLOT)
        self._lookahead = integer("lookahead", lookahead, 0, lib.CS_MAX_CELLS)
        self.switch = Switch(ports=ports, **settings)
        config = self.switch.config
        self._cell_bytes: int = config["cell_bytes"]
        self.largest_packet: int = min(
            lib.CS_MAX_PACKET_BYTES, config["capacity"] * self._cell_bytes
        )
        self.make_up_bytes = random.Random(config["seed"]).randbytes
        self._next_slot = self._slot_now()
        self._slot_end: Any = None  # the event that will run `_next_slot`

    def after(self, delay: float, action: Callable[[], None]) -> None:
        """Unlike a process, a callback survives an error, so the run can be continued."""
        self.env.timeout(delay).callbacks.append(lambda _: action())

    def read_ahead_time(self, length: int) -> float:
        """Return how long before its link falls free a packet's read should begin."""
        cells = max(1, -(-length // self._cell_bytes))
        return (cells + self._lookahead) * self.slot_time

    def wake(self) -> None:
        """Call after anything that may have given the switch work."""
        if self._slot_end is None and not self.switch.idle:
            self._next_slot = max(self._next_slot, self._slot_now())
            delay = (self._next_slot + 1) * self.slot_time - self.env.now
            self._slot_end = self.env.timeout(max(delay, 0))
            self._slot_end.callbacks.append(self._run_slot)

    def catch_up(self) -> None:
        """Run a slot that ends right now, so that SimPy's order of ties decides nothing."""
        if self._slot_end is not None and self._slot_now() > self._next_slot:
            self._run_slot(self._slot_end)

    def _slot_now(self) -> int:
        return math.floor(float(self.env.now) / self.slot_time + _ROUNDING)

    def _run_slot(self, event: Any) -> None:
        if event is not self._slot_end:
            return  # catch_up came first
        self._slot_end = None
        self._next_slot += 1
        try:
            for departure in self.switch.step():
                departure.tag(departure)
            self.switch._engine.require_progress()
        finally:
            self.wake()
