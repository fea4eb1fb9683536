"""Runs one trial on real bytes, and keeps the figures that studies go by."""

import statistics
import warnings
from typing import NamedTuple

from codedswitch.errors import ArgumentError, VerificationError
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import Trial
from codedswitch.switch._interface import Replay, RunReport


class TooShort(ArgumentError):
    """The run's packets had all entered by the end of its warm-up."""

    @classmethod
    def of(cls, packets: int) -> "TooShort":
        return cls(
            f"{packets} packets are too few to measure anything after the warm-up: "
            "raise --packets, or lower the load"
        )


class Figures(NamedTuple):
    """One trial's seeded counts. Those down to `backlog` leave out the warm-up."""

    cells_per_slot: float
    gbit_per_s: float
    """On the links, or 0 with no clock."""
    busy_shares: tuple[float, ...]
    """Of each port's time."""
    drop_share: float
    latency_mean: float
    latency_p99: float
    urgent_class: int
    """The most urgent that had packets."""
    urgent_latency_mean: float
    urgent_latency_p99: float
    urgent_latency_p999: float
    class_latencies_p999: tuple[float | None, ...]
    chunks_per_cell: float
    shed_per_cell: float
    unproven_plans: int
    ceiling: float
    bottleneck: str
    backlog: int
    """Cells still to be read at the last arrival."""
    storage: float
    word_storage: float
    peak_words: int
    peak_waiting_cells: int
    capacity: int
    delivered: int
    urgent_delivered: int
    lost: int
    corrupt: int
    rebuilt_cells: int
    seed: int
    warmup: int
    failed_units: tuple[int, ...]


def verified(report: RunReport) -> RunReport:
    packets = report["packets"]
    if packets["lost"] or packets["corrupt"]:
        run = "{units} units, n={n} k={k} {parity} {scheme}, seed {seed}".format(**report["config"])
        if failed := report["faults"]["failed_units"]:
            run += f", failed units {failed}"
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


def run_trial(traffic: Traffic, trial: Trial) -> Figures:
    replay = Replay(trial.buffer, trial.switch, trial.workload, trial.run)
    with traffic.source(trial.packets, trial.workload.seed) as source, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # What a run warns of shows in its figures.
        report = replay.run(source)
    packets = (report if trial.may_lose else verified(report))["packets"]
    if not packets["delivered"]:
        if packets["lost"] or packets["corrupt"]:
            raise ArgumentError("no packet came out whole: the faults are too many for this code")
        raise ArgumentError("no packet fits the buffer: raise its capacity, or the queue_limit")
    latencies = [each["latency_slots"] for each in report["classes"]]
    urgent = next((c for c, each in enumerate(latencies) if each["mean"] is not None), None)
    if not (rate := report["steady_cells_per_slot"]) or urgent is None:
        raise TooShort.of(trial.packets)
    return Figures(
        cells_per_slot=rate,
        gbit_per_s=report["line"]["gbit_per_s"] if report["line"] else 0,
        busy_shares=tuple(port["busy_share"] for port in report["ports"]),
        drop_share=report["drop_share"],
        latency_mean=report["latency_slots"]["mean"] or 0,
        latency_p99=report["latency_slots"]["p99"] or 0,
        urgent_class=urgent,
        urgent_latency_mean=latencies[urgent]["mean"] or 0,
        urgent_latency_p99=latencies[urgent]["p99"] or 0,
        urgent_latency_p999=latencies[urgent]["p999"] or 0,
        class_latencies_p999=tuple(each["p999"] for each in latencies),
        chunks_per_cell=report["chunks_per_cell"],
        shed_per_cell=report["shed_chunks"] / report["cells"],
        unproven_plans=report["plans"]["unproven"],
        ceiling=_ceiling(report, trial),
        bottleneck=report["bottleneck"],
        backlog=report["cells"] - round(rate * report["steady_slots"]),
        storage=report["overhead"]["storage"],
        word_storage=report["overhead"]["word_storage"],
        peak_words=max(report["units"]["peak_words"]),
        peak_waiting_cells=report["peak_waiting_cells"],
        capacity=report["config"]["capacity"],
        delivered=packets["delivered"],
        urgent_delivered=report["classes"][urgent]["delivered"],
        lost=packets["lost"],
        corrupt=packets["corrupt"],
        rebuilt_cells=report["faults"]["rebuilt_cells"],
        seed=trial.workload.seed,
        warmup=trial.warmup,
        failed_units=tuple(report["faults"]["failed_units"]),
    )
