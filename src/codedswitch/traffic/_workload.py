"""When packets arrive, which output ports each goes to, and in which class."""

import itertools
import math
import reprlib
from collections.abc import Callable, Container, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from codedswitch._base.arguments import MAX_SEED, integer, real
from codedswitch._base.native import lib
from codedswitch._base.pickles import public
from codedswitch._settings.declaring import Heading, Settings, number, one_of, setting, whole
from codedswitch.errors import ArgumentError
from codedswitch.traffic._scheduler import Scheduler, gap_tails, ratio

if TYPE_CHECKING:
    from codedswitch.traffic._batch import PacketBatch, Schedule

MAX_PORTS = 65536
ARRIVALS = {
    "bernoulli": lib.CS_ARRIVALS_BERNOULLI,
    "bursts": lib.CS_ARRIVALS_BURSTS,
    "timestamps": lib.CS_ARRIVALS_TIMESTAMPS,
}
DESTINATIONS = {
    "uniform": lib.CS_DESTINATIONS_UNIFORM,
    "hotspot": lib.CS_DESTINATIONS_HOTSPOT,
    "incast": lib.CS_DESTINATIONS_INCAST,
    "flow": lib.CS_DESTINATIONS_FLOW,
    "address": lib.CS_DESTINATIONS_ADDRESS,
    "table": lib.CS_DESTINATIONS_TABLE,
}
MAX_CLASSES: int = lib.CS_TRAFFIC_CLASSES
CLASS_HEADERS = {
    "dscp": (lib.CS_CLASS_BY_DSCP, "an IP header"),
    "pcp": (lib.CS_CLASS_BY_PCP, "a VLAN tag"),
    "table": (lib.CS_CLASS_BY_TABLE, "a column"),
}
_CONFLICTS = {
    **{
        ("bursts", pattern): "a burst keeps its own output port"
        for pattern in DESTINATIONS.keys() - {"uniform", "hotspot"}
    },
    ("timestamps", "incast"): "an episode sets its own arrival time",
}
# A setting, the field and the pattern that it belongs to, and its default there.
_PATTERN_SETTINGS: dict[str, tuple[str, str, float | None]] = {
    "burst": ("arrivals", "bursts", 16.0),
    "slot_ns": ("arrivals", "timestamps", None),
    "hotspot_share": ("destinations", "hotspot", 0.5),
    "fan_in": ("destinations", "incast", 16),
}


def _with_default(help: str, name: str) -> str:
    return f"{help} ({_PATTERN_SETTINGS[name][2]:g})."


