"""The C solvers, with Ctrl-C and errors that name the failed condition. No C value leaves here."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.native import check, create, ffi, lib
from codedswitch.errors import ArgumentError
from codedswitch.planning._plan import Plan
from codedswitch.planning._requests import Requests, layout_requests
from codedswitch.planning._solvers import NATIVE_SOLVERS, SCHEMES, Settings

_NAMES = {value: name for name, value in NATIVE_SOLVERS.items()}


def plan(requests: Requests, settings: Settings) -> Plan:
    """Run one of NATIVE_SOLVERS."""
    result = ffi.new("cs_plan *")
    call = lib.cs_plan_candidates if requests.chunks else lib.cs_plan_reads
    with _planner(settings) as planner, _as_struct(requests) as (struct, units):
        status = call(planner, struct, result)
        if status == lib.CS_ERR_UNSUPPORTED:
            raise ArgumentError(_refusal(requests, settings))
        check(status)
        positions = ffi.unpack(result.requests, result.served)
        entries = ffi.unpack(result.entries, result.served * requests.k)
        solver = _NAMES[lib.cs_planner_last_solver(planner)]
    chosen = map(units.__getitem__, entries)
    reads = dict(zip(positions, zip(*[chosen] * requests.k, strict=True), strict=True))
    return Plan(reads, result.optimal, result.upper_bound, solver)


def count(
    layouts: NDArray[np.uint32], settings: Settings
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Run one of NATIVE_SOLVERS on each layout, and return (served, proven)."""
    served, proven = np.zeros(len(layouts), np.int64), np.zeros(len(layouts), np.bool_)
    done = ffi.new("size_t *")
    with _planner(settings) as planner:
        status = lib.cs_count_served(
            planner,
            ffi.from_buffer("uint32_t[]", layouts),
            *layouts.shape,
            settings.k,
            SCHEMES[settings.scheme],
            ffi.from_buffer("int64_t[]", served),
            ffi.from_buffer("bool[]", proven),
            done,
        )
    if status in (lib.CS_ERR_ARGUMENT, lib.CS_ERR_UNSUPPORTED):
        requests = layout_requests(layouts, done[0], settings.k, settings.scheme)
        raise ArgumentError(f"layout {done[0]}: {_refusal(requests, settings)}")
    check(status)
    return served, proven


def violating_requests(requests: Requests, settings: Settings) -> list[int]:
    """Return positions that violate Hall's condition: none if all can be served."""
    marks = np.zeros(len(requests.sets), np.bool_)
    with _planner(settings) as planner, _as_struct(requests) as (struct, _):
        check(lib.cs_hall_violation(planner, struct, ffi.from_buffer("bool[]", marks)))
    return [int(position) for position in np.flatnonzero(marks)]


def design(units: int, n: int, overlap: int, most: int) -> NDArray[np.uint16]:
    """Return up to `most` sets of n units that pairwise share at most `overlap`."""
    blocks = np.empty((most, n), np.uint16)
    found = ffi.new("uint32_t *")
    target = ffi.from_buffer("uint16_t[]", blocks)
    check(lib.cs_design_blocks(units, n, overlap, most, target, found))
    return blocks[: found[0]]


@contextmanager
def _planner(settings: Settings) -> Iterator[Any]:
    """Lend a planner that stops when a signal handler raises, and raise that afterwards."""
    raised: list[BaseException] = []
    # Entering any Python function runs the pending handlers.
    poll = ffi.callback(
        "bool(void)", lambda: False, error=True, onerror=lambda _, error, __: raised.append(error)
    )
    arguments = NATIVE_SOLVERS[str(settings.solver)], settings.node_budget, settings.seed
    with create("cs_planner", lib.cs_planner_create, lib.cs_planner_destroy, *arguments) as planner:
        lib.cs_planner_set_poll(planner, poll)
        yield planner
    if raised:
        raise raised[0]


@contextmanager
def _as_struct(requests: Requests) -> Iterator[tuple[Any, list[int]]]:
    """Lend a cs_requests, with the flat list of units that a plan's entries index."""
    units = list(itertools.chain.from_iterable(requests.sets))
    arrays = {
        "starts": ffi.new("uint32_t[]", [0, *itertools.accumulate(map(len, requests.sets))]),
        "units": ffi.new("uint32_t[]", units),
    }
    if requests.chunks:
        arrays["chunks"] = ffi.new("uint8_t[]", list(itertools.chain(*requests.chunks)))
    shape = {"count": len(requests.sets), "k": requests.k, "scheme": SCHEMES[requests.scheme]}
    yield ffi.new("cs_requests *", shape | arrays), units


def _refusal(requests: Requests, settings: Settings) -> str:
    solver = str(settings.solver)
    return f"the {solver} solver needs {_unmet_condition(requests, solver)}"


def _unmet_condition(requests: Requests, solver: str) -> str:
    if requests.scheme != "mds" and requests.k > 1:
        return "the mds scheme, got replication"
    length = len(requests.sets[0])
    ring = 1 + max(max(units, default=0) for units in requests.sets)
    for position, units in enumerate(requests.sets):
        if len(units) != length:
            return (
                f"runs of equal length, but request 0 has {length} units "
                f"and request {position} has {len(units)}"
            )
        members = set(units)
        if sum((unit - 1) % ring not in members for unit in units) > 1:
            return f"runs of consecutive units, but request {position} has a gap: {units}"
        if solver == "consecutive" and units and max(units) - min(units) >= length:
            return f"runs of consecutive units that do not wrap, but request {position} is {units}"
    return "runs of equal length"
