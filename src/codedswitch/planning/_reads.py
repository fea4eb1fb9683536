"""Planning one slot."""

from collections.abc import Iterable

from codedswitch.errors import ArgumentError
from codedswitch.planning import _dispatch, _native_planner
from codedswitch.planning._own import Planner
from codedswitch.planning._plan import Plan
from codedswitch.planning._requests import Request, check_requests
from codedswitch.planning._solvers import check_settings


def plan_reads(
    sets: Iterable[Request],
    *,
    k: int,
    solver: str | Planner = "auto",
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> Plan:
    """Choose k units for as many requests as possible, and no unit twice.

    Args:
        sets: The requests, oldest first. Each lists its units in chunk order, or gives k lists
            of candidate units, one per chunk. Sizes may differ. A pandas DataFrame has a row
            for each request, and may pad the short ones with missing values.
        k: The chunks that a request needs.
        solver: One of SOLVERS. A solver with conditions raises ArgumentError outside them.
            Or your own function(sets, k), which returns {position: k units}.
        scheme: Under "mds" any k units serve a request. Under "replication" its unit number i
            holds a copy of chunk i % k, and one copy of each chunk is needed.
        seed: Of the "randomized" solver.
        node_budget: Where the search of "exact" and "auto" gives up on a proof. "auto" then
            hands over to "matching" for k = 2, or else to "cpsat" if it is installed.
    """
    settings = check_settings(k, solver, scheme, seed, node_budget)
    return _dispatch.solve(check_requests(sets, settings.k, scheme), settings)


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
