"""The elements inside real ns.py networks, with ns.py's own as the yardstick."""

import functools
import inspect
import random
from types import SimpleNamespace

import pytest
import simpy
from ns.demux.flow_demux import FlowDemux
from ns.flow.cc import TCPReno
from ns.flow.flow import Flow
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.packet import Packet
from ns.packet.sink import PacketSink
from ns.packet.tcp_generator import TCPPacketGenerator
from ns.packet.tcp_sink import TCPSink
from ns.port.monitor import PortMonitor
from ns.port.port import Port
from ns.port.wire import Wire
from ns.switch.switch import FairPacketSwitch, SimplePacketSwitch

from codedswitch.switch.sim import CodedPacketSwitch, CodedPort

RATE = 1e6
FLOW_BYTES = 150 * 512
ACK = 10_000  # what ns.py adds to a flow's id for its acknowledgements
INSTANT = 1e-10  # a slot so short that the memory should make no difference


def coded(**options):
    return functools.partial(CodedPacketSwitch, **options)


def wire(env, delay, out):
    link = Wire(env, lambda: delay)
    link.out = out
    return link


def dumbbell(make_switch, buffer_size, flows=2):
    """TCP flows cross two switches, and share the link from port 0 of the left one."""
    env = simpy.Environment()
    left, right = (make_switch(env, flows + 1, RATE, buffer_size, name) for name in "LR")
    left.ports[0].out, right.ports[0].out = wire(env, 0.0103, right), wire(env, 0.0101, left)
    left.demux.fib, right.demux.fib, sinks = {}, {}, []
    for number in range(flows):
        flow = Flow(number, "a", "b", size=FLOW_BYTES, start_time=number / 77, finish_time=1e3)
        sender, sink = TCPPacketGenerator(env, flow, TCPReno()), TCPSink(env)
        sender.out = wire(env, 0.00107 * (number + 1), left)
        left.ports[number + 1].out = wire(env, 0.00113, sender)
        right.ports[number + 1].out, sink.out = wire(env, 0.00131, sink), wire(env, 0.00097, right)
        left.demux.fib |= {number: 0, number + ACK: number + 1}
        right.demux.fib |= {number: number + 1, number + ACK: 0}
        sinks.append(sink)
    return SimpleNamespace(env=env, left=left, right=right, sinks=sinks)


def finish(network):
    """Run until every flow is complete, and return each one's arrival times."""
    for until in 20, 999:  # the sender of ns.py 0.5 backs off for longer
        network.env.run(until=until)
        if complete := all(sink.next_seq_expected >= FLOW_BYTES for sink in network.sinks):
            break
    assert complete
    return [sink.arrivals[flow] for flow, sink in enumerate(network.sinks)]


def test_the_leading_arguments_are_those_of_simple_packet_switch():
    theirs = inspect.signature(SimplePacketSwitch).parameters.values()
    ours = list(inspect.signature(CodedPacketSwitch).parameters.values())[: len(theirs)]
    assert [(p.name, p.default) for p in ours] == [(p.name, p.default) for p in theirs]


def test_with_instant_memory_tcp_runs_as_on_simple_packet_switch():
    theirs, ours = (
        finish(dumbbell(s, 1000)) for s in (SimplePacketSwitch, coded(slot_time=INSTANT))
    )
    for expected, times in zip(theirs, ours, strict=True):
        assert times == pytest.approx(expected, abs=1e-6)


# Retransmissions soon tie to the instant, and the runs part where SimPy orders a tie differently.
@pytest.mark.parametrize(("until", "tolerance"), [(0.32, 0), (10, 0.05)])
def test_a_full_port_drops_tcp_packets_as_simple_packet_switch_does(until, tolerance):
    def bottleneck(make_switch):
        network = dumbbell(make_switch, 8)
        network.env.run(until=until)
        return network.left.ports[0].packets_received, network.left.ports[0].packets_dropped

    def untied(env, nports, rate, *others):
        return SimplePacketSwitch(env, nports, rate * (1 - 1e-9), *others)

    theirs, ours = bottleneck(untied), bottleneck(coded(slot_time=INSTANT))
    assert min(theirs) > 0
    assert ours == pytest.approx(theirs, rel=tolerance)


def test_with_the_default_slot_tcp_finishes_slightly_later():
    theirs, ours = (max(map(max, finish(dumbbell(s, 1000)))) for s in (SimplePacketSwitch, coded()))
    assert theirs < ours < 1.05 * theirs


def test_tcp_retransmits_what_a_full_coded_buffer_drops():
    network = dumbbell(coded(capacity=6), 1000)
    finish(network)
    packets = network.left.stats()["packets"]
    assert packets["dropped"] == packets["dropped_buffer_full"] > 0
    assert packets["offered"] == packets["delivered"] + packets["dropped"]


def fail_under_load(**options):
    network = dumbbell(coded(units=8, **options), 1000)
    network.env.run(until=0.5)
    assert network.left.stats()["buffer"]["cells_held"] > 10
    network.left.fail_unit(2)
    return max(map(max, finish(network))), network.left.stats()["packets"]


