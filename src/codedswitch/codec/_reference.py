"""A slow codec on galois that shares no arithmetic with the C core."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from codedswitch._arguments import choice, code_shape
from codedswitch._extras import require
from codedswitch._native import byte_view
from codedswitch._pickles import public
from codedswitch.codec._chunks import ChunkSet, as_bytes
from codedswitch.codec._options import MATRICES


def _parity_rows(field: Any, matrix: str, n: int, k: int) -> Any:
    if n == k:
        return field.Zeros((0, k))
    if matrix == "rs":
        # From the parity checks: galois.ReedSolomon takes many seconds more to compile.
        checks = field(2) ** np.outer(np.arange(n - k), np.arange(n)[::-1])
        return np.linalg.inv(checks[:, k:]) @ checks[:, :k]
    if matrix == "cauchy":
        return np.reciprocal(field(np.arange(k, n)[:, None] ^ np.arange(k)))
    points = field(np.arange(n))
    if matrix == "zfec":
        points[1:] = field(2) ** np.arange(n - 1)
    powers = points[:, None] ** np.arange(k)
    return powers[k:] @ np.linalg.inv(powers[:k])


@public
class ReferenceCodec:
    """`Codec.encode` and `Codec.decode`, computed by galois. Needs the `reference` extra."""

    def __init__(self, *, n: int, k: int, matrix: str = "rs") -> None:
        self.n, self.k = code_shape(n, k)
        choice("matrix", matrix, MATRICES)
        galois = require("galois", extra="reference")
        self._field = galois.GF(2**8, irreducible_poly=0x11D)
        parity = _parity_rows(self._field, matrix, self.n, self.k)
        self._generator = np.vstack([self._field.Identity(self.k), parity])

    def _multiply(self, matrix: Any, data: bytes) -> list[bytes]:
        if not data:
            return [b""] * len(matrix)
        chunks = self._field(np.frombuffer(data, np.uint8).reshape(self.k, -1))
        return [row.tobytes() for row in np.asarray(matrix @ chunks, np.uint8)]

    def encode(self, payload: Any) -> list[bytes]:
        data = as_bytes(byte_view("payload", payload))
        return self._multiply(self._generator, data + bytes(-len(data) % self.k))

    def decode(self, chunks: Mapping[int, Any], length: int | None = None) -> bytes:
        given = ChunkSet(chunks, self.n, self.k)
        basis = given.indices[: self.k]
        joined = b"".join(map(as_bytes, given.pointers(basis)))
        data = self._multiply(np.linalg.inv(self._generator[basis]), joined)
        return b"".join(data)[: given.payload_length(length)]
