"""The batches that have entered the switch, kept in memory that does not grow with the run.

Under overload a batch waits long for a few of its packets, and behind a starved class every later
batch waits for its turn in the output. So once more than a few wait, only their open packets stay
in memory. What the output needs of the others goes to a temporary file.
"""

import bisect
import functools
import itertools
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from codedswitch._base.native import ffi, lib
from codedswitch._base.structs import restored, saved
from codedswitch.switch.harness._flight import OUTCOMES, Flight

if TYPE_CHECKING:
    from codedswitch._io.spool import Spool, Ticket

_FEW_FLIGHTS = 8
# A flight with more open copies than both of these is in proportion to what the buffer holds.
_FEW_COPIES, _SMALL_SHARE = 16, 1 / 8


class Remnant:
    """The copies of a flight that are still open. C settles them here from now on."""

    def __init__(self, flight: Flight) -> None:
        self.native = native = flight.native
        self._copies, owners = _open_copies(native)
        self._packets = sorted(set(owners))
        self._numbers = [flight.number(packet) for packet in owners]
        count, lengths = len(self._copies), [native.lengths[packet] for packet in self._packets]
        offsets = list(itertools.accumulate(lengths, initial=0))
        places = [bisect.bisect_left(self._packets, packet) for packet in owners]

        def gathered(data: Any) -> Any:
            frames = map(ffi.buffer, (data + native.offsets[at] for at in self._packets), lengths)
            return ffi.new("uint8_t[]", b"".join(frames))

        self._arrays = arrays = {
            "open_copies": ffi.new("uint32_t[]", self._copies),
            "open_packets": ffi.new("uint32_t[]", places),
            "data": gathered(native.data),
            "offsets": ffi.new("uint64_t[]", offsets),
            "lengths": ffi.new("uint32_t[]", lengths),
            "ports": ffi.new("uint32_t[]", [native.ports[copy] for copy in self._copies]),
            "outcomes": ffi.new("uint8_t[]", count),
        }
        if native.latencies:
            arrays["latencies"] = ffi.new("uint64_t[]", count)
        if native.decoded:
            arrays["decoded"] = gathered(native.decoded)
            arrays["came_out"] = ffi.new("uint8_t[]", [native.came_out[at] for at in self._packets])
        native[0] = ffi.new("cs_replay_batch *", {**arrays, "copies": count})[0]

    def __getstate__(self) -> Any:
        lengths = {name: len(array) for name, array in self._arrays.items() if name != "data"}
        return self._copies, self._packets, saved(self.native, lengths)

    def __setstate__(self, state: Any) -> None:
        self._copies, self._packets, fields = state
        self.native, self._arrays = restored("cs_replay_batch", fields)

    @property
    def settled(self) -> bool:
        return bool(self.native.settled == self.native.copies)

    def numbers(self, outcome: str) -> set[int]:
        codes = self._arrays["outcomes"]
        return {
            n for n, code in zip(self._numbers, codes, strict=True) if code == OUTCOMES[outcome]
        }

    def complete(self, flight: Flight) -> None:
        """Give the flight that it was taken from the last outcomes."""
        own, whole = self.native, flight.native
        for place, copy in enumerate(self._copies):
            whole.outcomes[copy] = own.outcomes[place]
            if whole.latencies:
                whole.latencies[copy] = own.latencies[place]
        for place, packet in enumerate(self._packets) if whole.decoded else ():
            whole.came_out[packet] = own.came_out[place]
            frame = own.decoded + own.offsets[place]
            ffi.memmove(whole.decoded + whole.offsets[packet], frame, own.lengths[place])
        whole.settled += own.settled
        whole.failed += own.failed


def _open_copies(native: Any) -> tuple[list[int], list[int]]:
    """Return them, and each one's packet."""
    codes, copies, at = ffi.buffer(native.outcomes, native.copies)[:], [], -1
    while (at := codes.find(lib.CS_OPEN, at + 1)) >= 0:
        copies.append(at)
    if not native.first_copy:
        return copies, copies
    first = ffi.unpack(native.first_copy, native.count)
    return copies, [bisect.bisect(first, copy) - 1 for copy in copies]


