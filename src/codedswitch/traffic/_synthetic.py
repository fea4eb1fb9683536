"""Built-in traffic."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from codedswitch._arguments import MAX_SEED, integer
from codedswitch._native import create, lib
from codedswitch.traffic._batch import BATCH_BYTES, BATCH_PACKETS, BlankBatch, PacketBatch


def synthetic_packets(
    count: int, *, size: int | None = None, seed: int = 0
) -> Iterator[PacketBatch]:
    """Return batches of `count` Ethernet/IPv4/UDP frames with seeded flows and payloads.

    Every frame has `size` bytes. Without a size they are IMIX: 64, 576 and 1500 bytes as 7:4:1.
    """
    count = integer("count", count, 0)
    if size is not None:
        size = integer("size", size, lib.CS_MIN_FRAME_BYTES, lib.CS_MAX_FRAME_BYTES)
    seed = integer("seed", seed, 0, MAX_SEED)
    synthesizer = create(
        "cs_synthesizer", lib.cs_synthesizer_create, lib.cs_synthesizer_destroy, size or 0, seed
    )
    return _batches(synthesizer, count)


def _batches(synthesizer: Any, count: int) -> Iterator[PacketBatch]:
    while count:
        blank = BlankBatch(np.empty(BATCH_BYTES, np.uint8))
        batch = blank.filled(
            lib.cs_synthesize(synthesizer, blank.native, min(count, BATCH_PACKETS))
        )
        count -= len(batch)
        yield batch
