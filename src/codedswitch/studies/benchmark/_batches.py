"""The contenders that take a whole batch, in cache or from memory."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from codedswitch._base.native import ffi
from codedswitch.errors import VerificationError
from codedswitch.studies.benchmark import _isal
from codedswitch.studies.benchmark._case import OURS, Batch, BatchCall, Bytes, Case, Job
from codedswitch.studies.benchmark._settings import has_few_patterns

ARENA_BYTES = 128 << 20  # each for inputs and outputs: well past a last-level cache
_LINE_BYTES = 64

Arenas = tuple[Bytes, Bytes]


def new_arenas(size: int = ARENA_BYTES, *, offset: int = 0) -> Arenas:
    """Return room for inputs and for outputs, each starting `offset` bytes into a cache line."""
    # Filled, so that no contender pays for the page faults.
    rooms = (np.full(size + _LINE_BYTES, 1, np.uint8) for _ in range(2))
    inputs, outputs = (room[(offset - room.ctypes.data) % _LINE_BYTES :][:size] for room in rooms)
    return inputs, outputs


def _places(batch: Batch, arenas: Arenas | None, offset: int) -> list[tuple[Bytes, Bytes, Bytes]]:
    """Return inputs, each with its output and with room there for a copy of it."""
    stride = -(-max(batch.source.size, batch.expected.size) // _LINE_BYTES) * _LINE_BYTES
    if arenas is None or stride > arenas[0].size:
        arenas = new_arenas(stride, offset=offset)

    def cut(arena: Bytes, shape: tuple[int, ...]) -> list[Bytes]:
        starts = range(0, arena.size - stride + 1, stride)
        return [arena[start:][: math.prod(shape)].reshape(shape) for start in starts]

    sources = cut(arenas[0], batch.source.shape)
    for source in sources:
        source[...] = batch.source
    targets, copies = cut(arenas[1], batch.expected.shape), cut(arenas[1], batch.source.shape)
    return list(zip(sources, targets, copies, strict=True))


class _FirstDecode:
    """A decode by a codec that has met no erasure pattern, since a codec remembers its inverses."""

    def __init__(self, batch: Batch, kernel: str) -> None:
        self._new_codec, self._indices = functools.partial(batch.case.codec, kernel), batch.indices
        self._times_making = has_few_patterns(batch.case.n, batch.case.k)
        self.setup()

    def setup(self) -> None:
        self._codec = None if self._times_making else self._new_codec()

    def __call__(self, source: Bytes, target: Bytes) -> None:
        (self._codec or self._new_codec()).decode_batch(source, self._indices, target)


def _our_call(batch: Batch, kernel: str) -> BatchCall:
    if batch.case.new_patterns:
        return _FirstDecode(batch, kernel)
    codec, indices, missing = batch.case.codec(kernel), batch.indices, batch.missing
    if batch.case.operation == "encode":
        return codec.encode_batch
    if batch.case.operation == "repair":
        return lambda _source, target: codec.repair_batch(target, missing)
    return lambda source, target: codec.decode_batch(source, indices, target)


def checked_jobs(
    batch: Batch, calls: Mapping[str, BatchCall], *, arenas: Arenas | None = None, offset: int = 0
) -> list[Job]:
    """Return a job for each call, and last memcpy's, all on the same arrays.

    With `arenas`, every call moves on to bytes that have left the caches. Without, the arrays
    start `offset` bytes into a cache line.
    """
    case, listed = batch.case, _places(batch, arenas, offset)
    places, payload_bytes = itertools.cycle(listed), case.batch_packets * case.packet_bytes

    def run(call: BatchCall) -> None:
        source, target, _ = next(places)
        call(source, target)

    def copy() -> None:
        source, _, room = next(places)
        ffi.memmove(room, source, payload_bytes)

    for name, call in calls.items():
        source, target, _ = next(places)
        batch.spoil(target)
        call(source, target)
        if not np.array_equal(target, batch.expected):
            raise VerificationError(f"{name} gave wrong bytes for {case}")
    size = case.batch_packets, len(listed) * batch.working_set_bytes
    jobs = [
        Job(name, functools.partial(run, call), *size, getattr(call, "setup", None))
        for name, call in calls.items()
    ]
    return [*jobs, Job("memcpy", copy, *size)]


def batch_jobs(
    case: Case,
    *,
    kernels: Sequence[str] = ("auto",),
    peers: bool = True,
    arenas: Arenas | None = None,
    offset: int = 0,
) -> list[Job]:
    batch = Batch(case)
    calls = {OURS if len(kernels) == 1 else name: _our_call(batch, name) for name in kernels}
    if peers:
        calls |= _isal.batch_calls(batch)
    jobs = checked_jobs(batch, calls, arenas=arenas, offset=offset)
    return jobs if peers else jobs[:-1]
