import random
from collections import defaultdict

import pytest

from codedswitch import BufferFullError, Switch
from tests.memory.model import arbiter, oldest_first
from tests.memory.test_model import changed
from tests.switch.model import SwitchModel

CELL_BYTES = 100
# With 1, 2 or 4 cells on these links every time is a binary fraction, so nothing is rounded.
LENGTHS = [0, 1, 64, 64, 100, 101, 350]
LINKS = [None, None, 32, 64]


def draw_settings(rng):
    units, n, k = rng.choice([(16, 4, 3), (12, 4, 2), (4, 4, 3), (8, 1, 1), (6, 2, 1), (70, 7, 5)])
    classes, scheduler = rng.choice([1, 2, 3, 8]), rng.choice(["priority", "drr"])
    return {
        "units": units,
        "n": n,
        "k": k,
        "placement": rng.choice(["uniform"] * 3 + ["consecutive", "blocks", "cyclic"]),
        "memory": rng.choice(["1rw", "1rw", "1r1w"]),
        "parity": rng.choice(["fixed", "adaptive"]),
        "cell_bytes": CELL_BYTES,
        "capacity": rng.choice([24, 150]),
        "seed": rng.randrange(1000),
        "ports": rng.choice([1, 3, 6, 6, 70]),
        "classes": classes,
        "scheduler": scheduler,
        "weights": [rng.randint(1, 4) for _ in range(classes)] if scheduler == "drr" else None,
        "read_ahead": rng.choice([1, 2, 4, 64]),
        "queue_limit": rng.choice([None, None, 6]),
        "alpha": rng.choice([None, None, 0.25, 2]),
        "link_bytes_per_slot": rng.choice(LINKS),
    }


def native(link_bytes_per_slot, solver="greedy", **settings):
    return Switch(**settings, solver=solver, clock_mhz=125, port_gbps=link_bytes_per_slot)


class Pair:
    """Gives the C switch and the model the same packets and pauses."""

    def __init__(self, switch, model, rng):
        self.switch, self.model, self.rng, self.payloads = switch, model, rng, []

    def offer(self):
        """Return the ports that took the packet, in C and in the model."""
        rng, model, tag = self.rng, self.model, len(self.payloads)
        self.payloads.append(payload := rng.randbytes(rng.choice(LENGTHS)))
        ports = rng.sample(range(model.ports), min(model.ports, rng.choice([1, 1, 1, 3])))
        traffic_class = rng.randrange(model.classes)
        try:
            takers = self.switch.enqueue(payload, ports, (traffic_class, tag), traffic_class)
        except BufferFullError:
            takers = []
        return takers, model.enqueue(len(payload), ports, (traffic_class, tag), traffic_class)

    def set_paused(self, port, traffic_class, paused):
        (self.switch.pause if paused else self.switch.resume)(port, traffic_class)
        for number, queue in enumerate(self.model.port[port].queues):
            if traffic_class in (None, number):
                queue.paused = paused

    def pause_now_and_then(self):
        rng = self.rng
        if rng.random() < 0.2:
            traffic_class = rng.choice([None, *range(self.model.classes)])
            self.set_paused(rng.randrange(self.model.ports), traffic_class, rng.random() < 0.3)

    def step(self):
        """Return what the C switch did, in the model's form."""
        bank = self.switch.bank
        reads, writes = bank.reads, bank.writes
        departures = self.switch.step()
        assert all(d.payload in (None, self.payloads[d.tag[1]]) for d in departures)
        left = sorted((d.port, d.tag, d.latency, d.payload is None) for d in departures)
        return left, changed(reads, bank.reads), changed(writes, bank.writes)


@pytest.mark.parametrize(
    ("seed", "solver", "planner"),
    [
        *((seed, "greedy", oldest_first) for seed in range(60)),
        *((seed, "arbiter", arbiter) for seed in range(40)),
    ],
)
def test_the_c_switch_matches_the_model_slot_by_slot(seed, solver, planner):
    rng = random.Random(seed)
    settings = draw_settings(rng)
    model = SwitchModel(**settings, planner=planner)
    pair = Pair(native(**settings, solver=solver), model, rng)
    burst, delivered = rng.choice([2, 3, 8]), 0
    for slot in range(200):
        for _ in range(rng.randrange(burst) if slot % 70 < 45 else 0):
            takers, expected = pair.offer()
            assert takers == expected, f"slot {slot}"
        pair.pause_now_and_then()
        if slot in (110, 150, 170):
            pair.switch.fail_unit(unit := rng.randrange(model.units))
            model.failed.add(unit)
        happened = pair.step()
        assert happened == model.step(), f"slot {slot}"
        delivered += len(happened[0])
    assert delivered > 5


@pytest.mark.parametrize("seed", range(20))
def test_scheduled_placement_changes_only_when_packets_leave(seed):
    rng = random.Random(seed)
    settings = draw_settings(rng) | {"capacity": 1024, "queue_limit": None, "alpha": None}
    switch, model = native(**settings | {"placement": "scheduled"}), SwitchModel(**settings)
    pair, sent, expected = Pair(switch, model, rng), defaultdict(list), defaultdict(list)

    def step():
        departures, read, written = pair.step()
        assert model.memory == "1r1w" or not read & written
        assert len({port for port, *_ in departures}) == len(departures)
        for queues, happened in ((sent, departures), (expected, model.step()[0])):
            for port, (traffic_class, tag), _, lost in happened:
                queues[port, traffic_class].append((tag, lost))

    for _ in range(60):
        for _ in range(rng.randrange(3)):
            assert all(pair.offer())
        pair.pause_now_and_then()
        step()
    for port in range(model.ports):
        pair.set_paused(port, None, False)
    for _ in range(5000):
        if not switch.idle or any(q.cells for port in model.port for q in port.queues):
            step()
    assert switch.idle
    assert sent == expected
