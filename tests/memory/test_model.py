import random

import pytest

from codedswitch import BufferFullError, PacketBuffer, plan_reads
from tests.memory.model import Model, arbiter, oldest_first


def largest_plan(sets, k):
    return plan_reads(sets, k=k, solver="exact").reads


def changed(before, after):
    return {unit for unit, (old, new) in enumerate(zip(before, after, strict=True)) if old != new}


@pytest.mark.parametrize("placement", ["uniform", "consecutive", "blocks", "cyclic"])
@pytest.mark.parametrize("memory", ["1rw", "1r1w"])
@pytest.mark.parametrize("parity", ["fixed", "adaptive"])
@pytest.mark.parametrize(
    ("units", "n", "k", "planner", "capacity"),
    [
        (16, 4, 3, oldest_first, 1024),
        (12, 4, 2, largest_plan, 1024),
        (12, 4, 2, oldest_first, 40),
        (12, 4, 2, arbiter, 1024),
        (4, 4, 3, oldest_first, 1024),
        (70, 7, 5, oldest_first, 1024),
    ],
)
def test_the_c_buffer_matches_the_model_slot_by_slot(
    placement, memory, parity, units, n, k, planner, capacity
):
    shared = {"units": units, "n": n, "k": k, "placement": placement, "memory": memory}
    shared |= {"parity": parity, "cell_bytes": 100, "capacity": capacity, "seed": units}
    solver = {oldest_first: "greedy", arbiter: "arbiter"}.get(planner, planner)
    buffer = PacketBuffer(**shared, solver=solver)
    model, rng = Model(**shared, planner=planner), random.Random(units)
    held, payloads, delivered = [], [], 0
    for slot in range(300):
        for _ in range(rng.randrange(3) if slot % 100 < 60 else 0):
            payload = rng.randbytes(rng.choice([0, 1, 64, 100, 101, 350]))
            if packet := model.write(len(payload)):
                held.append((buffer.write(payload), packet, payload))
            else:
                with pytest.raises(BufferFullError):
                    buffer.write(payload)
        while held and rng.random() < (0.9 if slot % 50 > 35 else 0.3):
            keep, position = rng.random() < 0.3, rng.randrange(len(held))
            handle, packet, payload = held[position] if keep else held.pop(position)
            buffer.request(handle, tag=len(payloads), keep=keep)
            model.request(packet, len(payloads), keep)
            payloads.append(payload)
        if slot in (150, 220, 260):
            unit = rng.randrange(units)
            buffer.fail_unit(unit)
            model.failed.add(unit)

        reads, writes = buffer.bank.reads, buffer.bank.writes
        deliveries = buffer.step()
        answers = [(d.tag, d.latency, d.payload is None) for d in deliveries]
        touched = changed(reads, buffer.bank.reads), changed(writes, buffer.bank.writes)
        assert (answers, *touched) == model.step(), f"slot {slot}"
        assert all(d.payload in (None, payloads[d.tag]) for d in deliveries)
        delivered += len(deliveries)
    assert delivered > 40
