"""ISA-L as a peer: the copy in pyeclib's wheel, with every table that it can make beforehand."""

import ctypes
import functools
import importlib.util
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from codedswitch.codec import available_kernels
from codedswitch.studies.benchmark._case import Batch, BatchCall, Bytes, Case

_loops = importlib.import_module("codedswitch._isal_loops")
_ffi = _loops.ffi
_view = functools.partial(_ffi.from_buffer, _ffi.typeof("uint8_t[]"))
_bytes = functools.partial(_ffi.new, "uint8_t[]")

_TABLE_BYTES = 32
_NARROWEST_REGISTER_BYTES = 16
# ISA-L's own choice goes scalar below one register, so an expert would also try narrower ones.
# Each entry: our kernel that proves the CPU able, the table maker, and the multiply.
_NARROWER = {
    "avx2-gfni": ("avx2-gfni", "ec_init_tables_gfni", "ec_encode_data_avx2_gfni"),
    "avx2": ("avx2", "ec_init_tables_base", "ec_encode_data_avx2"),
    "avx": ("avx2", "ec_init_tables_base", "ec_encode_data_avx"),
}


class _Recovery(NamedTuple):
    survivors: list[int]
    missing: list[int]
    rows: Bytes


@functools.cache
def load() -> ctypes.CDLL | None:
    """Return ISA-L, or None without a pyeclib that carries it."""
    spec = importlib.util.find_spec("pyeclib")
    if spec is None or spec.origin is None:
        return None
    # A Linux wheel has it in pyeclib.libs, and a macOS wheel in pyeclib/.dylibs or beside that.
    paths = sorted(Path(spec.origin).parents[1].glob("pyeclib*/**/libisal*"))
    return ctypes.CDLL(str(paths[0])) if paths else None


def version(isal: ctypes.CDLL) -> str:
    if not hasattr(isal, "isal_get_version_str"):
        return "unknown"
    isal.isal_get_version_str.restype = ctypes.c_char_p
    return str(isal.isal_get_version_str().decode())


def is_scalar(case: Case) -> bool:
    """Say whether every entry point multiplies a byte at a time. GFNI's never do."""
    has_gfni = "avx2-gfni" in available_kernels() and hasattr(load(), "ec_init_tables_gfni")
    only_copies = case.erasures == 0
    return case.chunk_bytes < _NARROWEST_REGISTER_BYTES and not has_gfni and not only_copies


def _function(kind: str, function: Any) -> Any:
    return _ffi.cast(kind, ctypes.cast(function, ctypes.c_void_p).value)


def _tables(make: Any, rows: Bytes) -> Any:
    count, k = rows.shape
    tables = ctypes.create_string_buffer(max(1, _TABLE_BYTES * rows.size))
    make(k, count, rows.tobytes(), tables)
    return _view(tables)


def _recoveries(isal: ctypes.CDLL, batch: Batch) -> tuple[list[_Recovery], list[int]]:
    """Return a recovery for each survivor set in the batch, and which one each packet needs."""
    codec, k = batch.case.codec(), batch.case.k
    generator = np.vstack([np.eye(k, dtype=np.uint8), codec.parity_rows])
    _, firsts, which = np.unique(batch.indices, axis=0, return_index=True, return_inverse=True)
    wanted = batch.missing if batch.case.operation == "repair" else batch.missing[:, :k]
    found = []
    for packet in firsts:
        survivors, missing = batch.indices[packet], np.flatnonzero(wanted[packet])
        inverse = np.empty((k, k), np.uint8)
        isal.gf_invert_matrix(generator[survivors].ctypes, inverse.ctypes, k)
        # Encoding the inverse's rows gives each parity chunk in terms of the survivors.
        rows = np.vstack([inverse, *codec.encode_batch(inverse[None])])
        found.append(_Recovery(survivors.tolist(), missing.tolist(), rows[missing]))
    return found, which.ravel().tolist()


class _Caller:
    """One of ISA-L's entry points, ready for one batch."""

    def __init__(self, isal: ctypes.CDLL, make_tables: str, multiply: str, batch: Batch) -> None:
        case, make = batch.case, getattr(isal, make_tables)
        self._multiply = _function("cs_isal_multiply", getattr(isal, multiply))
        self._loop = getattr(_loops.lib, f"cs_isal_{case.operation}")
        self._sizes = case.batch_packets, case.chunk_bytes
        self._in_place = case.operation == "repair"
        if case.operation == "encode":
            self._prepared = [_tables(make, case.codec().parity_rows), case.k, case.n - case.k]
            return
        if case.new_patterns:
            self._loop = _loops.lib.cs_isal_invert_and_decode
            self._prepared = [
                _function("cs_isal_make_tables", make),
                _function("cs_isal_invert", isal.gf_invert_matrix),
                _view(case.codec().parity_rows),
                _bytes(_TABLE_BYTES * case.k**2),
                _view(batch.indices),
                case.k,
            ]
            return
        recoveries, which = _recoveries(isal, batch)
        # The C array only points at these.
        self._kept = [
            (_tables(make, rows), _bytes(survivors), _bytes(missing), len(missing))
            for survivors, missing, rows in recoveries
        ]
        self._prepared = [_ffi.new("cs_isal_inverse[]", self._kept), _ffi.new("uint32_t[]", which)]
        self._prepared += [case.k, case.n] if self._in_place else [_view(batch.indices), case.k]

    def __call__(self, source: Bytes, target: Bytes) -> None:
        if self._in_place:
            self._loop(self._multiply, *self._prepared, *self._sizes, _view(target))
        else:
            self._loop(self._multiply, *self._prepared, _view(source), *self._sizes, _view(target))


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
