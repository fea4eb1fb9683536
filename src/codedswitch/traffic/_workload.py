"""When packets arrive, and which output port each goes to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codedswitch._arguments import MAX_SEED, integer
from codedswitch._native import check, create, ffi, lib
from codedswitch._settings import Settings, number, one_of, whole
from codedswitch.errors import ArgumentError
from codedswitch.traffic._batch import PacketBatch, native_batch, pointer

Schedule = tuple[NDArray[np.uint32], NDArray[np.uint64] | None]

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


@dataclass(frozen=True, kw_only=True)
class Workload(Settings):
    """Arrival times and output ports for any packets.

    `rate` is the mean number of cells per slot. With neither a rate nor timestamps, packets
    enter as fast as the switch takes them. `burst` (16 cells), `slot_ns`, `hotspot_share` (0.5)
    and `fan_in` (16) each belong to one pattern, and stay None under the others.
    """

    ports: int = whole(8, 1, MAX_PORTS, "Output ports. Each sends at most one cell a slot.")
    rate: float | None = number(
        None,
        1e-9,
        MAX_PORTS,
        "Mean cells arriving per slot; what finds the buffer full is dropped. "
        "Without it, packets enter as fast as the switch takes them.",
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

    def scheduler(self, cell_bytes: int = 2048) -> Callable[[PacketBatch], Schedule]:
        """Return `schedule(batch)`, to be called on one run's batches in order.

        It gives each packet's output port and arrival slot. The slots never decrease, and are
        None under back-pressure. Where the batches are cut makes no difference.
        """
        settings = self._settings(integer("cell_bytes", cell_bytes, 1, lib.CS_MAX_CELL_BYTES))
        state = create("cs_scheduler", lib.cs_scheduler_create, lib.cs_scheduler_destroy, settings)
        timed = self.rate is not None or self.arrivals == "timestamps"

        def schedule(batch: PacketBatch) -> Schedule:
            native = native_batch(batch)
            ports = np.empty(len(batch), np.uint32)
            slots = np.empty(len(batch), np.uint64) if timed else None
            status = lib.cs_schedule(state, native, pointer(ports), pointer(slots))
            if status == lib.CS_ERR_LIMIT:
                setting = "slot_ns" if self.rate is None else "rate"
                raise ArgumentError(f"the packets span more than 2^62 slots: raise {setting}")
            check(status, "batch")
            return ports, slots

        return schedule

    def _settings(self, cell_bytes: int) -> Any:
        rate = self.ports if self.rate is None else self.rate
        # A source sends at most one cell a slot, so a rate above the ports takes more sources.
        sources = max(self.ports, math.ceil(rate))
        load, burst = rate / sources, self.burst or 1.0
        slot = Fraction(self.slot_ns or 1).limit_denominator(1_000_000)
        settings = {
            "arrivals": ARRIVALS[self.arrivals],
            "destinations": DESTINATIONS[self.destinations],
            "ports": self.ports,
            "sources": sources,
            "cell_bytes": cell_bytes,
            "fan_in": self.fan_in or 1,
            "load": load,
            "burst": burst,
            "hotspot_share": self.hotspot_share or 0.0,
            "gap_tails": _gap_tails(mean=burst * (1 - load) / load),
            "slot_numerator": slot.numerator,
            "slot_denominator": slot.denominator,
            "seed": self.seed,
        }
        return ffi.new("cs_workload *", settings)


def _gap_tails(mean: float) -> list[float]:
    """Return P(gap >= 1), P(gap >= 2), P(gap >= 4), ... of a geometric gap, while above zero."""
    # Squaring a tail close to 1 would lose its digits, so work on what it leaves over.
    shorter = 1 / (1 + mean)
    tails: list[float] = []
    while shorter < 1 - 2**-50 and len(tails) < lib.CS_GAP_BITS:
        tails.append(1 - shorter)
        shorter *= 2 - shorter
    return tails
