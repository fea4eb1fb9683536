"""Routing by flow, with the attributes of ns.py's `FIBDemux`, which need not be installed."""

from collections.abc import Iterable
from typing import Any

from codedswitch._arguments import integer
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
        target = self.ends[flow] if flow in self.ends else self._routed(flow)
        if target is None and self._follows_0_5:
            target = self.default
        self.packets_received += 1
        if target is None:
            self.packets_unrouted += 1
        elif type(target) is list:
            self._fan_out(packet, target)
        else:
            target.put(packet)

    def _routed(self, flow: Any) -> Any:
        if self.fib is None:
            if self.default is None:
                raise ArgumentError(
                    f"flow {flow!r} has no route: set demux.fib to {{flow_id: port}}"
                )
            return self.default
        try:
            route = self.fib[flow]
            if type(route) is not int:
                return self._unusual(flow, route)
            return self.default if route < 0 and self._follows_0_5 else self.outs[route]
        except LookupError:
            return self.default

    def _unusual(self, flow: Any, route: Any) -> Any:
        name = f"a port in demux.fib[{flow!r}]"
        if route is None:
            return self.default
        if not isinstance(route, Iterable) or isinstance(route, str | bytes):
            return self.outs[route if isinstance(route, bool) else integer(name, route, 0)]
        numbers = [integer(name, number, 0, len(self.outs) - 1) for number in route]
        if len(set(numbers)) < len(numbers):
            raise ArgumentError(f"demux.fib[{flow!r}] must list each port once, got {numbers}")
        return [self.outs[number] for number in numbers] or self.default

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
