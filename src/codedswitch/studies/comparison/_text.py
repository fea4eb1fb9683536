"""A comparison's tables and remarks, as the terminal and the report both show them."""

import math
from collections.abc import Iterator

from codedswitch.studies._runs import STAGES
from codedswitch.studies._tables import Prose, Table
from codedswitch.studies.comparison._compare import LABELS, SATURATION_LENGTH, Measurements
from codedswitch.studies.comparison._verdict import against, keeps_up, verdict

_BUFFERS_PER_RUN = 25  # With fewer cells than this many buffers hold, the start still shows.


def scheme_label(measured: Measurements, scheme: str) -> str:
    settings = measured.schemes[scheme]
    fewest = f"{settings.k + settings.min_parity}.." if settings.parity == "adaptive" else ""
    return f"{LABELS[scheme]}, n={fewest}{settings.n}"


def describe_switch(measured: Measurements) -> str:
    config = measured.config
    return "N={units} {memory} units, k={k}, {ports} ports, {placement} placement".format(**config)


def describe_traffic(measured: Measurements) -> str:
    traffic, workload = measured.traffic, measured.workload
    source = traffic.name or (f"{traffic.size}-byte frames" if traffic.size else "IMIX frames")
    return f"{source}, {workload.arrivals} arrivals, {workload.destinations} destinations"


def describe_runs(measured: Measurements) -> str:
    packets = measured.traffic.packets
    runs = f"{packets:,} packets a run ({SATURATION_LENGTH * packets:,} at saturation)"
    return f"{len(measured.seeds)} seeds, {runs}, 95% intervals"


def caveats(measured: Measurements) -> Iterator[str]:
    """What limits the result, beyond the width of its intervals."""
    traffic = measured.traffic
    for scheme, reason in measured.left_out.items():
        yield f"Left out {LABELS[scheme]}: {reason}."
    for doubt in traffic.doubts:
        yield f"Input: {doubt}."
    if traffic.capture is not None:
        yield from _capture_caveats(measured, len(traffic.capture))
    cells = traffic.packets * traffic.cells_per_packet
    capacity = max(pilot.config["capacity"] for pilot in measured.pilots.values())
    if cells < _BUFFERS_PER_RUN * capacity:
        enough = math.ceil(_BUFFERS_PER_RUN * capacity / traffic.cells_per_packet)
        yield (
            f"A run of {cells:,.0f} cells is short for a buffer of {capacity:,}: queues may not"
            f" have settled, and the intervals do not cover that. Try --packets {enough}."
        )
    if unproven := sum(s.unproven_plans for each in measured.samples.values() for s in each):
        yield f"{unproven:,} read plans were not proven optimal."


def _capture_caveats(measured: Measurements, kept: int) -> Iterator[str]:
    traffic, workload = measured.traffic, measured.workload
    if not traffic.whole:
        yield f"Of the capture's packets only the first {kept:,} went in; the rest may differ."
    if kept < traffic.packets:
        yield (
            f"Each run of {traffic.packets:,} packets repeats a sample of only {kept:,}. The"
            " intervals cover the random draws, not how typical so short a sample is."
        )
    drawn = []
    if workload.arrivals != "timestamps":
        drawn.append("its timing (--arrivals timestamps)")
    if workload.destinations != "flow":
        drawn.append("its flows (--destinations flow)")
    if drawn:
        yield f"The capture gives the packets' sizes and bytes, but not {' or '.join(drawn)}."


def saturation_table(measured: Measurements) -> Table:
    def ratio(scheme: str) -> str:
        if "uncoded" not in measured.schemes:
            return "-"
        return f"{1 + against(measured, scheme, 'uncoded', None)[1].mean:.2f}x"

    return Table(
        ["at saturation", "cells/slot", "vs uncoded", "ceiling", "storage"],
        [
            [
                scheme_label(measured, scheme),
                measured.estimate(scheme, None, "cells_per_slot").text(),
                ratio(scheme),
                f"{measured.ceiling(scheme):.2f}",
                f"{measured.estimate(scheme, None, 'storage').mean:.2f}x",
            ]
            for scheme in measured.schemes
        ],
    )


