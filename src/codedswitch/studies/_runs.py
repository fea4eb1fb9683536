"""The single runs that a study of the switch is made of: seeded trials, a trace and a timing."""

import dataclasses
import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codedswitch.errors import ArgumentError, VerificationError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies._traffic import CELL_TICKS, Traffic
from codedswitch.switch._interface import (
    TRACE_COLUMNS,
    Observers,
    Replay,
    RunReport,
    RunSettings,
    Slot,
    SwitchSettings,
)
from codedswitch.traffic._interface import Workload, source_of

STAGES = ("encode", "plan", "decode")
TRACED_SLOTS = 60
TIMING_RUNS = 3
_PILOT_PACKETS = 30_000
_TRACED_CELLS = 4_000
_TIMED_BYTES = 64 << 20


class Trial(NamedTuple):
    settings: BufferSettings
    workload: Workload
    packets: int
    warmup: int


class Sample(NamedTuple):
    """One trial's seeded counts. All but the last four leave out the warm-up."""

    cells_per_slot: float
    latency_mean: float
    latency_p99: float
    drop_share: float
    chunks_per_cell: float
    shed_per_cell: float
    storage: float
    peak_words: int
    unproven_plans: int
    delivered: int


class Overhead(NamedTuple):
    """Times on this machine. A stage that was too short to time is None."""

    ns_per_packet: dict[str, float | None]
    line_rate_gbit_per_s: float | None
    """Packet bits over the time to encode, plan and decode them."""
    emulation_gbit_per_s: float
    """Packet bits over the time of the whole run: also the bank, checksums and comparison."""


class Pilot(NamedTuple):
    """What a short run at saturation tells about a scheme, before the trials."""

    cells_per_slot: float
    config: dict[str, Any]
    accesses: NDArray[np.uint8]
    """[slot, unit]: 1 for a read plus 2 for a write."""


def at_load(workload: Workload, load: float | None, seed: int) -> Workload:
    """The workload at `load` cells a slot, or with None, under back-pressure."""
    if workload.arrivals != "timestamps":
        return dataclasses.replace(workload, rate=load, seed=seed)
    if load is None:
        return dataclasses.replace(workload, arrivals="bernoulli", slot_ns=None, seed=seed)
    return dataclasses.replace(workload, slot_ns=load * CELL_TICKS, seed=seed)


def _verified(report: RunReport) -> RunReport:
    packets, config = report["packets"], report["config"]
    if packets["lost"] or packets["corrupt"]:
        run = "n={n} k={k} {parity} {scheme}, seed {seed}".format(**config)
        counts = "{lost} packets were lost and {corrupt} corrupt".format(**packets)
        raise VerificationError(f"{counts}, with no fault injected ({run})")
    return report


def run_trial(traffic: Traffic, trial: Trial) -> Sample:
    run = RunSettings(warmup=trial.warmup)
    replay = Replay(trial.settings, SwitchSettings(), trial.workload, run)
    with traffic.source(trial.packets, trial.workload.seed) as source:
        report = _verified(replay.run(source))
    if not report["steady_cells_per_slot"] or report["latency_slots"]["mean"] is None:
        raise ArgumentError(
            f"{trial.packets} packets are too few to measure anything after the warm-up: "
            "raise --packets, or lower --load"
        )
    return Sample(
        cells_per_slot=report["steady_cells_per_slot"],
        latency_mean=report["latency_slots"]["mean"],
        latency_p99=report["latency_slots"]["p99"] or 0,
        drop_share=report["drop_share"],
        chunks_per_cell=report["chunks_per_cell"],
        shed_per_cell=report["shed_chunks"] / report["cells"],
        storage=report["overhead"]["storage"],
        peak_words=max(report["units"]["peak_words"]),
        unproven_plans=report["plans"]["unproven"],
        delivered=report["packets"]["delivered"],
    )


def run_pilot(traffic: Traffic, settings: BufferSettings, workload: Workload) -> Pilot:
    """Every packet of a capture goes in, so that one that can never fit is found here."""
    count = min(traffic.packets, _PILOT_PACKETS)
    if traffic.capture is not None:
        count = max(count, len(traffic.capture))
    window = np.empty((0, settings.units), np.uint8)
    cells_read = 0
    # The picture should show neither the empty start nor the final drain.
    start = min(_TRACED_CELLS, count * traffic.cells_per_packet / 4)

    def keep_window(slots: list[Slot]) -> None:
        nonlocal window, cells_read
        if len(window) < TRACED_SLOTS:
            rows = np.array([slot.counts for slot in slots])
            accesses = np.array([np.frombuffer(slot.accesses, np.uint8) for slot in slots])
            totals = cells_read + np.cumsum(rows[:, TRACE_COLUMNS.index("cells_read")])
            window = np.concatenate([window, accesses[totals >= start]])[:TRACED_SLOTS]
            cells_read = int(totals[-1])

    saturated = at_load(workload, None, settings.seed)
    replay = Replay(settings, SwitchSettings(), saturated, RunSettings())
    with traffic.source(count, settings.seed) as source:
        report = _verified(replay.run(source, Observers(trace=keep_window)))
    rate = report["steady_cells_per_slot"] or report["cells_per_slot"]
    return Pilot(rate, report["config"], window)


def _stage_time(before: dict[str, Any], after: dict[str, Any]) -> float | None:
    """Nanoseconds per packet between two of a replay's reports, whose timings are cumulative."""
    earlier, later = ((t["ns_per_packet"] or 0) * t["timed_cells"] for t in (before, after))
    cells = after["timed_cells"] - before["timed_cells"]
    return (later - earlier) / cells if cells and later > earlier else None


def time_scheme(traffic: Traffic, settings: BufferSettings, workload: Workload) -> Overhead:
    """Time passes at saturation. Other work only ever adds time, so each figure is the least."""
    count = min(traffic.packets, _PILOT_PACKETS, _TIMED_BYTES // max(1, traffic.bytes_per_packet))
    batches = list(traffic.batches(max(1, int(count)), settings.seed))
    saturated = at_load(workload, None, settings.seed)
    replay = Replay(settings, SwitchSettings(), saturated, RunSettings())
    # The first pass does not count: it pays the operating system for the bank's pages.
    first, *timed = (_verified(replay.run(source_of(batches))) for _ in range(1 + TIMING_RUNS))
    overheads: list[Any] = [report["overhead"] for report in (first, *timed)]
    passes = list(itertools.pairwise(overheads))
    least = {
        stage: min(filter(None, (_stage_time(a[stage], b[stage]) for a, b in passes)), default=None)
        for stage in STAGES
    }
    bits = 8 * first["delivered_bytes"]
    total_ns = sum(filter(None, least.values())) * first["packets"]["delivered"]
    line_rate = bits / total_ns if all(least.values()) else None
    return Overhead(least, line_rate, bits / min(report["seconds"] for report in timed) / 1e9)
