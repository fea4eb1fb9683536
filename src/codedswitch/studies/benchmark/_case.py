"""One point of the codec benchmark, and the bytes that every contender gets for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codedswitch.codec import Codec

Bytes = NDArray[np.uint8]
BatchCall = Callable[[Bytes, Bytes], Any]
"""Takes an input and an output. A repair works in the output alone."""

BATCH_PAYLOAD_BYTES = 256 * 1024
OURS = "codedswitch"


@dataclass(frozen=True, kw_only=True)
class Case:
    operation: str  # "encode", "decode" or "repair"
    n: int
    k: int
    packet_bytes: int
    erasures: int | None = None  # missing data chunks; None draws any survivor set per packet
    matrix: str = "rs"
    new_patterns: bool = False  # no two packets share a survivor set, and nothing is remembered

    @property
    def chunk_bytes(self) -> int:
        return -(-self.packet_bytes // self.k)

    @property
    def batch_packets(self) -> int:
        packets = max(1, BATCH_PAYLOAD_BYTES // self.packet_bytes)
        return min(packets, self._survivor_sets) if self.new_patterns else packets

    @property
    def _survivor_sets(self) -> int:
        if self.erasures is None:
            return math.comb(self.n, self.k)
        return math.comb(self.k, self.erasures) * math.comb(self.n - self.k, self.erasures)

    def codec(self, kernel: str = "auto") -> Codec:
        return Codec(n=self.n, k=self.k, matrix=self.matrix, kernel=kernel)


class Job(NamedTuple):
    """Something to time. Its output has been checked."""

    name: str
    run: Callable[[], Any]
    packets: int
    working_set_bytes: int
    setup: Callable[[], Any] | None = None
    """Called before every run, and not timed."""


def _survivors(case: Case, rng: np.random.Generator) -> Bytes:
    ranks = rng.random((case.batch_packets, case.n))
    if case.erasures is None:
        chosen = ranks.argsort(axis=1)[:, : case.k]
    else:
        data = ranks[:, : case.k].argsort(axis=1)[:, case.erasures :]
        parity = ranks[:, case.k :].argsort(axis=1)[:, : case.erasures] + case.k
        chosen = np.hstack([data, parity])
    return np.sort(chosen, axis=1).astype(np.uint8)


def _distinct_survivors(case: Case, rng: np.random.Generator) -> Bytes:
    found: dict[bytes, Bytes] = {}
    while len(found) < case.batch_packets:
        found |= {row.tobytes(): row for row in _survivors(case, rng)}
    return np.array(list(found.values())[: case.batch_packets])


class Batch:
    """A batch's input, and its right output, which comes from the scalar kernel or the payload."""

    def __init__(self, case: Case) -> None:
        rng, packets = np.random.default_rng(0), case.batch_packets
        data = rng.integers(0, 256, (packets, case.k, case.chunk_bytes), np.uint8)
        data.reshape(packets, -1)[:, case.packet_bytes :] = 0
        parity = case.codec("scalar").encode_batch(data)
        coded = np.concatenate([data, parity], axis=1)
        self.case = case
        self.indices = (_distinct_survivors if case.new_patterns else _survivors)(case, rng)
        survivors = np.arange(packets)[:, None], self.indices
        self.missing = np.ones((packets, case.n), bool)
        self.missing[survivors] = False
        if case.erasures is not None:
            self.missing[:, case.k :] = False

        self.source: Bytes
        self.expected: Bytes
        self.source, self.expected = {
            "encode": (data, parity),
            "decode": (coded[survivors], data),
            "repair": (coded, coded),
        }[case.operation]

    def spoil(self, target: Bytes) -> None:
        """Fill an output so that every byte which a contender must write is wrong."""
        np.invert(self.expected, out=target)
        if self.case.operation == "repair":
            target[~self.missing] = self.expected[~self.missing]

    @property
    def working_set_bytes(self) -> int:
        """The chunks that one call reads or writes."""
        return self.expected.size + (0 if self.case.operation == "repair" else self.source.size)
