"""The two elements that a model holds."""

import math
from typing import Any

from codedswitch._arguments import integer, real
from codedswitch._native import lib
from codedswitch._settings import pick
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BankView, BufferSettings
from codedswitch.switch.sim._demux import Demux
from codedswitch.switch.sim._fabric import Fabric
from codedswitch.switch.sim._port import Port, queue_limit

_LOOKAHEAD = 2
_SHORTEST_FRAME_BITS = 64 * 8
_JUMBO_FRAME_BYTES = 9216
_MOST_DEFAULT_CELLS = 1 << 18
_MOST_DEFAULT_BANK_BYTES = 1 << 29  # address space: only the words in use are touched


def _sized_for(packets: float | None, settings: dict[str, Any]) -> dict[str, Any]:
    """Add a capacity, unless one is implied, that leaves dropping to the ports' own limits."""
    given = pick(BufferSettings, settings)
    if given.cells or given.depth:
        return settings
    cell_cost = given.cell_bytes + given.units * -(-given.cell_bytes // given.k)
    cells: float = min(_MOST_DEFAULT_CELLS, _MOST_DEFAULT_BANK_BYTES // cell_cost)
    if packets is not None:
        # The floor leaves room for an occasional packet far past jumbo size.
        cells = min(cells, max(1024, packets * -(-_JUMBO_FRAME_BYTES // given.cell_bytes)))
    return settings | {"capacity": max(1, math.ceil(cells))}


def _slot_time(slot_time: float | None, rate: float) -> float:
    if slot_time is not None:
        return slot_time
    if not rate:
        raise ArgumentError("a link of unlimited rate needs a slot_time, the length of one slot")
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
        return self._fabric.switch.bank

    @property
    def config(self) -> dict[str, Any]:
        """The buffer's settings as plain data, with the kernel, capacity and depth in use."""
        return self._fabric.switch.config

    def fail_unit(self, unit: int) -> None:
        """Lose what the unit holds, for good. New writes avoid it."""
        self._fabric.catch_up()
        self._fabric.switch.fail_unit(unit)


class CodedPort(_Element, Port):
    """A queue in a coded buffer of its own, before one link: `put(packet)` in, `out.put` out.

    A packet is any object with a bytes-like `payload`, a `size` in bytes, or both. The same object
    leaves, with `payload` set to the bytes decoded from the bank. Where `payload` is None or
    missing, `size` seeded bytes, rounded up, stand in for it.

    rate: bits per unit of time, or 0 for no limit.
    qlimit: packets held, the one on the link included, or None for no limit.
    limit_bytes: `qlimit` is in bytes, and a packet that would reach it is dropped.
    element_id: the key under which the arrival time goes into a packet's `perhop_time`.
    debug: print each drop and loss.
    slot_time: the length of one slot. By default the time that the link takes for 64 bytes.
    lookahead: slots by which a read starts early, to hide conflicts from a busy link.
    settings: those of `PacketBuffer`. The default capacity grows with `qlimit`.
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
        **settings: Any,
    ) -> None:
        rate, qlimit = real("rate", rate, 0), queue_limit("qlimit", qlimit)
        fabric = Fabric(
            env, 1, _slot_time(slot_time, rate), lookahead, _sized_for(qlimit, settings)
        )
        super().__init__(
            fabric,
            0,
            rate=rate,
            qlimit=qlimit,
            limit_bytes=limit_bytes,
            element_id=element_id,
            debug=debug,
        )

    def stats(self) -> dict[str, Any]:
        """Return plain data: counts of `packets`, and the `buffer`'s own counters."""
        return {"packets": self._counts(), "buffer": self._fabric.switch.stats()}


class CodedPacketSwitch(_Element):
    """Stands where ns.py's `SimplePacketSwitch` stood, with all ports on one coded buffer.

    Set `demux.fib` to {flow_id: port}, and each `ports[i].out`. Flows in `demux.ends` go straight
    to the element named there. `port_rate` and `buffer_size` are each port's `rate` and `qlimit`:
    `CodedPort` describes those, the packets and the other arguments.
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
        **settings: Any,
    ) -> None:
        nports = integer("nports", nports, 1, lib.CS_MAX_PORTS)
        rate, qlimit = real("port_rate", port_rate, 0), queue_limit("buffer_size", buffer_size)
        settings = _sized_for(None if qlimit is None else nports * qlimit, settings)
        self.env = env
        self._fabric = Fabric(env, nports, _slot_time(slot_time, rate), lookahead, settings)
        self.ports = [
            Port(
                self._fabric,
                number,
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
        """Return plain data: counts of `packets`, the same by `ports`, `unrouted` and `buffer`."""
        ports = [port._counts() for port in self._own_ports]
        return {
            "packets": {name: sum(port[name] for port in ports) for name in ports[0]},
            "ports": ports,
            "unrouted": self._own_demux.packets_unrouted,
            "buffer": self._fabric.switch.stats(),
        }
