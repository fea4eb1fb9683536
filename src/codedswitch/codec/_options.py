"""The names of matrices and kernels, as C wants them."""

import itertools
import reprlib
from typing import Any

from codedswitch._base.native import ffi, lib
from codedswitch.errors import ArgumentError

MATRICES = ("rs", "cauchy", "vandermonde", "zfec")  # in the order of cs_matrix


def available_kernels() -> tuple[str, ...]:
    """Return the kernels that this build can run on this CPU, fastest first."""
    names = itertools.takewhile(bool, map(lib.cs_kernel_name, itertools.count()))
    return tuple(ffi.string(name).decode() for name in names)


def native_kernel(kernel: Any) -> Any:
    kernels = available_kernels()
    if not isinstance(kernel, str) or kernel not in ("auto", *kernels):
        raise ArgumentError(
            f"kernel {reprlib.repr(kernel)} is not available; "
            f"this CPU and build have auto, {', '.join(kernels)}"
        )
    return ffi.NULL if kernel == "auto" else ffi.new("char[]", kernel.encode())


def custom_parity_rows(matrix: Any, n: int, k: int) -> bytes:
    """Return the parity rows of a user's matrix, given with or without its identity."""
    import numpy as np

    rule = f"matrix must be a name, or integers from 0 to 255 of shape ({n - k}, {k}) or ({n}, {k})"
    try:
        rows = np.asarray(matrix)
    except (TypeError, ValueError):
        raise ArgumentError(f"{rule}, got {reprlib.repr(matrix)}") from None
    if n == k and rows.shape == (0,):  # a list of no rows cannot say how wide they are
        return b""
    if rows.shape not in ((n - k, k), (n, k)):
        raise ArgumentError(f"{rule}, got shape {rows.shape}")
    if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() > 255):
        raise ArgumentError(f"{rule}, got {reprlib.repr(rows.tolist())}")
    if len(rows) == n:
        if not np.array_equal(rows[:k], np.eye(k)):
            raise ArgumentError(f"the first {k} rows of a full matrix must be the identity")
        rows = rows[k:]
    return rows.astype(np.uint8).tobytes()
