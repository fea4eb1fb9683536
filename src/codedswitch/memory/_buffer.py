"""The packet buffer that users hold."""

import itertools
import operator
from typing import Any, NamedTuple

from codedswitch._base.native import as_bytes, check, ffi, lib
from codedswitch._base.pickles import public
from codedswitch._settings.declaring import keywords_of
from codedswitch.errors import ArgumentError, HandleError, PacketLostError
from codedswitch.memory._clocked import Clocked
from codedswitch.memory._engine import Engine
from codedswitch.memory._settings import BufferSettings

_serials = itertools.count()


@public
class Delivery(NamedTuple):
    """The answer to one request. A lost packet has payload None and an error."""

    handle: int
    tag: Any
    payload: bytes | None
    latency: int
    """Slots from the request to this one, both included."""
    error: PacketLostError | None


class PacketBuffer(Clocked[Delivery]):
    """Stores packets as coded cells in a bank of `units` memories. You drive the clock.

    Args:
        placement: A name from `PLACEMENTS`, or `f(free_units, count)` giving units or None to wait.
        solver: A name from `SOLVERS`, or `f(sets, k)` giving a `Plan` or {position: units}.
        memory: "1rw" or "1r1w".
        scheme: "mds", or "replication" with n / k copies of each chunk.
        parity: "fixed", or "adaptive" to write parity beyond `min_parity` only to idle units.
        capacity: Cells held at once. By default what `depth` allows, or 2 MiB and at least 1024.
        buffer_mb: The capacity in megabytes (2**20 bytes) of cells instead.
        depth: Chunks per unit. By default enough that only `capacity` limits the buffer.
        overlap: Units that two blocks of the design placement may share.
        checksum: Keep a CRC32C of each chunk, so that damage is noticed and read around.
        flip_probability: The chance that a chunk has one bit flipped once it is stored.
        node_budget: Search nodes per slot, after which the best plan so far is used.
    """

    @keywords_of(BufferSettings)
    def __init__(self, **settings: Any) -> None:
        super().__init__(Engine(BufferSettings(**settings)), Delivery)
        self._native = self._engine.native
        lib.cs_buffer_set_serial(self._native, next(_serials))

    def write(self, payload: Any) -> int:
        """Copy a packet, to be stored in the coming slots, and return its handle.

        Raises `BufferFullError`, storing nothing, when there is no room for all of it.
        """
        answer: int = self._stepper.write(payload)
        if answer < 0:
            with self._engine.for_change():
                self._engine.check_write(-answer, len(as_bytes("payload", payload)))
        return answer

    def request(self, handle: int, tag: Any = None, keep: bool = False) -> None:
        """Ask for a packet, stored yet or not. Unless `keep` is set, this uses up the handle."""
        if refusal := self._stepper.request(handle, tag, keep):
            self._convert_or_refuse_request(-refusal, handle, tag, keep)

    def free(self, handle: int) -> None:
        """Use up the handle without a read. Requests already made are still answered."""
        with self._engine.for_change():
            check(lib.cs_buffer_free(self._native, _number(handle)), f"handle {handle!r}")

    def locate(self, handle: int) -> list[dict[int, tuple[int, int]]]:
        """Return {chunk index: (unit, word)} for each cell: empty while the cell waits."""
        with self._engine.lock:
            count = ffi.new("uint32_t *")
            status = lib.cs_buffer_locate(self._native, _number(handle), ffi.NULL, 0, count)
            check(status, f"handle {handle!r}")
            cells = ffi.new("cs_cell_view[]", count[0])
            lib.cs_buffer_locate(self._native, _number(handle), cells, len(cells), count)
            return [
                {c.index: (c.address.unit, c.address.word) for c in cell.chunks[0 : cell.count]}
                for cell in cells
            ]

    def _convert_or_refuse_request(self, status: int, handle: Any, tag: Any, keep: Any) -> None:
        if status == lib.CS_ERR_ARGUMENT:
            with self._engine.for_change():
                status = -self._stepper.request(_number(handle), tag, bool(keep))
        if status == lib.CS_ERR_LIMIT:
            raise ArgumentError(f"at most {lib.CS_MAX_REQUESTS} requests may be open")
        check(status, f"handle {handle!r}")


def _number(handle: Any) -> int:
    try:
        number = operator.index(handle)
    except TypeError:
        raise HandleError(f"a handle is the integer that write returns, got {handle!r}") from None
    return number if 0 <= number < 2**64 else 0  # 0 is never issued
