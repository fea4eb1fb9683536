"""What a design costs in SRAM."""

import math
from typing import NamedTuple

from codedswitch.studies.advice._designs import Design
from codedswitch.studies.trials._keeping_up import Verdict

MEGABYTE = 2**20
_CHECKSUM_BITS = 32


class Needs(NamedTuple):
    """The part of a cost that only runs can tell. It is rounded, since noise must not rank."""

    storage: float
    waiting_cells: int = 0


def storage_of(design: Design, verdict: Verdict) -> float:
    least, runs = design.shape.least_storage, verdict.runs
    if not (design.shape.adaptive and runs):
        return least
    chunks = math.fsum(run.chunks_per_cell for run in runs) / len(runs)
    return max(least, round(chunks / design.shape.k, 2))


def peak_waiting_cells(verdict: Verdict) -> int:
    return max((run.peak_waiting_cells for run in verdict.runs), default=0)


def needs_of(design: Design, verdict: Verdict) -> Needs:
    """Waiting cells get room for their peak, rounded up to a power of two."""
    peak = peak_waiting_cells(verdict)
    return Needs(storage_of(design, verdict), peak and 1 << (peak - 1).bit_length())


class Silicon(NamedTuple):
    """In bytes."""

    data: float
    parity: float
    """Or copies, and the padding where k does not divide a cell."""
    addresses: float
    """And checksums: one of each for every chunk."""
    staging: float
    waiting: float
    units: float

    @property
    def megabytes(self) -> float:
        return math.fsum(self) / MEGABYTE


class Chip(NamedTuple):
    """What all the designs have in common."""

    cells: int
    cell_bytes: int
    ports: int
    unit_price: float

    def silicon(self, design: Design, needs: Needs) -> Silicon:
        shape, cell_bytes = design.shape, self.cell_bytes
        data = self.cells * cell_bytes
        chunks = self.cells * shape.k * needs.storage
        return Silicon(
            data=data,
            parity=chunks * math.ceil(cell_bytes / shape.k) - data,
            addresses=chunks * (math.ceil(math.log2(chunks)) + _CHECKSUM_BITS) / 8,
            staging=self.ports * shape.read_ahead * cell_bytes,
            waiting=needs.waiting_cells * cell_bytes,
            units=design.units * self.unit_price * cell_bytes,
        )
