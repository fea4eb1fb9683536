"""Give the buffer your own planner and placement, and compare them with the built-in ones."""

import random

from codedswitch import PacketBuffer


def first_fit(sets, k):
    """Serve each request, oldest first, if k of its units are still free."""
    reads, taken = {}, set()
    for position, units in enumerate(sets):
        free = [unit for unit in units if unit not in taken]
        if len(free) >= k:
            reads[position] = free[:k]
            taken.update(free[:k])
    return reads


def least_written():
    """Return a placement that evens out the writes over the units."""
    writes = {}

    def place(free_units, count):
        units = sorted(free_units, key=lambda unit: writes.get(unit, 0))[:count]
        writes.update({unit: writes.get(unit, 0) + 1 for unit in units})
        return units

    return place


def measure(name, **policies):
    source = random.Random(1)
    frames = [source.randbytes(200) for _ in range(400)]
    buffer = PacketBuffer(units=14, n=4, k=3, **policies)
    handles = [buffer.write(frame) for frame in frames]
    buffer.drain()
    stored_at = buffer.slot
    for number in source.sample(range(len(frames)), len(frames)):
        buffer.request(handles[number], tag=number)
    assert {d.tag: d.payload for d in buffer.drain()} == dict(enumerate(frames))
    writes = buffer.stats()["unit_writes"]
    spread = max(writes) - min(writes)
    print(f"{name}: read in {buffer.slot - stored_at} slots, writes per unit differ by {spread}")
    return spread


assert measure("own", solver=first_fit, placement=least_written()) < measure("built-in")
