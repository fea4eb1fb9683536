"""The same traffic through each storage scheme, over a range of loads and at saturation."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from codedswitch._arguments import MAX_CHUNKS, MAX_SEED, integer
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies._intervals import Estimate, mean_of_samples
from codedswitch.studies._parallel import map_points
from codedswitch.studies._runs import (
    Overhead,
    Pilot,
    Sample,
    Trial,
    at_load,
    run_pilot,
    run_trial,
    time_scheme,
)
from codedswitch.studies._traffic import Traffic
from codedswitch.traffic import Workload

LABELS = {
    "uncoded": "uncoded",
    "replication": "replication",
    "fixed": "fixed MDS",
    "adaptive": "adaptive MDS",
}
# Queues at saturation take long to even out, and the verdict rests on that figure.
SATURATION_LENGTH = 4
WARMUP_SHARE = 0.25
_DEFAULT_LOADS = 9  # at most
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)

Load = float | None
"""Cells offered per slot. None is saturation: packets enter as fast as the switch takes them."""


class Schemes(NamedTuple):
    settings: dict[str, BufferSettings]
    left_out: dict[str, str]
    """The reason for each scheme that the settings rule out."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Measurements:
    traffic: Traffic
    workload: Workload
    seeds: list[int]
    loads: list[float]
    schemes: dict[str, BufferSettings]
    left_out: dict[str, str]
    pilots: dict[str, Pilot]
    overheads: dict[str, Overhead]
    samples: dict[tuple[str, Load], list[Sample]]
    """One for each seed, in the same order everywhere, so that schemes compare in pairs."""

    @property
    def config(self) -> dict[str, Any]:
        """The first scheme's settings, for those that all schemes share."""
        return next(iter(self.pilots.values())).config

    def values(self, scheme: str, load: Load, measure: str) -> list[float]:
        return [getattr(sample, measure) for sample in self.samples[scheme, load]]

    def estimate(self, scheme: str, load: Load, measure: str) -> Estimate:
        mean, low, high = mean_of_samples(self.values(scheme, load, measure))
        return Estimate(mean, max(low, 0.0), high)  # No measure can be negative.

    def ceiling(self, scheme: str) -> float:
        """The cells per slot that the ports of the units, and the output ports, could carry."""
        settings = self.schemes[scheme]
        written = settings.n if settings.parity == "fixed" else settings.k + settings.min_parity
        accesses = written + settings.k if settings.memory == "1rw" else written
        return float(min(settings.units / accesses, self.workload.ports))


def choose_schemes(*, k: int, n: int | None = None, min_parity: int = 0, **common: Any) -> Schemes:
    """`n` is for fixed MDS and `min_parity` for adaptive. `common` are buffer settings."""
    k = integer("k", k, 1, MAX_CHUNKS)
    n = k + 1 if n is None else integer("n of fixed MDS", n, k + 1, MAX_CHUNKS)
    floor = integer("min_parity", min_parity, 0, k)
    shapes: dict[str, dict[str, Any]] = {
        "uncoded": {"n": k},
        "replication": {"n": 2 * k, "scheme": "replication"},
        "fixed": {"n": n},
        "adaptive": {"n": 2 * k, "parity": "adaptive", "min_parity": floor},
    }
    settings, left_out = _try_each(shapes, lambda shape: BufferSettings(k=k, **shape, **common))
    return Schemes(settings, left_out)


def _try_each(
    schemes: Mapping[str, Any], attempt: Callable[[Any], Any]
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the results and the refusals. What rules out every scheme is an error."""
    results, refusals = {}, {}
    for name, scheme in schemes.items():
        try:
            results[name] = attempt(scheme)
        except ArgumentError as error:
            refusals[name] = str(error)
    if not results:
        raise ArgumentError(next(iter(refusals.values())))
    return results, refusals


def seed_list(first: int, count: int) -> list[int]:
    return [(first + offset) % (MAX_SEED + 1) for offset in range(count)]


def default_loads(highest_rate: float) -> list[float]:
    """Round, even steps that end a tenth or more past the best scheme's saturation."""
    reach = 1.1 * highest_rate
    decade = 10.0 ** math.floor(math.log10(reach / _DEFAULT_LOADS))
    step = next(s * decade for s in _ROUND_STEPS if s * decade * _DEFAULT_LOADS >= reach)
    return [round(step * count, 9) for count in range(1, math.ceil(reach / step) + 1)]


def _trial(
    traffic: Traffic,
    settings: BufferSettings,
    pilot: Pilot,
    workload: Workload,
    load: Load,
    seed: int,
) -> Trial:
    packets = traffic.packets * (1 if load else SATURATION_LENGTH)
    slots = packets * traffic.cells_per_packet / (load or pilot.cells_per_slot)
    seeded = dataclasses.replace(settings, seed=seed)
    return Trial(seeded, at_load(workload, load, seed), packets, int(WARMUP_SHARE * slots))


def measure(
    traffic: Traffic,
    schemes: Schemes,
    workload: Workload,
    *,
    seeds: Sequence[int],
    loads: Sequence[float] | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Measurements:
    """Everything but the overheads depends on the arguments alone, and not on the workers."""
    pilots, refused = _try_each(schemes.settings, lambda each: run_pilot(traffic, each, workload))
    running = {name: schemes.settings[name] for name in pilots}
    loads = list(loads or default_loads(max(pilot.cells_per_slot for pilot in pilots.values())))
    points: list[Load] = [None, *loads]
    tasks = [(name, load, seed) for load in points for name in running for seed in seeds]
    trials = [
        _trial(traffic, running[name], pilots[name], workload, load, seed)
        for name, load, seed in tasks
    ]
    run = functools.partial(run_trial, traffic)
    with map_points(run, trials, workers=workers, dask=dask, progress=progress) as finished:
        results = dict(finished)
    samples: dict[tuple[str, Load], list[Sample]] = {}
    for position, (name, load, _) in enumerate(tasks):
        samples.setdefault((name, load), []).append(results[position])
    # Only now, with the workers gone, has the clock a core to itself.
    overheads = {name: time_scheme(traffic, each, workload) for name, each in running.items()}
    reasons = schemes.left_out | refused
    return Measurements(
        traffic=traffic,
        workload=workload,
        seeds=list(seeds),
        loads=loads,
        schemes=running,
        left_out={name: reasons[name] for name in LABELS if name in reasons},
        pilots=pilots,
        overheads=overheads,
        samples=samples,
    )
