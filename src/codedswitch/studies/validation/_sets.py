"""Every set, on real bytes: a switch holds packets while the units fail, and then sends them.

Its ports are paused meanwhile, so the units hold cells however light the traffic's own load is.
"""

import dataclasses
import functools
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from codedswitch.errors import ArgumentError, BufferFullError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._traffic import MAX_PACKETS, Traffic
from codedswitch.studies.validation._moments import Moments
from codedswitch.studies.validation._settings import Question, parity_for
from codedswitch.switch import Departure, Switch

_FEWEST_CELLS, _MOST_CELLS = 200, 2000
_CELLS_ON_EVERY_UNIT = 5  # of a set: how many such cells an even placement should bring
_SETS_PER_JOB = 8
_SLOTS_PER_UNIT = 40  # of traffic for each unit of the memory, after which one counts as unused
_RUBBISH = b"\xa5"

Units = tuple[int, ...]


class SetOutcome(NamedTuple):
    units: Units
    destroyed_chunks: int
    rebuilt_cells: int
    delivered: int
    lost: int
    corrupt: int


class Rig(NamedTuple):
    """The switch on which every set is tried."""

    design: BufferSettings
    ports: int
    read_ahead: int
    fan_out: int
    failed: Sequence[int]
    """Before the first packet."""
    failed_at_once: Sequence[int]
    """Those of them that never held a cell of the traffic."""
    cells: int
    """To hold before the set's first failure."""


