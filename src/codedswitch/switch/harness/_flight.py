"""A batch of packets on its way through the switch, and the log of its slots."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from codedswitch._base.native import ffi, lib
from codedswitch._base.structs import restored, saved
from codedswitch.switch._settings import SwitchSettings
from codedswitch.traffic._interface import Batch, PcapngWriter

OUTCOMES: dict[str, int] = {
    "delivered": lib.CS_DELIVERED,
    "dropped": lib.CS_DROPPED,
    "lost": lib.CS_LOST,
    "corrupt": lib.CS_CORRUPT,
}
SLOT_LOG_COLUMNS = tuple(name for name, _ in ffi.typeof("cs_slot_row").fields)
_SLOT_LOG_ROWS = 4096
OUTCOME_NAMES = {code: name for name, code in OUTCOMES.items()}
_uncleared = ffi.new_allocator(should_clear_after_alloc=False)


class Copy(NamedTuple):
    """What became of one packet at one port."""

    packet: int
    length: int
    port: int
    entered: int
    latency: int
    outcome: str
    traffic_class: int


class Flight:
    """Owns the arrays that C reads and fills. Packets are numbered as in Wireshark."""

    def __init__(
        self,
        batch: Batch,
        switch: SwitchSettings,
        *,
        keep_times: bool,
        keep_decoded: bool,
        lends: bool,
    ) -> None:
        self._batch = batch
        packets, schedule, count = batch.native, batch.schedule, len(batch)
        copies = schedule.first_copy[count] if schedule.first_copy else count
        self._arrays = {"outcomes": ffi.new("uint8_t[]", copies)}
        if switch.port_gbps:
            self._arrays["wire_bytes"] = batch.wire_bytes(switch.fcs)
        if keep_times:
            self._arrays["entered"] = _uncleared("uint64_t[]", count)
            self._arrays["latencies"] = _uncleared("uint64_t[]", copies)
        if keep_decoded:
            # One that does not lend is likely to be spooled, where zeros take no room.
            self._arrays["decoded"] = (_uncleared if lends else ffi.new)(
                "uint8_t[]", max(1, packets.data_bytes)
            )
            self._arrays["came_out"] = ffi.new("uint8_t[]", count)
        fields = {
            **{name: getattr(packets, name) for name in ("count", "data", "offsets", "lengths")},
            **{name: getattr(schedule, name) for name in ("classes", "first_copy", "ports")},
            "arrivals": schedule.slots,
            "copies": copies,
            "lends": lends,
        }
        self.native = ffi.new("cs_replay_batch *", fields | self._arrays)

    def __getstate__(self) -> Any:
        """Keep what an observer reads, which the packets' own bytes are not."""
        count, copies = self.native.count, self.native.copies
        lengths = {
            **dict.fromkeys(("offsets", "lengths", "classes", "entered", "came_out"), count),
            **dict.fromkeys(("ports", "outcomes", "latencies"), copies),
            "first_copy": count + 1,
            "decoded": max(1, self._batch.native.data_bytes),
        }
        return self._batch.saved_columns(), saved(self.native, lengths)

    def __setstate__(self, state: Any) -> None:
        self._batch = Batch.of_saved(state[0])
        self.native, self._arrays = restored("cs_replay_batch", state[1])

    @property
    def settled(self) -> bool:
        return bool(self.native.settled == self.native.copies)

    @property
    def longest_dropped(self) -> int:
        return int(self.native.longest)

    @property
    def next_length(self) -> int:
        """The bytes of the packet at the door."""
        return int(self.native.lengths[self.native.admitted])

    def number(self, packet: int) -> int:
        return self._batch.number(packet)

    def numbers(self, outcome: str) -> set[int]:
        """Return the packets of which a copy was lost, or corrupt."""
        codes, code = ffi.buffer(self.native.outcomes, self.native.copies)[:], OUTCOMES[outcome]
        packets = zip(self._packet_of_copy(), codes, strict=True)
        return {self._batch.number(index) for index, found in packets if found == code}

    def copies(self) -> Iterator[Copy]:
        """Needs `keep_times`."""
        native, numbers = self.native, self._batch.numbers()
        lengths, entered = (ffi.unpack(c, native.count) for c in (native.lengths, native.entered))
        classes = ffi.unpack(native.classes, native.count) if native.classes else [0] * native.count
        columns = (
            ffi.unpack(c, native.copies) for c in (native.ports, native.latencies, native.outcomes)
        )
        for i, port, latency, code in zip(self._packet_of_copy(), *columns, strict=True):
            outcome = OUTCOME_NAMES[code]
            yield Copy(numbers[i], lengths[i], port, entered[i], latency, outcome, classes[i])

    def write_decoded(self, writer: PcapngWriter) -> None:
        """Needs `keep_decoded`."""
        writer.write(self._batch, self.native.decoded, self.native.came_out)

    def _packet_of_copy(self) -> Iterator[int]:
        native = self.native
        if not native.first_copy:
            return iter(range(native.count))
        first = ffi.unpack(native.first_copy, native.count + 1)
        return (index for index in range(native.count) for _ in range(*first[index : index + 2]))


class Slot(NamedTuple):
    """One slot that had work."""

    counts: list[int]
    """In the order of `SLOT_LOG_COLUMNS`."""
    accesses: bytes
    """For each unit: 1 for a read, plus 2 for a write."""


class SlotLog:
    """Room for C to describe the slots that it runs."""

    def __init__(self, units: int) -> None:
        self._units = units
        self._arrays = {
            "rows": _uncleared("cs_slot_row[]", _SLOT_LOG_ROWS),
            "accesses": _uncleared("uint8_t[]", _SLOT_LOG_ROWS * units),
        }
        self.native: Any = ffi.new("cs_slot_log *", {"room": _SLOT_LOG_ROWS, **self._arrays})

    def take(self) -> list[Slot]:
        count, self.native.count = self.native.count, 0
        width, units = len(SLOT_LOG_COLUMNS), self._units
        cells = ffi.unpack(ffi.cast("uint64_t *", self.native.rows), count * width)
        accesses = ffi.buffer(self.native.accesses, count * units)[:]
        return [
            Slot(cells[i * width : (i + 1) * width], accesses[i * units : (i + 1) * units])
            for i in range(count)
        ]
