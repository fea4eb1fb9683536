"""Whether runs that had faults, and lost nothing, are any evidence of recovery."""

from typing import Literal


def recovery_doubt(
    rebuilt_cells: int, failed_units: int, survives: int
) -> Literal["untested", "lucky"] | None:
    """They tested nothing if no cell was rebuilt, and were lucky past the design's promise."""
    if not rebuilt_cells:
        return "untested"
    return "lucky" if failed_units > survives else None
