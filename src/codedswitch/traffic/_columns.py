"""Batches of packets in C memory, which is used again once nothing points into it."""

from collections import deque
from typing import Any, NamedTuple

from codedswitch._base.native import ffi, lib
from codedswitch._base.structs import Saved, restored, saved

BATCH_BYTES = 1 << 20
BATCH_PACKETS = 8192
ETHERNET = 1

_SPARE_BLOCKS = 8

uncleared = ffi.new_allocator(should_clear_after_alloc=False)
"""`ffi.new` for memory that C is about to fill."""


class Pool:
    """Blocks of one size. A fresh block costs a page fault for every 4 KiB, so they are kept."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._kind = f"uint8_t[{size}]"  # ffi.gc forgets a length that is not in the type
        self._spare: deque[Any] = deque(maxlen=_SPARE_BLOCKS)

    def take(self, at_least: int = 0) -> Any:
        """Return a `uint8_t[]`, which comes back here with its last reference, in any thread."""
        if at_least > self.size:
            return uncleared("uint8_t[]", at_least)
        block = self._spare.pop() if self._spare else uncleared(self._kind)
        return ffi.gc(block, self._spare.append)


class Routes(NamedTuple):
    """Where a table sends a batch's packets. These are C arrays, as in `cs_schedule_columns`."""

    ports: Any
    first_copy: Any
    classes: Any


class Batch:
    """One or more packets. Every pointer in it lives as long as it does."""

    def __init__(self, native: Any, data_owner: Any, columns_owner: Any) -> None:
        self.native = native
        """A `cs_batch *`."""
        self.schedule: Any = None
        """A `cs_schedule_columns *`, once the batch has been scheduled."""
        self.data_owner, self.columns_owner = data_owner, columns_owner
        self.schedule_owner: dict[str, Any] = {}
        self.routes: Routes | None = None
        self.times: Any = ffi.NULL
        """An `int64_t[]` that the scheduler takes in place of the timestamps."""
        self.numbered_after = 0
        self.starts_file = False

    def __len__(self) -> int:
        return int(self.native.count)

    def saved_columns(self) -> tuple[Saved, int]:
        """Return all but its bytes and its schedule, as plain data."""
        columns = (name for name, _ in ffi.typeof("cs_batch").fields if name != "data")
        return saved(self.native, dict.fromkeys(columns, len(self))), self.numbered_after

    @classmethod
    def of_saved(cls, state: tuple[Saved, int]) -> "Batch":
        native, columns = restored("cs_batch", state[0])
        batch = cls(native, None, columns)
        batch.numbered_after = state[1]
        return batch

    def number(self, index: int) -> int:
        """Return a packet's number in Wireshark. Several files are numbered as if joined."""
        known = self.native.numbers
        return self.numbered_after + (int(known[index]) if known else index + 1)

    def wire_bytes(self, fcs: bool) -> Any:
        """Return a `uint32_t[]` of the bytes for which each packet takes an Ethernet link."""
        wire_bytes = uncleared("uint32_t[]", len(self))
        lib.cs_batch_wire_bytes(self.native, fcs, wire_bytes)
        return wire_bytes

    def numbers(self) -> list[int]:
        """Return every packet's `number`."""
        known, count = self.native.numbers, len(self)
        within = ffi.unpack(known, count) if known else range(1, count + 1)
        return [self.numbered_after + number for number in within]


class BatchMaker:
    """Makes empty batches for C to fill. `extras` are `cs_batch_extras`."""

    def __init__(self, extras: int = 0) -> None:
        self.data = Pool(BATCH_BYTES)
        self._columns = Pool(BATCH_PACKETS * lib.CS_BATCH_ROW_BYTES)
        self._extras = extras

    def over(self, block: Any, start: int, end: int) -> Batch:
        """Return a batch whose data is `block[start:end]`."""
        native = ffi.new("cs_batch *", {"data": block + start, "data_bytes": end - start})
        columns = self._columns.take()
        lib.cs_batch_lay_out(native, columns, BATCH_PACKETS, self._extras)
        return Batch(native, block, columns)

    def blank(self, at_least: int = 0) -> Batch:
        block = self.data.take(at_least)
        return self.over(block, 0, len(block))
