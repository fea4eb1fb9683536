"""What limits a comparison's result, beyond the width of its intervals."""

import math
from collections.abc import Iterator

from codedswitch.studies.comparison._measurements import Measurements
from codedswitch.studies.comparison._schemes import WHOLE_CELL, label
from codedswitch.studies.comparison._verdict import listed
from codedswitch.studies.trials._caveats import UNSETTLED, about_the_input, unproven_plans
from codedswitch.studies.trials._settling import BUFFERS_PER_RUN, SATURATION_LENGTH


def caveats(measured: Measurements) -> Iterator[str]:
    if measured.sized_for is not None:
        which = " at the given k" * bool(measured.survive)  # a larger k needs less parity
        yield (
            f"Full links carry {measured.sized_for:.3g} cells a slot of this traffic, so the memory"
            f" was given the least bandwidth that could keep up{which}, {measured.bandwidth:g}."
            " --units sets another."
        )
    yield from _left_out(measured)
    yield from about_the_input(measured.traffic, measured.workload)
    yield from _unsettled(measured)
    yield from _rounding(measured)
    yield from _parity_across_cells(measured)
    yield from _better_before_saturation(measured)
    yield from unproven_plans(
        (measured.settings[at.scheme], each) for at, each in measured.outcomes.items()
    )


def _left_out(measured: Measurements) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for scheme, reason in measured.left_out.items():
        by_reason.setdefault(reason, []).append(label(scheme))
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
    if labels := [label(name) for name in measured.schemes if name in names]:
        yield (
            f"A load above the saturation rate was carried whole by {listed(labels)}: long queues"
            " make conflicts worse here. Try --queue-limit, which may change the verdict."
        )


def _parity_across_cells(measured: Measurements) -> Iterator[str]:
    if measured.survive and "mds" in measured.families:
        best = measured.best("mds").scheme
        settings = measured.settings[best]
        stripe = settings.k + measured.survive
        where = f"on {measured.bandwidth:.3g} wide ones"
        if stripe > measured.bandwidth:
            where = f"but needs {stripe} wide ones, where there are {measured.bandwidth:.3g}"
        yield (
            f"The best code takes {settings.units} narrow units. Parity across whole cells, as in"
            f" RAID with {measured.survive} for every {settings.k}, has the same ceiling of"
            f" {measured.ceiling(best):.2f} cells a slot {where}."
            " It is not simulated."
        )


def _rounding(measured: Measurements) -> Iterator[str]:
    whole = [name for name in WHOLE_CELL if name in measured.schemes]
    if whole and (units := measured.settings[whole[0]].units) < measured.bandwidth:
        yield (
            f"The whole-cell designs get {1 - units / measured.bandwidth:.0%} less bandwidth:"
            f" {units} units in place of N / k = {measured.bandwidth:.2f}. A win over them in"
            f" saturation or urgent latency counts only if it also holds against {units + 1}."
        )
