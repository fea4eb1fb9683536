"""Holds a sample of the chunks in the bank to the galois reference codec."""

from codedswitch import codec
from codedswitch._base.native import ffi, lib
from codedswitch.errors import VerificationError
from codedswitch.memory._interface import Engine


class CrossCheck:
    def __init__(self, engine: Engine) -> None:
        settings = engine.settings
        self._engine = engine
        n = settings.n if settings.scheme == "mds" else settings.k
        self._reference = codec.ReferenceCodec(n=n, k=settings.k, matrix=settings.matrix)
        self.cells = 0

    def sample(self) -> int:
        """Check a cell that the last slot wrote, and return how many slots to let pass."""
        cell = ffi.new("cs_cell_view *")
        if not lib.cs_buffer_last_written(self._engine.native, cell):
            return 1
        expected = self._reference.encode(ffi.buffer(cell.source, cell.length))
        for chunk in cell.chunks[0 : cell.count]:
            unit, word = chunk.address.unit, chunk.address.word
            wanted = expected[chunk.index % len(expected)]
            if not self._engine.bank.peek(unit, word).startswith(wanted):
                raise VerificationError(
                    f"chunk {chunk.index} of a cell of {cell.length} bytes, in unit {unit}, "
                    "differs from the reference codec's"
                )
        self.cells += 1
        # Gaps that grow cover the start densely and any length of run in a few hundred samples.
        return int(1.04**self.cells)
