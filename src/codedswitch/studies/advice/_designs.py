"""The designs that are searched, and what each costs."""

import bisect
import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from codedswitch._base.policies import Policy
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.advice._settings import Question, placement_rank
from codedswitch.studies.trials._keeping_up import most_units
from codedswitch.switch._interface import (
    SwitchSettings,
    bandwidth_ceiling,
)

FAMILIES = ("uncoded", "copies", "mds")
_DEPTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


class Shape(NamedTuple):
    """All of a design but its number of units."""

    family: str
    k: int
    n: int
    floor: int
    """The chunks that are always written. Below n, the parity is adaptive."""
    placement: str | Policy
    read_ahead: int

    @property
    def adaptive(self) -> bool:
        return self.floor < self.n

    @property
    def least_storage(self) -> float:
        return self.floor / self.k

    @property
    def intricacy(self) -> tuple[int, ...]:
        """Of two designs that cost the same, the plainer one is preferred."""
        family, placement = FAMILIES.index(self.family), placement_rank(self.placement)
        return family, self.k, self.adaptive, placement, self.n, self.read_ahead


class Design(NamedTuple):
    shape: Shape
    units: int

    @property
    def bandwidth(self) -> float:
        return self.units / self.shape.k

    @property
    def buffer_settings(self) -> dict[str, Any]:
        shape = self.shape
        return {
            "units": self.units,
            "n": shape.n,
            "k": shape.k,
            "scheme": "replication" if shape.family == "copies" else "mds",
            "parity": "adaptive" if shape.adaptive else "fixed",
            "min_parity": shape.floor - shape.k if shape.adaptive else 0,
            "placement": shape.placement,
        }


class Memory(NamedTuple):
    """What a run needs to know of a design."""

    buffer: BufferSettings
    switch: SwitchSettings


def memory_of(question: Question, design: Design, **changes: Any) -> Memory:
    return Memory(
        dataclasses.replace(question.buffer, **design.buffer_settings, **changes),
        dataclasses.replace(question.switch, read_ahead=design.shape.read_ahead),
    )


def read_aheads(deepest: int) -> list[int]:
    return [*(depth for depth in _DEPTHS if depth < deepest), deepest]


def _codes(k: int, survive: int) -> Iterator[tuple[str, int, int]]:
    """Yield family, n and floor of each code that loses nothing when `survive` units fail."""
    if not survive:
        yield "uncoded", k, k
    for more in 0, 1:
        copies = max(2, survive + 1) + more
        yield "copies", copies * k, copies * k
        yield "copies", (survive + 2 + 2 * more) * k, (survive + 1) * k
    if k == 1:
        return  # Any code of one data chunk is copies.
    least = k + max(1, survive)
    for n in sorted({least, least + 1, max(least, 2 * k)}):
        yield "mds", n, n
    for n in k + survive + 1, 2 * k + survive:
        yield "mds", n, k + survive


def shapes(question: Question) -> list[Shape]:
    own = question.own
    return [
        Shape(family, k, n, floor, placement, read_ahead)
        for k in range(1, own.max_k + 1)
        for family, n, floor in _codes(k, own.survive)
        if family != "copies" or not question.why_no_copies
        for placement, read_ahead in itertools.product(
            own.placements, read_aheads(own.max_read_ahead)
        )
    ]


def ceiling(question: Question, design: Design, copies: float) -> float:
    """The cells per slot that the units which survive could carry, if no accesses ever met."""
    live = design.units - question.own.survive
    buffer, writes_per_read = memory_of(question, design).buffer, 1 / copies
    # A slot moves a whole number of cells, so units short of another k are of no use.
    moves = live // buffer.k / (1 + writes_per_read if buffer.memory == "1rw" else 1)
    return min(moves, bandwidth_ceiling(buffer, live, writes_per_read))


def unit_ranges(question: Question) -> dict[Shape, range]:
    """Return the numbers of units that each shape can be built with, if there are any."""
    own = question.own
    most = {k: most_units(question.buffer, k, own.max_units) for k in range(1, own.max_k + 1)}
    ranges = {}
    for shape in shapes(question):
        step = shape.n if shape.placement == "blocks" else 1
        if units := range(shape.n, most[shape.k] + 1, step):
            ranges[shape] = units
    if not ranges:
        remedy = question.why_no_copies or "raise max_units, or make the buffer smaller"
        raise ArgumentError(f"no design fits: {remedy}")
    return ranges


def above_ceiling(
    question: Question, shape: Shape, units: range, rate: float, copies: float
) -> range:
    """Return those of `units` whose ceiling is at least `rate`."""
    first = bisect.bisect_left(
        units, rate, key=lambda each: ceiling(question, Design(shape, each), copies)
    )
    return units[first:]
