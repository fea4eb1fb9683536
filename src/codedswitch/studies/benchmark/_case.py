"""One point of the codec benchmark, and the bytes that every contender gets for it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from codedswitch.codec import Codec
from codedswitch.codec._batches import Bytes, aligned_empty

BATCH_PAYLOAD_BYTES = 256 * 1024
OURS = "codedswitch"


@dataclass(frozen=True, kw_only=True)
class Case:
    operation: str  # "encode" or "decode"
    n: int
    k: int
    packet_bytes: int
    erasures: int | None = None  # missing data chunks; None draws any survivor set per packet
    matrix: str = "rs"

    @property
    def chunk_bytes(self) -> int:
        return -(-self.packet_bytes // self.k)

    @property
    def batch_packets(self) -> int:
        return max(1, BATCH_PAYLOAD_BYTES // self.packet_bytes)

    def codec(self, kernel: str = "auto") -> Codec:
        return Codec(n=self.n, k=self.k, matrix=self.matrix, kernel=kernel)


class Job(NamedTuple):
    """Something to time. Its output has been checked."""

    name: str
    run: Callable[[], Any]
    packets: int


def _aligned(array: Bytes) -> Bytes:
    copy = aligned_empty(array.shape)
    copy[...] = array
    return copy


def _survivors(case: Case, rng: np.random.Generator) -> Bytes:
    ranks = rng.random((case.batch_packets, case.n))
    if case.erasures is None:
        chosen = ranks.argsort(axis=1)[:, : case.k]
    else:
        data = ranks[:, : case.k].argsort(axis=1)[:, case.erasures :]
        parity = ranks[:, case.k :].argsort(axis=1)[:, : case.erasures] + case.k
        chosen = np.hstack([data, parity])
    return np.sort(chosen, axis=1).astype(np.uint8)


class Batch:
    """A batch's input, and its right output, which comes from the scalar kernel or the payload."""

    def __init__(self, case: Case) -> None:
        rng, packets = np.random.default_rng(0), case.batch_packets
        data = rng.integers(0, 256, (packets, case.k, case.chunk_bytes), np.uint8)
        data.reshape(packets, -1)[:, case.packet_bytes :] = 0
        parity = case.codec("scalar").encode_batch(data)
        self.case = case
        self.indices = _survivors(case, rng)
        if case.operation == "encode":
            self.source, self.expected = _aligned(data), parity
        else:
            coded = np.concatenate([data, parity], axis=1)
            self.source = _aligned(coded[np.arange(packets)[:, None], self.indices])
            self.expected = data
