"""Every choice of chunks, and damage: single cells in a bank, whose reads are steered."""

import dataclasses
import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, TypedDict

from codedswitch._base.extras import installed
from codedswitch.codec import _interface as codecs
from codedswitch.memory import PacketBuffer
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.validation._settings import parity_for

_CELLS, _LOOKED_AT_BYTES, _LOOKED_AT_PACKETS = 24, 8 << 20, 4096
_MOST_CHOICES = 1000
_CHUNK_READS = 50_000  # for each of the two checks, so that a wide code takes fewer cells
_FEWEST_CELLS = 2


class Choices(TypedDict):
    """A choice is k chunks to decode from."""

    total: int
    tried: int
    cells: int
    wrong: int
    """Decodings that did not give the cell."""
    galois_cells: int
    galois_wrong: int


class Damage(TypedDict):
    """`within` tries flip bits in no more chunks than the parity makes up for, `beyond` in more."""

    positions: int
    within: int
    caught: int
    repaired: int
    beyond: int
    reported_lost: int
    wrong: int
    """Tries of either kind from which wrong bytes came out."""


def sample_cells(payloads: Iterator[bytes], design: BufferSettings) -> list[bytes]:
    """Return cells of many lengths, since padding and short chunks are where codecs go wrong."""
    size, left = design.cell_bytes, _LOOKED_AT_BYTES
    found: dict[bytes, None] = {}
    for payload in itertools.islice(payloads, _LOOKED_AT_PACKETS):
        starts = range(0, min(len(payload), _LOOKED_AT_PACKETS * size), size)
        found |= dict.fromkeys(payload[start : start + size] for start in starts)
        if (left := left - len(payload)) < 0 or len(found) > _LOOKED_AT_PACKETS:
            break
    cells = sorted(found, key=len)
    random.Random(design.seed).shuffle(mixed := list(found))
    of_each_length = {len(cell): cell for cell in mixed}.values()
    return list(dict.fromkeys([*cells[-1:], *cells[:1], *of_each_length, *mixed]))[:_CELLS]


class _Probe:
    """A buffer of n units that holds one cell, with all its chunks."""

    def __init__(self, design: BufferSettings) -> None:
        code = ("n", "k", "scheme", "matrix", "kernel", "cell_bytes", "checksum", "memory", "seed")
        settings = {name: getattr(design, name) for name in code}
        self.buffer = PacketBuffer(units=design.n, capacity=1, solver=self._plan, **settings)
        self._copied = design.scheme == "replication"
        self._handle = 0
        self._first: set[int] = set()
        self._places: dict[int, tuple[int, int]] = {}

    def store(self, cell: bytes) -> None:
        if self._handle:
            self.buffer.free(self._handle)
        self._handle = self.buffer.write(cell)
        self.buffer.drain()
        (self._places,) = self.buffer.locate(self._handle)

    def chunks(self, length: int) -> list[bytes]:
        return [self.buffer.bank.peek(*place)[:length] for place in self._places.values()]

    def flip(self, chunk: int, bit: int) -> None:
        word = bytearray(self.buffer.bank.peek(*self._places[chunk]))
        word[bit // 8] ^= 1 << bit % 8
        self.buffer.bank.poke(*self._places[chunk], word)

    def read(self, first: Collection[int]) -> bytes | None:
        """Decode the cell, from the chunks in `first` as far as they go. None says it is lost."""
        self._first = {self._places[chunk][0] for chunk in first}
        self.buffer.request(self._handle, keep=True)
        (delivery,) = self.buffer.drain()
        return delivery.payload

    def _plan(self, sets: list[Any], k: int) -> dict[int, list[int]]:
        def ordered(units: Iterable[int]) -> list[int]:
            return sorted(units, key=lambda unit: unit not in self._first)

        (units,) = sets
        return {0: [ordered(each)[0] for each in units] if self._copied else ordered(units)[:k]}


def _choices(design: BufferSettings) -> tuple[int, list[tuple[int, ...]]]:
    """Return how many choices there are, and those to try. With copies, one of each chunk."""
    n, k, draw = design.n, design.k, random.Random(design.seed)
    copies = [range(chunk, n, k) for chunk in range(k)]
    copied = design.scheme == "replication"
    total = (n // k) ** k if copied else math.comb(n, k)
    if total <= _MOST_CHOICES:
        every = itertools.product(*copies) if copied else itertools.combinations(range(n), k)
        return total, list(every)
    drawn = {tuple(range(k)), tuple(range(n - k, n))}  # the least parity, and the most
    while len(drawn) < _MOST_CHOICES:
        drawn.add(tuple(sorted(map(draw.choice, copies) if copied else draw.sample(range(n), k))))
    return total, sorted(drawn)


def _affordable(cells: Sequence[bytes], reads_per_cell: int) -> Sequence[bytes]:
    return cells[: max(_FEWEST_CELLS, _CHUNK_READS // reads_per_cell)]


def _galois(design: BufferSettings) -> Callable[[bytes], list[bytes]] | None:
    if not installed("galois"):
        return None
    coded = design.n if design.scheme == "mds" else design.k
    encode = codecs.reference_encoder(coded, design.k, design.matrix)
    return lambda cell: encode(cell) * (design.n // coded)


def check_choices(design: BufferSettings, cells: Sequence[bytes]) -> Choices:
    probe, reference, (total, choices) = _Probe(design), _galois(design), _choices(design)
    cells = _affordable(cells, len(choices) * design.k)
    wrong = galois_wrong = 0
    for cell in cells:
        probe.store(cell)
        if reference:
            galois_wrong += probe.chunks(-(-len(cell) // design.k)) != reference(cell)
        for choice in choices:
            if probe.read(choice) != cell:
                wrong += 1
                probe.store(cell)  # The read may have cost it chunks.
    return Choices(
        total=total,
        tried=len(choices),
        cells=len(cells),
        wrong=wrong,
        galois_cells=len(cells) if reference else 0,
        galois_wrong=galois_wrong,
    )


def check_damage(design: BufferSettings, cells: Sequence[bytes]) -> Damage:
    """From each position: one damaged chunk, as many as the parity allows, and one more."""
    probe, n, k, draw = _Probe(design), design.n, design.k, random.Random(design.seed)
    spare = dataclasses.replace(design, parity="fixed", min_parity=0).survives
    step = parity_for(design, 1)  # Only the copies of one chunk stand in for each other.
    counts: Counter[str] = Counter()
    for cell in _affordable(cells, 3 * n * k):
        for first, amount in itertools.product(range(n), sorted({1, spare or 1, spare + 1})):
            damaged = [(first + turn * step) % n for turn in range(amount)]
            probe.store(cell)
            for chunk in damaged:
                probe.flip(chunk, draw.randrange(8 * -(-len(cell) // k)))
            before = probe.buffer.stats()["checksum_failures"]
            payload = probe.read(damaged)
            counts["wrong"] += payload not in (None, cell)
            if amount > spare:
                counts["beyond"] += 1
                counts["reported_lost"] += payload is None
            else:
                counts["within"] += 1
                counts["caught"] += probe.buffer.stats()["checksum_failures"] - before == amount
                counts["repaired"] += payload == cell
    counts["positions"] = n if cells else 0
    damage: Any = {name: counts[name] for name in Damage.__annotations__}
    return damage  # type: ignore[no-any-return]
