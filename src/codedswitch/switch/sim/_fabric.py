"""A `Switch` on SimPy's clock, stepped only in the slots in which it has work."""

import functools
import heapq
import math
import reprlib
from collections.abc import Callable
from typing import Any

from codedswitch._base.arguments import integer, real
from codedswitch._base.extras import require
from codedswitch._base.native import check, lib
from codedswitch.errors import ArgumentError
from codedswitch.switch._engine import FOR_EVER
from codedswitch.switch._switch import Departure, Switch
from codedswitch.switch.sim._packets import Filler, classifier

SHORTEST_SLOT = 1e-18
_ROUNDING = 1e-6  # of a slot: a sum of float delays may land just short of a boundary


class Fabric:
    """Slot i lasts from i * slot_time to (i + 1) * slot_time, and is run once it has ended.

    Events are dear, so a slot gets one only while an idle link waits for a packet. Other slots are
    run when a packet next comes or goes, which gives the same results. Where a model could notice,
    through a policy, the bank or a loss, the fabric is `punctual`: every slot with work has one.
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
        self.receivers: list[Callable[[int, bytes | None], None]] = []  # for each port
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
        if self.paces_links:
            self.lookahead = FOR_EVER  # no port is shut for its link's sake
        self.punctual = (
            self.paces_links
            or not self.engine.all_native
            or self.engine.settings.flip_probability > 0
        )
        self.next_slot = self.slot_at(env.now)
        self.work_slot: float = math.inf  # the first in which the switch may have work
        self.openings: list[tuple[int, int, Callable[[int], None]]] = []  # a heap, by slot and port
        self.starved: set[int] = set()  # ports with a packet to read and an idle link
        self._alarms: set[int] = set()

    def slot_at(self, time: float) -> int:
        return math.floor(time / self.slot_time + _ROUNDING)

    def last_cell_time(self, length: int) -> float:
        """Return how long a link that the switch paces needs after a packet's last slot."""
        own = self.engine.switch_settings
        rate = own.link_bytes_per_slot or math.inf
        slots = own.wire_bytes(length) / (rate * self._cells_for(length))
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
        """Run the slots that have ended, one that ends right now included, and return the time."""
        now: float = self.env.now
        slot = math.floor(now / self.slot_time + _ROUNDING)
        if slot > self.next_slot:
            self.run_until(slot)
        return now

    def be_punctual(self) -> None:
        if not self.punctual:
            self.catch_up()
            self.punctual = True
            self.set_alarm()

    def run_until(self, slot: int) -> None:
        """Run every slot before this one that has work."""
        openings = self.openings
        while True:
            due: Any = self.work_slot
            if openings and openings[0][0] < due:
                due = openings[0][0]
            if due > slot:
                due = slot
            if due > self.next_slot:
                if self.paces_links:
                    self.engine.skip(min(due - self.next_slot, FOR_EVER))
                self.next_slot = due
            if self.next_slot >= slot:
                return
            while openings and openings[0][0] <= self.next_slot:
                opening, _, open_port = heapq.heappop(openings)
                open_port(opening)
            self.next_slot += 1
            departures: list[Departure] = []
            try:
                if refusal := self._step(departures):
                    check(-refusal)
                for departure in departures:
                    self.receivers[departure.port](departure.tag, departure.payload)
            finally:
                quiet = self._quiet_slots()
                self.work_slot = math.inf if quiet == FOR_EVER else self.next_slot + quiet

    def set_alarm(self, slot: Any = None) -> None:
        """See that a slot is run when it ends: by default the next with work."""
        if slot is None:
            slot = min(self.work_slot, self.openings[0][0]) if self.openings else self.work_slot
            if slot == math.inf:
                return
            slot = max(slot, self.next_slot)
        if slot not in self._alarms:
            self._alarms.add(slot)
            delay = (slot + 1) * self.slot_time - self.env.now
            # Unlike a process, a callback survives an error, so the run can be continued.
            end = self.env.timeout(delay if delay > 0.0 else 0)
            end.callbacks.append(functools.partial(self._on_alarm, slot))

    def _on_alarm(self, slot: int, _: object) -> None:
        self._alarms.remove(slot)
        try:
            self.run_until(slot + 1)
        finally:
            if self.starved or self.punctual:
                self.set_alarm()

    def _step_with_policies(self, departures: list[Departure]) -> None:
        self.switch._run_slot(departures)
        if not departures:  # which an error here would lose
            self.engine.require_progress()
