"""A pandas DataFrame as a setting's value, without importing pandas."""

import re
from typing import Any


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


class FrameName(str):
    """What a report's `config` calls a DataFrame. It leads to the frame, as a path to a file."""

    frame: Any

    def __new__(cls, frame: Any) -> "FrameName":
        name = super().__new__(cls, f"<DataFrame of {len(frame):,} rows>")
        name.frame = frame
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return FrameName, (self.frame,)

    def __eq__(self, other: object) -> bool:
        same = self.frame is other.frame if isinstance(other, FrameName) else True
        return same and str(self) == str(other) and isinstance(other, str)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def names_lost_frame(name: str) -> bool:
    """True for such a name out of a saved report, which has no frame behind it."""
    return bool(re.fullmatch(r"<DataFrame of [\d,]+ rows>", name))
