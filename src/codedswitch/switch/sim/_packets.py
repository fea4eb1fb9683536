"""What the elements need of a model's packet objects."""

import copy
import math
import random
from collections.abc import Callable
from typing import Any

from codedswitch._base.arguments import integer, real
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import as_bytes

_STOCK_BYTES = 1 << 14  # small enough to stay in the cache
_PLAIN_NUMBERS = (int, float)
_HUGE = 1 << 29


def contents(packet: Any) -> tuple[bytes | None, float]:
    """Return the packet's bytes, or None if it has none, and its size on the link."""
    payload, size = getattr(packet, "payload", None), getattr(packet, "size", None)
    data = payload
    if payload is not None and type(payload) is not bytes:
        data = as_bytes("packet.payload", payload)
    if size is None:
        if data is None:
            raise ArgumentError(f"a packet needs a payload or a size, got {type(packet).__name__}")
        size = len(data)
    elif type(size) not in _PLAIN_NUMBERS or not 0 <= size < _HUGE:  # `real` is slow
        size = real("packet.size", size, 0)
    try:
        packet.payload = payload
    except AttributeError:
        kind = type(packet).__name__
        raise ArgumentError(f"packet.payload must be assignable, and is not on {kind}") from None
    return data, size


def classifier(classes: int, flow_classes: Any) -> Callable[[Any], int] | None:
    """Return what gives a packet's class, or None if that is always 0."""
    if flow_classes is None:
        if classes == 1:
            return None
        name, flow_classes = "with no flow_classes, a packet's flow_id", _flow_id
    elif callable(flow_classes):
        name = "the class from flow_classes"
    else:
        kind = type(flow_classes).__name__
        raise ArgumentError(f"flow_classes must be a function of the packet, got {kind}")
    return lambda packet: integer(name, flow_classes(packet), 0, classes - 1)


def _flow_id(packet: Any) -> Any:
    return getattr(packet, "flow_id", None)


def copy_of(packet: Any) -> Any:
    """Return a shallow copy, with its own tables for ns.py's elements to write in."""
    twin = copy.copy(packet)
    for name in ("perhop_time", "prio"):
        if hasattr(packet, name):
            setattr(twin, name, copy.copy(getattr(packet, name)))
    return twin


class Filler:
    """Seeded bytes for packets that have none, cut from a stock because drawing them is slow."""

    def __init__(self, seed: int) -> None:
        self._stock = random.Random(seed).randbytes(_STOCK_BYTES) * 2
        self._start = 0

    def take(self, length: int) -> bytes:
        start = self._start
        self._start = (start + (length | 1)) % _STOCK_BYTES  # an odd stride visits every start
        if length <= _STOCK_BYTES:
            return self._stock[start : start + length]
        return (self._stock[start : start + _STOCK_BYTES] * math.ceil(length / _STOCK_BYTES))[
            :length
        ]
