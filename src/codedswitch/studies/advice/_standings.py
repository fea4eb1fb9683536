"""The order of preference, and which of the designs that have passed are worth showing."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from codedswitch.studies.advice._designs import FAMILIES, Design
from codedswitch.studies.advice._silicon import MEGABYTE, Chip, Needs


class Cost(NamedTuple):
    """Its order is the order of preference."""

    silicon: float
    """0 where bandwidth comes first."""
    bandwidth: float
    storage: float
    read_ahead: int
    intricacy: tuple[int, ...]

    def beats(self, other: "Cost") -> bool:
        return self < other and self.storage <= other.storage and self[3] <= other[3]


class Order(NamedTuple):
    chip: Chip | None = None
    """With one, the least silicon comes first."""
    winner_only: bool = False

    def cost(self, design: Design, needs: Needs) -> Cost:
        shape, silicon = (
            design.shape,
            self.chip.silicon(design, needs).megabytes if self.chip else 0,
        )
        return Cost(silicon, design.bandwidth, needs.storage, shape.read_ahead, shape.intricacy)


Score = Callable[[Design, Cost], Any]
"""The design with the least score holds a title. None is no claim to it."""


def _within(family: str, design: Design, cost: Cost) -> Cost | None:
    return cost if design.shape.family == family else None


class Standings:
    """A design is shown if it holds a title, such as the best of its family.

    By silicon, the least bandwidth is a title too, and so is being the next to win as the unit
    price rises or falls. By bandwidth, every design that nothing beats is shown.
    """

    def __init__(self, needs: Mapping[Design, Needs], order: Order) -> None:
        self._order = order
        unranked = {design: order.cost(design, each) for design, each in needs.items()}
        self.costs = costs = dict(sorted(unranked.items(), key=lambda pair: pair[1]))
        self._scores: dict[str, Score] = {"winner": lambda design, cost: cost}
        if not order.winner_only:
            self._scores |= {family: functools.partial(_within, family) for family in FAMILIES}
        if order.chip and not order.winner_only:
            self._scores["bandwidth"] = lambda design, cost: cost[1:]
            self._scores["above"] = functools.partial(self._takes_over, 1)
            self._scores["below"] = functools.partial(self._takes_over, -1)
        self.titles: dict[str, Design] = {}
        self._records: dict[str, Any] = {}
        for design, cost in costs.items():
            for title, score in self._claims(design, cost).items():
                self.titles[title], self._records[title] = design, score
        self.best = {family: self.titles[family] for family in FAMILIES if family in self.titles}
        self.unbeaten = [design for title, design in self.titles.items() if title not in FAMILIES]
        for design, cost in costs.items():
            if design not in self.unbeaten and self._on_frontier(cost):
                self.unbeaten.append(design)
        self.shown = {d: c for d, c in costs.items() if d in (*self.unbeaten, *self.best.values())}
        """In the order of preference."""

    def shuts_out(self, design: Design, least: Needs) -> bool:
        """Whether the design would not be shown, even if it passed and needed only `least`."""
        hope = self._order.cost(design, least)
        return not (self._claims(design, hope) or self._on_frontier(hope))

    def turning_price(self, design: Design, cost: Cost) -> float:
        """The unit price at which a design with other units than the winner's costs the same."""
        (winner, lowest), chip = next(iter(self.costs.items())), self._order.chip
        assert chip is not None
        cells = (cost.silicon - lowest.silicon) * MEGABYTE / chip.cell_bytes
        return round(chip.unit_price + cells / (winner.units - design.units), 6)

    def _takes_over(self, direction: int, design: Design, cost: Cost) -> tuple[float, Cost] | None:
        if direction * (next(iter(self.costs), design).units - design.units) <= 0:
            return None
        price = self.turning_price(design, cost)
        return (direction * price, cost) if price > 0 or direction > 0 else None

    def _claims(self, design: Design, cost: Cost) -> dict[str, Any]:
        scores = ((title, score(design, cost)) for title, score in self._scores.items())
        return {
            title: score
            for title, score in scores
            if score is not None and (title not in self._records or score < self._records[title])
        }

    def _on_frontier(self, cost: Cost) -> bool:
        if self._order.chip or self._order.winner_only:
            return False
        return not any(self.costs[design].beats(cost) for design in self.unbeaten)
