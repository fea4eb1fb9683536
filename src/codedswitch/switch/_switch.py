"""The switch that a host drives slot by slot."""

from typing import Any, NamedTuple

from codedswitch._arguments import integer
from codedswitch._native import byte_view, check, create, ffi, lib
from codedswitch.errors import PacketLostError
from codedswitch.memory._interface import Clocked, Engine, outcome, settings_from


class Departure(NamedTuple):
    """A packet leaving its port. A lost one has payload None and an error."""

    port: int
    tag: Any
    payload: bytes | None
    latency: int
    """Slots from `enqueue` to this one, both included."""
    error: PacketLostError | None


def create_switch(engine: Engine, ports: int) -> Any:
    ports = integer("ports", ports, 1, lib.CS_MAX_PORTS)
    return create("cs_switch", lib.cs_switch_create, lib.cs_switch_destroy, engine.native, ports)


class Switch(Clocked[Departure]):
    """Output queues on one shared buffer. Each port sends in order, at most one cell a slot.

    `settings` are those of `PacketBuffer`.
    """

    def __init__(self, *, ports: int = 8, **settings: Any) -> None:
        super().__init__(settings_from(settings))
        self._native = create_switch(self._engine, ports)
        self._ports = int(ports)

    @property
    def ports(self) -> int:
        return self._ports

    def enqueue(self, payload: Any, port: int, tag: Any = None) -> None:
        """Queue a copy of a packet for `port`. Raises `BufferFullError` if there is no room."""
        view, port = byte_view("payload", payload), self._port(port)
        with self._engine:
            key = next(self._tag_keys)
            self._tags[key] = tag
            if status := lib.cs_switch_offer(self._native, view, len(view), port, key, ffi.NULL):
                del self._tags[key]
                self._engine.check_write(status, len(view))

    def queued(self, port: int) -> int:
        """Return the number of packets that have yet to leave `port`."""
        return int(lib.cs_switch_queued(self._native, self._port(port)))

    def pause(self, port: int) -> None:
        """Hold the port's packets in the buffer. One that is being read still leaves.

        Packets that only wait behind a paused port leave the switch `idle`.
        """
        with self._engine:
            lib.cs_switch_pause(self._native, self._port(port), True)

    def resume(self, port: int) -> None:
        """Undo `pause`."""
        with self._engine:
            lib.cs_switch_pause(self._native, self._port(port), False)

    def _port(self, port: int) -> int:
        return integer("port", port, 0, self._ports - 1)

    def _is_idle(self) -> bool:
        return bool(lib.cs_switch_idle(self._native))

    def _run_slot(self) -> None:
        check(lib.cs_switch_request(self._native))
        self._engine.run_slot()

    def _convert(self, deliveries: Any, count: int) -> dict[int, Departure]:
        results = {}
        for departure in lib.cs_switch_depart(self._native, deliveries, count)[0:count]:
            delivery = departure.delivery
            payload, error = outcome(delivery)
            tag = self._tags[delivery.tag]
            results[delivery.tag] = Departure(departure.port, tag, payload, delivery.latency, error)
        return results
