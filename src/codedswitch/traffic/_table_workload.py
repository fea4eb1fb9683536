"""The workload of a packet table, whose rows give what the settings otherwise would."""

import dataclasses
from collections.abc import Mapping, Sized
from typing import Any

from codedswitch._settings.declaring import declarations
from codedswitch.errors import ArgumentError
from codedswitch.traffic._frames import FrameName, is_frame
from codedswitch.traffic._workload import MAX_CLASSES, Workload


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableWorkload(Workload):
    """Its own fields are no settings: they come from the switch, and from the table."""

    clock_ns: float | None = None
    """The length of the switch's slot."""
    table_classes: int | None = None
    """As many as the switch has weights. Without those, a study counts them in the table."""
    copies: tuple[float, int] = (1.0, 1)
    """Of a packet, on average and at most. Only a study knows them before it runs."""

    def _check(self) -> None:
        if self.arrivals == "timestamps" and self.rate is not None:
            raise ArgumentError(
                "rate cannot go with a packet table's own times; "
                "arrivals bernoulli sends its packets at random times instead"
            )
        if self.destinations != "table":
            own = "whose rows give the ports"
            raise ArgumentError(f"destinations {self.destinations} cannot go with a table, {own}")
        if self.fan_out > 1:
            own = "in which a multicast is rows with one name in the column packet"
            raise ArgumentError(f"fan_out cannot go with a packet table, {own}")
        if isinstance(self.classes, str) and not self.own_classes:
            raise ArgumentError(f"classes {self.classes} needs a capture's headers, not a table")
        self._check_patterns(optional=("slot_ns",))  # the header says whether that is needed

    def timed_by(self, own_slot_ns: float | None) -> "TableWorkload":
        """Settle `slot_ns`, for a table whose slots last so long, or with None, one of time_ns."""
        if self.arrivals != "timestamps" or self.slot_ns is not None:
            return self
        if own_slot_ns is None:
            need = "clock_mhz or slot_ns, which says how long a slot is"
            raise ArgumentError(f"a packet table with time_ns needs {need}")
        return dataclasses.replace(self, slot_ns=own_slot_ns)

    @property
    def own_classes(self) -> bool:
        return self.classes == "table"

    @property
    def class_count(self) -> int:
        return (self.table_classes or MAX_CLASSES) if self.own_classes else super().class_count

    @property
    def mean_copies(self) -> float:
        return self.copies[0]

    @property
    def most_copies(self) -> int:
        return self.copies[1]


def has_table(settings: Mapping[str, Any]) -> bool:
    """A DataFrame in place of a capture is a packet table too."""
    capture = settings.get("capture")
    in_its_place = is_frame(capture) or isinstance(capture, FrameName)
    return in_its_place or settings.get("packet_table") is not None


def table_workload(
    settings: Mapping[str, Any], clock_ns: float | None, weights: Sized | None
) -> TableWorkload:
    """Return the workload for these settings, to be fitted to the table once that is open."""
    given = {name: settings.get(name) for name in declarations(Workload)}
    chosen: dict[str, Any] = {"arrivals": "timestamps", "destinations": "table"}
    chosen |= {name: value for name, value in given.items() if value is not None}
    if chosen["arrivals"] == "timestamps":
        chosen.setdefault("slot_ns", clock_ns)
    return TableWorkload(**chosen, clock_ns=clock_ns, table_classes=len(weights or ()) or None)
