"""Sends batches of packets through a switch, with the loop in C, and verifies every one."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from codedswitch._files import StrPath
from codedswitch._settings import declarations, plain
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.switch._engine import SwitchEngine
from codedswitch.switch._figures import run_report
from codedswitch.switch._flight import Flight, Slot, Trace
from codedswitch.switch._loop import SwitchLoop
from codedswitch.switch._report import RunReport
from codedswitch.switch._settings import RunSettings, SwitchSettings, setup_from
from codedswitch.switch._span import Span
from codedswitch.switch._timeline import Timeline
from codedswitch.traffic._interface import Source, SourceSettings, Workload, paths_of, source_of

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
        self._workload, self._settings = workload, run
        self._engine = SwitchEngine(buffer, switch, workload.ports, workload.class_count)
        self._timeline = Timeline(self._engine, run)
        self._observers = Observers()
        self._flights: deque[Flight] = deque()

    def run(self, source: Source, observers: Observers | None = None) -> RunReport:
        """Call it again to send more packets. The memory's counters then go on from there."""
        engine, timeline = self._engine, self._timeline
        self._observers = observers = observers or Observers()
        trace = Trace(engine.settings.units) if observers.trace else None
        loop = SwitchLoop(engine, self._settings.warmup, trace)
        timeline.start(loop)
        longest_dropped = 0
        for batch in source.scheduled(self._workload, engine.settings.cell_bytes):
            flight = Flight(
                batch, keep_times=observers.needs_times, keep_decoded=observers.needs_decoded
            )
            self._flights.append(flight)
            self._advance(loop, flight)
            flight.release_if_all_dropped()
            longest_dropped = max(longest_dropped, flight.longest_dropped)
        arrivals = Span.so_far(loop)
        self._advance(loop, None)
        self._warn_of_oversize(longest_dropped)
        timeline.finish()
        config, timed = plain(self._workload, self._settings), self._workload.timed
        return run_report(loop, timeline, arrivals, config, source.input, timed=timed)

    def _warn_of_oversize(self, longest_dropped: int) -> None:
        """Without arrival times such a packet is an error. With them it is one more drop."""
        engine = self._engine
        limits = {"buffer's capacity": engine.capacity}
        limits["queue limit"] = engine.switch_settings.queue_limit or engine.capacity
        name = min(limits, key=limits.__getitem__)
        if longest_dropped > (room := limits[name] * engine.settings.cell_bytes):
            message = f"packets longer than the {name} of {room} bytes are all dropped"
            warnings.warn(message, stacklevel=1)

    def _advance(self, loop: SwitchLoop, flight: Flight | None) -> None:
        """Run until the whole flight has entered, or with None, until the switch is empty."""
        for stop_slot in self._timeline.turns(loop):
            loop.run(flight, stop_slot)
            self._tell_observers(loop.trace)

    def _tell_observers(self, trace: Trace | None) -> None:
        observers, flights = self._observers, self._flights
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
        for outcome, numbers in self._timeline.failed.items():
            numbers |= flight.numbers(outcome)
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
        report = run.run(source)
    # So that the report, as a settings file, sends the same capture.
    if paths := paths_of(packets):
        report["config"] |= plain(SourceSettings(capture=paths, wire_length=padding))
    return report
