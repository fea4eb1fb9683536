"""A batch of packets on its way through the switch, and the slots' trace."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._native import ffi, lib
from codedswitch.traffic import PacketBatch
from codedswitch.traffic._batch import Schedule, pointer

OUTCOMES = {
    "delivered": lib.CS_DELIVERED,
    "dropped": lib.CS_DROPPED,
    "lost": lib.CS_LOST,
    "corrupt": lib.CS_CORRUPT,
}
TRACE_COLUMNS = tuple(name for name, _ in ffi.typeof("cs_trace_row").fields)
_TRACE_ROWS = 4096


class Flight:
    """Owns the arrays that C reads and fills. Packets are numbered from 1, as in Wireshark."""

    def __init__(
        self, packets: PacketBatch, schedule: Schedule, first_number: int, keep_decoded: bool
    ) -> None:
        count = len(packets)
        self.packets: PacketBatch | None = packets
        self.first_number = first_number
        self.lengths = packets.lengths
        self.ports, self._arrivals = schedule
        self.outcomes = np.zeros(count, np.uint8)
        self.entered = np.empty(count, np.uint64)
        self.latencies = np.empty(count, np.uint64)
        self.decoded = np.zeros_like(packets.data) if keep_decoded else None
        arrays: dict[str, NDArray[Any] | None] = {
            "data": packets.data,
            "offsets": packets.offsets,
            "lengths": self.lengths,
            "ports": self.ports,
            "arrivals": self._arrivals,
            "outcomes": self.outcomes,
            "entered": self.entered,
            "latencies": self.latencies,
            "decoded": self.decoded,
        }
        fields = {name: pointer(array) for name, array in arrays.items()}
        self.native = ffi.new("cs_replay_batch *", {"count": count, **fields})

    @property
    def settled(self) -> bool:
        return bool(self.native.settled == self.native.count)

    def numbers(self, outcome: str) -> list[int]:
        return [self.first_number + int(i) for i in np.flatnonzero(self.has(outcome))]

    def has(self, outcome: str) -> NDArray[np.bool_]:
        return np.equal(self.outcomes, np.uint8(OUTCOMES[outcome]))

    def release_if_all_dropped(self) -> None:
        """Under overload many batches can queue behind one that is still open."""
        if self.settled and self.has("dropped").all():
            self.packets = self.decoded = None


class Trace:
    """Room for C to describe the slots that it runs."""

    def __init__(self, units: int) -> None:
        self._rows = np.empty((_TRACE_ROWS, len(TRACE_COLUMNS)), np.uint64)
        self._accesses = np.empty((_TRACE_ROWS, units), np.uint8)
        arrays = {"rows": pointer(self._rows), "accesses": pointer(self._accesses)}
        self.native = ffi.new("cs_trace *", {"room": _TRACE_ROWS, **arrays})

    def take(self) -> tuple[NDArray[np.uint64], NDArray[np.uint8]]:
        """Return the new rows, and each unit's access in them: 1 for a read plus 2 for a write."""
        count, self.native.count = self.native.count, 0
        return self._rows[:count].copy(), self._accesses[:count].copy()
