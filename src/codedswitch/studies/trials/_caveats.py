"""What limits the result of any study, beyond the width of its intervals."""

from collections.abc import Iterable, Iterator

from codedswitch.memory._interface import BufferSettings
from codedswitch.planning._interface import HEURISTICS
from codedswitch.studies.trials._settling import Outcome
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.traffic import Workload

UNSETTLED = "?"


def marked(outcome: Outcome, text: str) -> str:
    return text if outcome.settled else text + UNSETTLED


def unproven_plans(outcomes: Iterable[tuple[BufferSettings, Outcome]]) -> Iterator[str]:
    """Only a planner that sets out to be exact can fall short of that."""
    exact = (
        outcome
        for buffer, outcome in outcomes
        if isinstance(buffer.solver, str) and buffer.solver not in HEURISTICS
    )
    if unproven := sum(sum(outcome.values("unproven_plans")) for outcome in exact):
        yield f"{unproven:,} read plans were not proven optimal."


def about_the_input(traffic: Traffic, workload: Workload) -> Iterator[str]:
    for doubt in traffic.doubts:
        yield f"Input: {doubt}."
    if traffic.capture is None:
        return
    kept, kind = len(traffic.capture), "table" if traffic.routes else "capture"
    if not traffic.whole:
        yield f"Of the {kind}'s packets only the first {kept:,} went in; the rest may differ."
    if kept < traffic.packets:
        yield (
            f"Each run of {traffic.packets:,} packets repeats a sample of only {kept:,}. The"
            " intervals cover the random draws, not how typical so short a sample is."
        )
    drawn = []
    if workload.arrivals != "timestamps":
        drawn.append("its timing (--arrivals timestamps)")
    if workload.destinations not in ("flow", "address", "table"):
        drawn.append("its flows (--destinations flow)")
    if drawn:
        yield f"The {kind} gives the packets' sizes and bytes, but not {' or '.join(drawn)}."
