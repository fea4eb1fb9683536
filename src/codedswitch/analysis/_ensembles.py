"""Random layouts, as each placement would leave them."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.arguments import MAX_CHUNKS, MAX_SEED, choice, integer
from codedswitch._base.native import lib
from codedswitch.errors import ArgumentError
from codedswitch.planning import design_blocks
from codedswitch.planning._interface import LAYOUT_PLACEMENTS as PLACEMENTS

_MAX_ENTRIES = 2**28
_SLAB_ENTRIES = 2**18

_Units = NDArray[np.int32]


def random_layouts(
    *, units: int, n: int, load: int, trials: int, placement: str, seed: int, overlap: int = 1
) -> NDArray[np.int32]:
    """Return the units of `load` requests in each of `trials` slots, shaped [trials, load, n].

    Requests are placed independently, so two may fall on the same units. A request lists its units
    in chunk order. `overlap` is the most units that two blocks of the `design` placement share.
    One seed gives the same array everywhere, and more trials only extend it.
    """
    units, n = set_shape(units, n, lib.CS_MAX_PLAN_UNITS)
    load = integer("load", load, 0, lib.CS_MAX_REQUESTS)
    trials = integer("trials", trials, 0, _MAX_ENTRIES)
    if trials * load * n > _MAX_ENTRIES:
        raise ArgumentError(
            f"trials * load * n must be at most {_MAX_ENTRIES}, got {trials * load * n}"
        )
    placement = choice("placement", placement, PLACEMENTS)
    choices, to_units = _placement_rule(placement, units, n, integer("overlap", overlap, 0))
    # NumPy fixes the raw stream for good, but not what its Generator makes of it.
    stream = np.random.PCG64(integer("seed", seed, 0, MAX_SEED))
    bounds = np.array(choices, np.uint64)

    requests = np.empty((trials * load, n), np.int32)
    rows = _SLAB_ENTRIES // n
    for start in range(0, len(requests), rows):
        slab = requests[start : start + rows]
        draws = stream.random_raw((len(slab), len(bounds))) % bounds
        slab[:] = to_units(draws.astype(np.int32))
    return requests.reshape(trials, load, n)


def set_shape(units: int, n: int, max_units: int) -> tuple[int, int]:
    """Return (units, n) if n distinct units can be chosen."""
    units, n = integer("units", units, 1, max_units), integer("n", n, 1, MAX_CHUNKS)
    if n > units:
        raise ArgumentError(f"n must be at most units, got n={n} and units={units}")
    return units, n


def _placement_rule(
    placement: str, units: int, n: int, overlap: int
) -> tuple[list[int], Callable[[_Units], _Units]]:
    """Return the range of each draw that a request needs, and the map from its draws to units."""
    run = np.arange(n, dtype=np.int32)
    if placement == "uniform":
        return [units - taken for taken in range(n)], _distinct_units
    if placement == "consecutive":
        return [units - n + 1], lambda first: first + run
    if placement == "cyclic":
        return [units], lambda first: (first + run) % units
    if placement == "blocks":
        if units % n:
            raise ArgumentError(f"blocks needs n to divide units, got n={n} and units={units}")
        return [units // n], lambda block: block * n + run
    blocks = _design(units, n, overlap)
    return [len(blocks)], lambda block: blocks[block[:, 0]]


@functools.lru_cache(maxsize=4)
def _design(units: int, n: int, overlap: int) -> _Units:
    return np.array(design_blocks(units=units, n=n, overlap=overlap), np.int32)


def _distinct_units(ranks: _Units) -> _Units:
    """Turn each chunk's rank among the units that are still unused into the unit itself."""
    by_chunk = ranks.T.copy()
    for chunk in reversed(range(len(by_chunk) - 1)):
        later = by_chunk[chunk + 1 :]
        later += later >= by_chunk[chunk]
    return by_chunk.T
