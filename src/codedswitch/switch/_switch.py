"""The switch that a host drives slot by slot."""

import reprlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from codedswitch._arguments import integer
from codedswitch._native import byte_view, ffi, lib
from codedswitch._pickles import public
from codedswitch._settings import pick, refuse_unknown
from codedswitch.errors import ArgumentError, BufferFullError, PacketLostError
from codedswitch.memory._interface import BufferSettings, Clocked, outcome
from codedswitch.switch._engine import ALL, SwitchEngine
from codedswitch.switch._settings import SwitchSettings


@public
class Departure(NamedTuple):
    """A packet leaving its port. A lost one has payload None and an error."""

    port: int
    tag: Any
    payload: bytes | None
    latency: int
    """Slots from `enqueue` to this one, both included."""
    error: PacketLostError | None


class Switch(Clocked[Departure]):
    """Output queues on one shared buffer. Each queue sends in order, each port a cell a slot.

    `settings` are those of `PacketBuffer`, where `placement` may also be "scheduled", and these:

    read_ahead: cells that a port may have requested or staged at once.
    scheduler: "priority", with class 0 first, or "drr" with `weights` for the classes' bytes.
    alpha: a queue takes a packet only while it holds less than alpha times the free cells.
    queue_limit: cells that one class of one port may hold.
    clock_mhz, port_gbps: with both, a port sends no faster than its link.
    """

    _engine: SwitchEngine

    def __init__(self, *, ports: int = 8, classes: int = 1, **settings: Any) -> None:
        refuse_unknown(settings, BufferSettings, SwitchSettings)
        buffer, switch = pick(BufferSettings, settings), pick(SwitchSettings, settings)
        super().__init__(SwitchEngine(buffer, switch, ports, classes))
        self._native = self._engine.owner
        self._copies_left: dict[int, int] = {}  # of each multicast, by its tag's key

    @property
    def ports(self) -> int:
        return self._engine.ports

    @property
    def classes(self) -> int:
        return self._engine.classes

    def enqueue(
        self, payload: Any, port: int | Iterable[int], tag: Any = None, traffic_class: int = 0
    ) -> list[int] | None:
        """Queue a copy of a packet for `port`. Raises `BufferFullError` if there is no room.

        A list of ports is multicast: the packet is stored once, and each queue admits it or not.
        Then it returns the ports that did, and raises only if none did.
        """
        view, traffic_class = byte_view("payload", payload), self._class(traffic_class)
        several = isinstance(port, Iterable) and getattr(port, "ndim", 1) > 0
        ports = self._distinct(port) if several else [self._port(port)]
        taken = ffi.new("bool[]", len(ports))
        with self._engine:
            key = next(self._tag_keys)
            self._tags[key] = tag
            arguments = (view, len(view), ports, len(ports), traffic_class, key, taken)
            if status := lib.cs_switch_multicast(self._native, *arguments):
                del self._tags[key]
                self._refuse(status, len(view), ports[0], traffic_class)
            if not several:
                return None
            takers = [port for port, took in zip(ports, taken, strict=True) if took]
            self._copies_left[key] = len(takers)
            return takers

    def queued(self, port: int, traffic_class: int | None = None) -> int:
        """Return the number of packets that have yet to leave `port`, in one class or in all."""
        return self._engine.queue_stats(*self._queues(port, traffic_class))["packets"]

    def pause(self, port: int, traffic_class: int | None = None) -> None:
        """Hold the port's packets, or one class's. Those that are being read still leave.

        Packets that only wait behind a pause leave the switch `idle`.
        """
        with self._engine:
            self._engine.pause(*self._queues(port, traffic_class), True)

    def resume(self, port: int, traffic_class: int | None = None) -> None:
        """Undo `pause`, for one class or for all."""
        with self._engine:
            self._engine.pause(*self._queues(port, traffic_class), False)

    def _port(self, port: Any) -> int:
        return integer("port", port, 0, self.ports - 1)

    def _class(self, traffic_class: int) -> int:
        return integer("traffic_class", traffic_class, 0, self.classes - 1)

    def _queues(self, port: int, traffic_class: int | None) -> tuple[int, int]:
        return self._port(port), ALL if traffic_class is None else self._class(traffic_class)

    def _distinct(self, given: Any) -> list[int]:
        ports = [self._port(given)] if isinstance(given, str | bytes) else [*map(self._port, given)]
        if not ports or len(set(ports)) < len(ports):
            rule = "one or more ports, each once"
            raise ArgumentError(f"a multicast must list {rule}, got {reprlib.repr(ports)}")
        return ports

    def _refuse(self, status: int, length: int, port: int, traffic_class: int) -> None:
        engine, own = self._engine, self._engine.switch_settings
        if status == lib.CS_ERR_FULL and (own.alpha or own.queue_limit):
            queued = engine.queue_stats(port, traffic_class)["cells"]
            free = engine.capacity - engine.counters().cells_held
            limits = (
                f"{name} {value:g}"
                for name in ("alpha", "queue_limit")
                if (value := getattr(own, name))
            )
            raise BufferFullError(
                f"no room for {length} more bytes under {' and '.join(limits)}: "
                f"class {traffic_class} of port {port} holds {queued} cells, and {free} are free"
            )
        engine.check_write(status, length)

    def _convert(self, deliveries: Any, count: int) -> tuple[list[Departure], list[int]]:
        results, keys = [], []
        for departure in deliveries[0:count]:
            payload, error = outcome(departure)
            tag = self._tags[departure.tag]
            results.append(Departure(departure.port, tag, payload, departure.latency, error))
            keys.append(departure.tag)
        return results, keys

    def _forget(self, key: int) -> None:
        if (left := self._copies_left.pop(key, 1) - 1) > 0:
            self._copies_left[key] = left
        else:
            del self._tags[key]
