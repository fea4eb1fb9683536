"""Routing by flow, with the attributes of ns.py's `FIBDemux`, which need not be installed."""

from typing import Any

from codedswitch.errors import ArgumentError


class Demux:
    """Sends a packet to `ends[flow_id]`, else to `outs[fib[flow_id]]`, else to `default`."""

    def __init__(self, outs: list[Any]) -> None:
        self.outs = outs
        self.fib: Any = None
        self.ends: dict[Any, Any] = {}
        self.default: Any = None
        self.packets_received = self.packets_unrouted = 0

    def put(self, packet: Any) -> None:
        if not hasattr(packet, "flow_id"):
            raise ArgumentError(f"a packet needs a flow_id, got {type(packet).__name__}")
        target = self._target(packet.flow_id)
        self.packets_received += 1
        if target is None:
            self.packets_unrouted += 1
        else:
            target.put(packet)

    def _target(self, flow: Any) -> Any:
        if flow in self.ends:
            return self.ends[flow]
        if self.fib is None and self.default is None:
            raise ArgumentError(f"flow {flow!r} has no route: set demux.fib to {{flow_id: port}}")
        try:
            return self.default if self.fib is None else self.outs[self.fib[flow]]
        except LookupError:
            return self.default
