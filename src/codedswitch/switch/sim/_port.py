"""One port's queues and its link, with the attributes of ns.py's `Port`."""

import collections
import functools
import heapq
import math
import types
from collections.abc import Sequence
from typing import Any

from codedswitch._base.arguments import integer, real
from codedswitch._base.native import lib
from codedswitch.errors import ArgumentError
from codedswitch.switch._engine import ALL
from codedswitch.switch.sim import _nspy
from codedswitch.switch.sim._fabric import Fabric
from codedswitch.switch.sim._packets import contents, copy_of
from codedswitch.switch.sim._queue import Held, Queue

_Read = tuple[Queue, Held, bytes]
"""A packet that has left the bank, with the bytes that were decoded."""


def queue_limit(name: str, value: float | None) -> float | None:
    """Return a limit as given, or None for no limit. ns.py models often give a float."""
    if value is None or value == math.inf:
        return None
    real(name, value, 0)
    return value


class Port:
    """Packets wait in the bank: the switch's port is shut until just before the link is free.

    A packet's tag in the switch is its class, within which packets keep their order.
    """

    def __init__(
        self,
        fabric: Fabric,
        *,
        rate: float,
        qlimit: float | None,
        limit_bytes: bool,
        element_id: Any,
        debug: bool,
    ) -> None:
        self.env = fabric.env
        self.out: Any = None
        self.rate, self.qlimit, self.limit_bytes = rate, qlimit, limit_bytes
        self.element_id, self.debug = element_id, debug
        self.packets_received = self.packets_dropped = self.packets_lost = 0
        self.busy = 0
        self.busy_packet_size: float = 0
        self.byte_size: float = 0
        self._fabric, self._number = fabric, len(fabric.receivers)
        fabric.receivers.append(self._receive)
        self._takes_exact_fit = _nspy.follows_0_5()
        self._queues = [Queue() for _ in range(fabric.switch.classes)]
        self._staged: collections.deque[_Read] = collections.deque()
        self._held = 0  # packets: unread, staged or on the link
        self._sending: _Read = (self._queues[0], (None, 0, b"", 0), b"")
        self._free_at, self._free_slot = self.env.now, fabric.next_slot  # of the link
        self._open = True
        self._opening: int | None = None  # the slot for which the port is to open
        self._any_paused = False
        self._shut = functools.partial(lib.cs_switch_pause, fabric.engine.owner, self._number)

    @property
    def store(self) -> Any:
        """`store.items` lists the packets that are not yet on the link, for ns.py's monitors."""
        staged = [held[0] for _, held, _ in self._staged]
        unread = [held[0] for queue in self._queues for held in queue.unread]
        return types.SimpleNamespace(items=staged + unread)

    @property
    def _packets_removed(self) -> int:
        """What the `PortMonitor` of ns.py 0.5 reads."""
        return self.packets_received - self.packets_dropped - self._held

    def put(self, packet: Any) -> None:
        """Store the packet's bytes, or drop and count it. A bad packet raises, uncounted."""
        fabric = self._fabric
        data, size = contents(packet)
        traffic_class = fabric.class_of(packet) if fabric.class_of else 0
        length = math.ceil(size) if data is None else len(data)
        now = fabric.catch_up()
        if not self._admits(packet, traffic_class, size, length, now):
            return
        if data is None:
            data = fabric.make_up_bytes(length)
        if refusal := fabric.enqueue(data, self._number, traffic_class, traffic_class):
            self._drop(
                packet, traffic_class, fabric.why(refusal, length, self._number, traffic_class)
            )
        else:
            self._hold((packet, size, data, now), traffic_class)

    def pause(self, traffic_class: int | None = None) -> None:
        """Hold one class's packets, or all. Those that are read, or being read, still leave."""
        self._set_paused(traffic_class, True)

    def resume(self, traffic_class: int | None = None) -> None:
        """Undo `pause`, for one class or for all."""
        self._set_paused(traffic_class, False)

    def _set_paused(self, traffic_class: int | None, paused: bool) -> None:
        queues = self._queues
        if traffic_class is not None:
            queues = [queues[integer("traffic_class", traffic_class, 0, len(queues) - 1)]]
        fabric = self._fabric
        fabric.catch_up()
        fabric.be_punctual()  # a paused packet has no read to bring its write about
        for queue in queues:
            queue.paused = paused
        self._any_paused = any(queue.paused for queue in self._queues)
        self._opening = None
        self._set_open(False)
        self._call_next(fabric.next_slot)
        fabric.set_alarm()

    def _admits(
        self, packet: Any, traffic_class: int, size: float, length: int, now: float
    ) -> bool:
        """Count an arrival, and drop it unless it is within the port's own limit."""
        self.packets_received += 1
        self._queues[traffic_class].offered += 1
        if self.element_id is not None and hasattr(packet, "perhop_time"):
            packet.perhop_time[self.element_id] = now
        if length > self._fabric.largest_packet:
            self._drop(packet, traffic_class, "oversize")
            return False
        if self.qlimit is None:
            return True
        if self._takes_exact_fit:
            fits = (self.byte_size + size if self.limit_bytes else self._held + 1) <= self.qlimit
        else:
            fits = (self.byte_size + size if self.limit_bytes else self._held) < self.qlimit
        if not fits:
            self._drop(packet, traffic_class, "port_full")
        return fits

    def _drop(self, packet: Any, traffic_class: int, cause: str) -> None:
        self.packets_dropped += 1
        self._queues[traffic_class].drops[cause] += 1
        self._trace(f"dropped ({cause})", packet)

    def _hold(self, held: Held, traffic_class: int) -> None:
        fabric, unread = self._fabric, self._queues[traffic_class].unread
        unread.append(held)
        self._held += 1
        self.byte_size += held[1]
        fabric.work_slot = fabric.next_slot
        if len(unread) == 1:
            self._call_next(fabric.next_slot)
        if fabric.punctual:
            fabric.set_alarm(fabric.next_slot)
        elif self._held == 1:
            fabric.starved.add(self._number)
            fabric.set_alarm(fabric.next_slot + 1)  # the first in which it can be read

    def _call_next(self, present_slot: int) -> None:
        """Open the switch's port now, or shut it until its next packet should be read."""
        longest = -1  # the scheduler may choose any head
        for queue in self._queues:
            if queue.unread and not queue.paused and (length := len(queue.unread[0][2])) > longest:
                longest = length
        if longest < 0:
            return
        fabric = self._fabric
        slot = self._free_slot - fabric.lookahead - (-(-longest // fabric.cell_bytes) or 1)
        if slot < present_slot:
            slot = present_slot
        due = slot <= fabric.next_slot and not self._staged
        if due is not self._open:
            self._set_open(due)
            if due:
                fabric.work_slot = fabric.next_slot
        if due or self._staged:
            self._opening = None
        elif slot != self._opening:
            self._opening = slot
            heapq.heappush(fabric.openings, (slot, self._number, self._open_in))

    def _open_in(self, slot: int) -> None:
        if slot == self._opening:
            self._opening = None
            self._set_open(True)

    def _set_open(self, is_open: bool) -> None:
        self._open = is_open
        if is_open and self._any_paused:
            for traffic_class, queue in enumerate(self._queues):
                self._shut(traffic_class, queue.paused)
        else:
            self._shut(ALL, not is_open)

    def _receive(self, traffic_class: int, payload: bytes | None) -> None:
        queue = self._queues[traffic_class]
        held = queue.unread.popleft()
        if payload is None:
            self._release(held[1])
            self.packets_lost += 1
            queue.lost += 1
            self._trace("lost", held[0])
        elif self.busy:
            self._staged.append((queue, held, payload))
            self._opening, self._open = None, False
            self._shut(ALL, True)
            return
        else:
            self._fabric.starved.discard(self._number)
            self._send((queue, held, payload), self.env.now)
        if self._held > self.busy:
            self._call_next(self._fabric.next_slot)

    def _release(self, size: float) -> None:
        self._held -= 1
        # Float sizes would leave a residue in an empty port.
        self.byte_size = self.byte_size - size if self._held else 0

    def _send(self, read: _Read, now: float) -> None:
        fabric, size = self._fabric, read[1][1]
        self.busy, self.busy_packet_size = 1, size
        if fabric.paces_links:
            duration = fabric.last_cell_time(len(read[2]))
        else:
            duration = size * 8 / self.rate if self.rate > 0.0 else 0
        self._sending, self._free_at = read, now + duration
        self._free_slot = fabric.slot_at(self._free_at)
        self.env.timeout(duration).callbacks.append(self._forward)

    def _forward(self, _: object) -> None:
        fabric, present_slot = self._fabric, self._free_slot
        if self._held > 1 and not fabric.punctual:
            fabric.run_until(present_slot)
        queue, (packet, size, data, arrived), payload = self._sending
        self.busy = self.busy_packet_size = 0
        self._release(size)
        if payload == data:
            latency = self._free_at - arrived
            queue.delivered += 1
            queue.delivered_bytes += size
            queue.latency_sum += latency
            if latency > queue.latency_max:
                queue.latency_max = latency
        else:
            queue.corrupt += 1
        if self._staged:
            self._send(self._staged.popleft(), self._free_at)
            self._call_next(present_slot)
            if fabric.punctual:
                fabric.set_alarm()
        elif self._held and not fabric.punctual:
            fabric.starved.add(self._number)
            fabric.set_alarm()
        # The model's own code comes last: it may raise, or put a packet straight back.
        if self.out is None:
            raise ArgumentError(f"port {self._number} has a packet to send, but its out is not set")
        packet.payload = payload
        self.out.put(packet)

    def _trace(self, event: str, packet: Any) -> None:
        if self.debug:
            print(f"Port {self.element_id or self._number} at {self.env.now}: {event}: {packet}")


def multicast(packet: Any, ports: Sequence[Port]) -> None:
    """Store the packet once for ports of one fabric. All but the first send a copy of it."""
    fabric = ports[0]._fabric
    data, size = contents(packet)
    traffic_class = fabric.class_of(packet) if fabric.class_of else 0
    length = math.ceil(size) if data is None else len(data)
    copies = [packet, *(copy_of(packet) for _ in ports[1:])]
    now = fabric.catch_up()
    admitted = {
        port._number: (port, copy)
        for port, copy in zip(ports, copies, strict=True)
        if port._admits(copy, traffic_class, size, length, now)
    }
    if not admitted:
        return
    if data is None:
        data = fabric.make_up_bytes(length)
    answer = fabric.enqueue(data, list(admitted), traffic_class, traffic_class)
    for number, (port, copy) in admitted.items():
        if isinstance(answer, int):
            port._drop(copy, traffic_class, fabric.why(answer, length, number, traffic_class))
        elif number in answer:
            port._hold((copy, size, data, now), traffic_class)
        else:
            port._drop(copy, traffic_class, "queue_full")
