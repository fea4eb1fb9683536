"""The blocks of the design placement."""

import numpy as np
from numpy.typing import NDArray

from codedswitch._base import arguments as _arguments
from codedswitch._base.native import lib
from codedswitch.errors import ArgumentError
from codedswitch.planning import _native_planner

MAX_BLOCKS = 4096


def design_blocks(*, units: int, n: int, overlap: int = 1) -> NDArray[np.int64]:
    """Return up to 4096 distinct sets of n units, [B, n], that pairwise share at most `overlap`.

    Any L requests on distinct blocks are all served when overlap * (L - 1) <= 2 * (n - k).
    The arguments alone fix the result. It is a large packing, not always the largest.
    """
    units = _arguments.integer("units", units, 1, lib.CS_MAX_UNITS)
    n = _arguments.integer("n", n, 1, _arguments.MAX_CHUNKS)
    overlap = _arguments.integer("overlap", overlap, 0)
    if n > units:
        raise ArgumentError(f"n must be at most units, got n={n} and units={units}")
    return _native_planner.design(units, n, min(overlap, n), MAX_BLOCKS).astype(np.int64)
