"""The settings that a switch adds to its buffer's, and those of one run through it."""

import dataclasses
import os
import re
import reprlib
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple, TypedDict

from codedswitch._base.arguments import integer
from codedswitch._base.native import lib
from codedswitch._settings.declaring import (
    Heading,
    Settings,
    like,
    number,
    on_or_off,
    one_of,
    pick,
    refuse_unknown,
    setting,
    whole,
)
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.traffic._interface import (
    Source,
    SourceSettings,
    Workload,
    has_table,
    table_workload,
)

SCHEDULERS = ("priority", "drr")  # in the order of cs_port_scheduler
_MAX_SLOT = 2**62
_C = lib.cs_switch_defaults()


def _weights(name: str, value: Any) -> tuple[int, ...]:
    rule = f"1 to {lib.CS_MAX_CLASSES} whole numbers such as 3,1"
    refusal = ArgumentError(f"{name} must be {rule}, got {reprlib.repr(value)}")
    if not isinstance(value, Iterable) or isinstance(value, bytes | Mapping | Set):
        raise refusal
    try:
        given = list(map(int, value.split(",")) if isinstance(value, str) else value)
    except ValueError:
        raise refusal from None
    if not 1 <= len(given) <= lib.CS_MAX_CLASSES:
        raise refusal
    return tuple(integer(f"each of {name}", weight, 1, lib.CS_MAX_WEIGHT) for weight in given)


@dataclasses.dataclass(frozen=True, kw_only=True)
class SwitchSettings(Settings):
    """How the ports read, choose, admit and send. Where C has a default, it is the one here."""

    _heading = Heading.PORTS

    read_ahead: int = whole(
        _C.read_ahead,
        1,
        lib.CS_MAX_READ_AHEAD,
        "Cells that a port may ask the memory for before it is ready to send them.",
    )
    scheduler: str = one_of(
        SCHEDULERS[_C.scheduler],
        SCHEDULERS,
        "How a port chooses among its classes: priority, or drr (deficit round robin).",
        resets=("weights",),
    )
    weights: tuple[int, ...] | None = setting(
        None,
        _weights,
        "Each class's share of the bytes under drr, such as 3,1. By default they are equal.",
        metavar="LIST",
    )
    alpha: float | None = number(
        None,
        1e-6,
        1e6,
        "Dynamic threshold: a queue takes a packet only while it holds less than this many times "
        "the free cells.",
    )
    queue_limit: int | None = whole(
        None, 1, lib.CS_MAX_CELLS, "Cells that one class of one port may hold."
    )
    clock_mhz: float | None = number(
        None, 1e-3, 1e6, "Slots in a microsecond, for results in Gbit/s and ns."
    )
    port_gbps: float | None = number(
        None,
        1e-2,
        1e6,
        "Each port's speed as an Ethernet link, on which a frame is padded to 60 bytes and takes "
        "24 more. Needs the clock.",
    )
    fcs: bool = on_or_off(
        False,
        "Packets already end in Ethernet's 4-byte checksum, the FCS, so a link does not add it. "
        "A capture that says so needs no flag.",
    )

    def _check(self) -> None:
        if self.weights is not None and self.scheduler != "drr":
            raise ArgumentError(f"weights needs scheduler drr, got {self.scheduler}")
        if self.port_gbps is not None and self.clock_mhz is None:
            raise ArgumentError("port_gbps needs clock_mhz, which says how long a slot is")

    @property
    def slot_ns(self) -> float | None:
        return None if self.clock_mhz is None else 1000 / self.clock_mhz

    @property
    def link_bytes_per_slot(self) -> float | None:
        if self.port_gbps is None or self.clock_mhz is None:
            return None
        return self.port_gbps * 125 / self.clock_mhz

    @property
    def framing(self) -> int:
        return int(lib.CS_FRAMING_WITH_FCS if self.fcs else lib.CS_FRAMING_ETHERNET)

    def wire_bytes(self, length: int) -> int:
        """Return the bytes for which an Ethernet frame of this stored length takes a link."""
        return int(lib.cs_wire_bytes(length, self.framing))


