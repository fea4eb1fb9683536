"""The contenders that take a whole batch, in cache or from memory."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from codedswitch._native import ffi
from codedswitch.codec._batches import Bytes, aligned_empty
from codedswitch.errors import VerificationError
from codedswitch.studies.benchmark import _isal as _bench_isal
from codedswitch.studies.benchmark._case import OURS, Batch, Case, Job
from codedswitch.studies.benchmark._isal import BatchCall

ARENA_BYTES = 128 << 20  # each for inputs and outputs: well past a last-level cache

Arenas = tuple[Bytes, Bytes]


def new_arenas() -> Arenas:
    arenas = aligned_empty((ARENA_BYTES,)), aligned_empty((ARENA_BYTES,))
    arenas[1].fill(0)  # so that no contender pays for the page faults
    return arenas


def _slices(arena: Bytes, shape: tuple[int, ...], count: int, stride: int) -> list[Bytes]:
    size = int(np.prod(shape))
    return [arena[i * stride :][:size].reshape(shape) for i in range(count)]


def _places(batch: Batch, arenas: Arenas | None) -> Iterator[tuple[Bytes, Bytes, Bytes]]:
    """Yield for ever an input, an output, and room for a copy of the input."""
    stride = -(-max(batch.source.size, batch.expected.size) // 64) * 64
    if arenas is None or stride > ARENA_BYTES:
        count, sources, outputs = 1, [batch.source], aligned_empty((stride,))
    else:
        count, outputs = ARENA_BYTES // stride, arenas[1]
        sources = _slices(arenas[0], batch.source.shape, count, stride)
        for source in sources:
            source[...] = batch.source
    targets = _slices(outputs, batch.expected.shape, count, stride)
    copies = _slices(outputs, batch.source.shape, count, stride)
    return itertools.cycle(list(zip(sources, targets, copies, strict=True)))


def _our_call(batch: Batch, kernel: str) -> BatchCall:
    codec, indices = batch.case.codec(kernel), batch.indices
    if batch.case.operation == "encode":
        return codec.encode_batch
    return lambda source, target: codec.decode_batch(source, indices, target)


def batch_jobs(
    case: Case,
    *,
    kernels: Sequence[str] = ("auto",),
    peers: bool = True,
    arenas: Arenas | None = None,
) -> list[Job]:
    """With `arenas`, every call moves on to bytes that have left the caches."""
    batch = Batch(case)
    places = _places(batch, arenas)
    calls = {OURS if len(kernels) == 1 else name: _our_call(batch, name) for name in kernels}
    if peers:
        calls |= _bench_isal.batch_calls(batch)

    def run(call: BatchCall) -> None:
        source, target, _ = next(places)
        call(source, target)

    def copy() -> None:
        source, _, room = next(places)
        ffi.memmove(room, source, payload_bytes)

    payload_bytes = case.batch_packets * case.packet_bytes
    for name, call in calls.items():
        source, target, _ = next(places)
        np.invert(batch.expected, out=target)
        call(source, target)
        if not np.array_equal(target, batch.expected):
            raise VerificationError(f"{name} gave wrong bytes for {case}")
    jobs = [Job(name, functools.partial(run, c), case.batch_packets) for name, c in calls.items()]
    return [*jobs, Job("memcpy", copy, case.batch_packets)] if peers else jobs
