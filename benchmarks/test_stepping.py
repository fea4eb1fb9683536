"""A host's loop against `replay`, and a coded switch against ns.py's, in turns. Run with -s."""

import itertools
import time

import pytest

from codedswitch import PacketBuffer, Switch
from codedswitch.switch import replay
from codedswitch.traffic import synthetic_packets

ROUNDS = 9
PACKETS = 50_000
PORTS = 8
PER_SLOT = 2  # near all that the default memory can write and read


def race(benchmark, name, ours, theirs, packets):
    """Return the ratio of the least CPU times. Each side is a function that prepares a run."""
    our_times, their_times = [], []

    def turn(prepare, times):
        run = prepare()
        started = time.process_time()
        assert run() == packets
        times.append((time.process_time() - started) / packets)

    benchmark.pedantic(
        turn, (ours, our_times), setup=lambda: turn(theirs, their_times), rounds=ROUNDS
    )
    ours, theirs = min(our_times), min(their_times)
    benchmark.extra_info["times_the_cost"] = ratio = ours / theirs
    print(f"\n{name}: {ours * 1e6:.2f} us a packet against {theirs * 1e6:.2f}, ratio {ratio:.2f}")
    return ratio


def step_switch(slots):
    switch, delivered = Switch(ports=PORTS), 0
    for arrivals in slots:
        for payload, port in arrivals:
            switch.enqueue(payload, port, payload)
        for departure in switch.step():
            delivered += departure.payload == departure.tag
    return delivered + sum(d.payload == d.tag for d in switch.drain())


def step_buffer(slots):
    buffer, delivered = PacketBuffer(), 0
    for arrivals in slots:
        for payload, _ in arrivals:
            buffer.request(buffer.write(payload), payload)
        for delivery in buffer.step():
            delivered += delivery.payload == delivery.tag
    return delivered + sum(d.payload == d.tag for d in buffer.drain())


@pytest.mark.parametrize("host", [step_switch, step_buffer])
def test_stepping_costs_at_most_three_times_a_replay(benchmark, host):
    """Both sides get the packets ready-made, at one rate, and compare every payload."""
    batches = list(synthetic_packets(PACKETS))
    frames = (bytes(frame) for batch in batches for frame in batch.frames())
    packets = list(zip(frames, itertools.cycle(range(PORTS))))
    slots = [packets[start : start + PER_SLOT] for start in range(0, PACKETS, PER_SLOT)]

    def replayed():
        return replay(batches, ports=PORTS, rate=PER_SLOT)["packets"]["delivered"]

    ratio = race(benchmark, host.__name__, lambda: lambda: host(slots), lambda: replayed, PACKETS)
    assert ratio <= 3
