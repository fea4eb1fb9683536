"""Packets as columns, so that no layer needs a Python object for each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._native import ffi, lib
from codedswitch.errors import ArgumentError

BATCH_BYTES = 1 << 20
BATCH_PACKETS = 8192

_ANY_POINTER = ffi.typeof("void *")
_COLUMNS: dict[str, type[np.generic]] = {
    "offsets": np.uint64,
    "lengths": np.uint32,
    "wire_lengths": np.uint32,
    "link_types": np.uint16,
    "times_ns": np.int64,
    "ticks": np.uint64,
    "resolutions": np.uint8,
    "epochs": np.int64,
}


@dataclass(frozen=True, eq=False, repr=False)
class PacketBatch:
    """One or more packets. Every array but `data` has one entry for each.

    `ticks`, `resolutions` and `epochs` are the exact time, as pcapng stores it. `times_ns` is the
    same time since 1970, rounded down; for a packet without one it is the lowest int64 (NaT).
    """

    data: NDArray[np.uint8]
    offsets: NDArray[np.uint64]
    lengths: NDArray[np.uint32]
    wire_lengths: NDArray[np.uint32]
    link_types: NDArray[np.uint16]
    times_ns: NDArray[np.int64]
    ticks: NDArray[np.uint64]
    resolutions: NDArray[np.uint8]
    epochs: NDArray[np.int64]

    def __post_init__(self) -> None:
        require_vector("data", self.data, np.uint8)
        for name, dtype in _COLUMNS.items():
            require_vector(name, getattr(self, name), dtype, np.size(self.offsets))
        if not len(self):
            raise ArgumentError("a batch must hold at least one packet")
        if self.lengths.max() > lib.CS_MAX_PACKET_BYTES:
            limit, longest = lib.CS_MAX_PACKET_BYTES, self.lengths.max()
            raise ArgumentError(f"lengths must be at most {limit}, got {longest}")
        # The offsets alone come first, since their sum with a length could wrap.
        if max(self.offsets.max(), (self.offsets + self.lengths).max()) > self.data.size:
            raise ArgumentError(f"every frame must lie inside the {self.data.size} bytes of data")

    def __len__(self) -> int:
        return len(self.offsets)

    def __repr__(self) -> str:
        return f"<PacketBatch of {len(self)} packets, {self.lengths.sum()} bytes>"

    def frames(self) -> Iterator[bytes]:
        """Yield a copy of each packet's captured bytes."""
        data = self.data.data
        for offset, length in zip(self.offsets.tolist(), self.lengths.tolist(), strict=True):
            yield bytes(data[offset : offset + length])


def require_vector(name: str, array: Any, dtype: type[np.generic], size: int | None = None) -> None:
    """Raise unless C can use `array` as it is."""
    if not isinstance(array, np.ndarray):
        found = type(array).__name__
    elif array.dtype != dtype or array.ndim != 1 or size not in (None, array.size):
        found = f"{array.dtype} of shape {array.shape}"
    elif not (array.flags.c_contiguous and array.flags.aligned):
        found = "a strided or misaligned one"
    else:
        return
    shape = "one dimension" if size is None else f"shape ({size},)"
    raise ArgumentError(
        f"{name} must be a contiguous {np.dtype(dtype)} array of {shape}, got {found}"
    )


def pointer(array: NDArray[Any] | None) -> Any:
    """Return an array's address for C. The caller keeps the array alive."""
    return ffi.NULL if array is None else ffi.cast(_ANY_POINTER, ffi.from_buffer(array))


def _describe(data: NDArray[np.uint8], columns: Mapping[str, Any], count: int) -> Any:
    fields = {name: pointer(columns[name]) for name in _COLUMNS}
    sizes = {"data_bytes": data.size, "count": count}
    return ffi.new("cs_batch *", {"data": pointer(data), **sizes, **fields})


def native_batch(batch: PacketBatch, data: NDArray[np.uint8] | None = None) -> Any:
    """Return a `cs_batch *` that borrows the batch's arrays, and `data` in place of its own."""
    if not isinstance(batch, PacketBatch):
        raise ArgumentError(f"batch must be a PacketBatch, got {type(batch).__name__}")
    if data is not None:
        require_vector("data", data, np.uint8, batch.data.size)
    return _describe(batch.data if data is None else data, vars(batch), len(batch))


class BlankBatch:
    """Columns for C to fill with up to BATCH_PACKETS packets of `data`."""

    def __init__(self, data: NDArray[np.uint8]) -> None:
        self._data = data
        self._columns: dict[str, NDArray[Any]] = {
            name: np.empty(BATCH_PACKETS, dtype) for name, dtype in _COLUMNS.items()
        }
        self.native = _describe(data, self._columns, 0)

    def filled(self, data_bytes: int) -> PacketBatch:
        """Return the packets that C found in the first `data_bytes`."""
        count = self.native.count
        columns = {name: column[:count] for name, column in self._columns.items()}
        # C made these, so the constructor's checks would only cost time.
        batch = object.__new__(PacketBatch)
        vars(batch).update(data=self._data[:data_bytes], **columns)
        return batch
