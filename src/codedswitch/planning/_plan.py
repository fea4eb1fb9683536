"""What every solver returns."""

from dataclasses import dataclass

from codedswitch._base.pickles import public


@public
@dataclass(frozen=True)
class Plan:
    """The reads of one slot.

    Attributes:
        reads: The k units to read for each served request, by its position, in chunk order.
        optimal: True only when it is proven that no plan serves more.
        upper_bound: No plan serves more requests than this.
        solver: The solver that made the plan, so never "auto". A function gives its name.
    """

    reads: dict[int, tuple[int, ...]]
    optimal: bool
    upper_bound: int
    solver: str

    @property
    def served(self) -> int:
        """The number of requests served: L* when the plan is optimal."""
        return len(self.reads)
