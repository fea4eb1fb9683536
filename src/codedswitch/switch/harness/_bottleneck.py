"""What limited a run, and the rates that its ports and its memory could not have passed."""

from codedswitch.memory._interface import BufferSettings
from codedswitch.switch.harness._report import Bottleneck, Ceilings
from codedswitch.switch.harness._span import STEADY_SLOTS, Span, ratio

_FULL_PORT = 0.97
_HOT_PORT = 0.8  # the mean port's work over the busiest one's
_NEAR_CEILING = 0.97
_ALWAYS_BEHIND = 0.9  # the share of slots that leave a write waiting
_SMALL_BACKLOG = 0.02  # of the cells that came, still held at the last arrival
_SMALL_STANDING_BACKLOG = 0.005  # the same, where the queues hardly ever emptied


def bandwidth_ceiling(buffer: BufferSettings, live_units: int, writes_per_read: float) -> float:
    """Return the cells per slot that the units could read if no two accesses ever met."""
    floor = buffer.fewest_chunks
    chunks_written = min(floor, live_units) * writes_per_read
    if buffer.memory == "1rw":
        return live_units / (buffer.k + chunks_written)
    writes = live_units // max(1, min(floor, live_units))
    return min(live_units // buffer.k, writes / writes_per_read)


def ceilings(buffer: BufferSettings, live_units: int, steady: Span, whole: Span) -> Ceilings:
    times = [min(port.busy, steady.slots) for port in steady.ports]
    busiest, mean = max(times), sum(times) / len(times)
    if not busiest or not steady.counters.cells_read:
        return Ceilings(ports=None, bandwidth=None, hot_port=None)
    # Chance alone makes one port a little busier, which matters only once it is full.
    full = busiest >= _FULL_PORT * steady.slots
    hot = mean < busiest * (_FULL_PORT if full else _HOT_PORT)
    # Multicast reads a cell several times. A cell that is lost unread does not make that less.
    writes_per_read = min(1, whole.counters.cells_written / whole.counters.cells_read)
    return Ceilings(
        ports=min(len(times), steady.counters.cells_read / (busiest if hot else mean)),
        bandwidth=bandwidth_ceiling(buffer, live_units, writes_per_read),
        hot_port=times.index(busiest) if hot else None,
    )


def _writes_stay_behind(span: Span) -> bool:
    return ratio(span.slots_behind, span.slots) >= _ALWAYS_BEHIND


def _keeps_up(loaded: Span) -> bool:
    """Whether the queues stayed short while packets came, which a large buffer can hide."""
    counters = loaded.counters
    standing = _writes_stay_behind(loaded)
    standing |= min(port.empty for port in loaded.ports) <= (1 - _FULL_PORT) * loaded.slots
    small = _SMALL_STANDING_BACKLOG if standing else _SMALL_BACKLOG
    return counters.cells_held <= small * (counters.cells_written + counters.cells_waiting)


def bottleneck(steady: Span, limits: Ceilings, *, timed: bool, full: bool) -> Bottleneck:
    """`timed` says that packets had arrival slots, and `full` that one of them found no room."""
    otherwise: Bottleneck = "buffer" if full else "load"
    if limits["bandwidth"] is None or (timed and not full and _keeps_up(steady)):
        return otherwise
    busy, empty, _ = max(steady.ports)
    near_ceiling = steady.cells_per_slot >= _NEAR_CEILING * limits["bandwidth"]
    # At the memory's ceiling one port may be full by chance, while the others have time to spare.
    memory_binds = near_ceiling and limits["bandwidth"] < (limits["ports"] or 0)
    if busy >= _FULL_PORT * steady.slots and not memory_binds:
        return "ports"
    if steady.slots < STEADY_SLOTS:
        return otherwise
    if _writes_stay_behind(steady) or near_ceiling:
        return "bandwidth"
    # The busiest port's other slots went on waiting for a read, or for a packet to be let in.
    return "conflicts" if steady.slots - busy - empty > empty else otherwise
