"""A TCP flow crosses a switch in ns.py. A memory unit fails, with and without parity."""

import simpy
from ns.flow.cc import TCPReno
from ns.flow.flow import Flow
from ns.packet.tcp_generator import TCPPacketGenerator
from ns.packet.tcp_sink import TCPSink
from ns.port.wire import Wire

from codedswitch.switch.sim import CodedPacketSwitch

FLOW_BYTES = 200 * 512


def wire(env, out):
    link = Wire(env, lambda: 0.005)
    link.out = out
    return link


def transfer(*, n, k):
    env = simpy.Environment()
    flow = Flow(fid=0, src="a", dst="b", size=FLOW_BYTES, finish_time=10)
    sender, receiver = TCPPacketGenerator(env, flow, TCPReno()), TCPSink(env)

    # Was: SimplePacketSwitch(env, nports=2, port_rate=1e6, buffer_size=500)
    switch = CodedPacketSwitch(env, nports=2, port_rate=1e6, buffer_size=500, units=8, n=n, k=k)
    switch.demux.fib = {0: 0, 10_000: 1}  # ns.py adds 10,000 to the flow id of an acknowledgement
    switch.ports[0].out, switch.ports[1].out = wire(env, receiver), wire(env, sender)
    sender.out, receiver.out = wire(env, switch), wire(env, switch)

    env.run(until=0.5)
    switch.fail_unit(3)
    env.run(until=10)

    assert receiver.next_seq_expected >= FLOW_BYTES
    packets = switch.stats()["packets"]
    print(f"n={n}, k={k}: {packets['lost']} of {packets['offered']} packets lost in memory")
    return packets["lost"]


assert transfer(n=4, k=3) == 0
assert transfer(n=3, k=3) > 0
