"""N memory units of real bytes, each with one access in a slot."""

from collections.abc import Iterable
from typing import Any

from codedswitch._base.arguments import choice, integer, items
from codedswitch._base.native import byte_view, check, create, ffi, lib
from codedswitch.errors import ArgumentError

MEMORIES = ("1rw", "1r1w")  # in the order of cs_memory


class BankView:
    """What can be done to a bank without an access: look at it, and damage it."""

    def __init__(self, bank: Any, units: int, depth: int, word_bytes: int, owner: Any) -> None:
        self._bank, self._owner = bank, owner
        self._units, self._depth, self._word_bytes = units, depth, word_bytes

    @property
    def units(self) -> int:
        return self._units

    @property
    def depth(self) -> int:
        return self._depth

    @property
    def word_bytes(self) -> int:
        return self._word_bytes

    @property
    def reads(self) -> list[int]:
        """The reads that each unit has served."""
        return list(lib.cs_bank_reads(self._bank)[0 : self._units])

    @property
    def writes(self) -> list[int]:
        """The writes that each unit has taken."""
        return list(lib.cs_bank_writes(self._bank)[0 : self._units])

    @property
    def failed_units(self) -> list[int]:
        return [unit for unit in range(self._units) if lib.cs_bank_has_failed(self._bank, unit)]

    def peek(self, unit: int, word: int) -> bytes:
        """Return a word without using an access."""
        return self._copy(lib.cs_bank_peek(self._bank, *self._address(unit, word)))

    def poke(self, unit: int, word: int, data: Any) -> None:
        """Overwrite a word, zero-padded, without using an access: a fault that nobody knows of."""
        padded = self._padded(data)
        ffi.memmove(lib.cs_bank_peek(self._bank, *self._address(unit, word)), padded, len(padded))

    def _address(self, unit: int, word: int) -> tuple[int, int]:
        return integer("unit", unit, 0, self._units - 1), integer("word", word, 0, self._depth - 1)

    def _copy(self, word: Any) -> bytes:
        return bytes(ffi.buffer(word, self._word_bytes))

    def _padded(self, data: Any) -> bytes:
        view = byte_view("data", data)
        if len(view) > self._word_bytes:
            raise ArgumentError(f"a word holds {self._word_bytes} bytes, got {len(view)}")
        return bytes(ffi.buffer(view)).ljust(self._word_bytes, b"\0")


class MemoryBank(BankView):
    """`units` memories of `depth` words. One access too many raises `PortError`.

    In each slot a `1rw` unit allows one read or one write, and a `1r1w` unit one of each.
    """

    def __init__(self, *, units: int, depth: int, word_bytes: int, memory: str = "1rw") -> None:
        sizes = (
            integer("units", units, 1, lib.CS_MAX_UNITS),
            integer("depth", depth, 1, lib.CS_MAX_CELLS),
            integer("word_bytes", word_bytes, 1, lib.CS_MAX_CELL_BYTES),
        )
        mode = MEMORIES.index(choice("memory", memory, MEMORIES))
        try:
            bank = create("cs_bank", lib.cs_bank_create, lib.cs_bank_destroy, *sizes, mode)
        except ArgumentError:
            raise ArgumentError(
                f"{units} units of {depth} words of {word_bytes} bytes pass the limit of "
                f"{lib.CS_MAX_BANK_MIB} MiB"
            ) from None
        super().__init__(bank, *sizes, owner=None)

    def read(self, unit: int, word: int) -> bytes:
        """Return the whole word."""
        return self.read_many([(unit, word)])[0]

    def read_many(self, addresses: Iterable[tuple[int, int]]) -> list[bytes]:
        """Read every (unit, word), or, if any unit is taken, none."""
        pairs = [tuple(items("an address", pair)) for pair in items("addresses", addresses)]
        if odd := [pair for pair in pairs if len(pair) != 2]:
            raise ArgumentError(f"an address must be (unit, word), got {odd[0]}")
        checked = [self._address(unit, word) for unit, word in pairs]
        words = ffi.new("uint8_t *[]", len(checked))
        if status := lib.cs_bank_read(self._bank, checked, len(checked), words):
            check(status, f"cannot read units {[unit for unit, _ in checked]}")
        return [self._copy(word) for word in words]

    def write(self, unit: int, word: int, data: Any) -> None:
        """Store `data` in the word, zero-padded."""
        padded, target = self._padded(data), ffi.new("uint8_t **")
        status = lib.cs_bank_write(self._bank, [self._address(unit, word)], 1, target)
        check(status, f"cannot write unit {unit}")
        ffi.memmove(target[0], padded, len(padded))

    def tick(self) -> None:
        """End the slot, which frees every unit."""
        lib.cs_bank_tick(self._bank)

    def fail_unit(self, unit: int) -> None:
        """Make the unit refuse every access from now on."""
        lib.cs_bank_fail(self._bank, integer("unit", unit, 0, self._units - 1))
