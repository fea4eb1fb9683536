"""A `Switch` on SimPy's clock, stepped only in the slots in which it has work."""

import math
import reprlib
from collections.abc import Callable
from typing import Any

from codedswitch._arguments import integer, real
from codedswitch._extras import require
from codedswitch._native import lib
from codedswitch.errors import ArgumentError
from codedswitch.switch._engine import FOR_EVER
from codedswitch.switch._settings import FRAME_GAP_BYTES
from codedswitch.switch._switch import Departure, Switch
from codedswitch.switch.sim._packets import Filler, classifier

SHORTEST_SLOT = 1e-18
_ROUNDING = 1e-6  # of a slot: a sum of float delays may land just short of a boundary


class Fabric:
    """Slot i lasts from i * slot_time to (i + 1) * slot_time, and is run when it ends."""

    def __init__(
        self, env: Any, switch: Switch, slot_time: float, lookahead: int, flow_classes: Any
    ) -> None:
        if not isinstance(env, require("simpy", extra="sim").Environment):
            raise ArgumentError(f"env must be a simpy.Environment, got {reprlib.repr(env)}")
        self.env, self.switch, self.engine = env, switch, switch._engine
        self.slot_time = real("slot_time", slot_time, SHORTEST_SLOT)
        self.lookahead = integer("lookahead", lookahead, 0, lib.CS_MAX_CELLS)
        self.class_of = classifier(switch.classes, flow_classes)
        self.receivers: list[Callable[[Departure], None]] = []  # one for each port
        self.cell_bytes = self.engine.settings.cell_bytes
        self.largest_packet: int = min(
            lib.CS_MAX_PACKET_BYTES, self.engine.capacity * self.cell_bytes
        )
        self.make_up_bytes = Filler(self.engine.settings.seed).take
        self.paces_links = self.engine.switch_settings.port_gbps is not None
        self.next_slot = self.slot_at(env.now)
        # Each slot whose end has an event, with what to do just before it is run.
        self._booked: dict[int, list[Callable[[int], None]]] = {}

    def slot_at(self, time: float) -> int:
        return math.floor(time / self.slot_time + _ROUNDING)

    def last_cell_time(self, length: int) -> float:
        """Return how long a link that the switch paces needs after a packet's last slot."""
        rate = self.engine.switch_settings.link_bytes_per_slot or math.inf
        slots = (length + FRAME_GAP_BYTES) / (rate * self._cells_for(length))
        return max(slots - 1, 0) * self.slot_time

    def _cells_for(self, length: int) -> int:
        return -(-length // self.cell_bytes) or 1

    def why_full(self, length: int, port: int, traffic_class: int) -> str:
        """Return the cause of a `BufferFullError`."""
        own, cells = self.engine.switch_settings, self._cells_for(length)
        if own.queue_limit is None and own.alpha is None:
            return "buffer_full"
        free = self.engine.capacity - self.engine.counters().cells_held
        queued = self.engine.queue_stats(port, traffic_class)["cells"]
        over = queued + cells > (own.queue_limit or math.inf) or (
            own.alpha is not None and queued >= own.alpha * free
        )
        return "queue_full" if over and cells <= free else "buffer_full"

    def catch_up(self) -> float:
        """Make `next_slot` the present one, and return the time. Call it before a change.

        A slot that ends right now is run first, so that SimPy's order of ties decides nothing.
        """
        now: float = self.env.now
        slot = math.floor(now / self.slot_time + _ROUNDING)
        if slot > self.next_slot:
            if slot - 1 in self._booked:
                self._run(slot - 1)
            elif self.paces_links:
                self._let_links_run(slot)
            elif self.next_slot not in self._booked:
                self.next_slot = slot
        return now

    def book(self, slot: int) -> list[Callable[[int], None]]:
        """See that the slot is run, and return the list of what is to be called just before."""
        calls = self._booked.get(slot)
        if calls is None:
            calls = self._booked[slot] = []
            delay = (slot + 1) * self.slot_time - self.env.now
            # Unlike a process, a callback survives an error, so the run can be continued.
            self.env.timeout(delay if delay > 0 else 0, slot).callbacks.append(self._on_slot_end)
        return calls

    def wake(self, slot: int) -> None:
        """Book the switch's first slot with work, `slot` being the present one."""
        quiet = lib.cs_switch_quiet_slots(self.engine.owner)
        if quiet != FOR_EVER:
            self.book(max(slot, self.next_slot + quiet))

    def _let_links_run(self, slot: int) -> None:
        self.engine.skip(min(slot - self.next_slot, FOR_EVER))
        self.next_slot = slot

    def _on_slot_end(self, event: Any) -> None:
        if (slot := event.value) in self._booked:  # or catch_up came first
            self._run(slot)

    def _run(self, slot: int) -> None:
        if slot > self.next_slot:
            if self.paces_links:
                self._let_links_run(slot)
            self.next_slot = slot
        self.next_slot += 1
        try:
            for call in self._booked.pop(slot):
                call(slot)
            for departure in self.switch.step():
                self.receivers[departure.port](departure)
            if not self.engine.all_native:
                self.engine.require_progress()
        finally:
            if self.next_slot not in self._booked:
                self.wake(self.next_slot)
