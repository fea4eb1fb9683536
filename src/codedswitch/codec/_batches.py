"""The codec's batch calls: checking arrays without copying them, and sharing out the packets."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.arguments import integer
from codedswitch._base.native import address, check, ffi, lib
from codedswitch.errors import ArgumentError, DecodeError

Bytes = NDArray[np.uint8]

_UINT8 = np.dtype(np.uint8)
_BYTE_ARRAY = ffi.typeof("uint8_t[]")
_CACHE_LINE = 64
_BYTES_PER_THREAD = 1 << 20  # below this, starting a thread costs more than it saves
_MAX_THREADS = 1024


def _pointer(array: NDArray[Any]) -> Any:
    return ffi.from_buffer(_BYTE_ARRAY, array)


def _array(name: str, value: Any) -> NDArray[Any]:
    try:
        return np.asarray(memoryview(value) if isinstance(value, bytes) else value)
    except (TypeError, ValueError) as error:
        raise ArgumentError(f"{name} must be an array: {error}") from None


def aligned_empty(shape: tuple[int, ...]) -> Bytes:
    """Return a new array that starts on a cache line, so that fewer stores split one."""
    size = math.prod(shape)
    room = np.empty(size + _CACHE_LINE, _UINT8)
    start = -address(_pointer(room)) % _CACHE_LINE
    return room[start : start + size].reshape(shape)


def _input(name: str, value: Any) -> Bytes:
    array = value if type(value) is np.ndarray else _array(name, value)
    if array.dtype != _UINT8:
        raise ArgumentError(f"{name} must have dtype uint8, got {array.dtype}")
    return array if array.flags.c_contiguous else np.ascontiguousarray(array)


def _packets(name: str, value: Any, k: int) -> Bytes:
    array = _input(name, value)
    if array.ndim != 3 or array.shape[1] != k:
        raise ArgumentError(f"{name} must have shape [packets, {k}, bytes], got {array.shape}")
    return array


def _writable(name: str, value: Any) -> NDArray[Any]:
    if isinstance(value, list | tuple):
        raise ArgumentError(f"{name} must be a writable array, got a {type(value).__name__}")
    array = value if type(value) is np.ndarray else _array(name, value)
    flags = array.flags
    if not (flags.writeable and flags.c_contiguous):
        raise ArgumentError(f"{name} must be writable and C-contiguous")
    return array


def _output(out: Any, shape: tuple[int, ...], *inputs: NDArray[Any]) -> Bytes:
    if out is None:
        return aligned_empty(shape)
    array = _writable("out", out)
    if array.dtype != _UINT8 or array.shape != shape:
        raise ArgumentError(
            f"out must be uint8 of shape {shape}, got {array.dtype} of shape {array.shape}"
        )
    for source in inputs:
        if np.may_share_memory(array, source):
            raise ArgumentError("out must not overlap an input")
    return array


def _indices(value: Any, packets: int, k: int) -> NDArray[Any]:
    array = value if type(value) is np.ndarray else _array("indices", value)
    if array.shape != (packets, k) or (array.dtype.kind not in "iu" and packets):
        raise ArgumentError(
            f"indices must be integers of shape {(packets, k)}, "
            f"got {array.dtype} of shape {array.shape}"
        )
    # C reads indices as unsigned, which would turn a negative int8 into a valid index.
    if array.dtype == np.int8 or not array.dtype.isnative:
        array = array.astype(np.int64)
    return array if array.flags.c_contiguous else np.ascontiguousarray(array)


def _explain(status: int, indices: NDArray[Any], n: int) -> None:
    """Raise for a failed decode, naming the first packet whose indices are at fault."""
    ordered = np.sort(indices, axis=1)
    repeated = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    for packet in np.flatnonzero(repeated | (ordered[:, 0] < 0) | (ordered[:, -1] >= n))[:1]:
        raise DecodeError(
            f"packet {packet} needs {indices.shape[1]} different chunk indices from 0 to {n - 1}, "
            f"got {indices[packet].tolist()}"
        )
    check(status)


def _share(work: Callable[[int, int], int], packets: int, size: int, threads: int) -> int:
    """Run `work(start, stop)` over ranges of packets; return the worst status."""
    threads = integer("threads", threads, 1, _MAX_THREADS)
    threads = min(threads, packets, size // _BYTES_PER_THREAD)
    if threads <= 1:
        return work(0, packets)
    from concurrent.futures import ThreadPoolExecutor

    first, *others = itertools.pairwise(packets * i // threads for i in range(threads + 1))
    with ThreadPoolExecutor(len(others)) as pool:
        running = [pool.submit(work, *bounds) for bounds in others]
        return max(work(*first), *(future.result() for future in running))


def encode_batch(codec: Any, n: int, k: int, data: Any, out: Any, threads: int) -> Bytes:
    source = _packets("data", data, k)
    packets, _, size = source.shape
    parity = _output(out, (packets, n - k, size), source)

    def work(start: int, stop: int) -> Any:
        return lib.cs_encode_batch(
            codec, _pointer(source[start:]), stop - start, size, _pointer(parity[start:])
        )

    check(_share(work, packets, source.size, threads))
    return parity


def decode_batch(
    codec: Any, n: int, k: int, chunks: Any, indices: Any, out: Any, threads: int
) -> Bytes:
    source = _packets("chunks", chunks, k)
    packets, _, size = source.shape
    numbers = _indices(indices, packets, k)
    data = _output(out, source.shape, source, numbers)

    def work(start: int, stop: int) -> Any:
        part, which, target = (_pointer(array[start:]) for array in (source, numbers, data))
        count, width = stop - start, numbers.itemsize
        return lib.cs_decode_batch_wide(codec, part, which, width, count, size, target)

    if status := _share(work, packets, source.size, threads):
        _explain(status, numbers, n)
    return data


def _flags(value: Any, packets: int, n: int) -> NDArray[np.bool_]:
    array = _array("missing", value)
    # Integers are refused, since a list of chunk indices could pass for flags.
    if array.shape != (packets, n) or (array.dtype != np.bool_ and packets):
        raise ArgumentError(
            f"missing must be bool of shape {(packets, n)}, "
            f"got {array.dtype} of shape {array.shape}"
        )
    return np.ascontiguousarray(array)


def _check_repairable(codec: Any, k: int, flags: NDArray[np.bool_]) -> None:
    refused = ffi.new("size_t *")
    if not lib.cs_repair_check(codec, _pointer(flags), len(flags), refused):
        return
    packet = refused[0]
    left = np.flatnonzero(~flags[packet]).tolist()
    if len(left) < k:
        raise DecodeError(f"packet {packet} needs {k} chunks, but has only {len(left)}: {left}")
    raise DecodeError(f"the matrix is singular for packet {packet}, which has chunks {left}")


def repair_batch(codec: Any, n: int, k: int, coded: Any, missing: Any, threads: int) -> None:
    target = _packets("coded", _writable("coded", coded), n)
    packets, _, size = target.shape
    flags = _flags(missing, packets, n)
    if np.may_share_memory(target, flags):
        raise ArgumentError("coded must not overlap missing")
    _check_repairable(codec, k, flags)  # before any thread writes

    def work(start: int, stop: int) -> Any:
        part, which = _pointer(target[start:]), _pointer(flags[start:])
        return lib.cs_repair_batch(codec, part, which, stop - start, size)

    check(_share(work, packets, target.size, threads))


def _mixed(name: str, value: Any, chunk_bytes: Any, k: int) -> tuple[Bytes, NDArray[np.uint32]]:
    source, sizes = _input(name, value), _array("chunk_bytes", chunk_bytes)
    if sizes.ndim != 1 or (
        sizes.size and (sizes.dtype.kind not in "iu" or sizes.min() < 0 or sizes.max() >= 2**32)
    ):
        raise ArgumentError("chunk_bytes must list one integer from 0 to 2^32 - 1 for each packet")
    sizes = np.require(sizes, np.uint32, ["C", "A"])
    needed = k * int(sizes.sum(dtype=np.uint64))
    if source.shape != (needed,):
        raise ArgumentError(
            f"{name} must be flat and hold k * sum(chunk_bytes) = {needed} bytes, "
            f"got shape {source.shape}"
        )
    return source, sizes


def _sizes_from(sizes: NDArray[np.uint32], start: int) -> tuple[Any, int]:
    """Return the sizes from `start` on, for C, and the sum of those before."""
    return ffi.from_buffer("uint32_t[]", sizes[start:]), int(sizes[:start].sum(dtype=np.uint64))


def encode_mixed(
    codec: Any, n: int, k: int, data: Any, chunk_bytes: Any, out: Any, threads: int
) -> Bytes:
    source, sizes = _mixed("data", data, chunk_bytes, k)
    parity = _output(out, (source.size // k * (n - k),), source, sizes)

    def work(start: int, stop: int) -> Any:
        rest, before = _sizes_from(sizes, start)
        part, target = source[before * k :], parity[before * (n - k) :]
        return lib.cs_encode_mixed(codec, _pointer(part), stop - start, rest, _pointer(target))

    check(_share(work, len(sizes), source.size, threads))
    return parity


def decode_mixed(
    codec: Any, n: int, k: int, chunks: Any, indices: Any, chunk_bytes: Any, out: Any, threads: int
) -> Bytes:
    source, sizes = _mixed("chunks", chunks, chunk_bytes, k)
    numbers = _indices(indices, len(sizes), k)
    data = _output(out, source.shape, source, sizes, numbers)
    if numbers.size and (numbers.min() < 0 or numbers.max() >= n):
        _explain(lib.CS_ERR_INDEX, numbers, n)
    narrow = numbers.astype(_UINT8, copy=False)

    def work(start: int, stop: int) -> Any:
        rest, before = _sizes_from(sizes, start)
        part, target = _pointer(source[before * k :]), _pointer(data[before * k :])
        which = _pointer(narrow[start:])
        return lib.cs_decode_mixed(codec, part, which, stop - start, rest, target)

    if status := _share(work, len(sizes), source.size, threads):
        _explain(status, numbers, n)
    return data
