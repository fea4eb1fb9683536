"""The switch that a host drives slot by slot."""

import reprlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from codedswitch._base.arguments import integer
from codedswitch._base.native import lib
from codedswitch._base.pickles import public
from codedswitch._settings.declaring import pick, refuse_unknown
from codedswitch.errors import ArgumentError, BufferFullError, PacketLostError
from codedswitch.memory._interface import BufferSettings, Clocked, as_bytes
from codedswitch.switch._engine import ALL, SwitchEngine
from codedswitch.switch._settings import SwitchSettings

_Answer = list[int] | int | None  # the ports that took a multicast, or a status negated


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

    `settings` are those of `PacketBuffer`, where `placement` may also be "scheduled", and these.

    Args:
        read_ahead: Cells that a port may have requested or staged at once.
        scheduler: "priority", with class 0 first, or "drr" with `weights` for the classes' bytes.
        alpha: A queue takes a packet only while it holds less than alpha times the free cells.
        queue_limit: Cells that one class of one port may hold.
        clock_mhz: Slots in a microsecond.
        port_gbps: With the clock, a port sends no faster than its Ethernet link.
        fcs: Payloads end in Ethernet's checksum, so the link does not add its 4 bytes.
    """

    _engine: SwitchEngine

    def __init__(self, *, ports: int = 8, classes: int = 1, **settings: Any) -> None:
        refuse_unknown(settings, BufferSettings, SwitchSettings)
        buffer, switch = pick(BufferSettings, settings), pick(SwitchSettings, settings)
        super().__init__(SwitchEngine(buffer, switch, ports, classes), Departure)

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
        answer: _Answer = self._stepper.enqueue(payload, port, tag, traffic_class)
        if answer is None or isinstance(answer, list):
            return answer
        return self._convert_or_refuse(-answer, payload, port, tag, traffic_class)

    def queued(self, port: int, traffic_class: int | None = None) -> int:
        """Return the number of packets that have yet to leave `port`, in one class or in all."""
        return self._engine.queue_stats(*self._queues(port, traffic_class))["packets"]

    def pause(self, port: int, traffic_class: int | None = None) -> None:
        """Hold the port's packets, or one class's. Those that are being read still leave.

        Packets that only wait behind a pause leave the switch `idle`.
        """
        with self._engine.for_change():
            self._engine.pause(*self._queues(port, traffic_class), True)

    def resume(self, port: int, traffic_class: int | None = None) -> None:
        """Undo `pause`, for one class or for all."""
        with self._engine.for_change():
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

    def _convert_or_refuse(
        self, status: int, payload: Any, port: Any, tag: Any, traffic_class: int
    ) -> list[int] | None:
        data, traffic_class = as_bytes("payload", payload), self._class(traffic_class)
        several = isinstance(port, Iterable) and getattr(port, "ndim", 1) > 0
        ports = self._distinct(port) if several else [self._port(port)]
        answer: _Answer = -status
        if status == lib.CS_ERR_ARGUMENT:
            with self._engine.for_change():
                target = ports if several else ports[0]
                answer = self._stepper.enqueue(data, target, tag, traffic_class)
        if not isinstance(answer, int):
            return answer
        self._refuse(-answer, len(data), ports[0], traffic_class)
        return None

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