@dataclass(slots=True)
class _Waiting:
    """A flight and then its remnant: those that are spooled, and the one that is in memory."""

    part: Flight | Remnant | None
    tickets: "tuple[Ticket, ...]" = ()


class Backlog:
    """`failed` gets the numbers of packets by outcome, and `observer` each flight, in order."""

    def __init__(
        self,
        failed: Mapping[str, set[int]],
        observer: Callable[[Flight], None] | None,
        folder: str | None,
    ) -> None:
        self._failed, self._observer, self._folder = failed, observer, folder
        self._line: deque[_Waiting] = deque()  # for the observer
        self._whole: list[_Waiting] = []
        self._cut_down: list[_Waiting] = []
        self._left_by_sweep = 0

    @functools.cached_property
    def _spool(self) -> "Spool":
        from codedswitch._io.spool import Spool  # few runs need it, and it is slow to import

        return Spool(self._folder)

    def close(self) -> None:
        if "_spool" in vars(self):
            self._spool.close()

    @property
    def has_room(self) -> bool:
        """Whether the next flight may stay whole for as long as it takes."""
        return len(self._whole) < _FEW_FLIGHTS

    def add(self, flight: Flight) -> None:
        self._whole.append(_Waiting(flight))
        if self._observer:
            self._line.append(self._whole[-1])

    def hand_over(self) -> None:
        """Give the observer the flights at the head of the line that have settled."""
        while self._observer and self._line:
            each = self._line[0]
            if each.part and not each.part.settled:
                return
            parts = [self._spool.take(ticket) for ticket in self._line.popleft().tickets]
            if each.part:
                parts.append(self._released(each))
            flight, *remnants = parts
            for remnant in remnants:
                remnant.complete(flight)
            self._observer(flight)

    def shrink(self) -> None:
        """Call it when every packet of every flight has entered."""
        self._whole = self._still_open(self._whole, spooling=False)
        # Most of the latest flight's open packets are about to leave.
        for each in self._whole[:-1] if len(self._whole) > _FEW_FLIGHTS else ():
            if isinstance(flight := each.part, Flight) and _can_shrink(flight.native):
                self._set_aside(each)
                if not flight.settled:
                    each.part = Remnant(flight)
                    self._cut_down.append(each)
        self._whole = [each for each in self._whole if isinstance(each.part, Flight)]
        # Sweeping only at each doubling keeps the cost for each flight even.
        if len(self._cut_down) > 2 * self._left_by_sweep:
            self._cut_down = self._still_open(self._cut_down, spooling=True)
            self._left_by_sweep = len(self._cut_down)

    def finish(self) -> None:
        """Call it when the switch is empty."""
        self._still_open(self._whole + self._cut_down, spooling=False)

    def _still_open(self, waiting: list[_Waiting], *, spooling: bool) -> list[_Waiting]:
        """Let go of the parts that have settled, unless the observer is to get them from memory."""
        for each in waiting if spooling or not self._observer else ():
            if each.part and each.part.settled:
                self._set_aside(each)
        return [each for each in waiting if each.part]

    def _set_aside(self, each: _Waiting) -> None:
        part = self._released(each)
        if self._observer:
            each.tickets += (self._spool.put(part),)

    def _released(self, each: _Waiting) -> Flight | Remnant:
        part, each.part = each.part, None
        assert part is not None
        for outcome, numbers in self._failed.items() if part.native.failed else ():
            numbers |= part.numbers(outcome)
        return part


def _can_shrink(native: Any) -> bool:
    """The buffer may still point into a flight that lends its bytes."""
    still_open = native.copies - native.settled
    few = 0 if native.lends else max(_FEW_COPIES, _SMALL_SHARE * native.copies)
    return bool(still_open <= few)
