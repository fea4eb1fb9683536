"""A comparison as the command prints it."""

from collections.abc import Iterator

from codedswitch.studies.comparison import _tables as tables
from codedswitch.studies.comparison._caveats import caveats
from codedswitch.studies.comparison._measurements import Measurements
from codedswitch.studies.comparison._schemes import failed_units, label
from codedswitch.studies.comparison._verdict import urgent_traffic, verdict
from codedswitch.studies.comparison._wins import OVERLOAD
from codedswitch.studies.reports._tables import Prose, Table


def describe_switch(measured: Measurements) -> str:
    config = measured.config
    speed = f" of {config['port_gbps']:g} Gbit/s" if config["port_gbps"] else ""
    parts = [
        f"Memory bandwidth {measured.bandwidth:.3g} cells a slot ({config['memory']} units)",
        f"{config['ports']} ports{speed}",
        f"read-ahead {measured.read_ahead}",
        f"{config['cell_bytes']}-byte cells",
    ]
    if config["solver"] != "auto":
        parts.append(f"planned by {config['solver']}")
    if callable(placement := measured.settings[measured.schemes[0]].placement):
        parts.append(f"placed by {placement} unless scheduled")
    if measured.survive:
        parts.append(f"surviving {failed_units(measured.survive)}")
    return ", ".join(parts)


def describe_traffic(measured: Measurements) -> str:
    traffic, workload = measured.traffic, measured.workload
    parts = [
        traffic.name or (f"{traffic.size}-byte frames" if traffic.size else "IMIX frames"),
    ]
    if not traffic.routes:  # A table has its own.
        parts += [f"{workload.arrivals} arrivals", f"{workload.destinations} destinations"]
    if workload.class_count > 1:
        parts.append(f"{workload.class_count} classes")
    if workload.multicast_share:
        parts.append(f"{workload.multicast_share:.0%} with fan-out {workload.fan_out}")
    elif workload.mean_copies > 1:
        parts.append(f"{workload.mean_copies:.3g} ports a packet")
    return ", ".join(parts)


def describe_runs(measured: Measurements) -> str:
    first = measured.traffic.packets
    longest = max(outcome.packets for outcome in measured.outcomes.values())
    return f"{len(measured.seeds)} seeds, {first:,} to {longest:,} packets a run, 95% intervals"


def saturation_key(measured: Measurements) -> str:
    baseline = label(measured.best(measured.families[0]).scheme)
    return (
        "* is the best of its family: uncoded, copies, or MDS (a Reed-Solomon code). A cell is cut"
        " into k chunks and stored as n, on N units. At saturation packets enter as fast as the"
        f" switch takes them. Ratios are to {baseline}, and the ceiling is the rate if no two"
        " accesses ever met."
    )


def read_ahead_key(measured: Measurements) -> str:
    return (
        f"Cells per slot at saturation / mean urgent latency in slots {urgent_traffic(measured)}."
        " A dash: it cannot carry that load."
    )


LATENCY_KEY = "Each family's lowest mean latency in slots, or (cells per slot) if it falls behind:"
WINS_KEY = (
    "Each family's best, in cells a slot or slots of latency. The arbiter is a planner that fits in"
    " one clock of a chip. In equal SRAM all have the same words and may fill them, and throughput"
    f" is measured {OVERLOAD - 1:.0%} overloaded, when cells crowd out spare chunks. A design that"
    " holds fewer cells avoids that."
)


def summary(measured: Measurements) -> Iterator[str | Table]:
    leaders = [measured.best(family).scheme for family in measured.families]
    yield from (describe_switch(measured), describe_traffic(measured), describe_runs(measured))
    yield from measured.traffic.input_lines()
    yield from ("", tables.saturation_table(measured), Prose(saturation_key(measured)), "")
    yield from (tables.read_ahead_table(measured), Prose(read_ahead_key(measured)), "")
    yield from (LATENCY_KEY, tables.latency_table(measured), "")
    yield f"Time per packet on this machine's CPU ({measured.config['kernel']} kernel):"
    yield from (tables.overhead_table(measured, leaders), "")
    if (wins := tables.wins_table(measured)).rows:
        yield from (wins, Prose(WINS_KEY), "")
    yield from map(Prose, verdict(measured))
    yield from (Prose(f"Note: {caveat}") for caveat in caveats(measured))
