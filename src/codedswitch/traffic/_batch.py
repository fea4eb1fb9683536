"""Packets as columns, so that no layer needs a Python object for each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.native import address, ffi, lib
from codedswitch._base.pickles import public
from codedswitch.errors import ArgumentError
from codedswitch.traffic._columns import Batch, Routes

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


@public
@dataclass(frozen=True, eq=False, repr=False)
class PacketBatch:
    """One or more packets, as arrays. Every array but `data` has one entry for each packet.

    A reader's batch holds up to 8,192 packets in 1 MiB, or one larger frame, and stays valid while
    later ones are read. The frames start at `offsets` in `data`, and other bytes may lie between
    them. `lengths` are the bytes captured, and `wire_lengths` those that were on the wire.
    `link_types` are tcpdump's numbers, such as 1 for Ethernet.

    `ticks`, `resolutions` and `epochs` are the exact time, as pcapng stores it. `times_ns` is the
    same time since 1970, rounded down; for a packet without one it is the lowest int64 (NaT).
    """

    # A capture's snapshot and FCS lengths and a table's routes are no columns: `vars` omits them.
    __slots__ = ("__dict__", "__weakref__", "_fcs_bytes", "_routes", "_snap_length")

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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __len__(self) -> int:
        return len(self.offsets)

    def __repr__(self) -> str:
        return f"<PacketBatch of {len(self)} packets, {self.lengths.sum()} bytes>"

    def frames(self) -> Iterator[bytes]:
        """Yield a copy of each packet's captured bytes."""
        data = self.data.data
        for offset, length in zip(self.offsets.tolist(), self.lengths.tolist(), strict=True):
            yield bytes(data[offset : offset + length])


@dataclass(frozen=True, eq=False, repr=False)
class KeptBatch(PacketBatch):
    """Packets that are kept, picked from and sent to workers, so their FCS lengths are a column."""

    fcs_bytes: NDArray[np.uint8]

    def __post_init__(self) -> None:
        super().__post_init__()
        require_vector("fcs_bytes", self.fcs_bytes, np.uint8, len(self))

    @property
    def _fcs_bytes(self) -> NDArray[np.uint8]:
        return self.fcs_bytes

    @classmethod
    def of(cls, batch: Batch) -> "KeptBatch":
        packets: Any = viewed(batch)
        return cls(**vars(packets), fcs_bytes=packets._fcs_bytes)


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


def borrowed(batch: PacketBatch) -> Batch:
    """Return the same packets for C, without a copy."""
    if not isinstance(batch, PacketBatch):
        raise ArgumentError(f"batch must be a PacketBatch, got {type(batch).__name__}")
    fields = {name: pointer(getattr(batch, name)) for name in ("data", *_COLUMNS)}
    native = ffi.new("cs_batch *", {"data_bytes": batch.data.size, "count": len(batch), **fields})
    native.snap_length = getattr(batch, "_snap_length", 0)
    native.fcs_bytes = pointer(getattr(batch, "_fcs_bytes", None))
    lent = Batch(native, batch, batch)
    lent.routes = getattr(batch, "_routes", None)
    return lent


def routed(
    batch: PacketBatch,
    ports: NDArray[np.uint32],
    first_copy: NDArray[np.uint32],
    classes: NDArray[np.uint8],
) -> PacketBatch:
    """Give a batch the routes that a workload takes from a packet table."""
    kinds = (("uint32_t[]", ports), ("uint32_t[]", first_copy), ("uint8_t[]", classes))
    object.__setattr__(batch, "_routes", Routes(*(ffi.from_buffer(*each) for each in kinds)))
    return batch


def _view(owner: Any, start: Any, dtype: type[np.generic], count: int) -> NDArray[Any]:
    """Return an array that keeps `owner`, the C array that it lies in, alive."""
    return np.frombuffer(ffi.buffer(owner), dtype, count, address(start) - address(owner))


def viewed(batch: Batch) -> PacketBatch:
    """Return the packets that C read or made as arrays, without a copy."""
    native = batch.native
    # C made these, so the constructor's checks would only cost time.
    view = object.__new__(PacketBatch)
    object.__setattr__(view, "_snap_length", native.snap_length)
    vars(view)["data"] = _view(batch.data_owner, native.data, np.uint8, native.data_bytes)
    for name, dtype in _COLUMNS.items():
        vars(view)[name] = _view(batch.columns_owner, getattr(native, name), dtype, len(batch))
    fcs_bytes = _view(batch.columns_owner, native.fcs_bytes, np.uint8, len(batch))
    object.__setattr__(view, "_fcs_bytes", fcs_bytes)
    return view


def wire_bytes(batch: PacketBatch, fcs: bool) -> NDArray[np.uint32]:
    """Return the bytes for which each packet takes an Ethernet link, whatever its link type."""
    return np.frombuffer(ffi.buffer(borrowed(batch).wire_bytes(fcs)), np.uint32)


class Schedule(tuple[NDArray[np.uint32], NDArray[np.uint64] | None]):
    """The pair (ports, slots) for a batch, with a port for each copy and a slot for each packet."""

    classes: NDArray[np.uint8] | None = None
    """Each packet's class, or None if there is only one."""
    first_copy: NDArray[np.uint32] | None = None
    """Packet i goes to `ports[first_copy[i] : first_copy[i + 1]]`. None without multicast."""

    @classmethod
    def of(cls, batch: Batch) -> "Schedule":
        def column(name: str, dtype: type[np.generic], count: int = len(batch)) -> Any:
            owner = batch.schedule_owner.get(name)
            return None if owner is None else _view(owner, owner, dtype, count)

        first_copy = column("first_copy", np.uint32, len(batch) + 1)
        copies = len(batch) if first_copy is None else int(first_copy[-1])
        schedule = cls((column("ports", np.uint32, copies), column("slots", np.uint64)))
        schedule.classes, schedule.first_copy = column("classes", np.uint8), first_copy
        return schedule
