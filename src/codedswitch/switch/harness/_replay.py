"""Sends batches of packets through a switch, with the loop in C, and verifies every one."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from codedswitch._io.files import StrPath
from codedswitch._settings.declaring import declarations, pick, plain
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.switch._engine import SwitchEngine
from codedswitch.switch._settings import RunSettings, SwitchSettings, setup_from
from codedswitch.switch.harness._audit import Audit
from codedswitch.switch.harness._backlog import Backlog
from codedswitch.switch.harness._figures import run_report
from codedswitch.switch.harness._flight import Flight, Slot, SlotLog
from codedswitch.switch.harness._loop import SwitchLoop
from codedswitch.switch.harness._report import RunReport
from codedswitch.switch.harness._span import Span
from codedswitch.switch.harness._timeline import Timeline
from codedswitch.traffic._interface import (
    Link,
    Source,
    SourceSettings,
    Workload,
    has_table,
    open_source,
    paths_of,
    source_of,
)

if TYPE_CHECKING:
    from codedswitch.traffic import PacketBatch

_LONG_WAIT = 0.1  # of the run


class Observers(NamedTuple):
    """Whoever wants more than the report."""

    settled: Callable[[Flight], None] | None = None
    """Gets each batch once all its packets have an outcome, in input order."""
    needs_times: bool = False
    needs_decoded: bool = False
    spool_folder: str | None = None
    """Where batches may wait for their turn. By default the system's temporary folder."""
    slot_log: Callable[[list[Slot]], None] | None = None
    progress: Callable[[], None] | None = None
    names_failed_packets: bool = True
    """Otherwise the report only counts them, and so cannot grow with the run."""


class Replay:
    """One run. Construction checks every setting, before any packet is read."""

    def __init__(
        self, buffer: BufferSettings, switch: SwitchSettings, workload: Workload, run: RunSettings
    ) -> None:
        self._workload, self._settings = workload, run
        self._engine = SwitchEngine(buffer, switch, workload.ports, workload.class_count)
        self._timeline = Timeline(self._engine, run)
        self._observers = Observers()

    def audited(self, counted_units: Sequence[int] = ()) -> Audit:
        """Call before `run`. A failure of `counted_units` counts towards the weakest cell's."""
        self._audit = Audit(self._engine, counted_units)
        return self._audit

    def run(self, source: Source, observers: Observers | None = None) -> RunReport:
        """Call it again to send more packets. The memory's counters then go on from there."""
        engine, timeline = self._engine, self._timeline
        self._observers = observers = observers or Observers()
        slot_log = SlotLog(engine.settings.units) if observers.slot_log else None
        loop = SwitchLoop(engine, self._settings.warmup, slot_log)
        timeline.start(loop)
        failed = timeline.failed if observers.names_failed_packets else {}
        self._backlog = Backlog(failed, observers.settled, observers.spool_folder)
        with contextlib.closing(self._backlog):
            first_slot = self._send(loop, source)
            arrivals = Span.so_far(loop)
            self._advance(loop, None)
            self._backlog.finish()
        timeline.finish()
        # A simulator's clock need not start at 0, and a long wait would dilute the throughput.
        if timeline.warmup and source.table and first_slot > _LONG_WAIT * arrivals.slots:
            timeline.warmup = timeline.warmup.idle_until(first_slot)
        config, timed = plain(self._workload, self._settings), self._workload.timed
        report = run_report(loop, timeline, arrivals, config, source.input, timed=timed)
        # The switch was built for any class that the table might hold.
        while source.table and len(report["classes"]) > 1 and not report["classes"][-1]["offered"]:
            report["classes"].pop()
        return report

    def _send(self, loop: SwitchLoop, source: Source) -> int:
        """Let every packet enter, and return the slot in which the first was due."""
        switch, cell_bytes = self._engine.switch_settings, self._engine.settings.cell_bytes
        link = Link(switch.link_bytes_per_slot or 0, fcs=switch.fcs)
        longest_dropped = first_slot = 0
        for number, batch in enumerate(source.scheduled(self._workload, cell_bytes, link)):
            if number == 0 and batch.schedule.slots:
                first_slot = batch.schedule.slots[0]
            flight = Flight(
                batch,
                switch,
                keep_times=self._observers.needs_times,
                keep_decoded=self._observers.needs_decoded,
                lends=self._backlog.has_room,
            )
            self._backlog.add(flight)
            self._advance(loop, flight)
            longest_dropped = max(longest_dropped, flight.longest_dropped)
            self._backlog.shrink()
        self._warn_of_oversize(longest_dropped)
        return first_slot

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
            self._tell_observers(loop.slot_log)

    def _tell_observers(self, slot_log: SlotLog | None) -> None:
        observers = self._observers
        if observers.slot_log and slot_log and (slots := slot_log.take()):
            observers.slot_log(slots)
        self._backlog.hand_over()
        if observers.progress:
            observers.progress()


def replay(
    packets: "Iterable[PacketBatch] | StrPath | Iterable[StrPath] | None" = None,
    workload: Workload | None = None,
    *,
    packet_table: Any = None,
    warmup: int = 0,
    fail_units: Mapping[int, int] | None = None,
    wire_length: bool = False,
    **settings: Any,
) -> RunReport:
    """Send packets through a new switch, and return the report that `run --json` prints.

    `packets` is a capture's path, a list of them, a `CaptureReader` or `synthetic_packets(...)`.
    In its place, `packet_table` is a table's path or a DataFrame, as for `run --packet-table`.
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
    settings |= {"warmup": warmup, "fail_units": fail_units}
    if has_table(named := {"capture": packets, "packet_table": packet_table}):
        return _replay_table(settings | named, workload)
    if packets is None:
        raise ArgumentError("replay needs packets, or a packet_table")
    setup = setup_from(settings)
    run = Replay(*setup._replace(workload=workload or setup.workload))
    padding = SourceSettings(wire_length=wire_length).wire_length
    with source_of(packets, wire_length=padding) as source:
        report = run.run(source)
    # So that the report, as a settings file, sends the same capture.
    if paths := paths_of(packets):
        report["config"] |= plain(SourceSettings(capture=paths, wire_length=padding))
    return report


def _replay_table(settings: dict[str, Any], workload: Workload | None) -> RunReport:
    if workload is not None:
        usual = plain(Workload())
        settings |= {name: value for name, value in plain(workload).items() if value != usual[name]}
    setup, table = setup_from(settings), pick(SourceSettings, settings)
    with open_source(table, setup.workload.seed) as source:
        report = Replay(*setup.fitted(source)).run(source)
    report["config"] |= plain(table)
    return report