def latency_table(measured: Measurements) -> Table:
    """Past a scheme's limit its latency only measures the buffer, so its throughput stands in."""

    def entry(scheme: str, load: float) -> str:
        if keeps_up(measured, scheme, load):
            return measured.estimate(scheme, load, "latency_mean").text(2)
        return f"({measured.estimate(scheme, load, 'cells_per_slot').mean:.2f})"

    return Table(
        ["load", *(LABELS[scheme] for scheme in measured.schemes)],
        [[f"{at:g}", *(entry(s, at) for s in measured.schemes)] for at in measured.loads],
    )


def overhead_table(measured: Measurements) -> Table:
    def figure(value: float | None, digits: int) -> str:
        return "-" if value is None else f"{value:,.{digits}f}"

    return Table(
        ["one core", *(f"{stage} ns" for stage in STAGES), "line Gbit/s", "emulation Gbit/s"],
        [
            [
                LABELS[scheme],
                *(figure(overhead.ns_per_packet[stage], 0) for stage in STAGES),
                figure(overhead.line_rate_gbit_per_s, 1),
                figure(overhead.emulation_gbit_per_s, 1),
            ]
            for scheme, overhead in measured.overheads.items()
        ],
    )


def memory_table(measured: Measurements) -> Table:
    def row(scheme: str) -> list[str]:
        config = measured.pilots[scheme].config
        loads = [*measured.loads, None]
        # Peak use would flatter a slow writer, whose cells wait outside the bank.
        chunks = measured.estimate(scheme, None, "chunks_per_cell").mean
        words = min(config["capacity"] * chunks, config["units"] * config["depth"])
        bank_bytes = words * -(-config["cell_bytes"] // config["k"])
        storage = [measured.estimate(scheme, load, "storage").mean for load in loads]
        extremes = dict.fromkeys(f"{ratio:.2f}x" for ratio in (min(storage), max(storage)))
        sizes = (config["capacity"], bank_bytes / 1024)
        return [LABELS[scheme], " to ".join(extremes), *(f"{size:,.0f}" for size in sizes)]

    header = ["scheme", "storage", "cells held", "bank KiB"]
    return Table(header, [row(scheme) for scheme in measured.schemes])


def detail_table(measured: Measurements, scheme: str) -> Table:
    columns = {
        "cells/slot": ("cells_per_slot", 1, 3),
        "mean latency": ("latency_mean", 1, 2),
        "p99 latency": ("latency_p99", 1, 1),
        "dropped %": ("drop_share", 100, 2),
        "chunks/cell": ("chunks_per_cell", 1, 2),
        "shed/cell": ("shed_per_cell", 1, 2),
    }
    return Table(
        ["load", *columns],
        [
            [
                "saturation" if load is None else f"{load:g}",
                *(
                    measured.estimate(scheme, load, measure).scaled(scale).text(digits)
                    for measure, scale, digits in columns.values()
                ),
            ]
            for load in [*measured.loads, None]
        ],
    )


def summary(measured: Measurements) -> Iterator[str | Table]:
    """What the command prints."""
    yield from (describe_switch(measured), describe_traffic(measured), describe_runs(measured))
    yield from measured.traffic.input_lines()
    yield from ("", saturation_table(measured), "")
    yield "Mean latency in slots, or (cells per slot) where a scheme cannot keep up:"
    yield from (latency_table(measured), "")
    yield f"Time per packet on this machine ({measured.config['kernel']} kernel):"
    yield from (overhead_table(measured), "")
    yield from map(Prose, verdict(measured))
    yield from (Prose(f"Note: {caveat}") for caveat in caveats(measured))
