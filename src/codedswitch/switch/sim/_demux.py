"""Routing by flow, with the attributes of ns.py's `FIBDemux`, which need not be installed."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from codedswitch._base.arguments import integer
from codedswitch.errors import ArgumentError
from codedswitch.switch.sim import _nspy
from codedswitch.switch.sim._packets import copy_of
from codedswitch.switch.sim._port import Port, multicast


class Demux:
    """Sends a packet to `ends[flow_id]`, else to `outs[fib[flow_id]]`, else to `default`.

    An entry of `fib` that lists ports is multicast.
    """

    def __init__(self, outs: list[Port]) -> None:
        self.outs: list[Any] = outs
        self._follows_0_5 = _nspy.follows_0_5()
        self.fib: Any = {} if self._follows_0_5 else None
        self.ends: dict[Any, Any] = {}
        self.default: Any = None
        self.packets_received = self.packets_unrouted = 0
        self._own_ports = {id(port): port for port in outs}  # a model may swap in its own elements

    @property
    def packets_dropped(self) -> int:
        """The name that ns.py 0.5 has for `packets_unrouted`."""
        return self.packets_unrouted

    def put(self, packet: Any) -> None:
        try:
            flow = packet.flow_id
        except AttributeError:
            raise ArgumentError(f"a packet needs a flow_id, got {type(packet).__name__}") from None
        if flow in self.ends:
            target = self.ends[flow]
        elif self.fib is None:
            target = None
            if self.default is None:
                raise ArgumentError(
                    f"flow {flow!r} has no route: set demux.fib to {{flow_id: port}}"
                )
        else:
            try:
                route = self.fib[flow]
                plain = type(route) is int and route >= 0
                target = self.outs[route] if plain else self._unusual(flow, route)
            except LookupError:
                target = None
        if target is None:
            target = self.default
        self.packets_received += 1
        if target is None:
            self.packets_unrouted += 1
        elif type(target) is list:
            self._fan_out(packet, target)
        else:
            target.put(packet)

    def _unusual(self, flow: Any, route: Any) -> Any:
        """Return the element or the list of them that the route names, or None."""
        name = f"a port in demux.fib[{flow!r}]"
        if isinstance(route, Integral):
            return None if int(route) < 0 and self._follows_0_5 else self.outs[int(route)]
        if route is None:
            return None
        if not isinstance(route, Iterable) or isinstance(route, str | bytes):
            return self.outs[integer(name, route, 0)]
        numbers = [integer(name, number, 0, len(self.outs) - 1) for number in route]
        if len(set(numbers)) < len(numbers):
            raise ArgumentError(f"demux.fib[{flow!r}] must list each port once, got {numbers}")
        return [self.outs[number] for number in numbers] or None

    def _fan_out(self, packet: Any, targets: list[Any]) -> None:
        own = {id(target): target for target in targets if id(target) in self._own_ports}
        ports = list(own.values())
        others = [
            (out, copy_of(packet)) for out in targets if out is not None and id(out) not in own
        ]
        if ports:
            multicast(packet, ports)
        for target, copy in others:
            target.put(copy)
