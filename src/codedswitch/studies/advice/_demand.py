"""What the switch is asked to carry: its packets, its load in every unit, and a run's length."""

import dataclasses
import math
import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from codedswitch._arguments import MAX_SEED
from codedswitch.errors import ArgumentError
from codedswitch.studies._runs import at_load
from codedswitch.studies._traffic import CELL_TICKS, MIN_PACKETS, Traffic, load_traffic
from codedswitch.studies.advice._settings import DEFAULT_LINK_SHARE, Question
from codedswitch.switch._interface import FRAME_GAP_BYTES
from codedswitch.traffic import PacketBatch, Workload
from codedswitch.traffic._interface import Schedule, open_source

WARMUP_SHARE = 0.25
_LEAST_CELLS, _MOST_CELLS, _MOST_BYTES = 160_000, 2_000_000, 1 << 30
_PACKETS_PER_PORT = 6_000  # A port's queue at 90% load forgets its start in some hundreds.
_URGENT_PACKETS = 60_000  # for a p99.9 that a limit is set on
_SAMPLE_PACKETS = 48_000
_LEAST_RATE = 1e-9


@dataclasses.dataclass(frozen=True, kw_only=True)
class Demand:
    traffic: Traffic
    rate: float
    """Cells offered to the ports per slot, counting every copy."""
    slot_ns: float | None
    """What gives that rate under a capture's own timestamps."""
    link_loads: tuple[float, ...]
    """The share of its time that each link needs."""
    packets: int
    """In a confirming run."""
    enough_packets: int
    search_seed: int
    seeds: tuple[int, ...]
    """Those that confirm."""


def warmup_slots(traffic: Traffic, workload: Workload, packets: int) -> int:
    """Return the slot by which WARMUP_SHARE of the packets have come."""
    early = int(WARMUP_SHARE * packets)
    if workload.rate is not None:
        return int(early * traffic.cells_per_packet * workload.mean_copies / workload.rate)
    assert traffic.capture is not None
    assert workload.slot_ns is not None
    passes, index = divmod(early, len(traffic.capture))
    period = traffic.cells_per_packet * len(traffic.capture) * CELL_TICKS
    return int((passes * period + int(traffic.capture.times_ns[index])) / workload.slot_ns)


def _link_slots(question: Question, batch: PacketBatch) -> NDArray[np.float64]:
    """The slots for which each packet holds a link."""
    lengths = batch.lengths.astype(np.float64)
    cells = np.maximum(1, np.ceil(lengths / question.buffer.cell_bytes))
    speed = question.switch.link_bytes_per_slot or math.inf
    return np.maximum(cells, (lengths + FRAME_GAP_BYTES) / speed)


def _hashed_shares(question: Question, traffic: Traffic, seed: int) -> NDArray[np.float64]:
    workload = at_load(question.workload, 1, seed)
    schedule, busy = workload.scheduler(question.buffer.cell_bytes), np.zeros(workload.ports)
    passes = math.ceil(_SAMPLE_PACKETS / len(traffic.capture)) if traffic.capture else 1
    for batch in traffic.batches(passes * len(traffic.capture or range(_SAMPLE_PACKETS)), seed):
        drawn = schedule(batch)
        copies = 1 if drawn.first_copy is None else np.diff(drawn.first_copy)
        busy += np.bincount(drawn[0], np.repeat(_link_slots(question, batch), copies), len(busy))
    return busy / float(busy.sum())


def _port_shares(question: Question, traffic: Traffic, seeds: Sequence[int]) -> NDArray[np.float64]:
    """Each port's share of the links' work. Flows fall differently on each seed: take the worst."""
    workload = question.workload
    if workload.destinations == "flow":
        return max((_hashed_shares(question, traffic, seed) for seed in seeds), key=np.max)
    others = workload.ports - 1
    if workload.hotspot_share is None or not others:
        return np.full(workload.ports, 1 / workload.ports)
    aimed, copies = workload.hotspot_share, workload.mean_copies
    hot = (aimed + (1 - aimed) * (copies - 1) / others) / copies
    return np.array([hot, *[(1 - hot) / others] * others])


def _slots_per_cell(question: Question, traffic: Traffic) -> float:
    sample = traffic.capture or next(traffic.batches(12, 0))  # IMIX repeats after 12 frames
    return float(_link_slots(question, sample).mean()) / traffic.cells_per_packet


def _cells_per_ns(question: Question, traffic: Traffic) -> float | None:
    """The traffic's times are rescaled, so the capture is read again for its own."""
    if question.workload.arrivals != "timestamps" or traffic.capture is None:
        return None
    if not all(map(os.path.isfile, question.source.paths)):
        raise ArgumentError("arrivals timestamps needs the capture as a file, and not from a pipe")
    count, span = len(traffic.capture), 0
    with open_source(dataclasses.replace(question.source, packets=count)) as source:
        source.warns = False
        for batch in source.scheduled(question.workload, question.buffer.cell_bytes):
            slots = Schedule.of(batch)[1]
            span = span if slots is None else int(slots[-1])
    return traffic.cells_per_packet * (count - 1) / span


def _rate(
    question: Question, traffic: Traffic, full_rate: float, cells_per_ns: float | None
) -> float:
    """`full_rate` fills the busiest link."""
    own, slot_ns = question.own, question.switch.slot_ns
    if own.rate is not None:
        return own.rate
    if own.rate_gbps is not None and slot_ns is not None:
        if not traffic.bytes_per_packet:
            raise ArgumentError(f"rate_gbps cannot be met: {traffic.name} has only empty packets")
        packets = own.rate_gbps * slot_ns / (8 * traffic.bytes_per_packet)
        return packets * traffic.cells_per_packet
    slot_ns = own.slot_ns or slot_ns
    if own.link_share is None and cells_per_ns is not None and slot_ns is not None:
        return cells_per_ns * slot_ns * question.workload.mean_copies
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
    own, workload = question.own, question.workload
    # Packets of one small cell need the longest run, so no more of a capture than that is kept.
    kept = dataclasses.replace(
        question.source, packets=own.packets or _enough_packets(question, 1, 1)
    )
    traffic = load_traffic(kept, workload, question.buffer.cell_bytes)
    enough = _enough_packets(question, traffic.cells_per_packet, traffic.bytes_per_packet)
    # Every packet that was kept also comes after the warm-up.
    every_packet = math.ceil(len(traffic.capture or ()) / (1 - WARMUP_SHARE))
    search_seed, *seeds = ((own.seed + more) % (MAX_SEED + 1) for more in range(own.seeds + 1))
    loads = _port_shares(question, traffic, [search_seed, *seeds])
    loads *= _slots_per_cell(question, traffic)
    cells_per_ns = _cells_per_ns(question, traffic)
    rate = _rate(question, traffic, 1 / float(loads.max()), cells_per_ns)
    rate = own.rate or max(_LEAST_RATE, float(f"{rate:.6g}"))
    return Demand(
        traffic=traffic,
        rate=rate,
        slot_ns=cells_per_ns and rate / workload.mean_copies / cells_per_ns,
        link_loads=tuple((loads * rate).round(5).tolist()),
        packets=own.packets or max(enough, every_packet),
        enough_packets=enough,
        search_seed=search_seed,
        seeds=tuple(seeds),
    )
