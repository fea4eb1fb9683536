"""Random trials at points of a grid, cut into batches that any worker can run."""

import hashlib
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codedswitch._base.policies import Policy, integers
from codedswitch.analysis import random_layouts
from codedswitch.errors import ArgumentError, PolicyError
from codedswitch.planning._interface import count_with_proof

# Requests in one batch. It decides the layouts that a seed gives, so it is part of the formats.
_BATCH_REQUESTS = 16384
# Raise it with any change that gives a batch other sums, so that older journals are not mixed in.
TRIALS_REVISION = 1


class Point(NamedTuple):
    units: int
    n: int
    k: int
    placement: str | Policy
    scheme: str
    solver: str | Policy
    load: int

    def served_range(self) -> tuple[int, int]:
        """No trial serves fewer packets than the first, or more than the second."""
        most = self.units // self.k
        if self.placement == "blocks":
            most = self.units // self.n * (self.n // self.k)
        # Units that go to requests at random may leave every one of them short.
        may_serve_none = callable(self.solver) or (self.solver == "randomized" and self.load > 1)
        return int(not may_serve_none), min(self.load, most)


class Settings(NamedTuple):
    trials: int
    seed: int = 0
    overlap: int = 1
    node_budget: int | None = None
    verify_every: int = 0  # one trial in this many moves real payloads; 0 for none


class Batch(NamedTuple):
    point: Point
    first: int  # the number of its first trial
    settings: Settings


class Tally(NamedTuple):
    """Integer sums over trials, so that the order in which batches finish cannot matter."""

    trials: int = 0
    served: int = 0
    squares: int = 0
    full: int = 0
    unproven: int = 0
    verified_trials: int = 0
    verified_packets: int = 0

    def plus(self, *others: "Tally") -> "Tally":
        return Tally(*map(sum, zip(self, *others, strict=True)))


def batch_starts(point: Point, settings: Settings) -> range:
    return range(0, settings.trials, max(1, _BATCH_REQUESTS // point.load))


def batches(points: Iterable[Point], settings: Settings) -> list[Batch]:
    return [
        Batch(point, first, settings) for point in points for first in batch_starts(point, settings)
    ]


def draw_layouts(point: Point, trials: int, seed: int, overlap: int) -> NDArray[np.int32]:
    placement, units, n = point.placement, point.units, point.n
    if isinstance(placement, str):
        shape = {"units": units, "n": n, "load": point.load, "trials": trials}
        return random_layouts(**shape, placement=placement, seed=seed, overlap=overlap)
    if n > units:
        raise ArgumentError(f"n must be at most units, got n={n} and units={units}")
    placed = [_place(placement, units, n) for _ in range(trials * point.load)]
    return np.array(placed, np.int32).reshape(trials, point.load, n)


def _place(placement: Policy, units: int, n: int) -> list[int]:
    """Each packet was written in a slot of its own, so every unit is free and none need wait."""
    chosen = integers("placement", placement(list(range(units)), n))
    if not n == len(chosen) == len({unit for unit in chosen if 0 <= unit < units}):
        raise PolicyError(f"the placement must pick {n} of units 0 to {units - 1}, got {chosen}")
    return chosen


def run_batch(batch: Batch) -> Tally | str:
    """Return the batch's sums, or the reason why its solver refuses these layouts."""
    point, first, settings = batch
    # Leaving out k, the scheme and the solver compares them on the very same layouts.
    identity = (settings.seed, point.units, point.n, point.placement, point.load, first)
    digest = hashlib.sha256(",".join(map(str, identity)).encode()).digest()
    layout_seed, solver_seed = (int.from_bytes(digest[at : at + 8], "little") for at in (0, 8))
    trials = min(batch_starts(point, settings).step, settings.trials - first)
    layouts = draw_layouts(point, trials, layout_seed, settings.overlap)
    try:
        counts, proven = count_with_proof(
            layouts,
            k=point.k,
            solver=point.solver,
            scheme=point.scheme,
            seed=solver_seed,
            node_budget=settings.node_budget,
        )
    except ArgumentError as refusal:
        if callable(point.solver):
            raise
        return re.sub(r"^layout \d+: ", "", str(refusal))
    served = counts.astype(np.int64)
    tally = Tally(
        trials=len(served),
        served=int(served.sum()),
        squares=int((served * served).sum()),
        full=int((served == point.load).sum()),
        unproven=len(served) - int(proven.sum()),
    )
    if not settings.verify_every:
        return tally
    # A sweep's workers start without the codec and the bank.
    from codedswitch.studies.sweeps._payloads import verify_trials

    sample = slice(-first % settings.verify_every, None, settings.verify_every)
    packets = verify_trials(
        layouts[sample],
        served[sample],
        units=point.units,
        k=point.k,
        scheme=point.scheme,
        seed=solver_seed,
    )
    return tally._replace(verified_trials=len(served[sample]), verified_packets=packets)
