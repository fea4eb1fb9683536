"""What a buffer or a switch did between two moments of a run."""

import operator
from typing import NamedTuple

from codedswitch.memory._interface import Counters
from codedswitch.switch._engine import PortTime
from codedswitch.switch.harness._loop import Loop

STEADY_SLOTS = 64
"""A shorter stretch of arrivals says little about a rate."""


def ratio(amount: float, per: float) -> float:
    return amount / per if per else 0.0


class Span(NamedTuple):
    counters: Counters
    cell_slots: int
    slots_behind: int
    unit_reads: list[int]
    unit_writes: list[int]
    word_slots: list[int]
    ports: list[PortTime]

    @classmethod
    def so_far(cls, loop: Loop) -> "Span":
        engine, meters = loop.engine, loop.engine.meters()
        return cls(
            engine.counters(),
            meters.cell_slots,
            meters.slots_behind,
            engine.bank.reads,
            engine.bank.writes,
            [unit.word_slots for unit in engine.occupancy()],
            loop.port_times(),
        )

    def since(self, start: "Span") -> "Span":
        return Span(
            Counters._make(map(operator.sub, self.counters, start.counters)),
            self.cell_slots - start.cell_slots,
            self.slots_behind - start.slots_behind,
            list(map(operator.sub, self.unit_reads, start.unit_reads)),
            list(map(operator.sub, self.unit_writes, start.unit_writes)),
            list(map(operator.sub, self.word_slots, start.word_slots)),
            [
                PortTime._make(map(operator.sub, now, then))
                for now, then in zip(self.ports, start.ports, strict=True)
            ],
        )

    def idle_until(self, slot: int) -> "Span":
        """Return what a switch that has had no packet yet will have done by `slot`."""
        waited = max(0, slot - self.slots)
        return self._replace(
            counters=self.counters._replace(slots=self.slots + waited),
            ports=[port._replace(empty=port.empty + waited) for port in self.ports],
        )

    @property
    def slots(self) -> int:
        return self.counters.slots

    @property
    def cells_per_slot(self) -> float:
        return ratio(self.counters.cells_read, self.slots)
