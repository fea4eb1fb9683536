"""The same traffic through each scheme: at saturation, over loads, and against read-ahead."""

import dataclasses
import math
from collections.abc import Iterable, Sequence

from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.comparison._measurements import (
    CLEAR_OVERLOAD,
    MARGINS,
    Measurements,
    Point,
)
from codedswitch.studies.comparison._schemes import (
    LABELS,
    STRIPED_WITHOUT_A_CODE,
    Schemes,
    adaptive_widths,
    try_each,
)
from codedswitch.studies.comparison._wins import CONDITIONS, OVERLOAD, under, wins
from codedswitch.studies.trials._parallel import Progress
from codedswitch.studies.trials._pilots import Pilot, run_pilot, time_scheme
from codedswitch.studies.trials._runner import running
from codedswitch.studies.trials._settling import Settler
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import Case
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic import Workload

READ_AHEADS = (1, 2, 4)
URGENT_CLASSES = (10, 90)
"""What the urgent latency is measured with, if the traffic has no classes of its own."""
URGENT_LOAD_SHARE = 0.8
_DEEPER = (8, 16)  # The uncoded switch may go this far to draw level.
_DEFAULT_LOADS = 9  # at most
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def default_loads(highest_rate: float) -> list[float]:
    """Round, even steps that end a tenth or more past the best scheme's saturation."""
    reach = 1.1 * highest_rate
    decade = 10.0 ** math.floor(math.log10(reach / _DEFAULT_LOADS))
    step = next(s * decade for s in _ROUND_STEPS if s * decade * _DEFAULT_LOADS >= reach)
    return [round(step * count, 9) for count in range(1, math.ceil(reach / step) + 1)]


def urgent_load(slowest_family: float, loads: Sequence[float] | None) -> float:
    """A load that the best of every family carries: the highest of those given, if one is."""
    carried = [at for at in loads or () if at < slowest_family * (1 - MARGINS["cells_per_slot"])]
    return max(carried, default=float(f"{URGENT_LOAD_SHARE * slowest_family:.2g}"))


