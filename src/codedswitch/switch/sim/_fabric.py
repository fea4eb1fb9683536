"""A `Switch` on SimPy's clock, stepped only in the slots in which it has work."""

import functools
import math
import reprlib
from collections.abc import Callable
from typing import Any

from codedswitch._arguments import integer, real
from codedswitch._extras import require
from codedswitch._native import check, lib
from codedswitch.errors import ArgumentError
from codedswitch.switch._engine import FOR_EVER
from codedswitch.switch._settings import FRAME_GAP_BYTES
from codedswitch.switch._switch import Departure, Switch
from codedswitch.switch.sim._packets import Filler, classifier

SHORTEST_SLOT = 1e-18
_ROUNDING = 1e-6  # of a slot: a sum of float delays may land just short of a boundary


class Fabric:
    """Slot i lasts from i * slot_time to (i + 1) * slot_time, and is run when it ends.

    A slot that only writes needs no event: while nobody can tell, it is run with the next one.
    """

    def __init__(
        self, env: Any, switch: Switch, slot_time: float, lookahead: int, flow_classes: Any
    ) -> None:
        if not isinstance(env, require("simpy", extra="sim").Environment):
            raise ArgumentError(f"env must be a simpy.Environment, got {reprlib.repr(env)}")
        self.env, self.switch, self.engine = env, switch, switch._engine
        self.slot_time = real("slot_time", slot_time, SHORTEST_SLOT)
        self.lookahead = integer("lookahead", lookahead, 0, lib.CS_MAX_CELLS)
        self.class_of = classifier(switch.classes, flow_classes)
        self.receivers: list[Callable[[int, bytes | None, float], None]] = []  # for each port
        # The calls under the switch's methods, which return a refusal in place of raising it.
        self.enqueue = switch._stepper.enqueue
        self._step = switch._stepper.step if self.engine.all_native else self._step_with_policies
        self._quiet_slots = functools.partial(lib.cs_switch_quiet_slots, self.engine.owner)
        self.cell_bytes = self.engine.settings.cell_bytes
        self.largest_packet: int = min(
            lib.CS_MAX_PACKET_BYTES, self.engine.capacity * self.cell_bytes
        )
        self.make_up_bytes = Filler(self.engine.settings.seed).take
        self.paces_links = self.engine.switch_settings.port_gbps is not None
        self.defers_writes = self.engine.all_native and not self.paces_links
        self.owes_writes = False  # from `next_slot` on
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

    def why(self, refusal: int, length: int, port: int, traffic_class: int) -> str:
        """Return the cause of the drop for which `enqueue` gave this answer."""
        if -refusal == lib.CS_ERR_LIMIT:
            return "oversize"  # for the units' depth or the queue_limit, even when empty
        if -refusal != lib.CS_ERR_FULL:
            self.engine.for_change()
            check(-refusal)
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
                if self.owes_writes:
                    self.write_until(slot)
                self.next_slot = slot
        return now

    def write_until(self, slot: int) -> None:
        """Run the deferred slots before this one. Call it before a port opens, or anyone looks."""
        while self.owes_writes and self.next_slot < slot and self.next_slot not in self._booked:
            if refusal := self._step([]):
                check(-refusal)
            self.next_slot += 1
            self.owes_writes = not self._quiet_slots()

    def stop_deferring(self) -> None:
        """From now on, run each slot at its own time."""
        self.write_until(slot := self.slot_at(self.env.now))
        if self.owes_writes:
            self.wake(slot)
        self.defers_writes = False

    def book(self, slot: int) -> list[Callable[[int], None]]:
        """See that the slot is run, and return the list of what is to be called just before."""
        calls = self._booked.get(slot)
        if calls is None:
            calls = self._booked[slot] = []
            delay = (slot + 1) * self.slot_time - self.env.now
            # Unlike a process, a callback survives an error, so the run can be continued.
            end = self.env.timeout(delay if delay > 0.0 else 0)
            end.callbacks.append(functools.partial(self._run, slot))
        return calls

    def wake(self, slot: int) -> None:
        """Book the switch's first slot with work, `slot` being the present one."""
        if (quiet := self._quiet_slots()) != FOR_EVER:
            self.book(max(slot, self.next_slot + quiet))

    def _let_links_run(self, slot: int) -> None:
        self.engine.skip(min(slot - self.next_slot, FOR_EVER))
        self.next_slot = slot

    def _step_with_policies(self, departures: list[Departure]) -> None:
        self.switch._run_slot(departures)
        if not departures:  # which an error here would lose
            self.engine.require_progress()

    def _run(self, slot: int, _: object = None) -> None:
        calls = self._booked.pop(slot, None)
        if calls is None:
            return  # catch_up came first
        if slot > self.next_slot:
            if self.paces_links:
                self._let_links_run(slot)
            elif self.owes_writes:
                self.write_until(slot)
            self.next_slot = slot
        self.next_slot += 1
        self.owes_writes = False
        for call in calls:
            call(slot)
        departures: list[Departure] = []
        try:
            if refusal := self._step(departures):
                check(-refusal)
            for departure in departures:
                self.receivers[departure.port](departure.tag, departure.payload, self.env.now)
        finally:
            if self.next_slot not in self._booked:
                self.wake(self.next_slot)