class _HoldingSwitch(Switch):
    def __init__(self, rig: Rig, payloads: Iterator[bytes]) -> None:
        super().__init__(ports=rig.ports, read_ahead=rig.read_ahead, **vars(rig.design))
        self._rig, self._payloads = rig, payloads
        self._sent = self._whole = self._corrupt = 0
        self._for_every_port(self.pause)
        for unit in rig.failed:
            self.fail_unit(unit)

    def attempt(self, units: Units) -> SetOutcome:
        """Each unit but the first also meets cells that were written after a failure."""
        room = min(self._rig.cells, self._engine.capacity * 3 // 4)
        few = max(1, room // (4 * len(units)))
        self._hold(max(1, room))
        for unit in units:
            if not self._holds_a_chunk(unit):
                self._flow_until_written(unit)
            self._destroy(unit)
            self._hold(few)
        self._for_every_port(self.resume)
        self._count(self.drain())
        meters = self._engine.meters()
        counts = self._whole, self._sent - self._whole - self._corrupt, self._corrupt
        return SetOutcome(units, meters.destroyed_chunks, meters.rebuilt_cells, *counts)

    def _for_every_port(self, action: Callable[[int], None]) -> None:
        for port in range(self.ports):
            action(port)

    def _hold(self, cells: int) -> None:
        self._offer_cells(cells)
        self._count(self.drain())

    def _offer_cells(self, cells: int) -> None:
        """Offer so many, or as many as there is room for."""
        size = self._rig.design.cell_bytes
        while cells > 0:
            payload = next(self._payloads)[: cells * size]
            if not self._offer(payload) and not self._offer(payload := payload[:size]):
                return
            cells -= max(1, -(-len(payload) // size))

    def _offer(self, payload: bytes) -> bool:
        ports = [(self._sent + copy) % self.ports for copy in range(self._rig.fan_out)]
        try:
            self._sent += len(self.enqueue(payload, ports, tag=payload) or ())
        except (BufferFullError, ArgumentError):
            return False
        return True

    def _holds_a_chunk(self, unit: int) -> bool:
        return self._engine.occupancy()[unit].used > 0

    def _flow_until_written(self, unit: int) -> None:
        """For a tiny buffer, or a placement that takes the unit only while others are read."""
        self._for_every_port(self.resume)
        for slot in range(_SLOTS_PER_UNIT * self.bank.units):
            self._offer_cells(slot % (self.bank.units // self._rig.design.k + 1))
            self._count(self.step())
            if self._holds_a_chunk(unit):
                break
        self._for_every_port(self.pause)

    def _destroy(self, unit: int) -> None:
        """The rubbish would show in any read that still went to the unit."""
        self.fail_unit(unit)
        rubbish = _RUBBISH * self.bank.word_bytes
        for word in range(self._engine.occupancy()[unit].peak):
            self.bank.poke(unit, word, rubbish)

    def _count(self, departures: list[Departure]) -> None:
        """A packet's tag is its payload. One that never comes out is lost too."""
        self._whole += sum(each.payload == each.tag for each in departures)
        self._corrupt += sum(each.payload not in (None, each.tag) for each in departures)


def payloads_of(traffic: Traffic, seed: int, skipped: int = 0) -> Iterator[bytes]:
    """The traffic's packets without end, since a short capture is repeated."""
    frames = (frame for batch in traffic.batches(MAX_PACKETS, seed) for frame in batch.frames())
    return itertools.islice(frames, skipped % len(traffic.capture) if traffic.capture else 0, None)


def _attempts(rig: Rig, sets: Sequence[Units], first: int, traffic: Traffic) -> list[SetOutcome]:
    """Each set gets other packets, and another seed to place them."""
    seed = rig.design.seed
    payloads = payloads_of(traffic, seed ^ first, first * rig.cells)
    designs = (dataclasses.replace(rig.design, seed=seed ^ at) for at in itertools.count(first))
    return [
        _attempt(rig._replace(design=design), units, payloads)
        for units, design in zip(sets, designs, strict=False)
    ]


def _attempt(rig: Rig, units: Units, payloads: Iterator[bytes]) -> SetOutcome:
    """A block may go unused once a unit of it has failed, so an idle set is tried before that."""
    outcome = _HoldingSwitch(rig, payloads).attempt(units)
    if outcome.destroyed_chunks or len(rig.failed) == len(rig.failed_at_once):
        return outcome
    return _HoldingSwitch(rig._replace(failed=rig.failed_at_once), payloads).attempt(units)


def count_sets(question: Question) -> int:
    return math.comb(len(question.other_units), question.survive)


def choose_sets(question: Question) -> list[Units]:
    pool, size, most = question.other_units, question.survive, question.max_sets
    draw = random.Random(question.design.seed)
    if count_sets(question) <= 2 * most:
        every = list(itertools.combinations(pool, size))
        return sorted(draw.sample(every, min(most, len(every))))
    drawn: set[Units] = set()
    while len(drawn) < most:
        drawn.add(tuple(sorted(draw.sample(pool, size))))
    return sorted(drawn)


def _rig(question: Question, moments: Moments) -> Rig:
    design, setup, survive = question.design, question.setup, question.survive
    least = design.min_parity
    if design.parity == "adaptive" and not moments.broken:
        # Packets that come all at once must get the parity that the traffic's own cells all had.
        least = min(max(least, parity_for(design, survive)), design.n - design.k)
    sets_per_cell = math.comb(design.n, min(survive, design.n))
    cells = _CELLS_ON_EVERY_UNIT * math.comb(design.units, min(survive, design.n)) // sets_per_cell
    return Rig(
        design=dataclasses.replace(design, min_parity=least, flip_probability=0),
        ports=setup.workload.ports,
        read_ahead=setup.switch.read_ahead,
        fan_out=setup.workload.fan_out,
        failed=moments.first.report["faults"]["failed_units"],
        failed_at_once=[each["unit"] for each in setup.run.fail_units if not each["slot"]],
        cells=min(max(cells, _FEWEST_CELLS), _MOST_CELLS),
    )


def check_sets(question: Question, moments: Moments, runner: Runner) -> list[SetOutcome]:
    rig, sets = _rig(question, moments), choose_sets(question)
    jobs = [
        functools.partial(_attempts, rig, sets[first : first + _SETS_PER_JOB], first)
        for first in range(0, len(sets), _SETS_PER_JOB)
    ]
    return [found for part in runner.each(jobs, _SETS_PER_JOB * rig.cells) for found in part]
