"""Counting the requests served in many layouts."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codedswitch.planning import _dispatch, _native_planner
from codedswitch.planning._own import Planner
from codedswitch.planning._requests import check_layouts, layout_requests
from codedswitch.planning._solvers import HEURISTICS, NATIVE_SOLVERS, Settings, check_settings

Counts = tuple[NDArray[np.int64], NDArray[np.bool_]]


def count_served(
    layouts: ArrayLike,
    *,
    k: int,
    solver: str | Planner = "auto",
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> NDArray[np.int64]:
    """Return the most requests that one slot can serve, for each of many layouts.

    `layouts` is an integer array of units, shaped [layouts, requests, n].
    A list of DataFrames of one shape works too.

    The arguments are those of `plan_reads`, and the node budget is per layout. "greedy",
    "arbiter", "randomized" and a function of your own return what they serve. With any other
    solver, a count that is not proven goes to a stronger solver, and a RuntimeWarning tells of
    those that remain unproven.
    """
    settings = check_settings(k, solver, scheme, seed, node_budget)
    exact = not callable(solver) and solver not in HEURISTICS
    served, proven = _count(check_layouts(layouts), settings, hand_over=exact)
    if exact and not proven.all():
        warnings.warn(
            f"{np.count_nonzero(~proven)} of {len(proven)} counts are not proven and may be below "
            f"L*, first that of layout {proven.argmin()}: raise node_budget, or install "
            "codedswitch[cpsat] if it is missing",
            RuntimeWarning,
            stacklevel=2,
        )
    return served


def count_with_proof(
    layouts: ArrayLike,
    *,
    k: int,
    solver: str | Planner = "auto",
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> Counts:
    """Return the number served in each layout, and whether that is proven to be L*.

    As in `plan_reads`, only "auto" hands over to another solver.
    """
    settings = check_settings(k, solver, scheme, seed, node_budget)
    return _count(check_layouts(layouts), settings, hand_over=solver == "auto")


def _count(layouts: NDArray[np.uint32], settings: Settings, *, hand_over: bool) -> Counts:
    native = settings.solver in NATIVE_SOLVERS
    if native:
        served, proven = _native_planner.count(layouts, settings)
        if not hand_over:
            return served, proven
    else:
        served, proven = np.zeros(len(layouts), np.int64), np.zeros(len(layouts), np.bool_)
    for trial in np.flatnonzero(~proven):
        requests = layout_requests(layouts, int(trial), settings.k, settings.scheme)
        if native:
            # Greedy gives a plan to start from without running the whole search again.
            greedy = _dispatch.solve(requests, replace(settings, solver="greedy"))
            plan = _dispatch.hand_over(requests, greedy)
        else:
            plan = _dispatch.solve(requests, settings)
        served[trial] = max(served[trial], plan.served)
        proven[trial] = served[trial] == plan.upper_bound
    return served, proven
