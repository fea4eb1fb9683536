"""Gives a run's packets their arrival slots, ports and classes."""

from collections.abc import Mapping
from typing import Any

from codedswitch._base.native import check, create, ffi, lib
from codedswitch.errors import ArgumentError
from codedswitch.traffic._columns import Batch, uncleared


class Scheduler:
    """Takes one run's batches in order. Where they are cut makes no difference."""

    def __init__(self, settings: Mapping[str, Any], *, timed: bool, classed: bool) -> None:
        """`settings` are the fields of `cs_workload`. The flags say which columns to fill."""
        self._timed, self._classed = timed, classed
        self._settings = native = ffi.new("cs_workload *", settings)
        self._state = create(
            "cs_scheduler", lib.cs_scheduler_create, lib.cs_scheduler_destroy, native
        )

    @property
    def counts(self) -> Any:
        """A `cs_schedule_counts`."""
        return lib.cs_scheduler_counts(self._state)

    def schedule(self, batch: Batch) -> Batch:
        """Set `batch.schedule`."""
        columns = self._columns(batch)
        batch.schedule, batch.schedule_owner = ffi.new("cs_schedule_columns *", columns), columns
        status = lib.cs_schedule(self._state, batch.native, batch.times, batch.schedule)
        if status == lib.CS_ERR_LIMIT:
            by_times = self._settings.arrivals == lib.CS_ARRIVALS_TIMESTAMPS
            setting = "slot_ns" if by_times else "rate"
            raise ArgumentError(f"the packets span more than 2^62 slots: raise {setting}")
        check(status, "batch")
        return batch

    def _columns(self, batch: Batch) -> dict[str, Any]:
        settings, count, columns = self._settings, len(batch), {}
        if self._timed:
            columns["slots"] = uncleared("uint64_t[]", count)
        if self._classed:
            columns["classes"] = uncleared("uint8_t[]", count)
        if settings.destinations != lib.CS_DESTINATIONS_TABLE:
            columns["ports"] = uncleared("uint32_t[]", count * settings.fan_out)
            if settings.fan_out > 1:
                columns["first_copy"] = uncleared("uint32_t[]", count + 1)
        elif routes := batch.routes:
            columns |= {"ports": routes.ports, "first_copy": routes.first_copy}
            if settings.class_rule == lib.CS_CLASS_BY_TABLE:
                columns["classes"] = routes.classes
        else:
            raise ArgumentError("destinations table needs a packet_table")
        return columns


def ratio(value: float) -> tuple[int, int]:
    from fractions import Fraction  # slow to import, and only timestamps need it

    return Fraction(value).limit_denominator(1_000_000).as_integer_ratio()


def gap_tails(mean: float) -> list[float]:
    """Return P(gap >= 1), P(gap >= 2), P(gap >= 4), ... of a geometric gap, while above zero."""
    # Squaring a tail close to 1 would lose its digits, so work on what it leaves over.
    shorter = 1 / (1 + mean)
    tails: list[float] = []
    while shorter < 1 - 2**-50 and len(tails) < lib.CS_GAP_BITS:
        tails.append(1 - shorter)
        shorter *= 2 - shorter
    return tails
