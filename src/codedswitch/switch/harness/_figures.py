"""Works out a run's report from its counters."""

from typing import Any

from codedswitch import __version__
from codedswitch.memory._interface import Engine, Timing
from codedswitch.switch._engine import SwitchEngine
from codedswitch.switch.harness._bottleneck import bottleneck, ceilings
from codedswitch.switch.harness._loop import Loop, Score, SwitchLoop
from codedswitch.switch.harness._report import (
    SCHEMA_VERSION,
    Faults,
    Line,
    MemoryReport,
    Overhead,
    Plans,
    PortReport,
    QueueReport,
    RunReport,
    StageTime,
    Units,
    scaled,
)
from codedswitch.switch.harness._span import STEADY_SLOTS, Span, ratio
from codedswitch.switch.harness._timeline import Timeline
from codedswitch.traffic._interface import InputCounts


def _overhead(engine: Engine) -> Overhead:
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


def _faults(engine: Engine, lost: set[int], corrupt: set[int]) -> Faults:
    counters, meters = engine.counters(), engine.meters()
    return Faults(
        failed_units=engine.bank.failed_units,
        flipped_chunks=counters.flipped_chunks,
        checksum_failures=counters.checksum_failures,
        destroyed_chunks=meters.destroyed_chunks,
        rebuilt_cells=meters.rebuilt_cells,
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


def _ports(engine: SwitchEngine, loop: SwitchLoop, steady: Span) -> list[PortReport]:
    return [
        PortReport(
            **_queue(loop.score(port=port), engine.queue_stats(port=port)["peak_cells"]),
            busy_share=min(1.0, ratio(time.busy, steady.slots)),
        )
        for port, time in enumerate(steady.ports)
    ]


def _classes(engine: SwitchEngine, loop: SwitchLoop) -> list[QueueReport]:
    return [
        _queue(loop.score(traffic_class=each), engine.queue_stats(traffic_class=each)["peak_cells"])
        for each in range(engine.classes)
    ]


def _line(engine: SwitchEngine, score: Score, steady: Span) -> Line | None:
    if (slot_ns := engine.switch_settings.slot_ns) is None:
        return None
    # A cell counts once it begins to leave, and a short run ends before it has left.
    slots = max(steady.slots, *(port.busy for port in steady.ports))
    return Line(
        gbit_per_s=ratio(8 * sum(port.bytes_sent for port in steady.ports), slots * slot_ns),
        latency_ns=scaled(score.latency, slot_ns),
    )


def _units(engine: Engine, measured: Span) -> Units:
    return Units(
        reads=measured.unit_reads,
        writes=measured.unit_writes,
        mean_words=[ratio(area, measured.slots) for area in measured.word_slots],
        peak_words=[unit.peak for unit in engine.occupancy()],
    )


def memory_report(
    loop: Loop, timeline: Timeline, measured: Span, config: dict[str, Any]
) -> MemoryReport:
    engine, score, counts = loop.engine, loop.score(), measured.counters
    buffer, config = engine.settings, config | engine.config()
    return MemoryReport(
        schema_version=SCHEMA_VERSION,
        codedswitch=__version__,
        config=config,
        kernel=config["kernel"],
        packets=score.packets,
        delivered_bytes=score.delivered_bytes,
        drop_share=score.drop_share,
        slots=measured.slots,
        cells=counts.cells_read,
        cells_per_slot=measured.cells_per_slot,
        read_throughput=ratio(counts.cells_read * buffer.k, measured.slots * buffer.units),
        latency_slots=score.latency,
        mean_cells_held=ratio(measured.cell_slots, measured.slots),
        peak_waiting_cells=engine.meters().peak_waiting,
        parity_read_share=ratio(counts.parity_reads, counts.cells_read),
        chunks_per_cell=ratio(counts.chunks_written, counts.cells_written),
        shed_chunks=counts.shed_chunks,
        plans=Plans(total=counts.plans, unproven=counts.unproven_plans),
        overhead=_overhead(engine),
        units=_units(engine, measured),
        survives=buffer.survives,
        faults=_faults(engine, timeline.failed["lost"], timeline.failed["corrupt"]),
        cross_checked_cells=timeline.cross_checked_cells,
        seconds=timeline.seconds,
    )


def run_report(
    loop: SwitchLoop,
    timeline: Timeline,
    arrivals: Span,
    config: dict[str, Any],
    counts: InputCounts,
    *,
    timed: bool,
) -> RunReport:
    """`arrivals` ends with the last packet's coming. `timed` says that they had arrival slots."""
    engine, score, whole = loop.engine, loop.score(), Span.so_far(loop)
    measured, loaded = (span.since(timeline.warmup or whole) for span in (whole, arrivals))
    steady = loaded if loaded.slots >= STEADY_SLOTS else measured
    live_units = engine.settings.units - len(engine.bank.failed_units)
    limits = ceilings(engine.settings, live_units, steady, whole)
    full = loop.met_full_buffer or score.drop_share > 0
    return RunReport(
        **memory_report(loop, timeline, measured, config),
        steady_cells_per_slot=loaded.cells_per_slot if loaded.slots > 0 else None,
        steady_slots=max(0, loaded.slots),
        line=_line(engine, score, steady),
        bottleneck=bottleneck(steady, limits, timed=timed, full=full),
        ceilings=limits,
        ports=_ports(engine, loop, steady),
        classes=_classes(engine, loop),
        input=counts,
    )
