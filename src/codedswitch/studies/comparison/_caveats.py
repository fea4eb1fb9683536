"""What limits a comparison's result, beyond the width of its intervals."""

import math
from collections.abc import Iterator

from codedswitch.studies._settling import BUFFERS_PER_RUN, SATURATION_LENGTH
from codedswitch.studies.comparison._measurements import Measurements
from codedswitch.studies.comparison._schemes import LABELS, WHOLE_CELL
from codedswitch.studies.comparison._verdict import listed

UNSETTLED = "?"


def caveats(measured: Measurements) -> Iterator[str]:
    traffic = measured.traffic
    yield from _left_out(measured)
    for doubt in traffic.doubts:
        yield f"Input: {doubt}."
    if traffic.capture is not None:
        yield from _about_the_capture(measured, len(traffic.capture))
    yield from _unsettled(measured)
    yield from _rounding(measured)
    yield from _better_before_saturation(measured)
    outcomes = measured.outcomes.values()
    if unproven := sum(sum(outcome.values("unproven_plans")) for outcome in outcomes):
        yield f"{unproven:,} read plans were not proven optimal."


def _left_out(measured: Measurements) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for scheme, reason in measured.left_out.items():
        by_reason.setdefault(reason, []).append(LABELS[scheme])
    for reason, labels in by_reason.items():
        yield f"Left out {listed(labels)}: {reason}."


def _unsettled(measured: Measurements) -> Iterator[str]:
    unsettled = {at: outcome for at, outcome in measured.shown.items() if not outcome.settled}
    if not unsettled:
        return
    longest = max(o.packets // (1 if at.load else SATURATION_LENGTH) for at, o in unsettled.items())
    capacity = max(pilot.config["capacity"] for pilot in measured.pilots.values())
    enough = math.ceil(BUFFERS_PER_RUN * capacity / measured.traffic.cells_per_packet)
    saturated = sum(at.load is None for at in unsettled)
    advice = f"--max-packets {max(enough, 4 * longest)}"
    if longest == measured.traffic.packets and longest < enough:
        advice = f"--packets {enough}"
    yield (
        f"{len(unsettled)} of {len(measured.shown)} points had not settled when their runs"
        f" ended, {saturated or 'none'} of them at saturation. They are marked {UNSETTLED} where"
        f" shown, and the intervals do not cover their drift. Try {advice}."
    )


def _better_before_saturation(measured: Measurements) -> Iterator[str]:
    points = {at._replace(load=None, probe="") for at in measured.outcomes}
    names = {at.scheme for at in points if measured.carried_past_saturation(at)}
    if labels := [LABELS[name] for name in measured.schemes if name in names]:
        yield (
            f"A load above the saturation rate was carried whole by {listed(labels)}: long queues"
            " make conflicts worse here. Try --queue-limit, which may change the verdict."
        )


def _rounding(measured: Measurements) -> Iterator[str]:
    whole = [name for name in WHOLE_CELL if name in measured.schemes]
    if whole and (units := measured.settings[whole[0]].units) < measured.bandwidth:
        yield (
            f"The whole-cell designs get {1 - units / measured.bandwidth:.0%} less bandwidth:"
            f" {units} units in place of N / k = {measured.bandwidth:.2f}. A win over them in"
            f" saturation or urgent latency counts only if it also holds against {units + 1}."
        )


def _about_the_capture(measured: Measurements, kept: int) -> Iterator[str]:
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
