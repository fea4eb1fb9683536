"""Whether a study can hand copies to a user's planner."""

from collections.abc import Callable
from typing import Any

from codedswitch.planning import plan_reads


def why_no_copies(solver: str | Callable[..., Any]) -> str | None:
    """Under replication a request is k lists of units, which many planners do not expect."""
    if isinstance(solver, str):
        return None
    try:
        plan_reads([range(4)], k=2, scheme="replication", solver=solver)
    except Exception as error:  # A user's function may raise anything.
        given = "a request for copies, which is k lists of units"
        return f"{solver} cannot plan {given} ({type(error).__name__}: {error})"
    return None
