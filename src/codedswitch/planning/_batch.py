"""Counting the requests served in many layouts."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codedswitch.planning import _native_planner
from codedswitch.planning._requests import check_layouts
from codedswitch.planning._solvers import check_settings


def count_served(
    layouts: ArrayLike,
    *,
    k: int,
    solver: str = "auto",
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> NDArray[np.int64]:
    """Return L* of each layout in an integer array [T, L, n] of units."""
    return count_with_proof(
        layouts, k=k, solver=solver, scheme=scheme, seed=seed, node_budget=node_budget
    )[0]


def count_with_proof(
    layouts: ArrayLike,
    *,
    k: int,
    solver: str = "auto",
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return the number served in each layout, and whether it is proven to be L*."""
    settings = check_settings(k, solver, scheme, seed, node_budget)
    return _native_planner.count(check_layouts(layouts), settings)
