"""Any instance, on OR-Tools CP-SAT."""

import itertools
import math
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from codedswitch._base import extras as _extras
from codedswitch.planning._requests import Requests

WORK_LIMIT = 10.0  # in CP-SAT's deterministic time, which counts work and not seconds
MAX_WAYS = 20  # per request; up to here a variable for each way to serve it solves faster
WAKE_SECONDS = 0.05


def choose(requests: Requests, upper_bound: int) -> tuple[list[int], int]:
    """Return the positions served by the best plan found, and a bound no worse than the given."""
    cp_model = _extras.require("ortools.sat.python.cp_model", extra="cpsat")
    model = cp_model.CpModel()
    readers: dict[int, list[Any]] = defaultdict(list)
    serving = [
        _add_request(model, readers, requests.groups(position), requests.need)
        for position in range(len(requests.sets))
    ]
    for rivals in readers.values():
        model.add_at_most_one(rivals)
    total = cp_model.LinearExpr.sum(list(itertools.chain(*serving)))
    model.add(total <= upper_bound)
    model.maximize(total)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2  # puts the at-most-one rules in the LP bound
    solver.parameters.max_deterministic_time = WORK_LIMIT
    solver.parameters.catch_sigint_signal = False
    if _solve(solver, model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [], upper_bound
    served = [at for at, ways in enumerate(serving) if any(map(solver.boolean_value, ways))]
    return served, min(upper_bound, round(solver.best_objective_bound))


def _add_request(
    model: Any, readers: dict[int, list[Any]], groups: list[list[int]], need: int
) -> list[Any]:
    """Model one request, and return variables whose sum is 1 if it is served and 0 if not."""
    count = math.prod(math.comb(len(units), need) for units in groups)
    if count == 0:
        return []
    if count > MAX_WAYS:
        served = model.new_bool_var("")
        for units in groups:
            reads = [model.new_bool_var("") for _ in units]
            model.add(sum(reads) == need * served)
            for unit, read in zip(units, reads, strict=True):
                model.add_implication(read, served)
                readers[unit].append(read)
        return [served]
    ways = []
    for way in itertools.product(*(itertools.combinations(units, need) for units in groups)):
        units = list(itertools.chain(*way))
        if len(set(units)) == len(units):
            ways.append(model.new_bool_var(""))
            for unit in units:
                readers[unit].append(ways[-1])
    model.add_at_most_one(ways)
    return ways


def _solve(solver: Any, model: Any) -> Any:
    """Solve in another thread, so that this one stays free to take Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solver.solve, model)
        try:
            while not future.done():
                wait([future], WAKE_SECONDS)
        finally:
            while not future.done():
                solver.stop_search()
                wait([future], WAKE_SECONDS)
        return future.result()
