"""Built-in traffic."""

from collections.abc import Iterator
from typing import Any

from codedswitch._base.arguments import MAX_SEED, integer
from codedswitch._base.native import create, lib
from codedswitch.traffic._columns import BATCH_PACKETS, Batch, BatchMaker


def synthetic_batches(count: int, size: int | None, seed: int) -> Iterator[Batch]:
    count = integer("count", count, 0)
    if size is not None:
        size = integer("size", size, lib.CS_MIN_FRAME_BYTES, lib.CS_MAX_FRAME_BYTES)
    seed = integer("seed", seed, 0, MAX_SEED)
    synthesizer = create(
        "cs_synthesizer", lib.cs_synthesizer_create, lib.cs_synthesizer_destroy, size or 0, seed
    )
    return _batches(synthesizer, count)


def _batches(synthesizer: Any, count: int) -> Iterator[Batch]:
    maker, made = BatchMaker(), 0
    while made < count:
        batch = maker.blank()
        room = min(count - made, BATCH_PACKETS)
        batch.native.data_bytes = lib.cs_synthesize(synthesizer, batch.native, room)
        batch.numbered_after = made
        made += len(batch)
        yield batch
