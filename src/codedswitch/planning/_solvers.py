"""The solvers' names, and the settings that go with one."""

from dataclasses import dataclass

from codedswitch._base import arguments as _arguments
from codedswitch._base.native import lib
from codedswitch._base.policies import Policy, name_or_policy
from codedswitch.errors import ArgumentError
from codedswitch.planning._own import Planner

SOLVERS = (
    "auto",
    "exact",
    "consecutive",
    "cyclic",
    "bipartite",
    "matching",
    "greedy",
    "randomized",
    "cpsat",
    "arbiter",
)
HEURISTICS = ("greedy", "randomized", "arbiter")
MAX_NODE_BUDGET = 2**64 - 1

NATIVE_SOLVERS: dict[str, int] = {
    "auto": lib.CS_SOLVER_AUTO,
    "exact": lib.CS_SOLVER_EXACT,
    "consecutive": lib.CS_SOLVER_CONSECUTIVE,
    "cyclic": lib.CS_SOLVER_CYCLIC,
    "bipartite": lib.CS_SOLVER_BIPARTITE,
    "greedy": lib.CS_SOLVER_GREEDY,
    "randomized": lib.CS_SOLVER_RANDOMIZED,
    "arbiter": lib.CS_SOLVER_ARBITER,
}
SCHEMES: dict[str, int] = {"mds": lib.CS_SCHEME_MDS, "replication": lib.CS_SCHEME_REPLICATION}


@dataclass(frozen=True)
class Settings:
    """Checked arguments. A node budget of 0 stands for the default."""

    k: int
    solver: str | Policy
    scheme: str
    seed: int
    node_budget: int


def check_settings(
    k: int,
    solver: str | Planner,
    scheme: str = "mds",
    seed: int = 0,
    node_budget: int | None = None,
) -> Settings:
    """Check what can be checked without the requests."""
    k = _arguments.integer("k", k, 1, _arguments.MAX_CHUNKS)
    checked = name_or_policy("solver", solver, SOLVERS)
    _arguments.choice("scheme", scheme, SCHEMES)
    seed = _arguments.integer("seed", seed, 0, _arguments.MAX_SEED)
    budget = 0 if node_budget is None else _arguments.integer("node_budget", node_budget, 1)
    required = {"bipartite": 1, "matching": 2}.get(str(checked), k)
    if k != required:
        raise ArgumentError(f"the {solver} solver needs k={required}, got k={k}")
    return Settings(k, checked, scheme, seed, min(budget, MAX_NODE_BUDGET))
