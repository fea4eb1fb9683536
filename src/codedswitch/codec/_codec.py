"""The codec that users hold."""

import functools
import itertools
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codedswitch._base.arguments import choice, code_shape, items
from codedswitch._base.native import (
    address,
    address_of_call,
    as_bytes,
    byte_view,
    create,
    ffi,
    lib,
    shortcuts,
)
from codedswitch._base.pickles import public
from codedswitch.codec import _batches
from codedswitch.codec._batches import Bytes
from codedswitch.codec._chunks import Chunks
from codedswitch.codec._options import MATRICES, custom_parity_rows, native_kernel
from codedswitch.errors import DecodeError

_MAX_SUBSETS = 20_000  # a user's matrix has no structure to use, so subsets are tried in turn


@public
class Correction(NamedTuple):
    """What `Codec.correct` found."""

    payload: bytes
    damaged: list[int]


@public
class Codec:
    """Codes a payload into n chunks, of which any k give it back. Threads may share one.

    `matrix` is a name from `MATRICES`, or your own parity rows, [n - k, k].
    `kernel` is "auto" or a name from `available_kernels()`.
    Where a method takes `chunks`, give {index: chunk}, or all n with None for the missing.
    A payload or chunk is any bytes-like object: bytes, bytearray, memoryview, array or numpy's.
    """

    def __init__(
        self, *, n: int, k: int, matrix: str | ArrayLike = "rs", kernel: str = "auto"
    ) -> None:
        self._n, self._k = n, k = code_shape(n, k)
        if isinstance(matrix, str):
            self._matrix = choice("matrix", matrix, MATRICES)
            constructor, rows = lib.cs_codec_create, MATRICES.index(matrix)
        else:
            self._matrix = "custom"
            constructor = lib.cs_codec_create_custom
            rows = byte_view("matrix", custom_parity_rows(matrix, n, k))
        self._codec = create(
            "cs_codec", constructor, lib.cs_codec_destroy, n, k, rows, native_kernel(kernel)
        )
        self._kernel_asked = kernel
        custom = self._matrix == "custom"
        self._bound = shortcuts.bind(address(self._codec), n, k, custom, address_of_call)

    @property
    def n(self) -> int:
        return self._n

    @property
    def k(self) -> int:
        return self._k

    @property
    def kernel(self) -> str:
        """The kernel in use."""
        return str(ffi.string(lib.cs_codec_kernel(self._codec)).decode())

    @property
    def matrix(self) -> str:
        """The matrix's name, or "custom"."""
        return self._matrix

    @property
    def parity_rows(self) -> Bytes:
        """A copy of the matrix below its identity, [n - k, k]."""
        rows = ffi.buffer(lib.cs_codec_parity_rows(self._codec), (self._n - self._k) * self._k)
        return np.frombuffer(rows, np.uint8).reshape(-1, self._k).copy()

    def __repr__(self) -> str:
        return f"Codec(n={self._n}, k={self._k}, matrix={self._matrix!r}, kernel={self.kernel!r})"

    def __reduce__(self) -> tuple[Any, tuple[()]]:
        # The public constructor's arguments are the format, so an old pickle always opens.
        matrix = self.parity_rows.tolist() if self._matrix == "custom" else self._matrix
        settings: Any = {"n": self._n, "k": self._k, "matrix": matrix, "kernel": self._kernel_asked}
        return functools.partial(type(self), **settings), ()

    def encode(self, payload: Any) -> list[bytes]:
        """Return n chunks of ceil(length / k) bytes. The first k are the zero-padded payload."""
        chunks: list[bytes] = shortcuts.encode_packet(self._bound, payload)
        return chunks

    def decode(self, chunks: Chunks, length: int | None = None) -> bytes:
        """Return the payload, or without `length` the padded payload. Damage goes unnoticed."""
        payload: bytes = shortcuts.decode_packet(self._bound, chunks, length)
        return payload

    def repair(self, chunks: Chunks, wanted: Iterable[int] | None = None) -> dict[int, bytes]:
        """Rebuild the `wanted` chunks, data or parity: by default all that are missing."""
        rebuilt: dict[int, bytes] = shortcuts.repair_packet(self._bound, chunks, wanted)
        return rebuilt

    def verify(self, chunks: Chunks) -> bool:
        """Say whether the chunks agree with each other. It takes more than k to tell."""
        damaged: bytes | None = shortcuts.locate_damage(self._bound, chunks)
        return damaged == b""

    def update(self, parity: Sequence[Any], index: int, before: Any, after: Any) -> list[bytes]:
        """Return the n - k parity chunks once data chunk `index` changes from before to after."""
        updated: list[bytes] = shortcuts.update_parity(self._bound, parity, index, before, after)
        return updated

    def correct(self, chunks: Chunks, length: int | None = None) -> Correction:
        """Decode despite damaged chunks, up to half of those beyond k, and name them.

        More damage raises `DecodeError`, unless it happens to resemble less. Only k chunks
        cannot show any damage, so they are decoded with a `RuntimeWarning`.
        """
        given, length = shortcuts.copy_chunks(chunks, length, self._n, self._k)
        if len(given) == self._k:
            payload = self.decode(given, length)
            warnings.warn(
                f"nothing could be checked: it takes more than k={self._k} chunks to notice "
                f"damage, and {self._k} were given, so the payload may be wrong",
                RuntimeWarning,
                stacklevel=2,
            )
            return Correction(payload, [])
        limit = (len(given) - self._k) // 2
        damaged = shortcuts.locate_damage(self._bound, given)
        if damaged is None and self._matrix == "custom":
            damaged = self._search_damage(given, limit)
        if damaged is None:
            raise DecodeError(
                f"the chunks disagree, and {len(given)} chunks with k={self._k} "
                f"can correct at most {limit}"
            )
        return Correction(self.decode(_without(given, damaged), length), sorted(damaged))

    def encode_batch(self, data: Any, out: Any = None, *, threads: int = 1) -> Bytes:
        """Return parity [P, n - k, c] for uint8 data [P, k, c], in `out` if that is given."""
        if (
            threads == 1
            and out is not None
            and shortcuts.encode_arrays(self._bound, data, out) is out
        ):
            return out  # type: ignore[no-any-return]
        return _batches.encode_batch(self._codec, self._n, self._k, data, out, threads)

    def decode_batch(
        self, chunks: Any, indices: ArrayLike, out: Any = None, *, threads: int = 1
    ) -> Bytes:
        """Return data [P, k, c] from uint8 chunks [P, k, c] numbered by `indices` [P, k]."""
        if (
            threads == 1
            and out is not None
            and shortcuts.decode_arrays(self._bound, chunks, indices, out) is out
        ):
            return out  # type: ignore[no-any-return]
        return _batches.decode_batch(self._codec, self._n, self._k, chunks, indices, out, threads)

    def repair_batch(self, coded: Any, missing: ArrayLike, *, threads: int = 1) -> None:
        """Rebuild in uint8 `coded` [P, n, c] every chunk that bool `missing` [P, n] marks.

        No other chunk is written, and after an error none is.
        """
        if threads != 1 or shortcuts.repair_arrays(self._bound, coded, missing) is None:
            _batches.repair_batch(self._codec, self._n, self._k, coded, missing, threads)

    def pack(self, payloads: Iterable[Any]) -> tuple[Bytes, NDArray[np.uint32]]:
        """Return `data` and `chunk_bytes` for the mixed calls: each payload padded to k chunks."""
        pieces = [as_bytes("a payload", p) for p in items("payloads", payloads)]
        sizes = [-(-len(piece) // self._k) for piece in pieces]
        padded = (p.ljust(size * self._k, b"\0") for p, size in zip(pieces, sizes, strict=True))
        return np.frombuffer(bytearray().join(padded), np.uint8), np.array(sizes, np.uint32)

    def encode_mixed(
        self, data: Any, chunk_bytes: ArrayLike, out: Any = None, *, threads: int = 1
    ) -> Bytes:
        """`encode_batch` for flat arrays in which packet p has chunks of `chunk_bytes[p]`."""
        return _batches.encode_mixed(self._codec, self._n, self._k, data, chunk_bytes, out, threads)

    def decode_mixed(
        self,
        chunks: Any,
        indices: ArrayLike,
        chunk_bytes: ArrayLike,
        out: Any = None,
        *,
        threads: int = 1,
    ) -> Bytes:
        """`decode_batch` for flat arrays in which packet p has chunks of `chunk_bytes[p]`."""
        return _batches.decode_mixed(
            self._codec, self._n, self._k, chunks, indices, chunk_bytes, out, threads
        )

    def _search_damage(self, given: dict[int, bytes], limit: int) -> list[int] | None:
        """Return the smallest set of chunks without which the rest agree, if it is the only one."""
        budget = _MAX_SUBSETS
        for count in range(1, limit + 1):
            explanations = []
            for suspects in itertools.combinations(given, count):
                if (budget := budget - 1) < 0:
                    raise DecodeError(
                        f"the chunks disagree, and {_MAX_SUBSETS} subsets did not show which are "
                        "damaged; the built-in matrices need no such search"
                    )
                if self.verify(_without(given, suspects)):
                    explanations.append(list(suspects))
            if explanations:
                return explanations[0] if len(explanations) == 1 else None
        return None


def _without(chunks: dict[int, bytes], indices: Sequence[int]) -> dict[int, bytes]:
    return {index: chunk for index, chunk in chunks.items() if index not in indices}
