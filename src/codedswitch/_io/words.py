"""Numbers as a sentence has them."""

import math
from collections.abc import Sequence

_MOST_DIGITS, _MOST_NAMED = 15, 8


def counted(count: int, noun: str) -> str:
    number = f"{count:,}" if count < 10**_MOST_DIGITS else f"about {count:.1e}"
    return f"{number} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def significant(value: float) -> str:
    """Three significant figures or more, since a slow link carries a small part of a cell."""
    return f"{value:,.{max(2, 2 - math.floor(math.log10(value or 1)))}f}"


def named_units(units: Sequence[int]) -> str:
    *others, last = map(str, units)
    if len(units) > _MOST_NAMED:
        others, last = others[: _MOST_NAMED - 1], f"{len(units) - _MOST_NAMED + 1} more"
    return f"units {', '.join(others)} and {last}" if others else f"unit {last}"
