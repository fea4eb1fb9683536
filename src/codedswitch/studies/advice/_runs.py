"""One run of one memory, as a worker makes it."""

import dataclasses
import warnings
from typing import NamedTuple

from codedswitch.errors import ArgumentError, VerificationError
from codedswitch.studies._traffic import Traffic
from codedswitch.studies.advice._demand import warmup_slots
from codedswitch.studies.advice._designs import Memory
from codedswitch.switch._interface import Replay, RunSettings
from codedswitch.traffic import Workload


class Job(NamedTuple):
    memory: Memory
    workload: Workload
    packets: int
    failures: int


class Figures(NamedTuple):
    """All but `delivered` leave out the warm-up."""

    seed: int
    warmup: int
    failed_units: tuple[int, ...]
    """They failed as the warm-up ended, with cells in them."""
    cells_per_slot: float
    busy_shares: tuple[float, ...]
    drop_share: float
    latency: float
    """The p99.9 of `latency_class`, the most urgent that has packets."""
    latency_class: int
    latency_samples: int
    storage: float
    delivered: int


def failing_units(units: int, failures: int, seed: int) -> list[int]:
    """Neighbours on odd seeds, and evenly spread on even ones.

    Where a cell's units lie together, the first hurt a cell most, and the second the most blocks.
    """
    gap = 1 if seed % 2 else units // max(1, failures)
    return [(seed + turn * gap) % units for turn in range(failures)]


def run_job(traffic: Traffic, job: Job) -> Figures:
    seed, (buffer, switch) = job.workload.seed, job.memory
    warmup = warmup_slots(traffic, job.workload, job.packets)
    failing = failing_units(buffer.units, job.failures, seed)
    run = RunSettings(warmup=warmup, fail_units=tuple({"unit": u, "slot": warmup} for u in failing))
    replay = Replay(dataclasses.replace(buffer, seed=seed), switch, job.workload, run)
    with traffic.source(job.packets, seed) as source, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # What a run warns of shows below, or in its drops.
        report = replay.run(source)
    packets = report["packets"]
    if packets["lost"] or packets["corrupt"]:
        design = "{units} units, n={n} k={k} {parity} {scheme}".format(**report["config"])
        counts = "{lost} packets were lost and {corrupt} corrupt".format(**packets)
        raise VerificationError(f"{counts} ({design}, seed {seed}, failed units {failing})")
    if not packets["delivered"]:
        raise ArgumentError("no packet fits the buffer: raise its capacity, or the queue_limit")
    timed = [c for c, each in enumerate(report["classes"]) if each["latency_slots"]["p999"]]
    if not timed or len(report["faults"]["failed_units"]) < job.failures:
        raise ArgumentError(
            f"{job.packets} packets are too few to measure anything after the warm-up: "
            "raise --packets"
        )
    urgent = report["classes"][timed[0]]
    return Figures(
        seed=seed,
        warmup=warmup,
        failed_units=tuple(failing),
        cells_per_slot=report["steady_cells_per_slot"] or report["cells_per_slot"],
        busy_shares=tuple(port["busy_share"] for port in report["ports"]),
        drop_share=report["drop_share"],
        latency=urgent["latency_slots"]["p999"] or 0,
        latency_class=timed[0],
        latency_samples=urgent["delivered"],
        storage=report["chunks_per_cell"] / buffer.k,
        delivered=packets["delivered"],
    )
