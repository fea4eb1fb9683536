"""The advice in words, for the terminal and the page."""

import math
from collections.abc import Iterable, Iterator

from codedswitch._io.words import counted
from codedswitch.studies.advice._designs import Design
from codedswitch.studies.advice._findings import Entry, Findings, Nearest
from codedswitch.studies.advice._settings import LONGEST_FRAME, SHORTEST_FRAME
from codedswitch.studies.advice._silicon import MEGABYTE
from codedswitch.studies.trials._keeping_up import Miss, most_units
from codedswitch.studies.trials._trial import WARMUP_SHARE

_FAMILY_NAMES = {"uncoded": "uncoded design", "copies": "design with copies", "mds": "MDS design"}
_NEARLY_FULL = 0.98
_FEW_FOR_A_TAIL = 10_000
_FEW_DROPS = 10


def figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.3g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 9 else f"{share:,.0%}"


def _latency(found: Findings, slots: float) -> str:
    slot_ns = found.question.switch.slot_ns
    return f"{figure(slots)} slots" + (f" ({slots * slot_ns:,.1f} ns)" if slot_ns else "")


def _tail(found: Findings) -> str:
    urgent = found.ideal.runs[0].urgent_class if found.ideal else 0
    return "p99.9 latency" + f" in class {urgent}" * (found.question.workload.class_count > 1)


def _silicon(entry: Entry) -> str:
    return f"{entry.silicon.megabytes:,.2f} MB"


