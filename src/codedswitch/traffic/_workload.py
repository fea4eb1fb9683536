"""When packets arrive, which output ports each goes to, and in which class."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from codedswitch._arguments import MAX_SEED, real
from codedswitch._native import lib
from codedswitch._pickles import public
from codedswitch._settings import Settings, number, one_of, setting, whole
from codedswitch.errors import ArgumentError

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
}
MAX_CLASSES: int = lib.CS_TRAFFIC_CLASSES
CLASS_HEADERS = {
    "dscp": (lib.CS_CLASS_BY_DSCP, "an IP header"),
    "pcp": (lib.CS_CLASS_BY_PCP, "a VLAN tag"),
}
_CONFLICTS = {
    ("bursts", "incast"): "a burst keeps its own output port",
    ("bursts", "flow"): "a burst keeps its own output port",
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

    ports: int = whole(8, 1, MAX_PORTS, "Output ports. Each sends at most one cell a slot.")
    rate: float | None = number(
        None,
        1e-9,
        MAX_PORTS,
        "Mean cells offered to the ports per slot, counting every copy; what finds the buffer "
        "full is dropped. Without it, packets enter as fast as the switch takes them.",
    )
    arrivals: str = one_of(
        "bernoulli", ARRIVALS, "When packets come: {}.", resets=("burst", "slot_ns")
    )
    burst: float | None = number(None, 1, 1e6, _with_default("Mean cells in a burst", "burst"))
    slot_ns: float | None = number(None, 1e-3, 1e12, "Nanoseconds in a slot, for timestamps.")
    destinations: str = one_of(
        "uniform",
        DESTINATIONS,
        "Where packets go: {} (by a header hash).",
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
        if reason := _CONFLICTS.get((self.arrivals, self.destinations)):
            clash = f"arrivals {self.arrivals} cannot go with destinations {self.destinations}"
            raise ArgumentError(f"{clash}: {reason}")
        if self.arrivals == "timestamps" and self.rate is not None:
            raise ArgumentError("rate cannot go with arrivals timestamps: slot_ns sets the load")
        for name, (field, pattern, default) in _PATTERN_SETTINGS.items():
            value, chosen = getattr(self, name), getattr(self, field)
            if chosen != pattern and value is not None:
                raise ArgumentError(f"{name} needs {field} {pattern}, got {chosen}")
            if chosen == pattern and value is None:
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
    def timed(self) -> bool:
        """Whether packets have arrival slots. Otherwise they enter under back-pressure."""
        return self.rate is not None or self.arrivals == "timestamps"

    def scheduler(self, cell_bytes: int = 2048) -> "Callable[[PacketBatch], Schedule]":
        """Return `schedule(batch)`, to be called on one run's batches in order.

        It gives each packet's output port and arrival slot. The slots never decrease, and are
        None under back-pressure. Where the batches are cut makes no difference.
        """
        from codedswitch.traffic._batch import Schedule, borrowed
        from codedswitch.traffic._scheduler import Scheduler

        scheduler = Scheduler(self, cell_bytes)
        return lambda batch: Schedule.of(scheduler.schedule(borrowed(batch)))