def _classes(name: str, value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str) and value in CLASS_HEADERS:
        return value
    rule = f"dscp, pcp, or 1 to {MAX_CLASSES} shares such as 10,90"
    refusal = ArgumentError(f"{name} must be {rule}, got {reprlib.repr(value)}")
    if not isinstance(value, Iterable) or isinstance(value, bytes | Mapping | Set):
        raise refusal
    try:
        given = list(map(float, value.split(",")) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise refusal from None
    shares = tuple(real(f"each share of {name}", share, 0, 1e18) for share in given)
    # "--classes 4" surely means four classes, and would quietly be one.
    if not any(shares) or len(shares) > MAX_CLASSES or (len(shares) == 1 and 1 < shares[0] < 100):
        raise refusal
    return shares


@public
@dataclass(frozen=True, kw_only=True)
class Workload(Settings):
    """Arrival times, output ports and classes for any packets.

    `rate` is the mean number of cells per slot that the ports are asked to send, so it counts
    every copy of a multicast. With neither a rate nor timestamps, packets enter as fast as the
    switch takes them. `burst` (16 cells), `slot_ns`, `hotspot_share` (0.5) and `fan_in` (16) each
    belong to one pattern, and stay None under the others.
    """

    _heading = Heading.TRAFFIC

    ports: int = whole(
        8, 1, MAX_PORTS, "Output ports. Each sends at most one cell a slot.", heading=Heading.PORTS
    )
    rate: float | None = number(
        None,
        1e-9,
        MAX_PORTS,
        "Mean cells offered to the ports per slot, counting every copy; what finds the buffer "
        "full is dropped. Without it, packets enter as fast as the switch takes them.",
    )
    arrivals: str = one_of(
        "bernoulli",
        ARRIVALS,
        "When packets come: at random, in bursts, or at a capture's own times.",
        resets=("burst", "slot_ns"),
    )
    burst: float | None = number(None, 1, 1e6, _with_default("Mean cells in a burst", "burst"))
    slot_ns: float | None = number(None, 1e-3, 1e12, "Nanoseconds in a slot, for timestamps.")
    destinations: str = one_of(
        "uniform",
        DESTINATIONS,
        "Which port a packet goes to: any at random, mostly port 0, one for many senders at once, "
        "by a hash of its flow, by its destination address, or as --packet-table says.",
        resets=("hotspot_share", "fan_in"),
    )
    hotspot_share: float | None = number(
        None, 0, 1, _with_default("Share of packets aimed at port 0", "hotspot_share")
    )
    fan_in: int | None = whole(
        None, 1, 1_000_000, _with_default("Senders in one incast episode", "fan_in")
    )
    classes: str | tuple[float, ...] | None = setting(
        None,
        _classes,
        "Shares of the packets in each class, from the most urgent on, such as 10,90; "
        "or dscp or pcp, to take the class from the headers.",
        metavar="SHARES",
    )
    fan_out: int = whole(
        1, 1, MAX_PORTS, "Ports that a multicast packet goes to.", resets=("multicast_share",)
    )
    multicast_share: float | None = number(
        None, 0, 1, "Share of the packets that are multicast (1 with --fan-out)."
    )
    seed: int = whole(0, 0, MAX_SEED, "One seed gives the same arrivals and ports everywhere.")

    def _check(self) -> None:
        if self.arrivals == "timestamps" and self.rate is not None:
            raise ArgumentError("rate cannot go with arrivals timestamps: slot_ns sets the load")
        if self.classes == "table" != self.destinations:
            raise ArgumentError("classes table needs a packet_table")
        self._check_patterns()

    def _check_patterns(self, optional: Container[str] = ()) -> None:
        if reason := _CONFLICTS.get((self.arrivals, self.destinations)):
            clash = f"arrivals {self.arrivals} cannot go with destinations {self.destinations}"
            raise ArgumentError(f"{clash}: {reason}")
        for name, (field, pattern, default) in _PATTERN_SETTINGS.items():
            value, chosen = getattr(self, name), getattr(self, field)
            if chosen != pattern and value is not None:
                raise ArgumentError(f"{name} needs {field} {pattern}, got {chosen}")
            if chosen == pattern and value is None and name not in optional:
                if default is None:
                    raise ArgumentError(f"{field} {pattern} needs {name}")
                self._resolve(name, default)
        self._check_multicast()

    def _check_multicast(self) -> None:
        if self.fan_out > self.ports:
            raise ArgumentError(
                f"fan_out must be at most the {self.ports} ports, got {self.fan_out}"
            )
        if self.fan_out == 1 and self.multicast_share:
            raise ArgumentError("multicast_share needs a fan_out of 2 or more")
        if self.fan_out > 1 and self.multicast_share is None:
            self._resolve("multicast_share", 1.0)

    @property
    def class_count(self) -> int:
        """The classes that packets may have, from 0 on."""
        return MAX_CLASSES if isinstance(self.classes, str) else len(self.classes or (1,))

    @property
    def mean_copies(self) -> float:
        """The ports that a packet goes to, on average."""
        return 1 + (self.multicast_share or 0.0) * (self.fan_out - 1)

    @property
    def most_copies(self) -> int:
        """The ports that a packet goes to at most."""
        return self.fan_out

    @property
    def timed(self) -> bool:
        """Whether packets have arrival slots. Otherwise they enter under back-pressure."""
        return self.rate is not None or self.arrivals == "timestamps"

    def scheduler(self, cell_bytes: int = 2048) -> "Callable[[PacketBatch], Schedule]":
        """Return `schedule(batch)`, to be called on one run's batches in order.

        It gives each packet's output port and arrival slot. The slots never decrease, and are
        None under back-pressure. Where the batches are cut makes no difference.

        The pair also has the attributes `classes` and `first_copy`, which are None with one class
        or one copy. Packet i goes to `ports[first_copy[i] : first_copy[i + 1]]`.
        """
        from codedswitch.traffic._batch import Schedule, borrowed

        scheduler = scheduler_for(self, cell_bytes)
        return lambda batch: Schedule.of(scheduler.schedule(borrowed(batch)))


def scheduler_for(workload: Workload, cell_bytes: int, **overrides: Any) -> Scheduler:
    """`overrides` are fields of `cs_workload`, for times that are not a capture's."""
    ports = workload.ports
    rate = ports if workload.rate is None else workload.rate / workload.mean_copies
    # A source sends at most one cell a slot, so a rate above the ports takes more sources.
    sources = max(ports, math.ceil(rate))
    load, burst = rate / sources, workload.burst or 1.0
    settings = {
        "arrivals": ARRIVALS[workload.arrivals],
        "destinations": DESTINATIONS[workload.destinations],
        "ports": ports,
        "sources": sources,
        "cell_bytes": integer("cell_bytes", cell_bytes, 1, lib.CS_MAX_CELL_BYTES),
        "fan_in": workload.fan_in or 1,
        "load": load,
        "burst": burst,
        "hotspot_share": workload.hotspot_share or 0.0,
        "gap_tails": gap_tails(mean=burst * (1 - load) / load),
        "slot_length": ratio(workload.slot_ns) if workload.slot_ns else (1, 1),
        "seed": workload.seed,
        "fan_out": workload.fan_out,
        "multicast_share": workload.multicast_share or 0.0,
    }
    if isinstance(workload.classes, str):
        settings["class_rule"] = CLASS_HEADERS[workload.classes][0]
    elif workload.classes:
        sums = list(itertools.accumulate(workload.classes))
        settings["class_limits"] = [part / sums[-1] for part in sums]
    return Scheduler(settings | overrides, timed=workload.timed, classed=workload.class_count > 1)
