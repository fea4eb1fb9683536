"""The C buffer with its Python policies: what `PacketBuffer`, `Switch` and a replay all drive."""

import threading
from typing import Any

from codedswitch._arguments import integer
from codedswitch._native import check, ffi, lib
from codedswitch.errors import ArgumentError, BufferFullError, PolicyError
from codedswitch.memory._bank import BankView
from codedswitch.memory._policies import python_planner, read_by, write_by
from codedswitch.memory._settings import BufferSettings

_COUNTERS = [name for name, _ in ffi.typeof("cs_buffer_stats").fields]
_STALL_SLOTS = 64 * lib.CS_PATIENCE


class Engine:
    """Use it as a context around every change: C runs without the GIL, and is not re-entrant."""

    def __init__(self, settings: BufferSettings) -> None:
        self.settings = settings
        self.native = settings.create_buffer()
        self.resolved = lib.cs_buffer_settings(self.native)
        word_bytes = -(-settings.cell_bytes // settings.k)
        bank = lib.cs_buffer_bank(self.native)
        self.bank = BankView(bank, settings.units, self.resolved.depth, word_bytes, self.native)
        self._planner = python_planner(settings)
        self._placement = settings.placement if callable(settings.placement) else None
        self.all_native = self._planner is None and self._placement is None
        self._deliveries, self.count = ffi.new("cs_delivery **"), ffi.new("size_t *")
        self.lock = threading.RLock()
        self._in_policy = False
        self._stalled_slots = self._chunks_moved = 0

    def __enter__(self) -> None:
        self.lock.acquire()
        if self._in_policy:
            self.lock.release()
            raise PolicyError("a planner or placement must not change its own buffer")

    def __exit__(self, *exception: object) -> None:
        self.lock.release()

    def run_slot(self) -> tuple[Any, int]:
        """Return the slot's `cs_delivery` array and its length.

        After an error from a policy, the next call carries on with the same slot.
        """
        if self.all_native:
            check(lib.cs_buffer_step(self.native, self._deliveries, self.count))
        else:
            self._in_policy = True
            try:
                self._run_policies()
            finally:
                self._in_policy = False
            lib.cs_buffer_finish(self.native, self._deliveries, self.count)
        return self.uncollected()

    def uncollected(self) -> tuple[Any, int]:
        """Return the last slot's deliveries again, unless `count[0]` has been cleared."""
        return self._deliveries[0], self.count[0]

    def _run_policies(self) -> None:
        requests = ffi.new("cs_requests *")
        check(lib.cs_buffer_pending(self.native, requests))
        if self._planner is not None and requests.count:
            read_by(self._planner, self.native, requests)
        else:
            check(lib.cs_buffer_read(self.native, ffi.NULL))
        if self._placement is None:
            check(lib.cs_buffer_place_all(self.native))
        else:
            write_by(self._placement, self.native, self.settings)

    def require_progress(self) -> None:
        """Call after each slot of a loop that a placement could keep going for ever."""
        if self._placement is None:
            return
        counters = self.counters()
        moved = counters.chunks_read + counters.chunks_written
        stalled = counters.cells_waiting and moved == self._chunks_moved
        self._stalled_slots, self._chunks_moved = self._stalled_slots + 1 if stalled else 0, moved
        if self._stalled_slots >= _STALL_SLOTS:
            self._stalled_slots = 0
            raise PolicyError(f"the placement has declined a cell for {_STALL_SLOTS} idle slots")

    def check_write(self, status: int, length: int) -> None:
        if status == lib.CS_ERR_FULL:
            held = self.counters().cells_held
            raise BufferFullError(f"no room for {length} more bytes: {held} cells are held")
        if status == lib.CS_ERR_LIMIT:
            raise ArgumentError(f"a packet of {length} bytes can never fit: {self._limit(length)}")
        check(status)

    def _limit(self, length: int) -> str:
        capacity, cell_bytes = self.resolved.capacity, self.settings.cell_bytes
        if length > lib.CS_MAX_PACKET_BYTES:
            return f"the limit is {lib.CS_MAX_PACKET_BYTES} bytes"
        if length > capacity * cell_bytes:
            return f"the capacity is {capacity} cells of {cell_bytes} bytes"
        return f"the live units, of depth {self.resolved.depth}, have too few words"

    def fail_unit(self, unit: int) -> None:
        unit = integer("unit", unit, 0, self.settings.units - 1)
        check(lib.cs_buffer_fail_unit(self.native, unit))

    def counters(self) -> Any:
        counters = ffi.new("cs_buffer_stats *")
        check(lib.cs_buffer_get_stats(self.native, counters))
        return counters

    def occupancy(self) -> list[Any]:
        return [lib.cs_buffer_occupancy(self.native, unit) for unit in range(self.settings.units)]

    def stats(self) -> dict[str, Any]:
        counters = self.counters()
        return {
            **{name: getattr(counters, name) for name in _COUNTERS},
            "unit_reads": self.bank.reads,
            "unit_writes": self.bank.writes,
            "unit_words": [unit.used for unit in self.occupancy()],
            "failed_units": self.bank.failed_units,
        }

    def config(self) -> dict[str, Any]:
        plain = {
            name: "custom" if callable(value) else value
            for name, value in vars(self.settings).items()
        }
        sizes = {
            name: getattr(self.resolved, name) for name in ("capacity", "depth", "node_budget")
        }
        return plain | sizes | {"kernel": ffi.string(self.resolved.kernel).decode()}