def describe_code(design: Design) -> str:
    shape = design.shape
    if shape.family == "uncoded":
        return "whole-cell" if shape.k == 1 else f"striped k={shape.k}"
    per = shape.k if shape.family == "copies" else 1
    to = "-" if shape.family == "mds" else " to "
    most = f"{shape.floor // per}{to}" * shape.adaptive + str(shape.n // per)
    if shape.family == "mds":
        return f"MDS k={shape.k} n={most}"
    return f"{most} copies" + f" k={shape.k}" * (shape.k > 1)


def label(place: int, entry: Entry) -> str:
    return f"{place + 1}. {describe_code(entry.design)}"


def describe_design(design: Design) -> str:
    shape = design.shape
    code = "uncoded " * (shape.family == "uncoded") + "adaptive " * shape.adaptive
    return (
        f"{counted(design.units, 'unit')}, {code}{describe_code(design)}, "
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
    ports = counted(workload.ports, "port")
    ports += f" of {switch.port_gbps:g} Gbit/s" if switch.port_gbps else ""
    ports += f" at {switch.clock_mhz:g} MHz" if switch.clock_mhz else ""
    yield f"Switch: {ports}, cells of {question.buffer.cell_bytes} bytes"
    accesses = "one read or one write" if question.buffer.memory == "1rw" else "a read and a write"
    planner = "exactly" if own.solver == "auto" else f"by {own.solver}"
    yield f"Memory: units of {accesses} a slot, planned {planner}"
    frames = traffic.name or (
        f"{traffic.size}-byte frames" if traffic.size else "mixed sizes (IMIX)"
    )
    arrivals = "random (bernoulli)" if workload.arrivals == "bernoulli" else workload.arrivals
    patterns = [frames, f"{arrivals} arrivals", f"{workload.destinations} destinations"]
    patterns += [f"{workload.class_count} classes"] * (workload.class_count > 1)
    patterns += [f"mean fan-out {workload.mean_copies:.3g}"] * (workload.mean_copies > 1)
    yield f"Traffic: {', '.join(patterns)}"
    yield from traffic.input_lines()
    speed = f" ({figure(found.gbit_per_s)} Gbit/s)" if found.gbit_per_s else ""
    share = percent(demand.link_share)
    yield f"Load: {figure(demand.rate)} cells a slot{speed}, {share} of the busiest link"
    limits = [f"drops {percent(own.max_drops)}"]
    if question.max_latency is not None:
        limits.append(f"{_tail(found)} {_latency(found, question.max_latency)}")
    limits += [f"line rate from {own.line_rate_from} bytes"] * bool(own.line_rate_from)
    limits += [f"survives {counted(own.survive, 'failed unit')}"] * bool(own.survive)
    yield f"Limits: {', '.join(limits)}"


def _why(found: Findings, winner: Entry) -> str:
    family = winner.design.shape.family
    rival = next((entry for entry in found.entries if entry.design.shape.family != family), None)
    needs = f"{_silicon(winner)} of SRAM"
    ours = f"{figure(winner.design.bandwidth)} cells a slot"
    by_silicon = found.question.by_silicon
    lead = f"It needs the least {f'silicon: {needs}' if by_silicon else f'bandwidth: {ours}'}"
    if rival is None:
        return f"{lead}."
    other = f"the best {_FAMILY_NAMES[rival.design.shape.family]}"
    if by_silicon:
        return f"{lead}, where {other} needs {_silicon(rival)}."
    if winner.design.bandwidth < rival.design.bandwidth:
        return f"{lead}, where {other} needs {figure(rival.design.bandwidth)}."
    if winner.needs.storage < rival.needs.storage:
        return f"{lead}. So does {other}, but that stores more."
    if winner.design.shape.read_ahead < rival.design.shape.read_ahead:
        return f"{lead}. So does {other}, but that reads further ahead."
    return f"{lead}. So does {other}, but that is more intricate."


def _other_orders(found: Findings, winner: Entry) -> Iterator[str]:
    ours = winner.design.bandwidth
    if not found.question.by_silicon:
        whole = next((e for e in found.entries if e.design.shape.k == 1), winner).design.bandwidth
        if 0 < whole - ours < 1:
            lead = f"Its lead over k=1, at {figure(whole)}, is less than one unit"
            yield f"{lead}: narrower units round the bandwidth up by less."
        return
    place = found.place_of(narrowest := found.standings.titles["bandwidth"])
    if narrowest.bandwidth < ours:
        rates = f"{figure(narrowest.bandwidth)} cells a slot in place of {figure(ours)}"
        silicon = _silicon(found.entries[place])
        yield f"Design {place + 1} below needs the least bandwidth, {rates}, but {silicon} of SRAM."
    else:
        yield f"No design needs less bandwidth than its {figure(ours)} cells a slot."
    turns = [
        f"{side} a price of {figure(round(price) if price > 10 else price)}, "
        f"design {place + 1} would win"
        for side, (price, place) in found.turning_prices.items()
    ]
    change = "; ".join(turns).capitalize() or "Of the designs tried, it wins at any price"
    price = f"{figure(found.question.own.unit_price)} cells of SRAM (--unit-price)"
    yield f"For its wiring, a unit is priced at {price}. {change}."


def _shortfall(found: Findings, miss: Miss) -> str:
    if miss.limit == "latency":
        reached, wanted = _latency(found, miss.reached), _latency(found, miss.wanted)
        return f"its {_tail(found)} is {reached}, over the limit of {wanted}"
    if miss.limit == "line_rate":
        return f"it carries {percent(miss.reached)} of line rate"
    if miss.limit == "drops":
        return f"it drops {percent(miss.reached)}, over the limit of {percent(miss.wanted)}"
    rates = f"{miss.reached:.4g} cells a slot, where the load and a margin need {miss.wanted:.4g}"
    return f"it sustains about {rates}"


def _shortfalls(found: Findings, misses: Iterable[Miss]) -> str:
    return "; ".join(_shortfall(found, miss) for miss in misses)


def _planners(found: Findings, winner: Entry) -> Iterator[str]:
    arbiter = "the arbiter, a planner simple enough for one clock of a chip"
    if winner.under_arbiter:
        shortfalls = _shortfalls(found, winner.under_arbiter)
        yield f"The recommended design misses the limits under {arbiter}: {shortfalls}."
        if (built := found.buildable) is None:
            yield "No design meets them under the arbiter."
        else:
            costs = f"{_silicon(built)}, bandwidth {figure(built.design.bandwidth)}"
            design = f"{describe_design(built.design)} ({costs})"
            yield f"The cheapest that meets them is {design}. Add --solver arbiter to choose it."
    else:
        yield f"The recommended design meets the limits under {arbiter}."
    if found.greedy is not None:
        meets = "misses" if found.greedy.misses else "meets"
        greedy = "the greedy planner, which takes the cells one by one"
        yield f"The recommended design {meets} the limits under {greedy}."


def _frames_without_room(found: Findings, winner: Entry) -> Iterator[str]:
    """Line rate is the memory's, and is measured with more room than the user may have given."""
    question = found.question
    cells = min(winner.verdict.runs[0].capacity, question.switch.queue_limit or math.inf)
    frames = found.demand.frames
    if winner.line_rate and frames and cells < frames.steps[-1].cells:
        yield (
            f"But that is with ample queues. These hold at most {cells:,} cells, so a packet of"
            f" over {cells * question.buffer.cell_bytes:,} bytes is always dropped."
        )


def _line_rate(found: Findings, winner: Entry) -> Iterator[str]:
    if (line := winner.line_rate) is None or (frames := found.demand.frames) is None:
        return
    if line.from_bytes == SHORTEST_FRAME:
        yield "With every port full, it carries line rate at every size of frame."
        return
    shares = (
        f"{percent(line.share_at_64)} of line rate in 64-byte frames, and "
        f"{percent(line.share_past_cell)} in {frames.past_cell.size:,}-byte frames"
    )
    holds = (
        f"Line rate holds from {line.from_bytes:,} bytes"
        if line.from_bytes
        else f"Even at {LONGEST_FRAME:,} bytes it carries only {percent(line.share_at_longest)}"
    )
    remedy = " To require it, use --line-rate-from." * (not found.question.own.line_rate_from)
    spill = "which spill one byte into another cell"
    yield f"With every port full, it carries {shares}, {spill}. {holds}.{remedy}"


def _nothing(found: Findings, nearest: Nearest) -> Iterator[str]:
    if found.ideal is None:
        yield "No design meets the limits: the ports are overloaded."
        for limit, _, reached in nearest.misses:
            share = percent(reached)
            yield (
                f"The busiest link is offered {share} of what it can send, whatever the memory."
                if limit == "ports"
                else f"A port sends one cell a slot, which is only {share} of line rate: "
                "raise --line-rate-from or --clock-mhz."
            )
        return
    limits = [miss.limit.replace("_", " ") for miss in nearest.misses]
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
    yield f"Recommended: {describe_design(winner.design)}."
    yield _why(found, winner)
    yield from _other_orders(found, winner)
    yield from _planners(found, winner)
    yield from _line_rate(found, winner)
    yield from _frames_without_room(found, winner)
    if missing := [name for f, name in _FAMILY_NAMES.items() if f not in found.standings.best]:
        yield f"No {' or '.join(missing)} was found that meets the limits."


def _arrivals(found: Findings) -> str:
    workload, holds = found.question.workload, "The advice holds for the arrivals given"
    if workload.arrivals == "bursts":
        return f"{holds}, --arrivals bursts of {workload.burst:g} cells. Try a longer --burst too."
    given = "at random" if workload.arrivals == "bernoulli" else "at the times recorded"
    return f"{holds}, {given}. Bursts queue for longer: try --arrivals bursts."


def caveats(found: Findings) -> Iterator[str]:
    question, demand, traffic = found.question, found.demand, found.demand.traffic
    yield from (f"Warning: {doubt}." for doubt in traffic.doubts)
    if question.why_no_copies:
        yield f"Designs with copies were left out: {question.why_no_copies}."
    if traffic.capture is not None and not traffic.whole:
        yield f"Only the capture's first {len(traffic.capture):,} packets were used."
    if found.ideal is None:
        return
    if 2 * demand.packets < demand.enough_packets:
        short = f"Runs of {demand.packets:,} packets are short, and may pass a design that fails"
        yield f"{short}: this switch takes {demand.enough_packets:,} by default."
    if demand.link_share >= _NEARLY_FULL:
        yield "A link is full or nearly so: a longer run may show more latency and more drops."
    urgent = found.ideal.runs[0]
    if urgent.urgent_class:
        yield f"Class 0 has no packets, so the latencies are class {urgent.urgent_class}'s."
    if question.max_latency is not None and urgent.urgent_delivered < _FEW_FOR_A_TAIL:
        yield f"The p99.9 rests on only {urgent.urgent_delivered:,} packets a run: raise --packets."
    measured = (1 - WARMUP_SHARE) * demand.packets * len(demand.seeds)
    if found.winner and question.own.max_drops * measured < _FEW_DROPS:
        yield f"Drops rarer than 1 in {measured / _FEW_DROPS:,.0f} may not show: raise --packets."
    if found.nearest and found.nearest.design:
        units = most_units(question.buffer, found.nearest.design.shape.k, question.own.max_units)
        if units < question.own.max_units:
            yield f"With a buffer this large, no more than {units} such units can be emulated."
    if found.winner and found.chip:
        yield _arrivals(found)
        if not question.buffer.cells:
            size = figure(found.chip.cells * found.chip.cell_bytes / MEGABYTE)
            yield f"Silicon is counted for a buffer of {size} MB. Give --buffer-mb for your own."
        yield "Chip area is estimated as SRAM alone, without wires or the planner's logic."


def describe_runs(found: Findings) -> str:
    demand, survive = found.demand, found.question.own.survive
    failing = f" and {counted(survive, 'unit')} failed" * bool(survive)
    return (
        f"Each design was confirmed in {counted(len(demand.seeds), 'run')} of {demand.packets:,} "
        f"packets, with other random seeds than the search's{failing}. Every packet delivered was "
        "decoded and compared."
    )
