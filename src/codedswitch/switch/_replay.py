"""Sends batches of packets through a switch, with the loop in C, and verifies every one."""

import dataclasses
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._arguments import integer, items
from codedswitch._native import check, ffi, lib
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings, Engine, settings_from
from codedswitch.switch._cross_check import CrossCheck
from codedswitch.switch._flight import Flight, Trace
from codedswitch.switch._report import Snapshot, Tally, build_report, snapshot
from codedswitch.switch._switch import create_switch
from codedswitch.traffic import PacketBatch, Workload

_NEVER = 2**64 - 1
_MAX_SLOT = 2**62


@dataclasses.dataclass(frozen=True, kw_only=True)
class Observers:
    """Whoever wants more than the report."""

    settled: Callable[[Flight], None] | None = None
    """Gets each batch once all its packets have an outcome, in input order."""
    needs_decoded: bool = False
    trace: Callable[[NDArray[np.uint64], NDArray[np.uint8]], None] | None = None
    progress: Callable[[int], None] | None = None
    """Gets the number of packets settled so far."""


class Replay:
    """One run. Construction checks every setting, before any packet is read."""

    def __init__(
        self,
        settings: BufferSettings,
        workload: Workload,
        *,
        warmup: int = 0,
        fail_units: Mapping[int, int] | None = None,
        cross_check: bool = False,
    ) -> None:
        self._workload = workload
        self._tally = Tally(integer("warmup", warmup, 0, _MAX_SLOT))
        self._failures = sorted(
            (
                integer("a failure's slot", slot, 0, _MAX_SLOT),
                integer("a failing unit", unit, 0, settings.units - 1),
            )
            for unit, slot in (fail_units or {}).items()
        )
        self._config = vars(workload) | {
            "warmup": self._tally.warmup,
            "fail_units": [{"unit": unit, "slot": slot} for slot, unit in self._failures],
        }
        self._engine = Engine(settings)
        self._switch = create_switch(self._engine, workload.ports)
        self._cross_check = CrossCheck(self._engine) if cross_check else None
        self._steps = ffi.new("uint64_t *", 1 if cross_check else _NEVER)
        self._state = ffi.new("cs_replay_state *")
        self._warmed: Snapshot | None = None
        self._flights: deque[Flight] = deque()
        self._observers = Observers()
        self._trace: Trace | None = None

    def run(
        self, packets: Iterable[PacketBatch], observers: Observers | None = None
    ) -> dict[str, Any]:
        self._observers = observers = observers or Observers()
        self._trace = Trace(self._engine.settings.units) if observers.trace else None
        schedule = self._workload.scheduler(self._engine.settings.cell_bytes)
        started, offered = time.perf_counter(), 0
        for batch in items("packets", packets):
            flight = Flight(batch, schedule(batch), offered + 1, observers.needs_decoded)
            offered += len(batch)
            self._warn_of_oversize(flight)
            self._flights.append(flight)
            self._advance(flight)
            flight.release_if_all_dropped()
        last_arrival = snapshot(self._engine)
        self._advance(None)

        if self._warmed is None:
            warnings.warn("the run ended within the warm-up, so nothing was measured", stacklevel=2)
        for slot, unit in self._failures:
            end = self._engine.counters().slots
            message = f"the run ended at slot {end}, before unit {unit} was to fail at slot {slot}"
            warnings.warn(message, stacklevel=2)
        report = build_report(self._engine, self._tally, self._warmed, last_arrival)
        report["config"] = self._config | report["config"]
        report["cross_checked_cells"] = self._cross_check.cells if self._cross_check else 0
        report["seconds"] = time.perf_counter() - started
        return report

    def _warn_of_oversize(self, flight: Flight) -> None:
        """Without arrival times such a packet is an error. With them it is one more drop."""
        room = self._engine.resolved.capacity * self._engine.settings.cell_bytes
        if flight.native.arrivals and flight.lengths.max() > room:
            message = f"packets longer than the buffer's capacity of {room} bytes are all dropped"
            warnings.warn(message, stacklevel=1)

    def _advance(self, flight: Flight | None) -> None:
        """Run until the whole flight has entered, or with None, until the switch is empty."""
        batch = ffi.NULL if flight is None else flight.native
        run_slots = self._run_in_c if self._engine.all_native else self._run_in_python
        trace = self._trace.native if self._trace else ffi.NULL
        while True:
            status = run_slots(batch, self._apply_due_events(), trace)
            if status == lib.CS_ERR_LIMIT and flight is not None:
                self._engine.check_write(status, int(flight.lengths[batch.admitted]))
            check(status)
            if self._cross_check and not self._steps[0]:
                self._steps[0] = self._cross_check.sample()
            self._tell_observers()
            if self._state[0] == lib.CS_REPLAY_STARVED:
                return

    def _run_in_c(self, batch: Any, stop_slot: int, trace: Any) -> Any:
        return lib.cs_replay_run(self._switch, batch, stop_slot, self._steps, trace, self._state)

    def _run_in_python(self, batch: Any, stop_slot: int, trace: Any) -> Any:
        status = lib.cs_replay_admit(self._switch, batch, stop_slot, self._state)
        if not status and self._state[0] == lib.CS_REPLAY_READY:
            lib.cs_replay_settle(self._switch, *self._engine.run_slot(), trace)
            self._engine.require_progress()
            self._steps[0] -= 1
        return status

    def _apply_due_events(self) -> int:
        """Fail units and end the warm-up on time. Returns the slot of the next such event."""
        now = self._engine.counters().slots
        while self._failures and self._failures[0][0] <= now:
            self._engine.fail_unit(self._failures.pop(0)[1])
        if self._warmed is None and now >= self._tally.warmup:
            self._warmed = snapshot(self._engine)
        next_failure = self._failures[0][0] if self._failures else _NEVER
        return min(next_failure, _NEVER if self._warmed else self._tally.warmup)

    def _tell_observers(self) -> None:
        observers = self._observers
        if observers.trace and self._trace and self._trace.native.count:
            observers.trace(*self._trace.take())
        while self._flights and self._flights[0].settled:
            flight = self._flights.popleft()
            self._tally.add(flight)
            if observers.settled:
                observers.settled(flight)
        if observers.progress:
            observers.progress(sum(self._tally.counts.values()))


def replay(
    packets: Iterable[PacketBatch],
    workload: Workload | None = None,
    *,
    warmup: int = 0,
    fail_units: Mapping[int, int] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Send packets through a new switch, and return the report that `run --json` prints.

    `packets` is a `CaptureReader` or `synthetic_packets(...)`. `warmup` slots are left out of
    the statistics. `fail_units` maps a unit to the slot at which it fails. `settings` are those
    of `PacketBuffer`.
    """
    if not isinstance(workload, Workload | None):
        raise ArgumentError(f"workload must be a Workload, got {type(workload).__name__}")
    if not isinstance(fail_units, Mapping | None):
        raise ArgumentError(f"fail_units must map unit to slot, got {type(fail_units).__name__}")
    buffer = settings_from(settings)
    workload = workload or Workload(seed=buffer.seed)
    return Replay(buffer, workload, warmup=warmup, fail_units=fail_units).run(packets)
