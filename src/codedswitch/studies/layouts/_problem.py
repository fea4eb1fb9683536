"""One slot's requests, ready to be planned and shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """Units and packets count from 0 here, and from `first` wherever the user sees them."""

    sets: list[list[int]]
    units: int
    k: int
    scheme: str
    first: int
    names: Sequence[str] = ()
    """Of the packets, if the file names them."""
    parity: Sequence[int] = ()
    """The places in a set that the file calls parity."""

    def data_first(self) -> list[list[int]]:
        """The sets with their parity last. Under replication the order says what a unit holds."""
        last = self.parity if self.scheme == "mds" else ()
        return [
            [units[at] for at in sorted(range(len(units)), key=last.__contains__)]
            for units in self.sets
        ]

    def numbered(self, positions: Iterable[int]) -> list[int]:
        return [position + self.first for position in positions]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
