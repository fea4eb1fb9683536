"""The C buffer with its Python policies: what `PacketBuffer`, `Switch` and a replay all drive."""

from typing import Any

from codedswitch._base.arguments import integer
from codedswitch._base.native import address, check, ffi, lib, shortcuts
from codedswitch._settings.declaring import plain
from codedswitch.errors import ArgumentError, BufferFullError, PacketLostError, PolicyError
from codedswitch.memory._bank import BankView
from codedswitch.memory._meters import Counters, Meters, Occupancy, counters_of, meters_of
from codedswitch.memory._policies import python_planner, read_by, write_by
from codedswitch.memory._settings import BufferSettings

_STALL_SLOTS = 64 * lib.CS_PATIENCE


class Engine:
    """C runs without the GIL, and is not re-entrant: change it only `with for_change()`.

    A switch's engine replaces the methods that create the buffer, and that begin and end a slot.
    """

    _RESULT = "cs_delivery"

    def __init__(self, settings: BufferSettings) -> None:
        self.settings = settings
        self.owner, self.native = self._create()
        resolved = lib.cs_buffer_settings(self.native)
        self.capacity: int = resolved.capacity
        word_bytes = -(-settings.cell_bytes // settings.k)
        bank = lib.cs_buffer_bank(self.native)
        self.bank = BankView(bank, settings.units, resolved.depth, word_bytes, self.owner)
        self._planner = python_planner(settings)
        self._placement = settings.placement if callable(settings.placement) else None
        self.all_native = self._planner is None and self._placement is None
        self._results, self.count = ffi.new(f"{self._RESULT} **"), ffi.new("size_t *")
        self.lock = shortcuts.Lock()
        self._in_policy = ffi.new("bool *")
        self._stalled_slots = self._chunks_moved = 0

    def _create(self) -> tuple[Any, Any]:
        """Return the C object that owns the memory, and the `cs_buffer *`."""
        if self.settings.placement == "scheduled":
            raise ArgumentError(
                "placement scheduled needs a switch: a buffer cannot know when a cell will leave"
            )
        buffer = self.settings.create("cs_buffer")
        return buffer, buffer

    def _calls(self) -> tuple[str, ...]:
        """Return the names of the C functions that the stepper calls, in its order."""
        return "cs_buffer_step", "cs_buffer_write", "cs_buffer_request"

    def stepper(self, result_type: type) -> Any:
        """Return a `Stepper`, which csrc/python/stepper.c describes."""
        owners = (self._in_policy, self.count, self.owner, self._results)
        calls = (ffi.addressof(lib, name) for name in self._calls())
        addresses = map(address, (*owners, *calls))
        return shortcuts.Stepper(result_type, PacketLostError, self.lock, owners, *addresses)

    def _begin(self) -> None:
        """Do what comes before the reads of a slot that runs in parts."""

    def _finish(self) -> None:
        lib.cs_buffer_finish(self.native, self._results, self.count)

    @property
    def idle(self) -> bool:
        return bool(lib.cs_buffer_idle(self.native))

    def skip_quiet_slots(self) -> None:
        """Call only while not idle. A buffer with work has something to do in every slot."""

    def for_change(self) -> Any:
        """Return the lock, unless the caller is one of the engine's own policies."""
        if self._in_policy[0]:
            with self.lock:  # another thread's policy is over by the time that this is taken
                if self._in_policy[0]:
                    raise PolicyError("a planner or placement must not change its own buffer")
        return self.lock

    def run_slot(self) -> None:
        """Run a slot in parts. After a policy's error, the next call carries on with it."""
        self._begin()
        try:
            self._in_policy[0] = True
            self._run_policies()
        finally:
            self._in_policy[0] = False
        self._finish()

    def last_results(self) -> tuple[Any, int]:
        """Return the C array that the last `run_slot` filled, and its length."""
        return self._results[0], self.count[0]

    def _run_policies(self) -> None:
        requests, due = ffi.new("cs_requests *"), ffi.new("uint32_t *")
        check(lib.cs_buffer_pending(self.native, requests, due))
        if self._planner is not None and requests.count:
            read_by(self._planner, self.native, requests, due[0])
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
        capacity, cell_bytes = self.capacity, self.settings.cell_bytes
        if length > lib.CS_MAX_PACKET_BYTES:
            return f"the limit is {lib.CS_MAX_PACKET_BYTES} bytes"
        if length > capacity * cell_bytes:
            return f"the capacity is {capacity} cells of {cell_bytes} bytes"
        return f"the live units, of depth {self.bank.depth}, have too few words"

    def fail_unit(self, unit: int) -> None:
        unit = integer("unit", unit, 0, self.settings.units - 1)
        check(lib.cs_buffer_fail_unit(self.native, unit))

    def counters(self) -> Counters:
        return counters_of(self.native)

    def meters(self) -> Meters:
        return meters_of(self.native)

    def occupancy(self) -> list[Occupancy]:
        units = (lib.cs_buffer_occupancy(self.native, unit) for unit in range(self.settings.units))
        return [Occupancy(unit.used, unit.peak, unit.word_slots) for unit in units]

    def stats(self) -> dict[str, Any]:
        meters = self.meters()
        return {
            **self.counters()._asdict(),
            "destroyed_chunks": meters.destroyed_chunks,
            "rebuilt_cells": meters.rebuilt_cells,
            "unit_reads": self.bank.reads,
            "unit_writes": self.bank.writes,
            "unit_words": [unit.used for unit in self.occupancy()],
            "failed_units": self.bank.failed_units,
        }

    def config(self) -> dict[str, Any]:
        resolved = lib.cs_buffer_settings(self.native)
        sizes = {name: getattr(resolved, name) for name in ("capacity", "depth", "node_budget")}
        return plain(self.settings) | sizes | {"kernel": ffi.string(resolved.kernel).decode()}
