"""Argument checks whose errors name the argument, the rule and the value given."""

import math
import numbers
import operator
import reprlib
from collections.abc import Collection, Iterable, Iterator
from typing import Any, TypeVar

from codedswitch.errors import ArgumentError

Item = TypeVar("Item")

MAX_CHUNKS = 255
MAX_SEED = 2**64 - 1


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` as an int from `low` to `high`, both included."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None:
        raise ArgumentError(f"{name} must be an integer, got {reprlib.repr(value)}")
    if number < low or (high is not None and number > high):
        rule = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ArgumentError(f"{name} must be {rule}, got {number}")
    return number


def real(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`, both included."""
    try:
        number = float(value) if isinstance(value, numbers.Real) else math.nan
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ArgumentError(f"{name} must be a finite number, got {reprlib.repr(value)}")
    if not low <= number <= high:
        rule = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ArgumentError(f"{name} must be {rule}, got {number:g}")
    return number


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(options)
        raise ArgumentError(f"{name} must be one of {listed}, got {reprlib.repr(value)}")
    return value


def items(name: str, value: Iterable[Item]) -> Iterator[Item]:
    """Return an iterator over `value`."""
    try:
        return iter(value)
    except TypeError:
        raise ArgumentError(f"{name} must be a collection, got {reprlib.repr(value)}") from None


def code_shape(n: Any, k: Any) -> tuple[int, int]:
    """Return (n, k) if 1 <= k <= n <= 255."""
    chunks, needed = integer("n", n, 1, MAX_CHUNKS), integer("k", k, 1, MAX_CHUNKS)
    if needed > chunks:
        raise ArgumentError(f"k must be at most n, got k={needed} and n={chunks}")
    return chunks, needed
