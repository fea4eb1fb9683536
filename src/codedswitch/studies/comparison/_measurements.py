"""What a comparison measured, and the best of each family in it."""

import dataclasses
import statistics
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.comparison._schemes import FAMILIES, family_of, is_twin
from codedswitch.studies.trials._pilots import Overhead, Pilot
from codedswitch.studies.trials._settling import Outcome
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import Load
from codedswitch.traffic import Workload

# Smaller differences do not count, however sure. That also keeps chance from naming a winner
# somewhere among the many pairs that are tested, and covers the slow drift that a settled run has
# left.
MARGINS = {"cells_per_slot": 0.02, "latency_mean": 0.05, "urgent_latency_mean": 0.05}
CLEAR_OVERLOAD = 1.05
"""A load this far past a true limit shows in any run."""

Probe = Literal["", "urgent", "failed", "level"]


class Point(NamedTuple):
    scheme: str
    read_ahead: int
    load: Load = None
    probe: Probe = ""
    """A run beside those asked for: with urgent packets, failed units, or the best MDS's load."""


@dataclasses.dataclass(kw_only=True)
class Measurements:
    traffic: Traffic
    workload: Workload
    seeds: list[int]
    read_ahead: int
    bandwidth: float
    survive: int
    clocked: bool = False
    settings: dict[str, BufferSettings]
    """Of `schemes`, and of their twins with the units rounded up."""
    left_out: dict[str, str]
    pilots: dict[str, Pilot]
    loads: list[float] = dataclasses.field(default_factory=list)
    urgent_load: float = 0.0
    outcomes: dict[Point, Outcome] = dataclasses.field(default_factory=dict)
    overheads: dict[str, Overhead] = dataclasses.field(default_factory=dict)
    rechecks: "dict[str, Measurements]" = dataclasses.field(default_factory=dict)
    """The points behind each win, measured again under each of `_wins.CONDITIONS`."""
    sized_for: float | None = None
    """The cells a slot that fill the links, if those decided the number of units."""
    delivered: int = 0

    @property
    def schemes(self) -> list[str]:
        return [name for name in self.settings if not is_twin(name)]

    @property
    def families(self) -> list[str]:
        return [family for family in FAMILIES if self.members(family)]

    def family(self, scheme: str) -> str:
        return family_of(self.settings[scheme])

    def members(self, family: str) -> list[str]:
        return [name for name in self.schemes if self.family(name) == family]

    @property
    def config(self) -> dict[str, Any]:
        """The first scheme's settings, for those that all schemes share."""
        return self.pilots[self.schemes[0]].config

    def point(self, scheme: str, load: Load = None, probe: Probe = "") -> Point:
        """At the read-ahead that was asked for."""
        return Point(scheme, self.read_ahead, load, probe)

    def at(self, scheme: str, load: Load = None) -> Outcome:
        return self.outcomes[self.point(scheme, load)]

    @property
    def shown(self) -> dict[Point, Outcome]:
        """The outcomes that give a figure. A probe that could not carry its load gives none."""
        return {
            at: outcome
            for at, outcome in self.outcomes.items()
            if not (at.probe and at.load) or self.keeps_up(at)
        }

    @property
    def settled(self) -> bool:
        return all(outcome.settled for outcome in self.shown.values())

    def keeps_up(self, point: Point) -> bool:
        return bool(self.outcomes[point].keeps_up)

    def carried_past_saturation(self, saturated: Point) -> float:
        """The highest load that it carried whole though its saturation rate is lower, or 0.

        Long queues can make conflicts worse, so a switch may do better before its buffer is full.
        """
        least = CLEAR_OVERLOAD * self.outcomes[saturated].mean()
        carried = (
            at.load
            for at, outcome in self.outcomes.items()
            if at[:2] == saturated[:2] and at.load and at.load >= least and at.probe != "urgent"
            if outcome.keeps_up and not outcome.mean("drop_share")
        )
        return max(carried, default=0.0)

    def leader(self, points: Iterable[Point], measure: str = "cells_per_slot") -> Point | None:
        """The highest throughput, or the lowest latency of those that keep up."""
        means = {at: self.outcomes[at].mean(measure) for at in points if at in self.outcomes}
        if measure == "cells_per_slot":
            return max(means, key=means.__getitem__, default=None)
        return min(filter(self.keeps_up, means), key=means.__getitem__, default=None)

    def best(self, family: str, read_ahead: int | None = None) -> Point:
        """The family's fastest scheme at saturation. The family must have been measured."""
        points = (Point(name, read_ahead or self.read_ahead) for name in self.members(family))
        found = self.leader(points)
        assert found is not None
        return found

    def best_at(self, family: str, load: float) -> Point:
        """The family's lowest latency at a load, or if none keeps up, its highest throughput."""
        points = [self.point(name, load) for name in self.members(family)]
        found = self.leader(points, "latency_mean") or self.leader(points)
        assert found is not None
        return found

    def urgent_points(self, family: str, read_ahead: int | None = None) -> list[Point]:
        members = self.members(family)
        return [
            at
            for at in self.outcomes
            if at.probe == "urgent" and at.scheme in members and read_ahead in (None, at.read_ahead)
        ]

    def after_failures(self, scheme: str) -> Outcome | None:
        """On the seed whose failed units hurt most."""
        if (found := self.outcomes.get(self.point(scheme, probe="failed"))) is None:
            return None
        worst = min(found.samples, key=lambda sample: sample.cells_per_slot)
        return dataclasses.replace(found, samples=[worst])

    def curve(self, scheme: str) -> list[Point]:
        """The scheme at saturation, against read-ahead. Empty if only one was measured."""
        points = sorted(at for at in self.outcomes if at == Point(scheme, at.read_ahead))
        return points if len(points) > 1 else []

    def urgent_outcome(self, point: Point) -> Outcome | None:
        """What urgent packets meet at a point of a curve. None if it cannot carry their load."""
        probe = point._replace(load=self.urgent_load, probe="urgent")
        return self.outcomes[probe] if probe in self.outcomes and self.keeps_up(probe) else None

    def depths(self, *families: str) -> list[int]:
        """Each read-ahead at which one of the families was measured."""
        names = [name for family in families for name in self.members(family)]
        return sorted({at.read_ahead for at in self.outcomes if at.scheme in names})

    @property
    def level_rate(self) -> float:
        """What draws level with the best MDS, within the margin."""
        return self.outcomes[self.best("mds")].mean() * (1 - MARGINS["cells_per_slot"])

    def level_point(self) -> Point | None:
        """The uncoded design with the least read-ahead measured that carries `level_rate`."""
        if not {"uncoded", "mds"} <= set(self.families):
            return None
        for depth in self.depths("uncoded"):
            if self.outcomes[best := self.best("uncoded", depth)].mean() >= self.level_rate:
                return best
            for point in (Point(name, depth) for name in self.members("uncoded")):
                if (
                    point in self.outcomes
                    and self.carried_past_saturation(point) >= self.level_rate
                ):
                    return point
        return None

    def level_depth(self) -> int | None:
        point = self.level_point()
        return point.read_ahead if point else None

    def ceiling(self, scheme: str) -> float:
        """The cells per slot that the ports of the units, and the output ports, could carry."""
        return max(self.at(scheme).values("ceiling"))

    def bottleneck(self, scheme: str) -> str:
        return statistics.mode(sample.bottleneck for sample in self.at(scheme).samples)
