"""Answers that owe nothing to the planner, and seeded instances to put to it."""

import itertools
import math

import numpy as np

EXAMPLE_1 = [[0, 1, 2], [1, 3, 4], [2, 3, 4]]


def ways_to_serve(request, k, scheme="mds"):
    """Every choice of units that serves a request, given as units or as candidate sets."""
    if request and isinstance(request[0], list):
        choices = itertools.product(*request)
    elif scheme == "replication":
        choices = itertools.product(*(request[chunk::k] for chunk in range(k)))
    else:
        choices = itertools.combinations(request, k)
    return {frozenset(choice) for choice in choices if len(set(choice)) == k}


def brute_force(sets, k, scheme="mds"):
    """L*, by trying every choice of units for every request."""
    busy = {0}  # every set of units that some plan of the requests so far reads, as a mask
    for request in sets:
        ways = [sum(1 << unit for unit in way) for way in ways_to_serve(request, k, scheme)]
        busy |= {taken | way for way in ways for taken in busy if not taken & way}
    return max(map(int.bit_count, busy)) // k


def assert_valid(plan, sets, k, scheme="mds"):
    """Each served request reads k units that decode it, and no unit is read twice."""
    units = [unit for chosen in plan.reads.values() for unit in chosen]
    assert len(units) == len(set(units)) == k * plan.served
    assert list(plan.reads) == sorted(plan.reads)
    for position, chosen in plan.reads.items():
        request = sets[position]
        assert position >= 0
        assert len(chosen) == k
        if isinstance(request[0], list):
            assert frozenset(chosen) in ways_to_serve(request, k)
        elif scheme == "replication":
            assert {request.index(unit) % k for unit in chosen} == set(range(k))
        else:
            assert set(chosen) <= set(request)
    assert plan.served <= plan.upper_bound <= len(sets)
    assert plan.optimal == (plan.served == plan.upper_bound)


def past_one_word(sets):
    """The same instance with so many empty requests that the search on masks cannot take it."""
    return [*sets, *[[]] * 65]


def uniform_layouts(seed, *, trials, load, units, n):
    """[trials, load, n], each request on n distinct units in random order."""
    order = np.random.default_rng(seed).random((trials, load, units)).argsort(axis=2)
    return np.ascontiguousarray(order[:, :, :n])


def mixed_sets(random, *, units, load, largest):
    """Sets of any size up to `largest`, the empty one included."""
    sizes = [random.randint(0, min(largest, units)) for _ in range(load)]
    return [random.sample(range(units), size) for size in sizes]


def runs(random, *, units, load, n, wrap):
    starts = [random.randrange(units if wrap else units - n + 1) for _ in range(load)]
    return [[(start + step) % units for step in range(n)] for start in starts]


def cpsat_optimum(sets, k, scheme="mds"):
    """L* from CP-SAT on one worker, as set packing over every way to serve a request."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    rivals, choices = {}, []
    for position, request in enumerate(sets):
        assert math.comb(len(request), k) <= 1000
        for way in sorted(ways_to_serve(request, k, scheme), key=sorted):
            choices.append(model.new_bool_var(""))
            for resource in (("request", position), *way):
                rivals.setdefault(resource, []).append(choices[-1])
    for group in rivals.values():
        model.add_at_most_one(group)
    model.maximize(sum(choices))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)
