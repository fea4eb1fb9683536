"""One class of one port: its packets that are still in the bank, and its figures."""

import collections
from collections.abc import Sequence
from typing import Any

from codedswitch.switch._engine import QueueStats

_DROP_CAUSES = ("port_full", "queue_full", "buffer_full", "oversize")

Held = tuple[Any, float, bytes, float]
"""A packet, its size on the link, the bytes that were stored, and the time when it came."""


class Queue:
    def __init__(self) -> None:
        self.unread: collections.deque[Held] = collections.deque()
        self.paused = False
        self.offered = self.delivered = self.lost = self.corrupt = 0
        self.drops = dict.fromkeys(_DROP_CAUSES, 0)
        self.delivered_bytes = self.latency_sum = self.latency_max = 0.0


def counts(queues: Sequence[Queue]) -> dict[str, int]:
    """Return what became of the packets that were offered to these queues."""
    drops = {f"dropped_{cause}": sum(q.drops[cause] for q in queues) for cause in _DROP_CAUSES}
    offered = sum(queue.offered for queue in queues)
    settled = {
        "delivered": sum(queue.delivered for queue in queues),
        "dropped": sum(drops.values()),
        "lost": sum(queue.lost for queue in queues),
        "corrupt": sum(queue.corrupt for queue in queues),
    }
    return {"offered": offered, **settled, "held": offered - sum(settled.values()), **drops}


def figures(queues: Sequence[Queue], in_bank: QueueStats) -> dict[str, float]:
    """Return the counts, and the bytes and latency of the packets delivered: 0 with none."""
    packets = counts(queues)
    return {
        **packets,
        "delivered_bytes": sum(queue.delivered_bytes for queue in queues),
        "mean_latency": sum(queue.latency_sum for queue in queues) / (packets["delivered"] or 1),
        "max_latency": float(max(queue.latency_max for queue in queues)),
        "peak_cells": in_bank["peak_cells"],
    }
