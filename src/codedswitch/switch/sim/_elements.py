"""The two elements that a model holds."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from codedswitch._base.arguments import integer, real
from codedswitch._base.native import lib
from codedswitch._settings.declaring import pick, refuse_unknown
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BankView, BufferSettings
from codedswitch.switch._settings import SwitchSettings
from codedswitch.switch._switch import Switch
from codedswitch.switch.sim._demux import Demux
from codedswitch.switch.sim._fabric import SHORTEST_SLOT, Fabric
from codedswitch.switch.sim._port import Port, queue_limit
from codedswitch.switch.sim._queue import counts, figures

_LOOKAHEAD = 2
_SHORTEST_FRAME_BITS = 64 * 8
_JUMBO_FRAME_BYTES = 9216
_MOST_DEFAULT_CELLS = 1 << 18
_MOST_DEFAULT_BANK_BYTES = 1 << 29  # address space: only the words in use are touched


def _sized_for(packets: float | None, settings: dict[str, Any]) -> dict[str, Any]:
    """Add a capacity, unless one is implied, that leaves dropping to the ports' own limits."""
    refuse_unknown(settings, BufferSettings, SwitchSettings)
    given = pick(BufferSettings, settings)
    if given.cells or given.depth:
        return settings
    cell_cost = given.cell_bytes + given.units * -(-given.cell_bytes // given.k)
    cells: float = min(_MOST_DEFAULT_CELLS, _MOST_DEFAULT_BANK_BYTES // cell_cost)
    if packets is not None:
        # The floor leaves room for an occasional packet far past jumbo size.
        cells = min(cells, max(1024, packets * -(-_JUMBO_FRAME_BYTES // given.cell_bytes)))
    return settings | {"capacity": max(1, math.ceil(cells))}


def _slot_time(slot_time: float | None, rate: float, switch: Switch) -> float:
    own = switch._engine.switch_settings
    if rate and own.port_gbps is not None:
        raise ArgumentError(f"port_gbps takes the place of the rate, which must be 0, got {rate:g}")
    if own.clock_mhz is not None:
        seconds = 1 / (own.clock_mhz * 1e6)
        if slot_time is None:
            return seconds
        digits = math.log10(real("slot_time", slot_time, SHORTEST_SLOT) / seconds)
        if abs(digits - round(digits)) > 1e-4:
            raise ArgumentError(
                f"slot_time must be the period of clock_mhz, {seconds:g} s, in the environment's "
                f"unit of time, got {slot_time:g}"
            )
    if slot_time is not None:
        return slot_time
    if not rate:
        raise ArgumentError(
            "a link of unlimited rate needs a slot_time, the length of one slot, or a clock_mhz"
        )
    return _SHORTEST_FRAME_BITS / rate


class _Element:
    _fabric: Fabric

    @property
    def slot_time(self) -> float:
        """The length of one slot, in the environment's unit of time."""
        return self._fabric.slot_time

    @property
    def bank(self) -> BankView:
        """The memory underneath, to look at with `peek` and to damage with `poke`."""
        self._fabric.be_punctual()  # the caller may keep the view, and look at any time
        return self._fabric.switch.bank

    @property
    def config(self) -> dict[str, Any]:
        """The settings as plain data, with the kernel, capacity and depth in use."""
        return self._fabric.switch.config

    def fail_unit(self, unit: int) -> None:
        """Lose what the unit holds, for good. New writes avoid it."""
        self._fabric.catch_up()
        self._fabric.be_punctual()
        self._fabric.switch.fail_unit(unit)

    def _stats_of(self, ports: Sequence[Port]) -> dict[str, Any]:
        if not self._fabric.punctual:
            self._fabric.catch_up()
        buffer = self._fabric.switch.stats()
        # The switch's own figures know neither the ports' limits nor their links.
        of_ports, of_classes = buffer.pop("ports"), buffer.pop("classes")
        queues, level = [port._queues for port in ports], self._fabric.engine.queue_stats
        return {
            "packets": counts([queue for own in queues for queue in own]),
            "ports": list(map(figures, queues, of_ports)),
            "classes": list(map(figures, zip(*queues, strict=True), of_classes)),
            "queues": [
                [figures([queue], level(port, number)) for number, queue in enumerate(own)]
                for port, own in enumerate(queues)
            ],
            "buffer": buffer,
        }


class CodedPort(_Element, Port):
    """A queue in a coded buffer of its own, before one link: `put(packet)` in, `out.put` out.

    A packet is any object with a bytes-like `payload`, a `size` in bytes, or both. The same object
    leaves, with `payload` set to the bytes decoded from the bank. Where `payload` is None or
    missing, `size` seeded bytes, rounded up, stand in for it. Where both are given, the link
    counts `size`, while the buffer and the drr scheduler count the payload.

    Args:
        rate: Bits per unit of time. 0 is no limit, and needs a `slot_time` or a `clock_mhz`.
        qlimit: Packets held, the one on the link included, or None for no limit.
        limit_bytes: `qlimit` is in bytes, and a packet that would reach it is dropped. With ns.py
            0.5 or later installed, only one that would pass it.
        element_id: The key under which the arrival time goes into a packet's `perhop_time`.
        debug: Print each drop and loss.
        slot_time: The length of one slot. By default the period of `clock_mhz` in seconds, or with
            no clock the time that the link takes for 64 bytes. Beside a clock it only sets the
            unit of time: 1 with 1000 MHz counts in ns.
        lookahead: Slots by which a read starts early, to hide conflicts from a busy link.
        classes: Queues of the port, which share `qlimit`. Class 0 is the most urgent.
        flow_classes: `f(packet)` giving its class. By default, as in ns.py, that is its `flow_id`.
        settings: Those of `Switch`. The default capacity is `qlimit` packets of 9216 bytes for each
            port, within 512 MiB, so give one with `alpha`, which is a share of what is free.
            With `port_gbps`, leave `rate` 0: the switch then paces the link cell by cell.
    """

    def __init__(
        self,
        env: Any,
        rate: float = 0,
        qlimit: float | None = None,
        limit_bytes: bool = False,
        *,
        element_id: Any = None,
        debug: bool = False,
        slot_time: float | None = None,
        lookahead: int = _LOOKAHEAD,
        classes: int = 1,
        flow_classes: Callable[[Any], int] | None = None,
        **settings: Any,
    ) -> None:
        rate, qlimit = real("rate", rate, 0), queue_limit("qlimit", qlimit)
        switch = Switch(ports=1, classes=classes, **_sized_for(qlimit, settings))
        super().__init__(
            Fabric(env, switch, _slot_time(slot_time, rate, switch), lookahead, flow_classes),
            rate=rate,
            qlimit=qlimit,
            limit_bytes=limit_bytes,
            element_id=element_id,
            debug=debug,
        )

    def stats(self) -> dict[str, Any]:
        """Return plain data: counts of `packets`, figures by `classes`, and the `buffer`'s own.

        `offered` is the sum of `delivered`, `dropped`, `held`, `lost` (unrecoverable, and not
        forwarded) and `corrupt` (damaged with no checksum to notice, and forwarded). A drop is also
        counted by its cause: `dropped_port_full` (`qlimit`), `dropped_queue_full` (`queue_limit`
        or `alpha`), `dropped_buffer_full`, or `dropped_oversize` if it could never fit.

        Each class adds `peak_cells`, `delivered_bytes`, and `mean_latency` and `max_latency` from
        `put` to `out.put`, in the environment's unit of time.
        """
        stats = self._stats_of([self])
        return {name: stats[name] for name in ("packets", "classes", "buffer")}


class CodedPacketSwitch(_Element):
    """Stands where ns.py's `SimplePacketSwitch` stood, with all ports on one coded buffer.

    Set `demux.fib` to {flow_id: port}, and each `ports[i].out`. A list of ports is multicast. Flows
    in `demux.ends` go straight to the element named there. `port_rate` and `buffer_size` are each
    port's `rate` and `qlimit`: `CodedPort` describes those, the packets and the other arguments.

    Under multicast the first port sends the object itself, and the others a shallow copy.
    `demux.fib` starts as None, or as {} if ns.py 0.5 or later is installed.
    """

    def __init__(
        self,
        env: Any,
        nports: int,
        port_rate: float,
        buffer_size: float | None,
        element_id: str = "",
        debug: bool = False,
        *,
        slot_time: float | None = None,
        lookahead: int = _LOOKAHEAD,
        classes: int = 1,
        flow_classes: Callable[[Any], int] | None = None,
        **settings: Any,
    ) -> None:
        nports = integer("nports", nports, 1, lib.CS_MAX_PORTS)
        rate, qlimit = real("port_rate", port_rate, 0), queue_limit("buffer_size", buffer_size)
        settings = _sized_for(None if qlimit is None else nports * qlimit, settings)
        self.env = env
        switch = Switch(ports=nports, classes=classes, **settings)
        slot_time = _slot_time(slot_time, rate, switch)
        self._fabric = Fabric(env, switch, slot_time, lookahead, flow_classes)
        self.ports = [
            Port(
                self._fabric,
                rate=rate,
                qlimit=qlimit,
                limit_bytes=False,
                element_id=f"{element_id}_{number}",
                debug=debug,
            )
            for number in range(nports)
        ]
        # A model may swap in elements of its own.
        self._own_ports = tuple(self.ports)
        self.demux = self._own_demux = Demux(self.ports)

    def put(self, packet: Any) -> None:
        """Route the packet by its `flow_id`."""
        self.demux.put(packet)

    def stats(self) -> dict[str, Any]:
        """Return plain data: counts of `packets` and `unrouted`, and the `buffer`'s own.

        `ports[i]`, `classes[c]` and `queues[i][c]` add bytes, latency and peak cells to the counts.
        """
        return self._stats_of(self._own_ports) | {"unrouted": self._own_demux.packets_unrouted}
