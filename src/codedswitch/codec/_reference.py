"""A slow codec on galois that shares no arithmetic with the C core."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from codedswitch._base.arguments import choice, code_shape
from codedswitch._base.extras import require
from codedswitch._base.native import as_bytes, shortcuts
from codedswitch._base.pickles import public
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


def reference_encoder(n: int, k: int, matrix: str) -> Callable[[bytes], list[bytes]]:
    """`ReferenceCodec.encode` for a few cells, without the seconds that galois takes to compile."""
    # galois keeps one class for each primitive element, so this mode does not slow other users'.
    field = require("galois", extra="reference").GF(
        2**8, irreducible_poly=0x11D, primitive_element=4, verify=False, compile="python-calculate"
    )
    products = np.asarray(field.elements[:, None] * field.elements)
    rows = np.vstack([np.eye(k, dtype=np.uint8), np.asarray(_parity_rows(field, matrix, n, k))])

    def encode(payload: bytes) -> list[bytes]:
        data = np.frombuffer(payload + bytes(-len(payload) % k), np.uint8).reshape(k, -1)
        return [np.bitwise_xor.reduce(products[row[:, None], data]).tobytes() for row in rows]

    return encode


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
        data = as_bytes("payload", payload)
        return self._multiply(self._generator, data + bytes(-len(data) % self.k))

    def decode(self, chunks: Mapping[int, Any], length: int | None = None) -> bytes:
        given, length = shortcuts.copy_chunks(chunks, length, self.n, self.k)
        basis = list(given)[: self.k]
        joined = b"".join(given[index] for index in basis)
        data = self._multiply(np.linalg.inv(self._generator[basis]), joined)
        return b"".join(data)[:length]