class _Rounds:
    """Fills in the measurements. Each step chooses its points by what the earlier ones found."""

    def __init__(self, measured: Measurements, switch: SwitchSettings, settler: Settler) -> None:
        self._measured, self._switch, self._settler = measured, switch, settler

    def run(self, loads: Sequence[float] | None) -> None:
        found = self._measured
        self._add(found.point(name) for name in found.settings)
        leaders = [found.best(family) for family in found.families]
        rates = [found.outcomes[leader].mean() for leader in leaders]
        found.loads = list(loads or default_loads(max(rates)))
        found.urgent_load = urgent_load(min(rates), loads)
        contenders = [name for name in found.settings if self._may_lead(name)]
        curves = [Point(name, depth) for name in contenders for depth in READ_AHEADS]
        self._add([*curves, *(found.point(s, load) for s in found.schemes for load in found.loads)])
        if found.survive:
            self._add(found.point(name, probe="failed") for name in found.schemes)
        if {"uncoded", "mds"} <= set(found.families):
            self._find_level([name for name in found.members("uncoded") if name in contenders])
        self._add(
            point._replace(load=found.urgent_load, probe="urgent")
            for name in contenders
            for point in found.curve(name)
            if found.outcomes[point].mean() > found.urgent_load
        )

    def recheck_wins(self) -> None:
        found = self._measured
        points = [at for win in wins(found) for at in win.to_repeat(found)]
        overload = OVERLOAD * max(found.at(scheme).mean() for scheme in found.schemes)
        for condition in CONDITIONS:
            cases = {}
            for at in points:
                case = self._case(at)
                cases[at] = case._replace(
                    buffer=under(condition, case.buffer, found.config["capacity"]),
                    load=at.load or (overload if condition == "equal_sram" else None),
                )
            outcomes = self._settler.measure(cases, refused={})
            found.rechecks[condition] = dataclasses.replace(found, outcomes=outcomes, rechecks={})

    def _may_lead(self, scheme: str) -> bool:
        """Whether some read-ahead could make it the best of its family."""
        found = self._measured
        leader = found.best(found.family(scheme))
        if scheme == leader.scheme or found.settings[scheme].k == 1:
            return True
        if scheme in STRIPED_WITHOUT_A_CODE:
            return False
        to_match = found.outcomes[leader].mean() * (1 - MARGINS["cells_per_slot"])
        return found.ceiling(scheme) >= to_match

    def _find_level(self, uncoded: Sequence[str]) -> None:
        """Close in on the least read-ahead at which the uncoded switch draws level."""
        found = self._measured
        for depth in sorted({*READ_AHEADS, *_DEEPER}):
            if (found.level_depth() or math.inf) > depth:
                self._try_to_draw_level([Point(name, depth) for name in uncoded])
        while enough := found.level_depth():
            too_few = max((at for at in found.depths("uncoded") if at < enough), default=0)
            if enough - too_few == 1:
                return
            self._try_to_draw_level([Point(name, (too_few + enough) // 2) for name in uncoded])

    def _try_to_draw_level(self, points: Sequence[Point]) -> None:
        """At saturation, and failing that, with just the load that would draw level."""
        found = self._measured
        self._add(points)
        load = found.level_rate
        if (found.level_depth() or math.inf) > points[0].read_ahead:
            self._add(
                point._replace(load=load, probe="level")
                for point in points
                if CLEAR_OVERLOAD * found.outcomes[point].mean()
                <= load
                < found.ceiling(point.scheme)
            )

    def _add(self, points: Iterable[Point]) -> None:
        outcomes = self._measured.outcomes
        outcomes |= self._settler.measure({p: self._case(p) for p in points if p not in outcomes})

    def _case(self, point: Point) -> Case:
        found, pilot = self._measured, self._measured.pilots[point.scheme]
        switch, workload = self._switch, found.workload
        if point.probe == "urgent" and workload.class_count == 1:
            workload = dataclasses.replace(workload, classes=URGENT_CLASSES)
            switch = dataclasses.replace(switch, scheduler="priority", weights=None)
        return Case(
            buffer=found.settings[point.scheme],
            switch=dataclasses.replace(switch, read_ahead=point.read_ahead),
            workload=workload,
            load=point.load,
            saturation=pilot.cells_per_slot,
            capacity=pilot.config["capacity"],
            failures=found.survive if point.probe == "failed" else 0,
        )


def measure(
    traffic: Traffic,
    schemes: Schemes,
    switch: SwitchSettings,
    workload: Workload,
    *,
    seeds: Sequence[int],
    max_packets: int,
    loads: Sequence[float] | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Measurements:
    """Everything but the overheads depends on the arguments alone, and not on the workers."""

    def piloted(settings: BufferSettings) -> tuple[BufferSettings, Pilot]:
        widths = adaptive_widths(settings, workload.most_copies, schemes.survive)
        runs = [(each, run_pilot(traffic, each, switch, workload)) for each in widths]
        return max(runs, key=lambda run: run[1].cells_per_slot)

    chosen, refused = try_each(schemes.settings, piloted)
    reasons = schemes.left_out | refused
    measured = Measurements(
        traffic=traffic,
        workload=workload,
        seeds=list(seeds),
        read_ahead=switch.read_ahead,
        bandwidth=schemes.bandwidth,
        survive=schemes.survive,
        clocked=switch.clock_mhz is not None,
        settings={name: settings for name, (settings, _) in chosen.items()},
        left_out={name: reasons[name] for name in (*LABELS, *reasons) if name in reasons},
        pilots={name: pilot for name, (_, pilot) in chosen.items()},
    )
    with running(traffic, workers=workers, dask=dask, progress=progress) as runner:
        rounds = _Rounds(measured, switch, Settler(runner, seeds, lambda _: max_packets))
        rounds.run(loads)
        rounds.recheck_wins()
    measured.delivered = runner.delivered
    # Only now, with the workers gone, has the clock a core to itself.
    for name in measured.schemes:
        measured.overheads[name] = time_scheme(traffic, measured.settings[name], switch, workload)
    return measured
