"""What planning offers the other layers beyond its public names. It loads numpy only on use."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names
from codedswitch.planning._own import Groups, Planner, ask, can_serve
from codedswitch.planning._solvers import HEURISTICS, NATIVE_SOLVERS, SCHEMES, check_settings

__all__ = [
    "HEURISTICS",
    "LAYOUT_PLACEMENTS",
    "NATIVE_SOLVERS",
    "SCHEMES",
    "Groups",
    "Planner",
    "Request",
    "ask",
    "can_serve",
    "check_requests",
    "check_settings",
    "count_with_proof",
]

LAYOUT_PLACEMENTS = ("uniform", "consecutive", "blocks", "cyclic", "design")  # as cs_placement
"""The shapes that a request's set of units may be given."""

if TYPE_CHECKING:
    from codedswitch.planning._batch import count_with_proof
    from codedswitch.planning._requests import Request, check_requests
else:
    __getattr__, __dir__ = lazy_names(
        __name__, _batch=("count_with_proof",), _requests=("Request", "check_requests")
    )
