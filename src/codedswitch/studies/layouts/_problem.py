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

    def numbered(self, positions: Iterable[int]) -> list[int]:
        return [position + self.first for position in positions]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
