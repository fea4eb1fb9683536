"""A user's own planner or placement, with the name that results give it."""

import dataclasses
import functools
import operator
import reprlib
from collections.abc import Callable, Collection, Iterable
from typing import Any

from codedswitch.errors import ArgumentError, PolicyError


@dataclasses.dataclass(frozen=True)
class Policy:
    """It can be a key, even where the function cannot. `str` gives its name."""

    function: Callable[..., Any] = dataclasses.field(hash=False, repr=False)
    name: str

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def __str__(self) -> str:
        return self.name


def name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, Policy):
        return function.name
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        bound = [*map(reprlib.repr, function.args)]
        bound += [f"{name}={reprlib.repr(value)}" for name, value in function.keywords.items()]
        return f"{name_of(function.func)}({', '.join(bound)})"
    return str(getattr(function, "__name__", type(function).__name__))


def names_code(value: Any) -> bool:
    """True for text of the form FILE.py:NAME."""
    return isinstance(value, str) and value.rpartition(":")[0].endswith(".py")


def name_or_policy(setting: str, value: Any, names: Collection[str]) -> str | Policy:
    """Return one of the built-in `names`, or a function as a `Policy`. It never loads code."""
    if callable(value):
        name = name_of(value)
        # A report that said "greedy" would be repeated with the built-in one.
        label = f"own {name}" if name in names else name
        return Policy(value.function if isinstance(value, Policy) else value, label)
    if isinstance(value, str) and value in names:
        return value
    flag = f"--{setting.lstrip('-')}"
    if names_code(value):
        raise ArgumentError(
            f"{setting} names code, which only a flag may load: pass {flag} {value},"
            " or from Python the function itself"
        )
    raise ArgumentError(
        f"{setting} must be one of {', '.join(names)}, got {reprlib.repr(value)};"
        f" for a function of your own, pass {flag} FILE.py:NAME"
    )


def distinct(values: Iterable[Any]) -> tuple[Any, ...]:
    """Drop repeats, and number the policies that share a name, as two lambdas do."""
    found: dict[str, Any] = {}
    for value in dict.fromkeys(values):
        name, number = str(value), 1
        while name in found:
            name = f"{value} #{(number := number + 1)}"
        found[name] = Policy(value.function, name) if isinstance(value, Policy) else value
    return tuple(found.values())


def integers(policy: str, answer: Any) -> list[int]:
    """Return the numbers that a planner or a placement answered with."""
    try:
        return [operator.index(value) for value in answer]
    except TypeError:
        raise PolicyError(f"the {policy} must give integers, got {reprlib.repr(answer)}") from None
