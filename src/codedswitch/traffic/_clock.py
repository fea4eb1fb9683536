"""Mends a capture's times: takes out its clock's steps, and spreads what shares a coarse tick."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from codedswitch._base.native import ffi, lib
from codedswitch.traffic._columns import Batch, uncleared

# The packets of one tick are held until it ends, and a tick may last a second.
_MOST_HELD_BYTES = 32 << 20
# Fewer or shorter gaps between bursts are no sign of a coarse clock.
_FEW_GAPS, _FINE_NS = 4, 500


class SteadyClock:
    """Gives packets times without the steps of the clock that stamped them."""

    def __init__(self) -> None:
        self._state = ffi.new("cs_clock *")
        self._read = False

    @property
    def steps(self) -> int:
        return int(self._state.steps)

    @property
    def stood_still(self) -> bool:
        """Whether it has been read, and no time has passed."""
        return self._read and not self._state.elapsed

    def timed(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Yield each batch with its `times`, once enough packets have followed it."""
        held: deque[Batch] = deque()
        try:
            for batch in batches:
                held.append(batch)
                while sum(map(len, held)) - len(held[0]) >= lib.CS_CLOCK_LOOKAHEAD:
                    yield self._release(held)
        except Exception:  # the packets before a damaged record still come first
            yield from self._release_all(held)
            raise
        yield from self._release_all(held)

    def _release_all(self, held: deque[Batch]) -> Iterator[Batch]:
        while held:
            yield self._release(held)

    def _release(self, held: deque[Batch]) -> Batch:
        count, filled = len(held[0]), 0
        times = uncleared("int64_t[]", count + lib.CS_CLOCK_LOOKAHEAD)
        for batch in held:
            taken = min(len(batch), len(times) - filled)
            ffi.memmove(times + filled, batch.native.times_ns, taken * ffi.sizeof("int64_t"))
            filled += taken
        self._read = True
        self._state.new_file |= held[0].starts_file
        lib.cs_steady_times(self._state, times, count, filled - count)
        held[0].times = times
        return held.popleft()


class TickSpreader:
    """Spreads the packets that share a tick longer than a slot over that tick."""

    def __init__(self, slot_ns: float) -> None:
        self._state = ffi.new("cs_ticks *", {"slot_ns": slot_ns})
        self._held: deque[tuple[Batch, Any]] = deque()
        self._packets = self._bytes = 0
        self._overflowed = False

    @property
    def spread(self) -> int:
        return int(self._state.spread)

    def doubts(self) -> Iterator[str]:
        state = self._state
        seen = max(_FINE_NS, state.slot_ns, 1.5 * state.widest)
        if state.repeats >= state.gaps >= _FEW_GAPS and state.least_gap > seen:
            yield (
                f"{state.repeats:,} packets repeat a timestamp, and other timestamps are at least "
                f"{state.least_gap:,} ns apart. These were taken as bursts; if the capture's clock "
                "ticks that seldom, drops and latencies are overstated"
            )
        if not self.spread:
            return
        bunched = "; ticks of over 32 MiB still end in a burst" if self._overflowed else ""
        yield (
            f"the capture's clock ticks only every {state.widest:,} ns, so {self.spread:,} "
            "packets that share a tick were spread evenly over it; shorter bursts cannot be seen, "
            f"and drops and latencies may be understated{bunched}"
        )

    def timed(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Yield each batch once its last tick has ended. Their `times` must never go back."""
        try:
            for batch in batches:
                self._add(batch)
                if self._bytes > _MOST_HELD_BYTES + batch.native.data_bytes:
                    self._overflowed = True
                    self._end_tick()
                yield from self._ready()
        except Exception:  # the packets before a damaged record still come first
            self._end_tick()
            yield from self._ready()
            raise
        self._end_tick()
        yield from self._ready()

    def _add(self, batch: Batch) -> None:
        earlier = self._held[-1][1] if self._held else ffi.NULL
        times = ffi.new("cs_times *", {"ns": batch.times, "count": len(batch), "earlier": earlier})
        if batch.starts_file:
            self._state.divisor, self._state.new_file = 0, True
        lib.cs_spread_ticks(self._state, batch.native, times)
        self._held.append((batch, times))
        self._packets += len(batch)
        self._bytes += batch.native.data_bytes

    def _end_tick(self) -> None:
        if self._held:
            lib.cs_end_tick(self._state, self._held[-1][1])

    def _ready(self) -> Iterator[Batch]:
        while self._held and self._packets - len(self._held[0][0]) >= self._state.run:
            batch, _ = self._held.popleft()
            self._packets -= len(batch)
            self._bytes -= batch.native.data_bytes
            yield batch
