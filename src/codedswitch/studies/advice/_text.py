"""The advice in words and in a table, for the terminal and the page."""

from collections.abc import Iterable, Iterator

from codedswitch.studies._result import Prose, Table
from codedswitch.studies.advice._demand import WARMUP_SHARE
from codedswitch.studies.advice._designs import FAMILIES, Design, most_units
from codedswitch.studies.advice._findings import Findings, Nearest
from codedswitch.studies.advice._judge import Miss, Verdict
from codedswitch.studies.advice._search import storage_of

FAMILY_NAMES = {"uncoded": "uncoded", "copies": "copies", "mds": "MDS"}
_NEARLY_FULL = 0.98
_FEW_FOR_A_TAIL = 10_000
_FEW_DROPS = 10


def figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.3g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 9 else f"{share:,.0%}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _latency(found: Findings, slots: float) -> str:
    slot_ns = found.question.switch.slot_ns
    return f"{figure(slots)} slots" + (f" ({slots * slot_ns:,.1f} ns)" if slot_ns else "")


def describe_code(design: Design) -> str:
    shape = design.shape
    if shape.family == "uncoded":
        return "whole-cell" if shape.k == 1 else f"striped k={shape.k}"
    per = shape.k if shape.family == "copies" else 1
    most = f"{shape.floor // per}-" * shape.adaptive + str(shape.n // per)
    if shape.family == "mds":
        return f"MDS k={shape.k} n={most}"
    return f"{most} copies" + f" k={shape.k}" * (shape.k > 1)


def describe_design(design: Design) -> str:
    shape = design.shape
    code = "uncoded " * (shape.family == "uncoded") + "adaptive " * shape.adaptive
    return (
        f"{_counted(design.units, 'unit')}, {code}{describe_code(design)}, "
        f"{shape.placement} placement, read-ahead {shape.read_ahead}"
    )


def describe_question(found: Findings) -> Iterator[str]:
    question, demand = found.question, found.demand
    own, switch, workload, traffic = (
        question.own,
        question.switch,
        question.workload,
        demand.traffic,
    )
    ports = _counted(workload.ports, "port")
    ports += f" of {switch.port_gbps:g} Gbit/s" if switch.port_gbps else ""
    ports += f" at {switch.clock_mhz:g} MHz" if switch.clock_mhz else ""
    yield f"Switch: {ports}, cells of {question.buffer.cell_bytes} bytes, {question.buffer.memory}"
    frames = traffic.name or (f"{traffic.size}-byte frames" if traffic.size else "IMIX")
    patterns = [frames, f"{workload.arrivals} arrivals", f"{workload.destinations} destinations"]
    patterns += [f"{workload.class_count} classes"] * (workload.class_count > 1)
    patterns += [f"fan-out {workload.fan_out}"] * (workload.fan_out > 1)
    yield f"Traffic: {', '.join(patterns)}"
    yield from traffic.input_lines()
    speed = f" ({figure(found.gbit_per_s)} Gbit/s)" if found.gbit_per_s else ""
    share = percent(max(demand.link_loads))
    yield f"Load: {figure(demand.rate)} cells a slot{speed}, {share} of the busiest link"
    limits = [f"drops {percent(own.max_drops)}"]
    if question.max_latency is not None:
        limits.append(f"p99.9 latency {_latency(found, question.max_latency)}")
    limits += [f"survives {_counted(own.survive, 'failed unit')}"] * bool(own.survive)
    yield f"Limits: {', '.join(limits)}"


def _why(found: Findings, winner: Design) -> str:
    shown = found.standings.shown
    rival = next((d for d in shown if d.shape.family != winner.shape.family), None)
    if rival is None:
        return "It wins as the cheapest of the only family that meets the limits."
    ours, theirs = shown[winner], shown[rival]
    other = f"the best {FAMILY_NAMES[rival.shape.family]} design"
    tied = f"It ties with {other} on bandwidth"
    if ours.bandwidth < theirs.bandwidth:
        lead, values = "It wins on bandwidth", (ours.bandwidth, theirs.bandwidth)
        return f"{lead}: {figure(values[0])}, against {figure(values[1])} for {other}."
    if ours.storage < theirs.storage:
        return f"{tied}, and wins on storage: {ours.storage:.2f} against {theirs.storage:.2f}."
    if ours.read_ahead < theirs.read_ahead:
        cells = f"{found.staging_cells(winner)} cells against {found.staging_cells(rival)}"
        return f"{tied} and storage, and wins on staging: {cells}."
    return f"{tied}, storage and staging, and is the plainer of the two."


def _shortfall(found: Findings, miss: Miss) -> str:
    if miss.limit == "latency":
        reached, wanted = _latency(found, miss.reached), _latency(found, miss.wanted)
        return f"its p99.9 latency is {reached}, over the limit of {wanted}"
    if miss.limit == "drops":
        return f"it drops {percent(miss.reached)}, over the limit of {percent(miss.wanted)}"
    rates = f"{miss.reached:.4g} cells a slot, and the load with its headroom is {miss.wanted:.4g}"
    return f"it sustains about {rates}"


def _shortfalls(found: Findings, misses: Iterable[Miss]) -> str:
    return "; ".join(_shortfall(found, miss) for miss in misses)


def _under_greedy(found: Findings, greedy: Verdict) -> str:
    rate = f"{figure(greedy.cells_per_slot)} cells a slot"
    if greedy.misses:
        carries = "" if greedy.misses[0].limit == "load" else f" at {rate}"
        misses = f"it misses the limits{carries}: {_shortfalls(found, greedy.misses)}"
        return f"Under the greedy planner {misses}."
    latency = _latency(found, greedy.latency)
    return f"Under the greedy planner it still meets the limits: {rate}, p99.9 {latency}."


def _nothing(found: Findings, nearest: Nearest) -> Iterator[str]:
    limits = [miss.limit for miss in nearest.misses]
    if limits == ["ports"]:
        yield "No design meets the limits: the ports are overloaded."
        share = percent(nearest.misses[0].reached)
        yield f"The busiest link is offered {share} of what it can send, whatever the memory."
        return
    yield f"No design meets the limit{'s' * (len(limits) > 1)} on {' and '.join(limits)}."
    if nearest.design is not None:
        nearly = f"The nearest is {describe_design(nearest.design)}"
        yield f"{nearly}: {_shortfalls(found, nearest.misses)}."
    else:
        ideal = "The nearest is an ideal memory, in which no accesses meet"
        yield f"{ideal}: {_shortfalls(found, nearest.misses)}."
        room = ", or give the queues more room" * ("drops" in limits)
        yield f"That is the ports' own queueing, which no memory removes: lower the load{room}."


def verdict(found: Findings) -> Iterator[str]:
    """The answer, and then its reasons."""
    if found.nearest is not None:
        yield from _nothing(found, found.nearest)
    if (winner := found.winner) is None:
        return
    yield f"Recommended: {describe_design(winner)}."
    yield _why(found, winner)
    whole = next((design for design in found.verdicts if design.shape.k == 1), winner)
    if 0 < whole.bandwidth - winner.bandwidth < 1:
        lead = f"Its lead over k=1, at {figure(whole.bandwidth)}, is less than one unit"
        yield f"{lead}: narrower units round the bandwidth up by less."
    if found.greedy is not None:
        yield _under_greedy(found, found.greedy)
    if missing := [FAMILY_NAMES[f] for f in FAMILIES if f not in found.standings.best]:
        yield f"No {' or '.join(missing)} design meets the limits."


def caveats(found: Findings) -> Iterator[str]:
    question, demand, traffic = found.question, found.demand, found.demand.traffic
    yield from (f"Warning: {doubt}." for doubt in traffic.doubts)
    if traffic.capture is not None and not traffic.whole:
        yield f"Only the capture's first {len(traffic.capture):,} packets were used."
    if found.ideal is None:
        return
    if 2 * demand.packets < demand.enough_packets:
        short = f"Runs of {demand.packets:,} packets are short, and may pass a design that fails"
        yield f"{short}: this switch takes {demand.enough_packets:,} by default."
    if max(demand.link_loads) >= _NEARLY_FULL:
        yield "A link is full or nearly so: a longer run may show more latency and more drops."
    urgent = found.ideal.runs[0]
    if urgent.latency_class:
        yield f"Class 0 has no packets, so the latencies are class {urgent.latency_class}'s."
    if question.max_latency is not None and urgent.latency_samples < _FEW_FOR_A_TAIL:
        yield f"The p99.9 rests on only {urgent.latency_samples:,} packets a run: raise --packets."
    measured = (1 - WARMUP_SHARE) * demand.packets * len(demand.seeds)
    if found.winner and question.own.max_drops * measured < _FEW_DROPS:
        yield f"Drops rarer than 1 in {measured / _FEW_DROPS:,.0f} may not show: raise --packets."
    if found.nearest and found.nearest.design:
        units = most_units(question, found.nearest.design.shape.k, question.own.max_units)
        if units < question.own.max_units:
            yield f"With a buffer this large, no more than {units} such units can be emulated."
    if found.winner:
        yield "Chip area and the planner's logic are not counted."


def _any_drops(found: Findings) -> bool:
    return any(verdict.drop_share for verdict in found.verdicts.values())


def design_table(found: Findings) -> Table:
    standings, slot_ns = found.standings, found.question.switch.slot_ns
    rows = [
        [
            f"{'*' if design in standings.unbeaten else ' '} {describe_code(design)}",
            design.shape.placement,
            str(design.units),
            str(design.shape.read_ahead),
            f"{design.bandwidth:.2f}",
            f"{storage_of(design, verdict):.2f}",
            str(found.staging_cells(design)),
            f"{verdict.latency * (slot_ns or 1):,.0f}",
            percent(verdict.drop_share),
        ]
        for design, verdict in found.verdicts.items()
    ]
    header = ["  design", "placement", "units", "ahead", "bandwidth", "storage", "staging"]
    header += ["p99.9 ns" if slot_ns else "p99.9", *["drops"] * _any_drops(found)]
    return Table(header, [row[: len(header)] for row in rows], left=2)


TABLE_KEY = (
    "* Nothing beats it on all of bandwidth (cells a slot), storage (times the cells held) and "
    "staging (cells). A row without a star is the best of its family."
)


def describe_runs(found: Findings) -> str:
    demand, survive = found.demand, found.question.own.survive
    failing = f", in which {_counted(survive, 'unit')} failed" * bool(survive)
    packets = "Every packet that came out" if _any_drops(found) else "No packet was dropped. Each"
    return (
        f"Each design was confirmed in {_counted(len(demand.seeds), 'run')} of {demand.packets:,} "
        f"packets on fresh seeds{failing}. {packets} was decoded and compared."
    )


def summary(found: Findings) -> Iterator[str | Table]:
    yield from describe_question(found)
    yield ""
    yield from map(Prose, verdict(found))
    if found.verdicts:
        yield from ("", design_table(found), "", Prose(TABLE_KEY), Prose(describe_runs(found)))
    yield from map(Prose, caveats(found))
