"""The designs that are compared: three families, on one memory bandwidth."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from codedswitch._base.arguments import MAX_CHUNKS, integer
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.planning._interface import HEURISTICS
from codedswitch.studies.trials._copies import why_no_copies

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
STRIPED_WITHOUT_A_CODE = ("uncoded", "replication")
"""Whole cells do the same job as these, with fewer conflicts."""
_FINER = "fixed-scheduled-k"
_FINEST_K = 8
_TOO_FRAIL = "a cell would not survive"
_MOST_COPIES = 4
_FREE_PLACEMENTS = ("uniform", "scheduled")  # the others take their shape from n
_ROUNDED_UP = " rounded up"

Given = TypeVar("Given")
Made = TypeVar("Made")


class Schemes(NamedTuple):
    settings: dict[str, BufferSettings]
    """Those that can run, and if k does not divide N, their `rounded_up` twins."""
    left_out: dict[str, str]
    """The reason for each scheme that the settings rule out."""
    bandwidth: float
    survive: int = 0


def rounded_up(scheme: str) -> str:
    """Name a whole-cell scheme's twin with one unit more, which shows what rounding costs it."""
    return scheme + _ROUNDED_UP


def is_twin(scheme: str) -> bool:
    return scheme.endswith(_ROUNDED_UP)


def label(scheme: str) -> str:
    return LABELS.get(scheme) or f"{LABELS['fixed-scheduled']} (k={scheme.removeprefix(_FINER)})"


def units_for_links(load: float, writes_per_read: float, k: int, survive: int, memory: str) -> int:
    """The least whole bandwidth that could carry `load`, in units, with parity for `survive`."""
    writes = load * writes_per_read * (k + survive) / k
    bandwidth = load + writes if memory == "1rw" else max(load, writes)
    return k * max(math.ceil(round(bandwidth, 6)), 2 + survive)  # Copies need that many units.


def family_of(settings: BufferSettings) -> str:
    if settings.n == settings.k:
        return "uncoded"
    return "copies" if settings.scheme == "replication" or settings.k == 1 else "mds"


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
    # With a cell in one word, a placement by name has nothing to shape, and auto is exact too.
    whole: dict[str, Any] = striped | {"units": units // k, "k": 1}
    if isinstance(whole.get("placement"), str):
        whole["placement"] = "uniform"
    if isinstance(solver := whole.get("solver"), str) and solver not in HEURISTICS:
        whole["solver"] = "auto"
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
    # A parity chunk costs 1 / k of a cell, so finer chunks survive more cheaply.
    for times in (2, 4, 8) if survive else ():
        if k * times <= max(_FINEST_K, 2 * k):
            finer = {"units": units * times, "k": k * times, "n": k * times + survive}
            shapes[f"{_FINER}{k * times}"] = whole | finer | {"placement": "scheduled"}
    if units % k and units > k:
        more = {"units": units // k + 1}
        shapes |= {rounded_up(name): shapes[name] | more for name in WHOLE_CELL}
    settings, left_out = try_each(shapes, lambda shape: _usable(BufferSettings(**shape), survive))
    return Schemes(settings, left_out, units / k, survive)


def adaptive_widths(settings: BufferSettings, fan_out: int, survive: int) -> list[BufferSettings]:
    """A multicast is read several times, so an adaptive scheme may do better with a larger n."""
    n = min(min(fan_out, _MOST_COPIES) * settings.k + survive, settings.units, MAX_CHUNKS)
    shaped = isinstance(settings.placement, str) and settings.placement not in _FREE_PLACEMENTS
    if settings.parity == "fixed" or n <= settings.n or shaped:
        return [settings]
    return [settings, dataclasses.replace(settings, n=n)]


def _usable(settings: BufferSettings, failures: int) -> BufferSettings:
    if settings.survives < failures:
        raise ArgumentError(f"{_TOO_FRAIL} {failed_units(failures)}")
    if settings.scheme == "replication" and (reason := why_no_copies(settings.solver)):
        raise ArgumentError(reason)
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
    if all(map(is_twin, results)):
        causes = sorted(refusals.values(), key=lambda reason: reason.startswith(_TOO_FRAIL))
        raise ArgumentError(causes[0])
    return results, {name: reason for name, reason in refusals.items() if not is_twin(name)}
