"""What line rate asks of a memory: every port full, with frames of one size (RFC 2544)."""

import math
from typing import NamedTuple

from codedswitch.studies.advice._settings import LONGEST_FRAME, SHORTEST_FRAME, Question
from codedswitch.studies.trials._traffic import Traffic

_FCS_BYTES = 4
_PACKETS_PER_PORT, _LEAST_PACKETS = 1_500, 8_000


class Frame(NamedTuple):
    size: int
    """With the FCS."""
    stored: int
    cells: int
    rate: float
    """The cells a slot that fill every port."""

    def traffic(self, ports: int) -> Traffic:
        return Traffic(
            packets=max(_LEAST_PACKETS, _PACKETS_PER_PORT * ports),
            cells_per_packet=self.cells,
            bytes_per_packet=self.stored,
            size=self.stored,
        )


class Frames(NamedTuple):
    """The sizes that are worth a run."""

    shortest: Frame
    past_cell: Frame
    """The shortest that ends one byte into a cell."""
    steps: tuple[Frame, ...]
    """Each asks more than any longer frame does, so the first asks the most of all."""
    required: tuple[Frame, ...]
    """Line rate in these is line rate from `line_rate_from` on. The first is the hardest."""

    @property
    def every(self) -> tuple[Frame, ...]:
        return self.shortest, self.past_cell, *self.steps


def frames_of(question: Question) -> Frames | None:
    switch, cell_bytes = question.switch, question.buffer.cell_bytes
    if (speed := switch.link_bytes_per_slot) is None:
        return None
    unstored = 0 if switch.fcs else _FCS_BYTES

    def frame(size: int) -> Frame:
        cells = math.ceil((stored := size - unstored) / cell_bytes)
        rate = question.workload.ports * cells * speed / switch.wire_bytes(stored)
        return Frame(size, stored, cells, rate)

    steps: list[Frame] = []
    for each in map(frame, range(LONGEST_FRAME, SHORTEST_FRAME - 1, -1)):
        if not steps or each.rate > steps[-1].rate:
            steps.append(each)
    whole_cells = math.ceil((SHORTEST_FRAME - unstored - 1) / cell_bytes)
    past_cell = frame(whole_cells * cell_bytes + 1 + unstored)
    steps.reverse()
    required: tuple[Frame, ...] = ()
    if (size := question.own.line_rate_from) is not None:
        hardest = next(step for step in steps if step.size >= size)
        required = (hardest, past_cell) if past_cell.size >= size else (hardest,)
    return Frames(frame(SHORTEST_FRAME), past_cell, tuple(steps), required)