def test_a_failed_unit_costs_coded_tcp_nothing_and_uncoded_tcp_retransmissions():
    (coded_end, with_parity), (uncoded_end, without) = fail_under_load(n=4), fail_under_load(n=3)
    assert with_parity["delivered"] == with_parity["offered"] == 4 * FLOW_BYTES // 512
    assert without["lost"] > 0
    assert without["offered"] == without["delivered"] + without["lost"] > with_parity["offered"]
    assert coded_end < uncoded_end


def overloaded(make_port):
    """Poisson arrivals of float sizes, at 1.2 times what the link sends."""
    env, source = simpy.Environment(), random.Random(5)
    gaps, sizes = (functools.partial(source.expovariate, rate) for rate in (150, 1 / 1000))
    generator = DistPacketGenerator(env, "source", gaps, sizes, finish=5)
    port = generator.out = make_port(env)
    sink = port.out = PacketSink(env)
    monitors = [PortMonitor(env, port, lambda: 0.0137, included) for included in (False, True)]
    env.run(until=6)
    return port, sink, monitors


@pytest.mark.parametrize("limit", [(10, False), (9000, True), (None, False)])
def test_counters_and_monitors_read_as_on_an_ns_py_port(limit):
    port, sink, monitors = overloaded(lambda env: Port(env, RATE, *limit, element_id="p"))
    our_port, our_sink, our_monitors = overloaded(
        lambda env: CodedPort(env, RATE, *limit, element_id="p", slot_time=INSTANT)
    )
    assert our_port.packets_received == port.packets_received > 500
    assert our_port.packets_dropped == port.packets_dropped
    assert our_sink.packet_sizes == sink.packet_sizes
    assert our_sink.perhop_times == sink.perhop_times
    assert our_sink.waits[0] == pytest.approx(sink.waits[0], abs=1e-6)
    for ours, theirs in zip(our_monitors, monitors, strict=True):
        assert ours.sizes == theirs.sizes
        assert ours.sizes_byte == pytest.approx(theirs.sizes_byte, abs=1e-6)


def test_a_model_may_change_a_port_and_bring_its_own_demux():
    env = simpy.Environment()
    switch = CodedPacketSwitch(env, 2, 8000, 10, "s", slot_time=INSTANT)
    switch.demux = FlowDemux(switch.ports)
    switch.ports[1].rate, switch.ports[1].qlimit = 4000, 2
    sink = switch.ports[0].out = switch.ports[1].out = PacketSink(env, rec_arrivals=False)
    for number in range(6):
        switch.put(Packet(0, 1000, number, flow_id=number % 2))
    env.run()
    assert sink.waits == {0: pytest.approx([1, 2, 3]), 1: pytest.approx([2, 4])}
    assert sink.perhop_times[1][0] == {"s_1": 0}
    assert switch.stats()["packets"]["dropped"] == 1


@pytest.mark.parametrize("qlimit", [2999, 3000, 3001])
def test_an_exact_fit_of_bytes_goes_as_on_an_ns_py_port(qlimit):
    env = simpy.Environment()
    ports = Port(env, RATE, qlimit, True), CodedPort(env, RATE, qlimit, True)
    for port in ports * 4:
        port.put(Packet(0, 1000, 0))
    assert ports[0].packets_dropped == ports[1].packets_dropped


def test_the_table_starts_as_on_simple_packet_switch():
    theirs, ours = (s(simpy.Environment(), 2, RATE, 5) for s in (SimplePacketSwitch, coded()))
    assert ours.demux.fib == theirs.demux.fib
    if theirs.demux.fib is None:
        return
    for switch in theirs, ours:
        switch.demux.fib.update({0: 1, 1: -1, 2: 2, 3: None})
        for flow in range(5):
            switch.put(Packet(0, 1000, 0, flow_id=flow))
    assert ours.demux.packets_dropped == theirs.demux.packets_dropped
    assert ours.ports[1].packets_received == theirs.ports[1].packets_received == 1


def test_with_instant_memory_priorities_give_the_waits_of_fair_packet_switch():
    def waits(make_switch, **options):
        env, source = simpy.Environment(), random.Random(3)
        switch = make_switch(env, 1, RATE, 1000, flow_classes=lambda p: p.flow_id // 2, **options)
        switch.demux.fib = dict.fromkeys(range(4), 0)
        sink = switch.ports[0].out = PacketSink(env)
        gaps, sizes = (functools.partial(source.expovariate, rate) for rate in (28, 1 / 1000))
        for flow in range(4):
            DistPacketGenerator(env, "a", gaps, sizes, gaps(), 3, flow_id=flow).out = switch
        env.run(until=10)
        return sink.waits

    theirs = waits(FairPacketSwitch, weights=[2, 1], server="SP")
    ours = waits(CodedPacketSwitch, classes=2, slot_time=INSTANT)
    assert sum(theirs[3]) > 2 * sum(theirs[0]) > 0
    for flow in range(4):
        assert ours[flow] == pytest.approx(theirs[flow], abs=1e-6)