class Failure(TypedDict):
    unit: int
    slot: int


def _failure(name: str, given: Any) -> tuple[Any, Any]:
    if isinstance(given, Mapping) and {"unit"} <= set(given) <= {"unit", "slot"}:
        return given["unit"], given.get("slot", 0)
    if isinstance(given, str) and (match := re.fullmatch(r"(\d{1,20})(?:@(\d{1,20}))?", given)):
        return int(match[1]), int(match[2] or 0)
    raise ArgumentError(f"{name} must be UNIT or UNIT@SLOT, got {reprlib.repr(given)}")


def _failures(name: str, value: Any) -> tuple[Failure, ...]:
    if not isinstance(value, Mapping | list | tuple | None):
        raise ArgumentError(f"{name} must map unit to slot, got {type(value).__name__}")
    slots: dict[int, int] = {}
    listed = (_failure(name, given) for given in value or ())
    for unit, slot in value.items() if isinstance(value, Mapping) else listed:
        unit = integer("a failing unit", unit, 0)
        slot = integer("a failure's slot", slot, 0, _MAX_SLOT)
        slots[unit] = min(slot, slots.get(unit, slot))
    in_order = sorted(slots, key=lambda unit: (slots[unit], unit))
    return tuple(Failure(unit=unit, slot=slots[unit]) for unit in in_order)


@dataclasses.dataclass(frozen=True, kw_only=True)
class RunSettings(Settings):
    """What happens in one run besides the packets."""

    _heading = Heading.FAULTS

    warmup: int = whole(
        0, 0, _MAX_SLOT, "Slots to leave out of the statistics.", heading=Heading.OWN
    )
    fail_units: tuple[Failure, ...] = setting(
        (),
        _failures,
        "Fail a unit, at slot 0 by default. May be repeated.",
        flag="--fail-unit",
        metavar="U[@SLOT]",
        many=True,
    )
    cross_check: bool = on_or_off(
        False, "Check a sample of the stored chunks against the galois library."
    )


@dataclasses.dataclass(frozen=True, kw_only=True)
class PortCount(Settings):
    """A workload alone allows more ports than a switch has."""

    ports: int = like(
        Workload, "ports", check=lambda name, value: integer(name, value, 1, lib.CS_MAX_PORTS)
    )


def file_path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ArgumentError(f'{name} must be a path or "-", got {reprlib.repr(value)}')
    return os.fsdecode(value)


@dataclasses.dataclass(frozen=True, kw_only=True)
class TraceFile(Settings):
    trace: str | None = setting(None, file_path, "The table; - is standard input.", flag="FILE")


RUN_GROUPS = (BufferSettings, PortCount, SwitchSettings, SourceSettings, Workload, RunSettings)


class Setup(NamedTuple):
    """The arguments of `Replay`."""

    buffer: BufferSettings
    switch: SwitchSettings
    workload: Workload
    run: RunSettings

    def fitted(self, source: Source) -> "Setup":
        return self._replace(workload=source.fitted(self.workload))


def workload_from(settings: Mapping[str, Any], switch: SwitchSettings) -> Workload:
    """With a clock, a capture plays at its own speed unless slot_ns says otherwise."""
    if has_table(settings):
        return table_workload(settings, switch.slot_ns, switch.weights)
    if settings.get("arrivals") == "timestamps" and settings.get("slot_ns") is None:
        settings = {**settings, "slot_ns": switch.slot_ns}
    return pick(Workload, settings)


def setup_from(settings: Mapping[str, Any]) -> Setup:
    """Sort the keys of a report's `config` into their groups."""
    refuse_unknown(settings, *RUN_GROUPS)
    pick(PortCount, settings)
    buffer, switch = pick(BufferSettings, settings), pick(SwitchSettings, settings)
    return Setup(buffer, switch, workload_from(settings, switch), pick(RunSettings, settings))
