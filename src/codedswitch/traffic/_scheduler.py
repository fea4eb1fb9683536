"""Gives a run's packets their arrival slots, ports and classes."""

import itertools
import math
from typing import Any

from codedswitch._arguments import integer
from codedswitch._native import check, create, ffi, lib
from codedswitch.errors import ArgumentError
from codedswitch.traffic._columns import Batch, uncleared
from codedswitch.traffic._workload import ARRIVALS, CLASS_HEADERS, DESTINATIONS, Workload


class Scheduler:
    """Takes one run's batches in order. Where they are cut makes no difference."""

    def __init__(self, workload: Workload, cell_bytes: int) -> None:
        self._workload = workload
        settings = _settings(workload, integer("cell_bytes", cell_bytes, 1, lib.CS_MAX_CELL_BYTES))
        self._state = create(
            "cs_scheduler", lib.cs_scheduler_create, lib.cs_scheduler_destroy, settings
        )

    @property
    def unhashed(self) -> int:
        return int(lib.cs_scheduler_counts(self._state).unhashed)

    @property
    def missing_header(self) -> str | None:
        """The header that the classes come from, if no packet so far has had it."""
        classes = self._workload.classes
        if isinstance(classes, str) and not lib.cs_scheduler_counts(self._state).classified:
            return CLASS_HEADERS[classes][1]
        return None

    def schedule(self, batch: Batch, times: Any = ffi.NULL) -> Batch:
        """Set `batch.schedule`. `times` stands in for the batch's own."""
        workload, count = self._workload, len(batch)
        columns = {"ports": uncleared("uint32_t[]", count * workload.fan_out)}
        if workload.timed:
            columns["slots"] = uncleared("uint64_t[]", count)
        if workload.class_count > 1:
            columns["classes"] = uncleared("uint8_t[]", count)
        if workload.fan_out > 1:
            columns["first_copy"] = uncleared("uint32_t[]", count + 1)
        batch.schedule, batch.schedule_owner = ffi.new("cs_schedule_columns *", columns), columns
        status = lib.cs_schedule(self._state, batch.native, times, batch.schedule)
        if status == lib.CS_ERR_LIMIT:
            setting = "slot_ns" if workload.rate is None else "rate"
            raise ArgumentError(f"the packets span more than 2^62 slots: raise {setting}")
        check(status, "batch")
        return batch


def _settings(workload: Workload, cell_bytes: int) -> Any:
    ports = workload.ports
    rate = ports if workload.rate is None else workload.rate / workload.mean_copies
    # A source sends at most one cell a slot, so a rate above the ports takes more sources.
    sources = max(ports, math.ceil(rate))
    load, burst = rate / sources, workload.burst or 1.0
    slot_numerator, slot_denominator = _ratio(workload.slot_ns) if workload.slot_ns else (1, 1)
    settings = {
        "arrivals": ARRIVALS[workload.arrivals],
        "destinations": DESTINATIONS[workload.destinations],
        "ports": ports,
        "sources": sources,
        "cell_bytes": cell_bytes,
        "fan_in": workload.fan_in or 1,
        "load": load,
        "burst": burst,
        "hotspot_share": workload.hotspot_share or 0.0,
        "gap_tails": _gap_tails(mean=burst * (1 - load) / load),
        "slot_numerator": slot_numerator,
        "slot_denominator": slot_denominator,
        "seed": workload.seed,
        "fan_out": workload.fan_out,
        "multicast_share": workload.multicast_share or 0.0,
    }
    if isinstance(workload.classes, str):
        settings["class_rule"] = CLASS_HEADERS[workload.classes][0]
    elif workload.classes:
        sums = list(itertools.accumulate(workload.classes))
        settings["class_limits"] = [part / sums[-1] for part in sums]
    return ffi.new("cs_workload *", settings)


def _ratio(value: float) -> tuple[int, int]:
    from fractions import Fraction  # slow to import, and only timestamps need it

    return Fraction(value).limit_denominator(1_000_000).as_integer_ratio()


def _gap_tails(mean: float) -> list[float]:
    """Return P(gap >= 1), P(gap >= 2), P(gap >= 4), ... of a geometric gap, while above zero."""
    # Squaring a tail close to 1 would lose its digits, so work on what it leaves over.
    shorter = 1 / (1 + mean)
    tails: list[float] = []
    while shorter < 1 - 2**-50 and len(tails) < lib.CS_GAP_BITS:
        tails.append(1 - shorter)
        shorter *= 2 - shorter
    return tails
