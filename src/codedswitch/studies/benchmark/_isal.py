"""ISA-L as a peer: the copy in pyeclib's wheel, with all its tables made beforehand."""

import ctypes
import functools
import importlib.util
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from codedswitch._native import ffi, lib
from codedswitch.codec import available_kernels
from codedswitch.codec._batches import Bytes
from codedswitch.studies.benchmark._case import Batch

BatchCall = Callable[[Bytes, Bytes], Any]

_TABLE_BYTES = 32
_BYTE_ARRAY = ffi.typeof("uint8_t[]")
# ISA-L's own choice goes scalar below one register, so an expert would also try narrower ones.
# Each entry: our kernel that proves the CPU able, the table maker, and the multiply.
_NARROWER = {
    "avx2-gfni": ("avx2-gfni", "ec_init_tables_gfni", "ec_encode_data_avx2_gfni"),
    "avx2": ("avx2", "ec_init_tables_base", "ec_encode_data_avx2"),
    "avx": ("avx2", "ec_init_tables_base", "ec_encode_data_avx"),
}


@functools.cache
def load() -> ctypes.CDLL | None:
    """Return ISA-L, or None without a pyeclib that carries it."""
    spec = importlib.util.find_spec("pyeclib")
    if spec is None or spec.origin is None:
        return None
    paths = sorted(Path(spec.origin).parents[1].glob("pyeclib.libs/libisal*"))
    return ctypes.CDLL(str(paths[0])) if paths else None


def version(isal: ctypes.CDLL) -> str:
    if not hasattr(isal, "isal_get_version_str"):
        return "unknown"
    isal.isal_get_version_str.restype = ctypes.c_char_p
    return str(isal.isal_get_version_str().decode())


def _tables(make: Any, rows: Bytes) -> Any:
    count, k = rows.shape
    tables = ctypes.create_string_buffer(max(1, _TABLE_BYTES * rows.size))
    make(k, count, rows.tobytes(), tables)
    return ffi.from_buffer(_BYTE_ARRAY, tables)


def _inverse_rows(isal: ctypes.CDLL, generator: Bytes, survivors: Bytes) -> tuple[list[int], Bytes]:
    k = len(survivors)
    inverse = ctypes.create_string_buffer(k * k)
    isal.gf_invert_matrix(ctypes.create_string_buffer(generator[survivors].tobytes()), inverse, k)
    missing = sorted(set(range(k)) - set(survivors.tolist()))
    return missing, np.frombuffer(inverse.raw, np.uint8).reshape(k, k)[missing]


class _Caller:
    """One of ISA-L's entry points, ready for one batch."""

    def __init__(self, isal: ctypes.CDLL, make_tables: str, multiply: str, batch: Batch) -> None:
        case = batch.case
        self._make_tables = getattr(isal, make_tables)
        address = ctypes.cast(getattr(isal, multiply), ctypes.c_void_p).value
        self._multiply = ffi.cast("cs_isal_multiply", address)
        self._sizes = case.batch_packets, case.chunk_bytes
        self._kept: list[Any] = []
        rows = case.codec().parity_rows
        if case.operation == "encode":
            self._loop = lib.cs_isal_encode
            self._prepared = [_tables(self._make_tables, rows), case.k, len(rows)]
        else:
            self._loop = lib.cs_isal_decode
            self._prepared = [*self._inverses(isal, rows, batch.indices), case.k]

    def _inverses(self, isal: ctypes.CDLL, parity_rows: Bytes, indices: Bytes) -> list[Any]:
        generator = np.vstack([np.eye(indices.shape[1], dtype=np.uint8), parity_rows])
        sets, inverse_of = np.unique(indices, axis=0, return_inverse=True)
        for survivors in sets:
            missing, rows = _inverse_rows(isal, generator, survivors)
            tables = _tables(self._make_tables, rows)
            self._kept.append((tables, ffi.new("uint8_t[]", missing), len(missing)))
        return [
            ffi.new("cs_isal_inverse[]", self._kept),
            ffi.new("uint32_t[]", inverse_of.ravel().tolist()),
            ffi.from_buffer(_BYTE_ARRAY, indices),
        ]

    def __call__(self, source: Bytes, target: Bytes) -> None:
        given, wanted = ffi.from_buffer(_BYTE_ARRAY, source), ffi.from_buffer(_BYTE_ARRAY, target)
        self._loop(self._multiply, *self._prepared, given, *self._sizes, wanted)


def batch_calls(batch: Batch) -> dict[str, BatchCall]:
    """Return {name: call} for each of ISA-L's entry points that this CPU can run."""
    if (isal := load()) is None:
        return {}
    calls: dict[str, BatchCall] = {
        "ISA-L": _Caller(isal, "ec_init_tables", "ec_encode_data", batch)
    }
    for name, (kernel, *functions) in _NARROWER.items():
        if kernel in available_kernels() and all(hasattr(isal, f) for f in functions):
            calls[f"ISA-L {name}"] = _Caller(isal, functions[0], functions[1], batch)
    return calls
