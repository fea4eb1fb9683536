"""Theorem 3's lower bound, and the Hall bound on full service.

Both are recurrences that only add and multiply probabilities. Nothing cancels, so a tiny result
keeps its relative accuracy, which the closed forms do not.
"""

import collections
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.arguments import MAX_CHUNKS, code_shape, integer
from codedswitch._base.native import lib
from codedswitch.analysis._ensembles import set_shape
from codedswitch.errors import ArgumentError
from codedswitch.planning._interface import check_requests

MAX_HALL_UNITS = 4096
_SLAB_ROWS = 4096
# A smaller chance of failing does not change the float nearest to the chance of passing.
_BELOW_ROUNDING = 2.0**-55
_NEAR_UNDERFLOW = 1e-300


def lower_bound(sets: Iterable[Iterable[int]], *, k: int) -> float:
    """Return the mean number served when each unit goes to one of its requests at random.

    The best plan serves at least as many (Theorem 3). `sets` holds each request's units, and the
    sets may differ in size.
    """
    k = integer("k", k, 1, MAX_CHUNKS)
    checked = check_requests(sets, k, "mds")
    if checked.scheme != "mds":
        raise ArgumentError("lower_bound needs one set of units per request, got candidate sets")
    requests = checked.sets
    degrees = collections.Counter(unit for units in requests for unit in units)
    by_size = collections.defaultdict(list)
    for units in requests:
        by_size[len(units)].append([degrees[unit] for unit in units])
    return math.fsum(
        chance
        for rows in by_size.values()
        for start in range(0, len(rows), _SLAB_ROWS)
        for chance in _chance_of_k_units(np.array(rows[start : start + _SLAB_ROWS]), k)
    )


def _chance_of_k_units(degrees: NDArray[np.int64], k: int) -> NDArray[np.float64]:
    """Q(i) for each row of unit degrees: the tail of a Poisson binomial distribution."""
    # holding[j] is the chance of having won j units so far; its last row means k or more.
    holding = np.zeros((k + 1, len(degrees)))
    holding[0] = 1
    for degree in degrees.T:
        won = holding[:k] / degree
        holding[:k] *= (degree - 1) / degree
        holding[1:] += won
    return np.minimum(holding[k, :], 1)


def union_size_distribution(*, units: int, n: int, load: int) -> NDArray[np.float64]:
    """Return the chance that `load` uniform sets of n units cover exactly m, for m = 0 to units."""
    units, n = set_shape(units, n, MAX_HALL_UNITS)
    for sizes in _growing_union(units, n, integer("load", load, 0, lib.CS_MAX_REQUESTS)):
        if sizes[:units].sum() < _NEAR_UNDERFLOW:
            sizes[:units], sizes[units] = 0, 1
            break
    return np.minimum(sizes, 1)


def hall_bound(*, units: int, n: int, k: int, load: int) -> float:
    """Return the chance that `load` uniformly placed requests cover at least k * load units.

    They cannot all be served otherwise, so this bounds the chance of full service from above.
    """
    n, k = code_shape(n, k)
    units, n = set_shape(units, n, MAX_HALL_UNITS)
    load = integer("load", load, 0)
    needed = k * load
    if needed > units:
        return 0.0
    for sizes in _growing_union(units, n, load):
        if sizes[:needed].sum() < _BELOW_ROUNDING:
            return 1.0
    return min(math.fsum(sizes[needed:]), 1.0)


def _growing_union(units: int, n: int, load: int) -> Iterator[NDArray[np.float64]]:
    """Yield the union's size distribution after 0 to `load` sets, in one array that changes."""
    covered = np.arange(units + 1.0)
    uncovered = units - covered
    sizes = np.zeros(units + 1)
    sizes[0] = 1
    yield sizes
    for _ in range(load):
        # A set's next unit is uniform over the units that this set has not taken yet.
        for taken in range(n):
            per_unit = sizes[taken:] / (units - taken)
            sizes[taken:] = per_unit * covered[: units + 1 - taken]
            sizes[taken + 1 :] += per_unit[:-1] * uncovered[taken:-1]
        yield sizes
