"""The designs that are compared: three families, on one memory bandwidth."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from codedswitch._arguments import MAX_CHUNKS, integer
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings

FAMILIES = {"uncoded": "uncoded", "copies": "copies", "mds": "MDS"}
"""With their names in a sentence."""
LABELS = {
    "uncoded": "striped uncoded",
    "replication": "replication",
    "fixed": "fixed MDS",
    "adaptive": "adaptive MDS",
    "whole": "whole-cell",
    "whole-scheduled": "scheduled whole-cell",
    "copies": "adaptive copies",
    "copies-scheduled": "scheduled adaptive copies",
    "fixed-scheduled": "scheduled fixed MDS",
    "adaptive-scheduled": "scheduled adaptive MDS",
}
WHOLE_CELL = ("whole", "whole-scheduled", "copies", "copies-scheduled")
_TOO_FRAIL = "a cell would not survive"
_MOST_COPIES = 4
_FREE_PLACEMENTS = ("uniform", "scheduled")  # the others take their shape from n
_ROUNDED_UP = " rounded up"

Given = TypeVar("Given")
Made = TypeVar("Made")


class Schemes(NamedTuple):
    settings: dict[str, BufferSettings]
    """Those of LABELS that can run, and if k does not divide N, their `rounded_up` twins."""
    left_out: dict[str, str]
    """The reason for each scheme that the settings rule out."""
    bandwidth: float
    survive: int = 0


def rounded_up(scheme: str) -> str:
    """Name a whole-cell scheme's twin with one unit more, which shows what rounding costs it."""
    return scheme + _ROUNDED_UP


def family_of(settings: BufferSettings) -> str:
    if settings.n == settings.k:
        return "uncoded"
    return "copies" if settings.scheme == "replication" or settings.k == 1 else "mds"


def least_chunks(settings: BufferSettings) -> int:
    return settings.n if settings.parity == "fixed" else settings.k + settings.min_parity


def failures_survived(settings: BufferSettings) -> int:
    chunks = least_chunks(settings)
    return chunks // settings.k - 1 if settings.scheme == "replication" else chunks - settings.k


def choose_schemes(
    *,
    units: int,
    k: int,
    n: int | None = None,
    min_parity: int = 0,
    survive: int = 0,
    **common: Any,
) -> Schemes:
    """`n` is for fixed MDS and `min_parity` for adaptive. `common` are buffer settings."""
    k = integer("k", k, 1, MAX_CHUNKS)
    if survive and units < k + survive:
        raise ArgumentError(
            f"surviving {failed_units(survive)} takes at least {k + survive} units at k={k},"
            f" got {units}"
        )
    n = k + max(1, survive) if n is None else integer("n of fixed MDS", n, k + 1, MAX_CHUNKS)
    floor = max(integer("min_parity", min_parity, 0, k), survive)
    striped: dict[str, Any] = {"units": units, "k": k, **common}
    # A placement or a solver is chosen for chunks. With a cell in one word, it has nothing to add.
    whole: dict[str, Any] = striped | {
        "units": units // k,
        "k": 1,
        "placement": "uniform",
        "solver": "auto",
    }
    whole.pop("overlap", None)
    shapes: dict[str, dict[str, Any]] = {
        "uncoded": striped | {"n": k},
        "replication": striped | {"n": k * max(2, survive + 1), "scheme": "replication"},
        "fixed": striped | {"n": n},
        "adaptive": striped | {"n": 2 * k + survive, "parity": "adaptive", "min_parity": floor},
        "whole": whole | {"n": 1},
        "copies": whole | {"n": 2 + survive, "parity": "adaptive", "min_parity": survive},
    }
    for name in ("whole", "copies", "fixed", "adaptive"):
        if shapes[name].get("placement") != "scheduled":
            shapes[f"{name}-scheduled"] = shapes[name] | {"placement": "scheduled"}
    shapes = {name: shapes[name] for name in LABELS if name in shapes}
    if units % k and units > k:
        more = {"units": units // k + 1}
        shapes |= {rounded_up(name): shapes[name] | more for name in WHOLE_CELL}
    settings, left_out = try_each(
        shapes, lambda shape: _surviving(BufferSettings(**shape), survive)
    )
    return Schemes(settings, left_out, units / k, survive)


def adaptive_widths(settings: BufferSettings, fan_out: int, survive: int) -> list[BufferSettings]:
    """A multicast is read several times, so an adaptive scheme may do better with a larger n."""
    n = min(min(fan_out, _MOST_COPIES) * settings.k + survive, settings.units, MAX_CHUNKS)
    if settings.parity == "fixed" or n <= settings.n or settings.placement not in _FREE_PLACEMENTS:
        return [settings]
    return [settings, dataclasses.replace(settings, n=n)]


def _surviving(settings: BufferSettings, failures: int) -> BufferSettings:
    if failures_survived(settings) < failures:
        raise ArgumentError(f"{_TOO_FRAIL} {failed_units(failures)}")
    return settings


def failed_units(count: int) -> str:
    return "a failed unit" if count == 1 else f"{count} failed units"


def try_each(
    schemes: Mapping[str, Given], attempt: Callable[[Given], Made]
) -> tuple[dict[str, Made], dict[str, str]]:
    """Return the results and the refusals. What rules out every scheme is an error."""
    results, refusals = {}, {}
    for name, scheme in schemes.items():
        try:
            results[name] = attempt(scheme)
        except ArgumentError as error:
            refusals[name] = str(error)
    if not results.keys() & LABELS:
        causes = sorted(refusals.values(), key=lambda reason: reason.startswith(_TOO_FRAIL))
        raise ArgumentError(causes[0])
    return results, {name: reason for name, reason in refusals.items() if name in LABELS}
