"""Works out a run's report from its counters."""

from typing import Any, NamedTuple

from codedswitch.memory._interface import Counters, Engine, Timing
from codedswitch.switch._bottleneck import bottleneck, ceilings
from codedswitch.switch._engine import SwitchEngine
from codedswitch.switch._loop import Loop, Score
from codedswitch.switch._report import (
    SCHEMA_VERSION,
    Faults,
    Line,
    Overhead,
    Plans,
    PortReport,
    QueueReport,
    RunReport,
    StageTime,
    Units,
    scaled,
)
from codedswitch.switch._span import STEADY_SLOTS, Span, ratio
from codedswitch.traffic._interface import InputCounts


class Record(NamedTuple):
    """What a run noted beside the switch's own counters. Each span starts at slot 0."""

    config: dict[str, Any]
    timed: bool
    warmup: Span
    arrivals: Span
    whole: Span
    lost: set[int]
    corrupt: set[int]
    input: InputCounts
    cross_checked_cells: int
    seconds: float


def overhead(engine: Engine) -> Overhead:
    """Scale the timed slots' cost to packets, less what reading the clock took."""
    meters, counters = engine.meters(), engine.counters()
    clock_ns = ratio(meters.clock.nanoseconds, meters.clock.intervals)
    cells_per_packet = ratio(counters.cells_written, counters.packets_written)

    def stage(timing: Timing) -> StageTime:
        nanoseconds = timing.nanoseconds - clock_ns * timing.intervals
        # Less than a nanosecond a cell is the clock's noise.
        known = 0 < timing.cells <= nanoseconds and cells_per_packet
        return StageTime(
            ns_per_packet=nanoseconds / timing.cells * cells_per_packet if known else None,
            gbit_per_s=8 * timing.bytes / nanoseconds if known else None,
            timed_cells=timing.cells,
        )

    return Overhead(
        storage=ratio(counters.stored_bytes, counters.payload_bytes),
        word_storage=ratio(
            counters.chunks_written * engine.bank.word_bytes, counters.payload_bytes
        ),
        encode=stage(meters.encode),
        plan=stage(meters.plan),
        decode=stage(meters.decode),
        clock_ns=clock_ns,
    )


def faults(engine: Engine, lost: set[int], corrupt: set[int]) -> Faults:
    counters = engine.counters()
    return Faults(
        failed_units=engine.bank.failed_units,
        flipped_chunks=counters.flipped_chunks,
        checksum_failures=counters.checksum_failures,
        lost_packets=sorted(lost),
        corrupt_packets=sorted(corrupt),
    )


def _queue(score: Score, peak_cells: int) -> QueueReport:
    return QueueReport(
        **score.packets,
        delivered_bytes=score.delivered_bytes,
        drop_share=score.drop_share,
        peak_cells=peak_cells,
        latency_slots=score.latency,
    )


def _ports(engine: SwitchEngine, loop: Loop, steady: Span) -> list[PortReport]:
    return [
        PortReport(
            **_queue(loop.score(port=port), engine.queue_stats(port=port)["peak_cells"]),
            busy_share=min(1.0, ratio(time.busy, steady.slots)),
        )
        for port, time in enumerate(steady.ports)
    ]


def _classes(engine: SwitchEngine, loop: Loop) -> list[QueueReport]:
    return [
        _queue(loop.score(traffic_class=each), engine.queue_stats(traffic_class=each)["peak_cells"])
        for each in range(engine.classes)
    ]


def _line(engine: SwitchEngine, score: Score, steady: Span) -> Line | None:
    if (slot_ns := engine.switch_settings.slot_ns) is None:
        return None
    # A packet counts once its last cell begins to leave, and a short run ends before it has left.
    slots = max(steady.slots, *(port.busy for port in steady.ports))
    return Line(
        gbit_per_s=ratio(8 * steady.delivered_bytes, slots * slot_ns),
        latency_ns=scaled(score.latency, slot_ns),
    )


def _units(engine: Engine, measured: Span) -> Units:
    return Units(
        reads=measured.unit_reads,
        writes=measured.unit_writes,
        mean_words=[ratio(area, measured.slots) for area in measured.word_slots],
        peak_words=[unit.peak for unit in engine.occupancy()],
    )


def build_report(engine: SwitchEngine, loop: Loop, record: Record) -> RunReport:
    buffer, score = engine.settings, loop.score()
    measured, loaded = (span.since(record.warmup) for span in (record.whole, record.arrivals))
    steady = loaded if loaded.slots >= STEADY_SLOTS else measured
    counts: Counters = measured.counters
    live_units = buffer.units - len(engine.bank.failed_units)
    limits = ceilings(buffer, live_units, steady, record.whole)
    return RunReport(
        schema_version=SCHEMA_VERSION,
        config=record.config,
        kernel=record.config["kernel"],
        packets=score.packets,
        delivered_bytes=score.delivered_bytes,
        drop_share=score.drop_share,
        slots=measured.slots,
        cells=counts.cells_read,
        cells_per_slot=measured.cells_per_slot,
        steady_cells_per_slot=loaded.cells_per_slot if loaded.slots > 0 else None,
        steady_slots=max(0, loaded.slots),
        read_throughput=ratio(counts.cells_read * buffer.k, measured.slots * buffer.units),
        latency_slots=score.latency,
        line=_line(engine, score, steady),
        bottleneck=bottleneck(steady, limits, carried=record.timed and not score.drop_share),
        ceilings=limits,
        ports=_ports(engine, loop, steady),
        classes=_classes(engine, loop),
        mean_cells_held=ratio(measured.cell_slots, measured.slots),
        parity_read_share=ratio(counts.parity_reads, counts.cells_read),
        chunks_per_cell=ratio(counts.chunks_written, counts.cells_written),
        shed_chunks=counts.shed_chunks,
        plans=Plans(total=counts.plans, unproven=counts.unproven_plans),
        overhead=overhead(engine),
        units=_units(engine, measured),
        faults=faults(engine, record.lost, record.corrupt),
        input=record.input,
        cross_checked_cells=record.cross_checked_cells,
        seconds=record.seconds,
    )
