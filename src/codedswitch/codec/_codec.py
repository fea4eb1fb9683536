"""The codec that users hold."""

import functools
import itertools
from collections.abc import Iterable, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codedswitch._arguments import choice, code_shape, integer, items
from codedswitch._native import address, byte_view, check, create, ffi, lib, shortcuts
from codedswitch._pickles import public
from codedswitch.codec import _batches
from codedswitch.codec._batches import Bytes
from codedswitch.codec._chunks import Chunks, ChunkSet, as_bytes, chunk_index, new_chunks
from codedswitch.codec._options import MATRICES, custom_parity_rows, native_kernel
from codedswitch.errors import ArgumentError, DecodeError

_MAX_SUBSETS = 20_000  # a user's matrix has no structure to use, so subsets are tried in turn
_SHORTCUT_CALLS = (
    "cs_encode_packet",
    "cs_decode_packet",
    "cs_encode_batch",
    "cs_decode_batch_wide",
    "cs_repair_batch",
)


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
        calls = (ffi.addressof(lib, name) for name in _SHORTCUT_CALLS)
        self._bound = shortcuts.bind(address(self._codec), *map(address, calls), n, k)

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
        chunks: list[bytes] | None = shortcuts.encode_bytes(self._bound, payload)
        if chunks is not None:
            return chunks
        source = byte_view("payload", payload)
        outputs = new_chunks(self._n, -(-len(source) // self._k))
        lib.cs_encode_packet(self._codec, source, len(source), outputs, self._n)
        return [as_bytes(chunk) for chunk in outputs]

    def decode(self, chunks: Chunks, length: int | None = None) -> bytes:
        """Return the payload, or without `length` the padded payload. Damage goes unnoticed."""
        payload: bytes | None = shortcuts.decode_bytes(self._bound, chunks, length)
        if payload is not None:
            return payload
        given = ChunkSet(chunks, self._n, self._k)
        return self._decode(given, given.indices, given.payload_length(length))

    def repair(self, chunks: Chunks, wanted: Iterable[int] | None = None) -> dict[int, bytes]:
        """Rebuild the `wanted` chunks, data or parity: by default all that are missing."""
        given = ChunkSet(chunks, self._n, self._k)
        if wanted is None:
            wanted = (index for index in range(self._n) if index not in given.views)
        indices = [chunk_index(index, self._n) for index in items("wanted", wanted)]
        basis = self._basis(given.indices)
        outputs = new_chunks(len(indices), given.chunk_bytes)
        sources, size = given.pointers(basis), given.chunk_bytes
        check(lib.cs_rebuild(self._codec, sources, basis, size, indices, len(indices), outputs))
        return dict(zip(indices, map(as_bytes, outputs), strict=True))

    def verify(self, chunks: Chunks) -> bool:
        """Say whether the chunks agree with each other. It takes more than k to tell."""
        given = ChunkSet(chunks, self._n, self._k)
        if len(given.indices) == self._k < self._n:
            raise DecodeError(f"verifying needs more than {self._k} chunks, got {self._k}")
        return self._locate(given, given.indices) == []

    def update(self, parity: Sequence[Any], index: int, before: Any, after: Any) -> list[bytes]:
        """Return the n - k parity chunks once data chunk `index` changes from before to after."""
        index = integer("index", index, 0, self._k - 1)
        old, new = byte_view("before", before), byte_view("after", after)
        views = [byte_view("a parity chunk", chunk) for chunk in items("parity", parity)]
        if len(views) != self._n - self._k or isinstance(parity, Set):
            raise ArgumentError(f"parity must list all {self._n - self._k} parity chunks in order")
        sizes = [len(view) for view in (old, new, *views)]
        if len(set(sizes)) > 1:
            raise ArgumentError(f"before, after and parity must be of one size, got {sizes}")
        outputs = new_chunks(len(views), len(old))
        for output, view in zip(outputs, views, strict=True):
            ffi.memmove(output, view, len(view))
        check(lib.cs_update(self._codec, index, old, new, len(old), outputs))
        return [as_bytes(chunk) for chunk in outputs]

    def correct(self, chunks: Chunks, length: int | None = None) -> Correction:
        """Decode despite damaged chunks, up to half of those beyond k, and name them.

        More damage raises `DecodeError`, unless it happens to resemble less.
        """
        given = ChunkSet(chunks, self._n, self._k)
        length = given.payload_length(length)
        limit = (len(given.indices) - self._k) // 2
        damaged = self._locate(given, given.indices)
        if damaged is None and self._matrix == "custom":
            damaged = self._search_damage(given, limit)
        if damaged is None:
            raise DecodeError(
                f"the chunks disagree, and {len(given.indices)} chunks with k={self._k} "
                f"can correct at most {limit}"
            )
        good = [index for index in given.indices if index not in damaged]
        return Correction(self._decode(given, good, length), damaged)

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
        pieces = [ffi.buffer(byte_view("a payload", p))[:] for p in items("payloads", payloads)]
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

    def _basis(self, indices: list[int]) -> list[int]:
        """Pick k of the ascending indices to decode from, with as little parity as can be."""
        if self._matrix != "custom":
            return indices[: self._k]
        basis = ffi.new("uint8_t[]", self._k)
        if lib.cs_pick_basis(self._codec, indices, len(indices), basis):
            raise DecodeError(f"the matrix is singular for chunks {indices}")
        return list(basis)

    def _decode(self, given: ChunkSet, indices: list[int], length: int) -> bytes:
        basis = self._basis(indices)
        (payload,) = new_chunks(1, length)
        check(lib.cs_decode_packet(self._codec, given.pointers(basis), basis, length, payload))
        return as_bytes(payload)

    def _locate(self, given: ChunkSet, indices: list[int]) -> list[int] | None:
        """Return the damaged chunks among `indices`, or None if C cannot tell which they are."""
        basis = self._basis(indices)
        order = [*basis, *(index for index in indices if index not in basis)]
        flags = ffi.new("uint8_t[]", len(order))
        status = lib.cs_locate_damage(
            self._codec, given.pointers(order), order, len(order), given.chunk_bytes, flags
        )
        if status == lib.CS_ERR_DAMAGED:
            return None
        check(status)
        return sorted(itertools.compress(order, flags))

    def _search_damage(self, given: ChunkSet, limit: int) -> list[int] | None:
        """Return the smallest set of chunks without which the rest agree, if it is the only one."""
        budget = _MAX_SUBSETS
        for count in range(1, limit + 1):
            explanations = []
            for suspects in itertools.combinations(given.indices, count):
                if (budget := budget - 1) < 0:
                    raise DecodeError(
                        f"the chunks disagree, and {_MAX_SUBSETS} subsets did not show which are "
                        "damaged; the built-in matrices need no such search"
                    )
                if self._locate(given, [i for i in given.indices if i not in suspects]) == []:
                    explanations.append(list(suspects))
            if explanations:
                return explanations[0] if len(explanations) == 1 else None
        return None
