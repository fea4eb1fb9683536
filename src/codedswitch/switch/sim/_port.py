"""One output queue and its link, with the attributes of ns.py's `Port`."""

import collections
import functools
import hashlib
import math
import types
from typing import Any, NamedTuple

from codedswitch._arguments import real
from codedswitch._native import byte_view, ffi
from codedswitch.errors import ArgumentError, BufferFullError
from codedswitch.switch._switch import Departure
from codedswitch.switch.sim._fabric import Fabric

_DROP_CAUSES = ("port_full", "buffer_full", "oversize")


class _Held(NamedTuple):
    """What is remembered of a packet while its bytes are in the bank."""

    packet: Any
    size: float
    length: int
    digest: bytes


def _digest(payload: Any) -> bytes:
    return hashlib.blake2b(payload, digest_size=16).digest()


def _contents(packet: Any) -> tuple[Any, float]:
    """Return the packet's bytes, or None if it has none, and its size on the link."""
    payload, size = getattr(packet, "payload", None), getattr(packet, "size", None)
    if payload is None and size is None:
        raise ArgumentError(f"a packet needs a payload or a size, got {type(packet).__name__}")
    data = None if payload is None else ffi.buffer(byte_view("packet.payload", payload))
    size = len(data or b"") if size is None else real("packet.size", size, 0)
    try:
        packet.payload = payload
    except AttributeError:
        kind = type(packet).__name__
        raise ArgumentError(f"packet.payload must be assignable, and is not on {kind}") from None
    return data, size


def queue_limit(name: str, value: float | None) -> float | None:
    """Return a limit as given, or None for no limit. ns.py models often give a float."""
    if value is None or value == math.inf:
        return None
    real(name, value, 0)
    return value


class Port:
    """The switch's port stays paused, except to read one packet just ahead of the link."""

    def __init__(
        self,
        fabric: Fabric,
        number: int,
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
        self._fabric, self._number = fabric, number
        self._waiting: collections.deque[_Held] = collections.deque()
        self._head_called = False  # its read is open, or set for a time
        self._head_payload: bytes | None = None  # once it is read
        self._free_at = self.env.now
        self._delivered = self._corrupt = 0
        self._drops = dict.fromkeys(_DROP_CAUSES, 0)
        fabric.switch.pause(number)

    @property
    def store(self) -> Any:
        """`store.items` lists the packets that are not yet on the link, for ns.py's monitors."""
        return types.SimpleNamespace(items=[held.packet for held in self._waiting])

    def put(self, packet: Any) -> None:
        """Store the packet's bytes, or drop and count it. A bad packet raises, uncounted."""
        data, size = _contents(packet)
        self._fabric.catch_up()
        self.packets_received += 1
        if self.element_id is not None and hasattr(packet, "perhop_time"):
            packet.perhop_time[self.element_id] = self.env.now
        if cause := self._admit(packet, data, size):
            self.packets_dropped += 1
            self._drops[cause] += 1
            self._trace(f"dropped ({cause})", packet)
        else:
            self._call_head()
            self._fabric.wake()

    def _counts(self) -> dict[str, int]:
        return {
            "offered": self.packets_received,
            "delivered": self._delivered,
            "dropped": self.packets_dropped,
            "lost": self.packets_lost,
            "corrupt": self._corrupt,
            "held": len(self._waiting) + self.busy,
            **{f"dropped_{cause}": count for cause, count in self._drops.items()},
        }

    def _admit(self, packet: Any, data: Any, size: float) -> str | None:
        """Return why the packet is dropped, or None once it is queued."""
        length = math.ceil(size) if data is None else len(data)
        if length > self._fabric.largest_packet:
            return "oversize"
        used = self.byte_size + size if self.limit_bytes else len(self._waiting) + self.busy
        if self.qlimit is not None and used >= self.qlimit:
            return "port_full"
        if data is None:
            data = self._fabric.make_up_bytes(length)
        try:
            self._fabric.switch.enqueue(data, self._number, tag=self._head_read)
        except BufferFullError:
            return "buffer_full"
        except ArgumentError:  # the units are too shallow for it, even when empty
            return "oversize"
        self._waiting.append(_Held(packet, size, length, _digest(data)))
        self.byte_size += size
        return None

    def _call_head(self) -> None:
        if self._head_called or not self._waiting:
            return
        self._head_called = True
        start = self._free_at - self._fabric.read_ahead_time(self._waiting[0].length)
        if start > self.env.now:
            self._fabric.after(start - self.env.now, self._read_head)
        else:
            self._read_head()

    def _read_head(self) -> None:
        self._fabric.switch.resume(self._number)
        self._fabric.wake()

    def _head_read(self, departure: Departure) -> None:
        self._fabric.switch.pause(self._number)
        if departure.payload is None:
            held = self._pop_head()
            self._release(held)
            self.packets_lost += 1
            self._trace("lost", held.packet)
        else:
            self._head_payload = departure.payload
        self._feed_link()

    def _pop_head(self) -> _Held:
        self._head_called, self._head_payload = False, None
        return self._waiting.popleft()

    def _release(self, held: _Held) -> None:
        # Float sizes would leave a residue in an empty port.
        self.byte_size = self.byte_size - held.size if self._waiting or self.busy else 0

    def _feed_link(self) -> None:
        if not self.busy and (payload := self._head_payload) is not None:
            held = self._pop_head()
            duration = held.size * 8 / self.rate if self.rate > 0 else 0
            self.busy, self.busy_packet_size = 1, held.size
            self._free_at = self.env.now + duration
            self._fabric.after(duration, functools.partial(self._forward, held, payload))
        self._call_head()

    def _forward(self, held: _Held, payload: bytes) -> None:
        self.busy = self.busy_packet_size = 0
        self._release(held)
        if _digest(payload) == held.digest:
            self._delivered += 1
        else:
            self._corrupt += 1
        self._feed_link()
        # The model's own code comes last: it may raise, or put a packet straight back.
        if self.out is None:
            raise ArgumentError(f"port {self._number} has a packet to send, but its out is not set")
        held.packet.payload = payload
        self.out.put(held.packet)

    def _trace(self, event: str, packet: Any) -> None:
        if self.debug:
            print(f"Port {self.element_id or self._number} at {self.env.now}: {event}: {packet}")
