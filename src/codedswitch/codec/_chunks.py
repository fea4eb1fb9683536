"""What csrc/python/chunks.c asks of Python: rarer containers made plain, and errors' words."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NoReturn

from codedswitch._base.arguments import integer, items
from codedswitch.errors import ArgumentError, DecodeError

Chunks = Mapping[int, Any] | Sequence[Any]


def as_dict(chunks: Chunks, n: int) -> dict[Any, Any]:
    if isinstance(chunks, Mapping):
        return dict(chunks.items())
    if (isinstance(chunks, Sequence) or getattr(chunks, "ndim", 0)) and len(chunks) == n:
        return {index: chunk for index, chunk in _entries(chunks) if chunk is not None}
    raise ArgumentError(
        f"chunks must map index to chunk, or list all {n} with None for the missing, "
        f"got {reprlib.repr(chunks)}"
    )


def _entries(chunks: Any) -> Iterable[tuple[int, Any]]:
    """Three kinds of array say more than their items do."""
    places: Sequence[int] = range(len(chunks))
    if hasattr(chunks, "iloc"):  # a Series, whose labels may be the indices in another order
        labelled = chunks.ndim == 1 and set(chunks.index) == set(places)
        return zip(chunks.index if labelled else places, chunks, strict=False)
    if hasattr(chunks, "mask"):  # a masked array
        places = [at for at in places if not (chunks.mask.ndim and chunks.mask[at].any())]
    if getattr(getattr(chunks, "dtype", None), "kind", "") == "S":  # items lose their last zeros
        return ((at, chunks[at : at + 1]) for at in places)
    return ((at, chunks[at]) for at in places)


def parity_list(parity: Any, count: int) -> list[Any]:
    listed = list(items("parity", parity))
    if len(listed) != count or isinstance(parity, Set):
        raise ArgumentError(f"parity must list all {count} parity chunks in order")
    return listed


def chunk_index(value: Any, n: int) -> int:
    try:
        return integer("a chunk index", value, 0, n - 1)
    except ArgumentError as error:
        raise DecodeError(str(error)) from None


def refuse_length(length: Any, k: int, chunk_bytes: int) -> NoReturn:
    longest = k * chunk_bytes
    raise DecodeError(
        f"length must be from {max(0, longest - k + 1)} to {longest} for {k} chunks of "
        f"{chunk_bytes} bytes, got {integer('length', length, 0)}"
    )
