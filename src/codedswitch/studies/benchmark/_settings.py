"""What the benchmark measures: its sections, and the settings that narrow them."""

import dataclasses
import math
import re
import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from codedswitch._base.arguments import MAX_CHUNKS, choice, code_shape, integer
from codedswitch._settings.declaring import Settings, like, listing, number, one_of, setting, whole
from codedswitch.codec import MATRICES
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings

Code = tuple[int, int]

CODES = ((4, 3), (4, 2), (6, 4), (14, 10))
SIZES = (64, 576, 1500, 9000)
CELL_CODES = ((3, 2), (4, 2), (5, 4), (6, 4), (10, 8))
CELL_SIZES = (64, 128, 208, 256, 384)
PATTERN_CODES = ((14, 10), (20, 10), (30, 20), (64, 32))
BLOCK_BYTES = 1 << 20
FEW_PATTERNS = 1000

_MAX_CODED_BYTES = 16 << 20


class Section(NamedTuple):
    title: str
    operations: Sequence[str] = ("encode", "decode")
    codes: Sequence[Code] = CODES
    sizes: Sequence[int] = SIZES


SECTIONS = {
    "cache": Section("Batches in cache"),
    "memory": Section("Batches from memory"),
    "blocks": Section("One block of 1 MiB"),
    "kernels": Section("Batches in cache by kernel", sizes=[1500]),
    "erasures": Section("Batches in cache by missing data chunks", ["decode"], sizes=[1500]),
    "calls": Section("One packet per call from Python"),
    "cells": Section("Batches of cells in cache", codes=CELL_CODES, sizes=CELL_SIZES),
    "repair": Section("Batches in cache, repaired in place", ["repair"]),
    "patterns": Section(
        "New erasure patterns, for which both sides invert a matrix",
        ["decode"],
        PATTERN_CODES,
        [1500, 9000],
    ),
}


def most_erasures(n: int, k: int) -> int:
    return min(k, n - k)


def has_few_patterns(n: int, k: int) -> bool:
    """Such a code may work out all its inverses as its codec is made."""
    return math.comb(n, k) < FEW_PATTERNS


def _code(value: Any) -> Code:
    if isinstance(value, str) and (match := re.fullmatch(r"(\d{1,9}), *(\d{1,9})", value)):
        value = int(match[1]), int(match[2])
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ArgumentError(f"a code must be a pair N,K such as 6,4, got {reprlib.repr(value)}")
    n, k = code_shape(*value)
    if n == k:
        raise ArgumentError(f"a code needs parity to be measured, got n=k={k}")
    return n, k


def _several(check: Callable[[Any], Any], help: str, **details: Any) -> Any:
    """Declare a list that keeps each value once, and for which a single value may stand."""

    def check_all(_name: str, value: Any) -> tuple[Any, ...]:
        listed = isinstance(value, Iterable) and not isinstance(value, str)
        return tuple(dict.fromkeys(map(check, value if listed else [value])))

    return setting((), check_all, help, many=True, **details)


def _spaced(values: Iterable[int | Code]) -> str:
    return " ".join(re.sub(r"[() ]", "", str(value)) for value in values)


@dataclasses.dataclass(frozen=True, kw_only=True)
class BenchSettings(Settings):
    """Without codes or sizes, each section has its own."""

    codes: tuple[Code, ...] = _several(
        _code,
        f"A code to measure; may be repeated ({_spaced(CODES)}, or for cells"
        f" {_spaced(CELL_CODES)}, or for patterns {_spaced(PATTERN_CODES)}).",
        flag="--code",
        metavar="N,K",
    )
    sizes: tuple[int, ...] = _several(
        lambda size: integer("a packet size", size, 1),
        f"Packet bytes; may be repeated ({_spaced(SIZES)}, or for cells {_spaced(CELL_SIZES)}).",
        flag="--size",
        kind=int,
    )
    sections: tuple[str, ...] = _several(
        lambda section: choice("a section", section, SECTIONS),
        listing("{}; may be repeated (all).", SECTIONS),
        flag="--section",
    )
    erasures: int | None = whole(
        None, 0, MAX_CHUNKS, "Data chunks missing from every packet, instead of a random set."
    )
    kernel: str = like(BufferSettings, "kernel")
    matrix: str = one_of("rs", MATRICES, "The code's matrix: {}.")
    seconds: float = number(0.02, 0.0001, 60, "Time for each figure. A noisy one gets longer.")

    def _check(self) -> None:
        self._resolve("sections", self.sections or tuple(SECTIONS))
        for section in self.sections:
            for n, k in self.codes or SECTIONS[section].codes:
                if self.erasures is not None:
                    integer(f"erasures for n={n}, k={k}", self.erasures, 0, most_erasures(n, k))
                for size in self.sizes:
                    integer("a packet size", size, 1, _MAX_CODED_BYTES // -(-n // k))
