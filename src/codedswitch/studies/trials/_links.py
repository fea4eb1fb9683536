"""What a load asks of each output link, whatever the memory."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import at_load
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic import PacketBatch, Workload
from codedswitch.traffic._interface import wire_bytes

_SAMPLE_PACKETS = 48_000
_DRAWN_DESTINATIONS = ("uniform", "hotspot", "incast")


@dataclasses.dataclass(frozen=True)
class Links:
    shares: tuple[float, ...]
    """The share of its time that each link needs, for every cell a slot of load."""

    @classmethod
    def of(
        cls,
        traffic: Traffic,
        workload: Workload,
        switch: SwitchSettings,
        cell_bytes: int,
        seeds: Sequence[int],
    ) -> "Links":
        """Flows fall differently on each seed, so this takes the worst of `seeds`."""
        if workload.destinations in _DRAWN_DESTINATIONS:
            work = _drawn_work(workload)
        else:
            seeded = (at_load(workload, 1, seed) for seed in seeds)
            each = (_scheduled_work(traffic, one, switch, cell_bytes) for one in seeded)
            work = max(each, key=np.max)
        sample = traffic.capture or next(traffic.batches(12, 0))  # IMIX repeats after 12 frames
        slots_per_cell = _slots(sample, switch, cell_bytes).mean() / traffic.cells_per_packet
        return cls(tuple((work * slots_per_cell).tolist()))

    @property
    def full_load(self) -> float:
        """The cells per slot that fill the busiest link."""
        return 1 / max(self.shares)

    def loads(self, load: float) -> list[float]:
        return [round(share * load, 5) for share in self.shares]

    def sent(self, load: float) -> float:
        """The links' worth that is sent of a load."""
        return sum(min(1, each) for each in self.loads(load))

    def overflow(self, load: float) -> float:
        """The share of a load that the links alone would drop, once the buffer has filled."""
        loads = self.loads(load)
        return sum(max(0, each - 1) for each in loads) / (sum(loads) or 1)


def _slots(batch: PacketBatch, switch: SwitchSettings, cell_bytes: int) -> NDArray[np.float64]:
    """The slots for which each packet holds a link."""
    cells = np.maximum(1, np.ceil(batch.lengths.astype(np.float64) / cell_bytes))
    speed = switch.link_bytes_per_slot or math.inf
    return np.maximum(cells, wire_bytes(batch, switch.fcs) / speed)


def _drawn_work(workload: Workload) -> NDArray[np.float64]:
    others = workload.ports - 1
    if workload.hotspot_share is None or not others:
        return np.full(workload.ports, 1 / workload.ports)
    aimed, copies = workload.hotspot_share, workload.mean_copies
    hot = (aimed + (1 - aimed) * (copies - 1) / others) / copies
    return np.array([hot, *[(1 - hot) / others] * others])


def _scheduled_work(
    traffic: Traffic, workload: Workload, switch: SwitchSettings, cell_bytes: int
) -> NDArray[np.float64]:
    schedule, busy = workload.scheduler(cell_bytes), np.zeros(workload.ports)
    period = len(traffic.capture) if traffic.capture else _SAMPLE_PACKETS
    for batch in traffic.batches(math.ceil(_SAMPLE_PACKETS / period) * period, workload.seed):
        drawn = schedule(batch)
        copies = 1 if drawn.first_copy is None else np.diff(drawn.first_copy)
        slots = np.repeat(_slots(batch, switch, cell_bytes), copies)
        busy += np.bincount(drawn[0], slots, len(busy))
    return busy / float(busy.sum())
