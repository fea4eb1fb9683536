"""A host's loop against `replay`, and a coded switch against ns.py's, in turns. Run with -s."""

import functools
import itertools
import random
import time

import pytest
import simpy
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.sink import PacketSink
from ns.port.wire import Wire
from ns.switch.switch import SimplePacketSwitch

from codedswitch import PacketBuffer, Switch
from codedswitch.switch import replay
from codedswitch.switch.sim import CodedPacketSwitch
from codedswitch.traffic import synthetic_packets

ROUNDS = 15
PACKETS = 50_000
PORTS = 8
FLOW_PACKETS = 500
RATE = 1e9
SIZE = 1000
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


def star(make_switch, load):
    """Return a run in which a Poisson source sends over a wire, a port and a wire to a sink."""
    env, chance = simpy.Environment(), random.Random(1)
    switch, sink = make_switch(env, PORTS, RATE, FLOW_PACKETS), PacketSink(env)
    switch.demux.fib = {port: port for port in range(PORTS)}
    gaps = functools.partial(chance.expovariate, load * RATE / (8 * SIZE))

    def link_to(element):
        wire = Wire(env, lambda: 1e-5)
        wire.out = element
        return wire

    for port in range(PORTS):
        source = DistPacketGenerator(
            env, str(port), gaps, lambda: SIZE, size=FLOW_PACKETS * SIZE, flow_id=port
        )
        source.out, switch.ports[port].out = link_to(switch), link_to(sink)

    def run():
        env.run()
        return sum(sink.packets_received.values())

    return run


@pytest.mark.parametrize("load", [0.3, 0.9])
def test_a_coded_switch_takes_at_most_half_as_long_again_as_ns_pys(benchmark, load):
    ours, theirs = (
        functools.partial(star, kind, load) for kind in (CodedPacketSwitch, SimplePacketSwitch)
    )
    assert race(benchmark, f"ns.py at load {load}", ours, theirs, PORTS * FLOW_PACKETS) <= 1.5
