"""Sends batches of packets through a switch, with the loop in C, and verifies every one."""

import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from codedswitch._arguments import integer
from codedswitch._files import StrPath
from codedswitch._settings import declarations, plain
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.switch._cross_check import CrossCheck
from codedswitch.switch._engine import SwitchEngine
from codedswitch.switch._figures import Record, build_report
from codedswitch.switch._flight import Flight, Slot, Trace
from codedswitch.switch._loop import NEVER, Loop
from codedswitch.switch._report import RunReport
from codedswitch.switch._settings import RunSettings, SwitchSettings, setup_from
from codedswitch.switch._span import Span
from codedswitch.traffic._interface import Source, SourceSettings, Workload, source_of

if TYPE_CHECKING:
    from codedswitch.traffic import PacketBatch


class Observers(NamedTuple):
    """Whoever wants more than the report."""

    settled: Callable[[Flight], None] | None = None
    """Gets each batch once all its packets have an outcome, in input order."""
    needs_times: bool = False
    needs_decoded: bool = False
    trace: Callable[[list[Slot]], None] | None = None
    progress: Callable[[], None] | None = None


class Replay:
    """One run. Construction checks every setting, before any packet is read."""

    def __init__(
        self, buffer: BufferSettings, switch: SwitchSettings, workload: Workload, run: RunSettings
    ) -> None:
        for failure in run.fail_units:
            integer("a failing unit", failure["unit"], 0, buffer.units - 1)
        self._workload, self._settings = workload, run
        self._failures = deque(run.fail_units)
        self._engine = SwitchEngine(buffer, switch, workload.ports, workload.class_count)
        self._cross_check = CrossCheck(self._engine) if run.cross_check else None
        self._observers = Observers()
        self._warmup: Span | None = None
        self._flights: deque[Flight] = deque()
        self._lost: set[int] = set()
        self._corrupt: set[int] = set()

    def run(self, source: Source, observers: Observers | None = None) -> RunReport:
        """Call it again to send more packets. The memory's counters then go on from there."""
        engine, started = self._engine, time.perf_counter()
        self._observers = observers = observers or Observers()
        trace = Trace(engine.settings.units) if observers.trace else None
        self._loop = Loop(engine, self._settings.warmup, trace)
        self._loop.steps = 1 if self._cross_check else NEVER
        longest_dropped = 0
        for batch in source.scheduled(self._workload, engine.settings.cell_bytes):
            flight = Flight(
                batch, keep_times=observers.needs_times, keep_decoded=observers.needs_decoded
            )
            self._flights.append(flight)
            self._advance(flight)
            flight.release_if_all_dropped()
            longest_dropped = max(longest_dropped, flight.longest_dropped)
        arrivals = self._so_far()
        self._advance(None)
        whole = self._so_far()
        for doubt in self._doubts(longest_dropped, whole.slots):
            warnings.warn(doubt, stacklevel=3)
        record = Record(
            config=plain(self._workload, self._settings) | engine.config(),
            timed=self._workload.timed,
            warmup=self._warmup or whole,
            arrivals=arrivals,
            whole=whole,
            lost=self._lost,
            corrupt=self._corrupt,
            input=source.input,
            cross_checked_cells=self._cross_check.cells if self._cross_check else 0,
            seconds=time.perf_counter() - started,
        )
        return build_report(engine, self._loop, record)

    def _so_far(self) -> Span:
        return Span.so_far(self._engine, self._loop.delivered_bytes())

    def _doubts(self, longest_dropped: int, end: int) -> Iterable[str]:
        engine = self._engine
        limits = {"buffer's capacity": engine.capacity}
        limits["queue limit"] = engine.switch_settings.queue_limit or engine.capacity
        name = min(limits, key=limits.__getitem__)
        # Without arrival times such a packet is an error. With them it is one more drop.
        if longest_dropped > (room := limits[name] * engine.settings.cell_bytes):
            yield f"packets longer than the {name} of {room} bytes are all dropped"
        if self._warmup is None:
            yield "the run ended within the warm-up, so nothing was measured"
        for failure in self._failures:
            late = "before unit {unit} was to fail at slot {slot}".format(**failure)
            yield f"the run ended at slot {end}, {late}"

    def _advance(self, flight: Flight | None) -> None:
        """Run until the whole flight has entered, or with None, until the switch is empty."""
        done = False
        while not done:
            done = self._loop.run(flight, self._apply_due_events())
            if self._cross_check and not self._loop.steps:
                self._loop.steps = self._cross_check.sample()
            self._tell_observers()

    def _apply_due_events(self) -> int:
        """Fail units and end the warm-up on time. Returns the slot of the next such event."""
        if self._warmup and not self._failures:
            return NEVER
        now, warmup = self._engine.counters().slots, self._settings.warmup
        while self._failures and self._failures[0]["slot"] <= now:
            self._engine.fail_unit(self._failures.popleft()["unit"])
        if self._warmup is None and now >= warmup:
            self._warmup = self._so_far()
        next_failure = self._failures[0]["slot"] if self._failures else NEVER
        return min(next_failure, NEVER if self._warmup else warmup)

    def _tell_observers(self) -> None:
        observers, flights, trace = self._observers, self._flights, self._loop.trace
        if observers.trace and trace and (slots := trace.take()):
            observers.trace(slots)
        while flights and flights[0].settled:
            self._close(flights.popleft())
        # A starved class can keep one old batch open, and that must not keep all the later ones.
        if not observers.settled and len(flights) > 2:
            for flight in [flight for flight in flights if flight.settled]:
                flights.remove(flight)
                self._close(flight)
        if observers.progress:
            observers.progress()

    def _close(self, flight: Flight) -> None:
        self._lost |= flight.numbers("lost")
        self._corrupt |= flight.numbers("corrupt")
        if self._observers.settled:
            self._observers.settled(flight)


def replay(
    packets: "Iterable[PacketBatch] | StrPath | Iterable[StrPath]",
    workload: Workload | None = None,
    *,
    warmup: int = 0,
    fail_units: Mapping[int, int] | None = None,
    wire_length: bool = False,
    **settings: Any,
) -> RunReport:
    """Send packets through a new switch, and return the report that `run --json` prints.

    `packets` is a capture's path, a list of them, a `CaptureReader` or `synthetic_packets(...)`.
    `warmup` slots are left out of the statistics. `fail_units` maps a unit to the slot at which it
    fails. `settings` are those of `Switch`, and without a `workload` also those of `Workload`.
    """
    if not isinstance(workload, Workload | None):
        raise ArgumentError(f"workload must be a Workload, got {type(workload).__name__}")
    for name in settings:
        if name in declarations(SourceSettings):
            raise ArgumentError(f"replay takes no {name}: its first argument gives the packets")
        if workload and name != "seed" and name in declarations(Workload):
            raise ArgumentError(f"{name} belongs in the workload, since one is given")
    setup = setup_from({"warmup": warmup, "fail_units": fail_units, **settings})
    run = Replay(*setup._replace(workload=workload or setup.workload))
    padding = SourceSettings(wire_length=wire_length).wire_length
    with source_of(packets, wire_length=padding) as source:
        return run.run(source)
