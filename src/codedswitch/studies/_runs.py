"""The single runs that a study of the switch is made of: seeded trials, a trace and a timing."""

import dataclasses
import itertools
import statistics
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codedswitch._settings import pick
from codedswitch.errors import ArgumentError, VerificationError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies._traffic import CELL_TICKS, Traffic, quiet_source
from codedswitch.switch._interface import (
    TRACE_COLUMNS,
    Observers,
    Replay,
    RunReport,
    RunSettings,
    Slot,
    StageTime,
    SwitchSettings,
)
from codedswitch.traffic._interface import Workload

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
    switch: SwitchSettings = SwitchSettings()
    failed_units: int = 0
    """So many fail half-way through the warm-up, with cells on them."""


class TooShort(ArgumentError):
    """The run's packets had all entered by the end of its warm-up."""


class Sample(NamedTuple):
    """One trial's seeded counts. Storage and the three counts after it include the warm-up."""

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
    word_storage: float
    urgent_latency_mean: float
    """Of the most urgent class that had packets."""
    urgent_latency_p99: float
    backlog: int
    """Cells still to be read at the last arrival."""
    gbit_per_s: float
    """On the links, or 0 with no clock."""
    ceiling: float
    bottleneck: str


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
    return dataclasses.replace(
        workload, slot_ns=load / workload.mean_copies * CELL_TICKS, seed=seed
    )


def _verified(report: RunReport) -> RunReport:
    packets, config = report["packets"], report["config"]
    if packets["lost"] or packets["corrupt"]:
        run = "n={n} k={k} {parity} {scheme}, seed {seed}".format(**config)
        counts = "{lost} packets were lost and {corrupt} corrupt".format(**packets)
        raise VerificationError(f"{counts}, which this design should rule out ({run})")
    return report


def _ceiling(report: RunReport, trial: Trial) -> float:
    """The report goes by the busiest port, which under even traffic is busiest only by chance."""
    ports = report["ceilings"]["ports"]
    if trial.workload.destinations in ("uniform", "incast"):
        busy = statistics.fmean(port["busy_share"] for port in report["ports"])
        rate = report["steady_cells_per_slot"] or 0
        ports = rate / busy if trial.switch.port_gbps and busy else trial.workload.ports
    return float(min(filter(None, (ports, report["ceilings"]["bandwidth"]))))


def run_trial(traffic: Traffic, trial: Trial) -> Sample:
    failures = dict.fromkeys(range(trial.failed_units), trial.warmup // 2)
    run = pick(RunSettings, {"warmup": trial.warmup, "fail_units": failures})
    replay = Replay(trial.settings, trial.switch, trial.workload, run)
    with traffic.source(trial.packets, trial.workload.seed) as source:
        report = _verified(replay.run(source))
    rate, latency = report["steady_cells_per_slot"], report["latency_slots"]
    if not rate or latency["mean"] is None:
        raise TooShort(
            f"{trial.packets} packets are too few to measure anything after the warm-up: "
            "raise --packets, or lower --load"
        )
    by_class = (each["latency_slots"] for each in report["classes"])
    urgent = next(each for each in by_class if each["mean"] is not None)
    return Sample(
        cells_per_slot=rate,
        latency_mean=latency["mean"],
        latency_p99=latency["p99"] or 0,
        drop_share=report["drop_share"],
        chunks_per_cell=report["chunks_per_cell"],
        shed_per_cell=report["shed_chunks"] / report["cells"],
        storage=report["overhead"]["storage"],
        peak_words=max(report["units"]["peak_words"]),
        unproven_plans=report["plans"]["unproven"],
        delivered=report["packets"]["delivered"],
        word_storage=report["overhead"]["word_storage"],
        urgent_latency_mean=urgent["mean"] or 0,
        urgent_latency_p99=urgent["p99"] or 0,
        backlog=report["cells"] - round(rate * report["steady_slots"]),
        gbit_per_s=report["line"]["gbit_per_s"] if report["line"] else 0,
        ceiling=_ceiling(report, trial),
        bottleneck=report["bottleneck"],
    )


def run_pilot(
    traffic: Traffic, settings: BufferSettings, switch: SwitchSettings, workload: Workload
) -> Pilot:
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
    replay = Replay(settings, switch, saturated, RunSettings())
    with traffic.source(count, settings.seed) as source:
        report = _verified(replay.run(source, Observers(trace=keep_window)))
    rate = report["steady_cells_per_slot"] or report["cells_per_slot"]
    return Pilot(rate, report["config"], window)


def _stage_time(before: StageTime, after: StageTime) -> float | None:
    """Nanoseconds per packet between two of a replay's reports, whose timings are cumulative."""
    earlier, later = ((t["ns_per_packet"] or 0) * t["timed_cells"] for t in (before, after))
    cells = after["timed_cells"] - before["timed_cells"]
    return (later - earlier) / cells if cells and later > earlier else None


def time_scheme(
    traffic: Traffic, settings: BufferSettings, switch: SwitchSettings, workload: Workload
) -> Overhead:
    """Time passes at saturation. Other work only ever adds time, so each figure is the least."""
    count = min(traffic.packets, _PILOT_PACKETS, _TIMED_BYTES // max(1, traffic.bytes_per_packet))
    batches = list(traffic.batches(max(1, int(count)), settings.seed))
    saturated = at_load(workload, None, settings.seed)
    replay = Replay(settings, switch, saturated, RunSettings())
    # The first pass does not count: it pays the operating system for the bank's pages.
    first, *timed = (_verified(replay.run(quiet_source(batches))) for _ in range(1 + TIMING_RUNS))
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
