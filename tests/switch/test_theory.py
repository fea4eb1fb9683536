"""The switch against results that are known without it."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from codedswitch import BufferFullError, Switch
from codedswitch.switch._interface import run

WHOLE_CELL = {"n": 1, "k": 1, "cell_bytes": 64}


def delayed_packets(ports, **settings):
    """Count the packets that leave later than from an ideal output-queued switch."""
    switch, rng = Switch(ports=ports, capacity=4096, **WHOLE_CELL, **settings), random.Random(ports)
    last_slot, departures = [0] * ports, []
    for slot in range(400):
        if slot % 20 == 0:  # queues of very different lengths, then all busy at once
            targets = rng.sample(range(ports), rng.choice([rng.randint(1, ports), ports]))
        for port in rng.choices(targets, k=ports):
            last_slot[port] = max(last_slot[port], slot) + 1
            switch.enqueue(b"cell", port, tag=last_slot[port] + 1 - slot)
        departures += switch.step()
    departures += switch.drain()
    assert len(departures) == 400 * ports
    assert all(d.latency >= d.tag for d in departures)
    return sum(d.latency > d.tag for d in departures)


@pytest.mark.parametrize("ports", [2, 3, 8])
@pytest.mark.parametrize(("memory", "units_per_port"), [("1rw", 3), ("1r1w", 2)])
def test_enough_scheduled_units_never_conflict(ports, memory, units_per_port):
    """Iyer, Zhang and McKeown: 3P - 1 units, or 2P - 1 that can read and write at once."""
    bank = {"units": units_per_port * ports - 1, "memory": memory}
    assert delayed_packets(ports, **bank, placement="scheduled") == 0
    assert delayed_packets(ports, **bank, placement="uniform") > 0


@pytest.mark.parametrize("alpha", [0.25, 1, 4])
@pytest.mark.parametrize("saturated", [1, 2, 4])
def test_saturated_queues_settle_at_the_dynamic_threshold(alpha, saturated):
    """Choudhury and Hahne: each holds alpha x capacity / (1 + alpha x S)."""
    switch = Switch(ports=2, classes=2, scheduler="drr", capacity=300, alpha=alpha, **WHOLE_CELL)
    queues = [divmod(number, 2) for number in range(saturated)]
    for _ in range(250):
        switch.step()
        for port, traffic_class in queues * 4:
            with suppress(BufferFullError):
                switch.enqueue(b"cell", port, traffic_class=traffic_class)
    expected = [alpha * 300 / (1 + alpha * saturated)] * saturated
    swing = 1 + alpha * switch.ports  # each cell that leaves moves the threshold by alpha
    assert [switch.queued(*queue) for queue in queues] == pytest.approx(expected, abs=swing)


@pytest.mark.parametrize("weights", [(1, 1), (3, 1), (1, 2, 5), (40, 10, 1)])
@pytest.mark.parametrize("read_ahead", [1, 4])
def test_round_robin_shares_the_bytes_by_weight(weights, read_ahead):
    """Shreedhar and Varghese: a busy class is within a packet and a quantum of its share."""
    settings = {"scheduler": "drr", "weights": weights, "read_ahead": read_ahead}
    switch = Switch(ports=1, classes=len(weights), cell_bytes=512, **settings)
    rng, sent, longest = random.Random(1), Counter(), [100, 1500, 600]
    for _ in range(1500):
        for each in range(len(weights)):
            while switch.queued(0, each) < 8:
                switch.enqueue(bytes(rng.randint(60, longest[each])), 0, each, traffic_class=each)
        for departure in switch.step():
            sent[departure.tag] += len(departure.payload)
    assert sent.total() > 100_000
    for each, weight in enumerate(weights):
        share = sent.total() * weight / sum(weights)
        assert sent[each] == pytest.approx(share, abs=max(longest) + 64 * max(weights))


@pytest.mark.parametrize("placement", ["uniform", "scheduled"])
@pytest.mark.parametrize("fan_out", [1, 3, 8])
def test_a_multicast_is_one_write_and_a_read_for_each_port(placement, fan_out):
    switch = Switch(ports=8, units=16, n=4, k=3, cell_bytes=100, placement=placement)
    payload, cells = random.Random(0).randbytes(250), 3
    switch.pause(0)
    switch.enqueue(payload, port=range(fan_out))
    departures = switch.drain()
    assert switch.stats()["cells_held"] == cells  # the last read frees it
    switch.resume(0)
    departures += switch.drain()
    assert sorted((d.port, d.payload) for d in departures) == [(p, payload) for p in range(fan_out)]
    assert (sum(switch.bank.writes), sum(switch.bank.reads)) == (cells * 4, fan_out * cells * 3)
    assert switch.stats()["cells_held"] == 0


@pytest.mark.parametrize(("ports", "load"), [(2, 0.8), (8, 0.5), (8, 0.8)])
def test_a_queue_with_no_conflicts_waits_as_the_formula_says(ports, load):
    """Karol, Hluchyj and Morgan: (P - 1) / P x load / 2 (1 - load) slots, for Bernoulli inputs."""
    bank = {"units": 3 * ports - 1, "placement": "scheduled", **WHOLE_CELL}
    report = run({"ports": ports, "rate": load * ports, "size": 64, "packets": 200_000, **bank})
    wait = report["latency_slots"]["mean"] - 2  # one slot writes the cell, and the next reads it
    assert wait == pytest.approx((ports - 1) / ports * load / (2 * (1 - load)), rel=0.05)


@pytest.mark.parametrize(("size", "frames_per_us"), [(64, 148.81), (1518, 8.127), (9018, 1.383)])
@pytest.mark.parametrize("placement", ["uniform", "scheduled"])
def test_a_saturated_link_carries_ethernet_s_frame_rate(size, frames_per_us, placement):
    """The rates are those of 100 Gbit/s Ethernet, for frame sizes that include the FCS."""
    link = {"clock_mhz": 1325, "port_gbps": 100, "cell_bytes": 254, "placement": placement}
    report = run({"ports": 1, "size": size, "fcs": True, "packets": 2000, "capacity": 256, **link})
    assert report["line"]["gbit_per_s"] == pytest.approx(frames_per_us * size * 8e-3, rel=0.002)
    assert report["slots"] / 1325 == pytest.approx(2000 / frames_per_us, rel=0.002)
    assert report["bottleneck"] == "ports"
