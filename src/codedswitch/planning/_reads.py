"""Planning one slot."""

from collections.abc import Iterable

from codedswitch.errors import ArgumentError
from codedswitch.planning import _native_planner
from codedswitch.planning._plan import Plan
from codedswitch.planning._requests import Request, check_requests
from codedswitch.planning._solvers import check_settings


def plan_reads(
    sets: Iterable[Request],
    *,
    k: int,
    solver: str = "auto",
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> Plan:
    """Choose k units for as many requests as possible, and no unit twice."""
    settings = check_settings(k, solver, scheme, seed, node_budget)
    return _native_planner.plan(check_requests(sets, settings.k, scheme), settings)


def hall_violation(sets: Iterable[Iterable[int]], *, k: int) -> list[int] | None:
    """Return None if every request can be served at once (the paper's Theorem 4).

    Otherwise return the ascending positions of some requests W that have fewer than k * len(W)
    units between them.
    """
    settings = check_settings(k, "auto")
    requests = check_requests(sets, settings.k, "mds")
    if requests.scheme != "mds":
        raise ArgumentError("hall_violation needs one set of units per request, got candidate sets")
    return _native_planner.violating_requests(requests, settings) or None
