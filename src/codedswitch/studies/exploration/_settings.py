"""The settings of `explore`: those of `run`, and which of them to vary."""

import dataclasses
import decimal
import math
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from codedswitch._settings.declaring import declarations, setting, unknown_setting
from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._settling import RepeatSettings
from codedswitch.switch._interface import RUN_GROUPS

MAX_POINTS = 10_000
OF_RUN = declarations(*RUN_GROUPS)
_BY_FLAG = {found.flag_for(name).lstrip("-"): name for name, found in OF_RUN.items()}
_NUMBER = r"(\d{1,20}(?:\.\d{1,20})?)"
_RANGE = re.compile(rf"{_NUMBER}(?:-|\.\.){_NUMBER}(?::{_NUMBER})?")
_TRUTHS = {"true": True, "on": True, "false": False, "off": False}
_EXPECTED = {int: "whole numbers", float: "numbers", bool: "true or false"}


def _check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise ArgumentError(f"explore takes at most {MAX_POINTS} points, got {points}")


def _steps(name: str, match: re.Match[str]) -> list[str]:
    """In decimals, so that 0.1-0.3:0.1 ends on 0.3."""
    first, last, step = (decimal.Decimal(part or 1) for part in match.groups())
    if last < first or not step:
        raise ArgumentError(f"{name} needs a range that rises, got {match[0]}")
    _check_size(count := int((last - first) / step) + 1)
    return [str(first + step * taken) for taken in range(count)]


def _parsed(name: str, text: str) -> Iterator[Any]:
    kind = OF_RUN[name].kind
    for word in map(str.strip, text.split(";" if ";" in text else ",")):
        if not word:
            continue
        try:
            if word.lower() == "none":
                yield None
            elif kind is bool:
                yield _TRUTHS[word.lower()]
            elif kind is str:
                yield word.split(",") if OF_RUN[name].many else word
            else:
                match = _RANGE.fullmatch(word)
                yield from map(kind, _steps(name, match) if match else [word])
        except ArgumentError:
            raise
        except (KeyError, ValueError):
            expected = f"{_EXPECTED[kind]}, such as --vary units=16,24 or rate=1-7:0.5"
            raise ArgumentError(f"{name} takes {expected}, got {reprlib.repr(word)}") from None


def _assignments(flag: str, value: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(value, Mapping):
        yield from value.items()
        return
    for text in value if isinstance(value, list | tuple) else [value]:
        if not isinstance(text, str) or "=" not in text:
            rule = "NAME=VALUES, such as units=16,24,32"
            raise ArgumentError(f"{flag} must be {rule}, got {reprlib.repr(text)}")
        name, _, values = text.partition("=")
        yield name.strip().lstrip("-"), values


def _varied(flag: str, value: Any) -> dict[str, list[Any]]:
    """Take NAME=VALUES texts, or a mapping of names to lists or to such VALUES."""
    varied: dict[str, list[Any]] = {}
    for spelt, given in _assignments(flag, value):
        if (name := _BY_FLAG.get(spelt, spelt)) not in OF_RUN:
            raise ArgumentError(unknown_setting(str(name), OF_RUN))
        values = varied.setdefault(name, [])
        listed = _parsed(name, given) if isinstance(given, str) else given
        for each in listed if isinstance(listed, Iterable) else [listed]:
            _check_size(len(values) + 1)
            values.append(each.tolist() if hasattr(each, "tolist") else each)  # numpy's scalars
        if not values:
            raise ArgumentError(f"{flag} needs at least one value of {name}")
    _check_size(math.prod(map(len, varied.values())))
    return varied


@dataclasses.dataclass(frozen=True, kw_only=True)
class ExploreSettings(RepeatSettings):
    vary: dict[str, list[Any]] | None = setting(
        None,
        _varied,
        "A setting and its values, as in units=16,24,32 or rate=1-7:0.5 or alpha=none,1. Values "
        "with commas of their own are split by semicolons. May be repeated, for every combination.",
        metavar="NAME=VALUES",
        many=True,
    )

    def longest_run(self, first: int) -> int:
        """A length that is varied holds as one that is given does."""
        given = first if "packets" in (self.vary or ()) else self.packets
        return RepeatSettings(max_packets=self.max_packets or given).longest_run(first)


def load_varied(flags: Any) -> dict[str, list[Any]]:
    """Parse --vary, and load each FILE.py:NAME in it. Never pass it what a file said."""
    varied = _varied("--vary", flags)
    return {name: list(map(OF_RUN[name].from_flag, values)) for name, values in varied.items()}


EXPLORE_GROUPS = (ExploreSettings, *RUN_GROUPS)
