"""Running a solver by name, and finding a stronger one for what the search left unproven."""

from collections import Counter
from dataclasses import replace

from codedswitch._base import extras as _extras
from codedswitch._base.policies import Policy
from codedswitch.errors import PolicyError
from codedswitch.planning import _native_planner
from codedswitch.planning._own import ask, can_serve
from codedswitch.planning._plan import Plan
from codedswitch.planning._requests import Requests
from codedswitch.planning._solvers import MAX_NODE_BUDGET, Settings

# Past these sizes a hand-over that nobody asked for would look like a hang.
MATCHING_REQUESTS = 2000
CPSAT_ENTRIES = 100_000


def solve(requests: Requests, settings: Settings) -> Plan:
    """Run the solver that the settings name."""
    if isinstance(settings.solver, Policy):
        return _by_own(requests, settings.solver)
    if settings.solver == "matching":
        return _by_matching(requests)
    if settings.solver == "cpsat":
        greedy = _native_planner.plan(requests, replace(settings, solver="greedy"))
        return replace(_by_cpsat(requests, greedy), solver="cpsat")
    plan = _native_planner.plan(requests, settings)
    return hand_over(requests, plan) if settings.solver == "auto" else plan


def hand_over(requests: Requests, plan: Plan) -> Plan:
    """Return `plan` if it is proven, or else the best that another solver makes of it."""
    if plan.optimal:
        return plan
    if requests.k == 2 and len(requests.sets) <= MATCHING_REQUESTS:
        return _by_matching(requests)
    if sum(map(len, requests.sets)) <= CPSAT_ENTRIES and _extras.installed("ortools"):
        return _by_cpsat(requests, plan)
    return plan


def _by_own(requests: Requests, planner: Policy) -> Plan:
    """The bound is ours, since a user's word is no proof."""
    groups = [*map(requests.groups, range(len(requests.sets)))]
    reads, _ = ask(planner, groups, requests.k, requests.scheme)
    for unit, times in Counter(unit for units in reads.values() for unit in units).items():
        if times > 1:
            sharing = [position for position, units in reads.items() if unit in units]
            raise PolicyError(f"the planner reads unit {unit} for each of requests {sharing}")
    servable = [requests.sets[at] for at, own in enumerate(groups) if can_serve(own, requests.k)]
    bound = min(len(servable), len(set().union(*servable)) // requests.k)
    return Plan(reads, len(reads) == bound, bound, planner.name)


def _by_matching(requests: Requests) -> Plan:
    from codedswitch.planning import _matching  # late, since its imports are slow

    positions = _matching.choose(requests)
    return Plan(_assign_units(requests, positions), True, len(positions), "matching")


def _by_cpsat(requests: Requests, known: Plan) -> Plan:
    """The known plan stays unless CP-SAT beats it, since it favours older requests."""
    from codedswitch.planning import _cpsat  # late, since its imports are slow

    positions, bound = _cpsat.choose(requests, known.upper_bound)
    reads = _assign_units(requests, positions) if len(positions) > known.served else known.reads
    return Plan(reads, len(reads) == bound, bound, "cpsat")


def _assign_units(requests: Requests, positions: list[int]) -> dict[int, tuple[int, ...]]:
    """Give units, data first, to requests that can all be served. That takes no branching."""
    settings = Settings(requests.k, "exact", requests.scheme, 0, MAX_NODE_BUDGET)
    plan = _native_planner.plan(requests.select(positions), settings)
    return {positions[rank]: units for rank, units in plan.reads.items()}
