"""What the switch is asked to carry: its packets, its load in every unit, and a run's length."""

import dataclasses
import math

from codedswitch.errors import ArgumentError
from codedswitch.studies.advice._frames import Frame, Frames, frames_of
from codedswitch.studies.advice._settings import DEFAULT_LINK_SHARE, Question
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._traffic import MIN_PACKETS, Traffic, load_traffic
from codedswitch.studies.trials._trial import WARMUP_SHARE, seed_list
from codedswitch.traffic import Workload

_LEAST_CELLS, _MOST_CELLS, _MOST_BYTES = 160_000, 2_000_000, 1 << 30
_PACKETS_PER_PORT = 6_000  # A port's queue at 90% load forgets its start in some hundreds.
_URGENT_PACKETS = 60_000  # for a p99.9 that a limit is set on
_LEAST_RATE = 1e-9


@dataclasses.dataclass(frozen=True, kw_only=True)
class Demand:
    traffic: Traffic
    workload: Workload
    """With a packet table's own classes and copies."""
    rate: float
    """Cells offered to the ports per slot, counting every copy."""
    slot_ns: float | None
    """What gives that rate under a capture's own timestamps."""
    links: Links
    packets: int
    """In a confirming run."""
    enough_packets: int
    search_seed: int
    seeds: tuple[int, ...]
    """Those that confirm."""
    frames: Frames | None = None
    """Those that test line rate, if there are links."""

    @property
    def hardest_frame(self) -> Frame | None:
        """Of those in which line rate is required."""
        return self.frames.required[0] if self.frames and self.frames.required else None

    @property
    def link_share(self) -> float:
        """The share of its time that the busiest link needs."""
        return max(self.links.loads(self.rate))


def _rate(question: Question, traffic: Traffic, full_rate: float) -> float:
    """`full_rate` fills the busiest link."""
    own, slot_ns = question.own, question.switch.slot_ns
    if own.rate is not None:
        return own.rate
    if own.rate_gbps is not None and slot_ns is not None:
        if not traffic.bytes_per_packet:
            raise ArgumentError(f"rate_gbps cannot be met: {traffic.name} has only empty packets")
        packets = own.rate_gbps * slot_ns / (8 * traffic.bytes_per_packet)
        return packets * traffic.cells_per_packet
    slot_ns = own.slot_ns or slot_ns or traffic.slot_ns
    if own.link_share is None and traffic.cells_per_ns is not None and slot_ns is not None:
        return traffic.cells_per_ns * slot_ns * question.workload.mean_copies
    return (own.link_share or DEFAULT_LINK_SHARE) * full_rate


def _enough_packets(question: Question, cells_per_packet: float, bytes_per_packet: float) -> int:
    workload = question.workload
    episode = max(workload.fan_in or 1, (workload.burst or 1) / cells_per_packet)
    copies = max(
        _LEAST_CELLS / cells_per_packet, _PACKETS_PER_PORT * workload.ports * math.sqrt(episode)
    )
    if question.max_latency is not None:
        shares = workload.classes if isinstance(workload.classes, tuple) else (1,)
        copies = max(copies, _URGENT_PACKETS * sum(shares) / next(filter(None, shares)))
    copies = min(copies, _MOST_CELLS / cells_per_packet, _MOST_BYTES / max(1, bytes_per_packet))
    return max(MIN_PACKETS, int(float(f"{copies / workload.mean_copies:.2g}")))


def demand_of(question: Question) -> Demand:
    own, workload, cell_bytes = question.own, question.workload, question.buffer.cell_bytes
    # Packets of one small cell need the longest run, so no more of a capture than that is kept.
    kept = dataclasses.replace(
        question.source, packets=own.packets or _enough_packets(question, 1, 1)
    )
    traffic = load_traffic(kept, workload, cell_bytes, question.switch)
    workload = traffic.fitted(workload)
    question = dataclasses.replace(question, workload=workload)
    enough = _enough_packets(question, traffic.cells_per_packet, traffic.bytes_per_packet)
    # Every packet that was kept also comes after the warm-up.
    every_packet = math.ceil(len(traffic.capture or ()) / (1 - WARMUP_SHARE))
    search_seed, *seeds = every_seed = seed_list(own.seed, own.seeds + 1)
    links = Links.of(traffic, workload, question.switch, cell_bytes, every_seed)
    rate = _rate(question, traffic, links.full_load)
    rate = own.rate or max(_LEAST_RATE, float(f"{rate:.6g}"))
    return Demand(
        traffic=traffic,
        workload=workload,
        rate=rate,
        slot_ns=traffic.cells_per_ns and rate / workload.mean_copies / traffic.cells_per_ns,
        links=links,
        packets=own.packets or max(enough, every_packet),
        enough_packets=enough,
        search_seed=search_seed,
        seeds=tuple(seeds),
        frames=frames_of(question),
    )
